"""The step that ends a package values what the package holds by then."""

from datetime import date

import pytest
from django.test import Client

from caops.actions.plan import Plan
from tests.desk import DIVIDEND
from tests.exceptions.evenings import (
    JUNE_12,
    MAY_22,
    applied,
    correct,
    faults_on_record,
    finish,
    holding,
    page_of,
    spin_off,
    split,
    takeover,
    two_steps,
)
from tests.replay import replayed
from tests.screens import words_of
from tests.web.drafting import drafted, finished

pytestmark = pytest.mark.slow


@replayed
def on_a_package(desk):
    """The contracts are on 1 Alpha + 0.5 Beta, and step 2 is announced for 12 June."""
    beta, gamma = desk.add_share("Beta AG"), desk.add_share("Gamma AG")
    action = desk.announce(steps=two_steps(beta))
    finish(desk, action)
    return action, beta, gamma


CASH_OFFER = {"type": "cash_takeover", "cash": "20", "valuation": "intrinsic"}


@pytest.mark.parametrize(
    ("whose", "terms", "closes", "company", "strike"),
    [
        # 40 / (40 + 1 × 10) = 0.8
        ("Beta", split(2), {"Alpha": "40", "Beta": "10"}, "Alpha AG", "32.00"),
        # 20 / (2 × 20 + 0.5 × 20) = 0.4
        ("Alpha", split(2), {"Alpha": "20", "Beta": "20"}, "Alpha AG", "16.00"),
        # Beta's 2 at 10 makes 0.5 / 0.8 = 0.625 of it, and 45 / (45 + 0.625 × 8) = 0.9.
        ("Beta", DIVIDEND, {"Alpha": "45", "Beta": "8"}, "Alpha AG", "36.00"),
        # 30 / (30 + 1 × 10) = 0.75
        ("Beta", takeover, {"Alpha": "30", "Gamma": "10"}, "Alpha AG", "30.00"),
        # The bidder takes the parent's place: 20 / (2 × 20 + 0.5 × 20) = 0.4
        ("Alpha", takeover, {"Gamma": "20", "Beta": "20"}, "Gamma AG", "16.00"),
        # 40 / (40 + 10 in cash) = 0.8
        ("Beta", CASH_OFFER, {"Alpha": "40"}, "Alpha AG", "32.00"),
        # Only Beta is left: 60 / (0.5 × 60 + 20 in cash) = 1.2
        ("Alpha", CASH_OFFER, {"Beta": "60"}, "Beta AG", "48.00"),
    ],
)
def test_an_event_between_the_steps(desk, whose, terms, closes, company, strike):
    action, beta, gamma = on_a_package(desk)
    share = beta if whose == "Beta" else desk.share
    applied(desk, terms(gamma) if callable(terms) else terms, MAY_22, share, **{whose: "10"})

    final = finish(desk, action, **closes)

    assert (desk.terms("C40", JUNE_12)[0], holding("OPT", JUNE_12)) == (strike, company)
    assert "Until now one unit of OPT and FUT is" in words_of(final)
    assert Plan.of(action.pk).action.state == "completed"
    assert faults_on_record() == []


def test_the_later_step_can_be_moved(desk):
    action, _, _ = on_a_package(desk)

    form = page_of(desk.operator, action).follow("Edit")
    form.fill({"Date of the ratio step": "2025-05-22"}).press("Save and submit")
    desk.publish(action)
    finish(desk, action, Alpha="45", Beta="10")

    assert desk.terms("C40", MAY_22)[0] == "36.00"  # 45 / (45 + 0.5 × 10) = 0.9


def test_the_later_step_can_be_called_off_and_the_package_ended_another_day(desk):
    action, _, _ = on_a_package(desk)
    first = action.notices.get(kind="final")

    form = page_of(desk.operator, action).follow("Call off the remaining step")
    form.fill({"Reason": "Beta has no market."}).press("Submit the withdrawal")
    withdrawal = desk.publish(action)

    assert f"The step made by notice {first.number}" in words_of(withdrawal)
    assert (first.superseded_by(), Plan.of(action.pk).action.state) == (None, "completed")
    assert "Called off" in page_of(desk.operator, action).text
    days = Client().get("/ex-dates.ics").text
    assert first.action.steps.count() == 2
    assert "STATUS:CONFIRMED" not in days.partition("step 2")[2]

    day = date(2025, 7, 3)
    form = drafted(desk, ("End of a package", {}), day=day)
    desk.settle(date(2025, 7, 2), F1=("50.1", 10))
    finished(desk, form, {"Close of Alpha": "45", "Close of Beta": "10"})
    assert (desk.terms("C40", day)[0], holding("OPT", day)) == ("36.00", "Alpha AG")


def test_a_correction_of_the_first_step_corrects_the_second(desk):
    action, beta, _ = on_a_package(desk)
    second = finish(desk, action, Alpha="45", Beta="10")
    first = action.notices.filter(kind="final").first()

    correct(desk, first)
    form = page_of(desk.operator, action).follow("Edit").fill({"For shares held": "4"})
    assert form.press("Save").errors == []
    desk.publish(action)

    assert Plan.of(action.pk).steps[0].terms == spin_off(beta, per_held="4")
    # 45 / (45 + 0.25 × 10) = 0.94736842
    assert desk.terms("C40", JUNE_12) == ("37.89", "105.5556", 1)
    assert "No figure that was published" not in words_of(first.superseded_by())
    for notice in (first, second):
        assert f"This notice replaces notice {notice.number}" in words_of(notice.superseded_by())
    assert Plan.of(action.pk).action.state == "completed"
    assert faults_on_record() == []
