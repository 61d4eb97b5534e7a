"""The manual's steps for adding an event are true."""

import re
import tomllib
from pathlib import Path
from textwrap import dedent
from typing import Literal

from caops.documents.wording import catalogue
from caops.engine.events import EVENTS, Event
from caops.engine.fields import Positive
from caops.engine.formula import constant
from caops.engine.methods import Ratio
from caops.web.drafting.event_forms import EVENT_FORMS, figure
from caops.web.drafting.step_form import StepForm
from tests.desk import EX_DATE
from tests.screens import start_action, words_of

PAGE = Path(__file__).parent.parent / "docs" / "adding-an-event.md"
IMPORTED = {"Event": Event, "Literal": Literal, "Positive": Positive, "Ratio": Ratio}
IMPORTED |= {"constant": constant, "StepForm": StepForm, "figure": figure, "__name__": __name__}


def test_the_manual_s_event_goes_from_form_to_final_notice(desk, monkeypatch):
    event, form, wording = map(dedent, re.findall(r"```\w+\n(.*?)```", PAGE.read_text(), re.DOTALL))
    exec(event + form, defined := dict(IMPORTED))
    monkeypatch.setitem(EVENTS, "stock_dividend", defined["StockDividend"])
    monkeypatch.setitem(EVENT_FORMS, "stock_dividend", defined["StockDividendForm"])
    for key, text in tomllib.loads(wording)["event"]["stock_dividend"].items():
        monkeypatch.setitem(catalogue("en"), f"event.stock_dividend.{key}", text)

    page = start_action(desk, "Stock dividend")
    page.fill({"New shares, in %": "25", "Effective date": str(EX_DATE)})
    page.press("Save the action").press("Submit the preview")
    desk.publish(action := desk.share.actions.get())
    desk.settle(F1=("50", 10))
    text = words_of(desk.publish(action))

    assert "Alpha AG pays a dividend in shares, of 25% of each holding." in text
    assert "R = 100 / 100 + 25 = 0.80000000" in text
    assert desk.terms("C40") == ("32.00", "125.0000", 1)
