"""A message gives the terms that it states, and says why it leaves any other blank."""

import os
import re
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from caops.announcements.models import Announcement
from caops.announcements.parsing import MOST_BYTES
from caops.announcements.receiving import receive_announcement
from caops.settings import BASE_DIR
from tests.announcements.cases import BLANK, READ, exercise
from tests.announcements.messages import (
    BETA,
    cancellation,
    dividend,
    enveloped,
    nest,
    notification,
    price,
    received,
    send,
)

SCHEMAS = Path(os.environ.get("CAOPS_ISO20022_SCHEMAS") or BASE_DIR.parent / "shared" / "iso20022")


def values(announcement):
    return {term.name: term.value for term in announcement.terms if not term.gap}


@pytest.mark.parametrize(("text", "event_type", "terms"), READ.values(), ids=READ)
def test_each_event_is_read(desk, text, event_type, terms):
    desk.add_share("Beta AG")

    announcement = received(desk, text)

    assert announcement.event_type == event_type
    assert values(announcement) == terms | {"effective_date": "2025-05-15"}


@pytest.mark.parametrize(("text", "name", "why"), BLANK, ids=[case[2] for case in BLANK])
def test_a_term_is_never_guessed(desk, text, name, why):
    desk.add_share("Beta AG")

    receipt = send(desk, text)

    (term,) = (term for term in Announcement.objects.get().terms if term.name == name)
    assert why in term.gap
    assert f"{term.label}: {term.gap}" in receipt.left_blank


@pytest.mark.parametrize(("figure", "currency"), [("1.855", "GBP"), ("185.5", "GBX")])
def test_pounds_become_pence_for_a_share_that_is_quoted_in_pence(desk, figure, currency):
    desk.add_share("Beta plc", currency="GBX", home_market="XLON")

    announcement = received(desk, exercise("RHTS", price(figure, currency, paid=True), isin=BETA))

    assert values(announcement)["subscription_price"] == "185.5"
    assert values(announcement)["currency"] == "GBX"


def test_one_page_of_several_gives_no_figures(desk):
    page = nest("Pgntn", nest("PgNb", 1) + nest("LastPgInd", "false"))

    receipt = send(desk, dividend().replace("<NtfctnGnlInf>", f"{page}<NtfctnGnlInf>"))

    assert receipt.left_blank == ["Amount per share: the message is one page of several"]


_TEXT = dividend("0.80", narrative="Außerordentlich")
_DECLARED = '<?xml version="1.0" encoding="{}"?>\n' + _TEXT
SPELLINGS = {
    "envelope": enveloped(_TEXT, "M1", 9).encode(),
    "prefixes": re.sub(r"<(/?)", r"<\1s:", _TEXT).replace("xmlns", "xmlns:s").encode(),
    "no namespace": re.sub(r' xmlns="[^"]+"', "", _TEXT).encode(),
    "padded": ("\r\n " + _DECLARED.format("UTF-8").replace(">", ">\r\n  ")).encode(),
    "mark": _DECLARED.format("UTF-8").encode("utf-8-sig"),
    "saved as UTF-16": _DECLARED.format("UTF-8").encode("utf-16"),
    "Latin-1": _DECLARED.format("ISO-8859-1").encode("latin-1"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_the_spelling_of_the_xml_does_not_matter(desk, content):
    announcement = received(desk, content)

    assert values(announcement)["amount"] == "0.80"
    assert announcement.notes == ["The sender writes: “Außerordentlich”"]
    assert bytes(announcement.content) == content


REFUSED = {
    "is empty": " ",
    "cannot be read as XML": dividend()[:-20],
    "unknown encoding": _DECLARED.format("nonsense"),
    "may have 1 MB": dividend() + " " * MOST_BYTES,
    "DTD or entities": '<!DOCTYPE Document [<!ENTITY a "2.00">]>' + dividend("&a;"),
    "must not have a DTD": "<!DOCTYPE Document>" + dividend(),
    "neither a corporate action notification": "<a>" * 50_000 + "</a>" * 50_000,
    "holds 2 messages": nest("Batch", dividend() * 2),
    "no id of the event": dividend(event_id=""),
    "longer than 70": dividend(event_id="x" * 71),
    "not NEWM, REPL or RMDR": dividend(kind="NEW"),
    "CreDt is not a time": enveloped(dividend(), "M1", 25),
    f"No share has the ISIN {BETA}": dividend(isin=BETA),
    "The event INTR is not supported": notification("INTR"),
    "The event REDM is not supported": cancellation("REDM"),
    "ordinary dividend is not supported": dividend(dividend_type="REGR"),
    "of the name or the ISIN": notification("CHAN", details=nest("ChngTp/Cd", "TERM")),
}


@pytest.mark.parametrize("why", REFUSED)
def test_a_refusal_names_its_cause(desk, why):
    with pytest.raises(ValidationError, match=why):
        send(desk, REFUSED[why])

    assert not Announcement.objects.exists()


def test_only_an_operator_can_hand_in_a_message(desk):
    with pytest.raises(PermissionDenied):
        receive_announcement(operator=desk.supervisor, content=dividend().encode())


@pytest.mark.slow
@settings(
    max_examples=150,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(data=st.data())
def test_a_damaged_message_is_read_or_refused(desk, data):
    root = etree.fromstring(data.draw(st.sampled_from([case[0] for case in READ.values()])))
    element = data.draw(st.sampled_from(list(root.iter())[1:]))
    text = data.draw(st.sampled_from([None, "", "-1", "1,5", "1E9999", "2025-02-30", "x" * 500]))
    if text is None:
        element.getparent().remove(element)
    else:
        element.clear()
        element.text = text

    try:
        said = send(desk, etree.tostring(root)).state
    except ValidationError as error:
        said = error.messages[0]

    assert said.endswith(".")


def test_the_sample_messages_are_valid_by_the_schemas():
    if not SCHEMAS.is_dir():
        missing = "The ISO 20022 schemas are missing. Name their folder in CAOPS_ISO20022_SCHEMAS."
        pytest.fail(missing) if os.environ.get("CI") else pytest.skip(missing)
    schemas = {path.stem: etree.XMLSchema(file=str(path)) for path in SCHEMAS.glob("seev.*.xsd")}
    samples = [case[0] for case in (*READ.values(), *BLANK)]
    samples += [cancellation(), cancellation(version=12)]
    samples.append(dividend(kind="REPL", own_id="B", previous="A", narrative="Text"))

    for sample in samples:
        root = etree.fromstring(sample)
        schemas[etree.QName(root).namespace.rpartition(":")[2]].assertValid(root)
