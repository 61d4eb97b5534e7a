"""When the evening does not go to plan. The tests share one desk, each with its own company."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    approve,
    downloaded_text,
    fill,
    follow,
    press,
    review,
    serious_violations,
)
from tests.running_desk import manage

pytestmark = pytest.mark.browser

# The contracts' market is closed on the next ex-date, so at any hour that day has yet to open.
BEFORE_THE_OPENING = """
from decimal import Decimal
from datetime import date
from caops.accounts.models import User
from caops.refdata.calendars import add_closure, calendar_of
from caops.refdata.listings import save_series
from caops.refdata.models import Product, Series, Settlement, Terms

operator, option = User.objects.get(username="operator"), Product.objects.get(code="MUE")
series = Series(product=option, identifier="MUE-40", expiry=date(2039, 12, 16), put_call="C")
terms = Terms(effective_from=date(2020, 1, 2), strike=Decimal("40.00"), lot=Decimal(100))
save_series(user=operator, series=series, terms=terms)
xetra = calendar_of("XETR")
day = xetra.after(xetra.last_closed())
market = calendar_of(option.market.calendar)
settled_on = market.on_or_before(xetra.last_closed())
Settlement.objects.create(series=series, day=settled_on, price=Decimal(5), open_interest=1)
if market.is_open(day):
    add_closure(user=operator, venue=option.market.calendar, day=day, reason="A test")
print(day)
"""


def tick_every_warning(supervisor):
    supervisor.wait_for_load_state()
    for box in supervisor.get_by_role("checkbox").all():
        box.check()


def test_a_suspended_share_gets_a_substitute_price(demo, visit):
    operator, supervisor = visit(demo, "operator"), visit(demo, "supervisor")
    follow(operator, "Enter prices")
    follow(operator, "Use a substitute price")
    typed = {
        "What to use": "The last traded price",
        "Price": "50",
        "Day of that price": "2025-05-02",
        "Reason .German": "Der Handel ist ausgesetzt.",
        "Reason .English": "Trading is suspended.",
    }
    fill(operator, typed)
    assert serious_violations(operator) == []
    press(operator, "Store it")

    review(supervisor, "Nordlicht")
    expect(supervisor.get_by_text("A substitute: the last traded price")).to_be_visible()
    fill(supervisor, {"Close of": "50"})
    press(supervisor, "Compare")
    expect(supervisor.get_by_text("Your figure and the operator")).to_be_visible()
    tick_every_warning(supervisor)
    assert serious_violations(supervisor) == []
    press(supervisor, "Publish and adjust")

    text = downloaded_text(supervisor, "Download the PDF")
    assert "R-factor 0.95000000" in text  # (50 − 2.50) / 50
    assert "its last traded price, on 2 May 2025" in text
    assert "auction price" not in text


def test_a_final_notice_is_cancelled_before_its_ex_date_opens(demo, visit):
    day = manage(demo.environment, "shell", "--no-imports", "-c", BEFORE_THE_OPENING).strip()
    operator, supervisor = visit(demo, "operator"), visit(demo, "supervisor")
    operator.goto("/actions/new/?q=MUE")
    follow(operator, "Müller")
    fill(operator, {"Event": "Split"})
    expect(operator.get_by_label("Amount per share")).to_be_hidden()
    fill(operator, {"Shares before": "1", "Shares after": "2", "Effective date": day})
    press(operator, "Save the action")
    press(operator, "Go straight to the final notice")
    review(supervisor, "Müller")
    tick_every_warning(supervisor)
    press(supervisor, "Publish and adjust 1 series")
    assert "40.00 20.00" in downloaded_text(supervisor, "Download the PDF")
    terms = f"/api/v1/terms?market=FRA&series_id=MUE-40&date={day}"
    assert operator.request.get(terms).json()["strike"] == "20.00"

    operator.reload()
    follow(operator, "Cancel the final notice")
    typed = {
        "Reason .German": "Ein Gericht hat es untersagt.",
        "Reason .English": "A court said no.",
    }
    fill(operator, typed | {"What happens": "It will not be made"})
    assert serious_violations(operator) == []
    press(operator, "Submit the cancellation")
    review(supervisor, "Müller")
    expect(supervisor.get_by_text("What to check")).to_be_visible()
    assert serious_violations(supervisor) == []
    approve(supervisor, "Müller", "Publish the cancellation")

    assert "The adjustment will not be made" in downloaded_text(supervisor, "Download the PDF")
    expect(operator.locator("#state")).to_contain_text("Withdrawn")
    assert operator.request.get(terms).json()["strike"] == "40.00"


def test_one_review_corrects_a_notice_and_the_one_built_on_it(demo, visit):
    operator, supervisor = visit(demo, "operator"), visit(demo, "supervisor")
    operator.goto("/actions/?q=Carrefour")
    follow(operator, "Carrefour")
    follow(operator, "Correct it")
    fill(operator, {"Reason": "It was one share for two."})
    press(operator, "Open the correction")
    follow(operator, "Edit")
    fill(operator, {"For shares held": "2"})
    press(operator, "Save the action")

    review(supervisor, "Carrefour")
    # 24.15 / (24.15 + 0.5 × 3.204) is 0.93779, and 28 times that is 26.2581.
    figures = supervisor.locator("#chain").get_by_role("row").filter(has_text="24.7204").first
    expect(figures).to_contain_text("26.2581")
    tick_every_warning(supervisor)
    assert serious_violations(supervisor) == []
    press(supervisor, "Publish all 2 notices")
    expect(supervisor.get_by_text("and published as")).to_be_visible()

    member = visit(demo)
    member.goto("/notices/?q=Carrefour&kind=correction")
    expect(member.get_by_role("link", name="PDF")).to_have_count(2)
    text = downloaded_text(member, "PDF")
    assert "on whose terms this adjustment was built" in text
    assert "28.0000 26.2581 100 107" in text
    assert "ends in" in manage(demo.environment, "verify")
