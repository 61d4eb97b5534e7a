"""Several events on one ex-date, from the form to the final notice.

The figures are worked out by hand from a close of 50.00, a strike of 40.00 and a lot of 100.
"""

from datetime import date

import pytest

from tests import states
from tests.desk import EX_DATE, made_up_isin
from tests.members.finals import impact_rows
from tests.replay import replayed
from tests.screens import Screen, words_of
from tests.web.drafting import announced, drafted, figures_in, finished, priced, says

pytestmark = pytest.mark.slow

DIVIDEND = ("Special dividend", {"Amount per share": "2.00"})
SPLIT = ("Split", {"Shares before": "1", "Shares after": "2"})
CLOSE = {"Close of Alpha": "50.00"}
BETA = {"Company spun off": "Beta AG", "Its shares": "1", "For shares held": "4"}
PACKAGE = ("Spin-off", {"Method": "Package for good", **BETA})
TAKEOVER = ("Takeover", {"Bidder": "Beta AG", "Target's shares": "1", "Bidder's shares": "2"})


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk(languages="en,de")
    desk.beta = desk.add_share("Beta AG")
    desk.settle(F1=("50.1000", 10))
    return desk


def test_a_dividend_and_then_a_split(desk):
    final = finished(desk, drafted(desk, DIVIDEND, SPLIT), CLOSE)

    assert desk.terms("C40") == ("19.20", "208.3333", 1)  # 48 / 50 × 1 / 2
    assert final.title == "Alpha AG: special dividend and split"
    says(
        final,
        [
            "Special dividend and split",
            "(1) Alpha AG pays a special dividend of EUR 2.00 a share. "
            "(2) Alpha AG splits its shares: 1 share becomes 2.",
            "48.00 / 50.00 × 1 / 2 = 0.48000000",
        ],
        ["Sonderdividende und Aktiensplit", "(2) Alpha AG führt einen Aktiensplit durch"],
    )
    assert "consolidated" not in words_of(final)
    assert figures_in(final, "ratio new_lot reference_price")["F1"] == (
        "0.48000000",
        "208.3333",
        "24.0480",
    )
    assert impact_rows(final, "OPT,C40,,3", columns="new_strike whole_shares_1") == [
        ("19.20", "624")
    ]
    for event, count in (("special_dividend", 2), ("split", 2), ("takeover", 0)):
        assert len(Screen().client.get(f"/api/v1/notices?event={event}").json()["notices"]) == count


def test_a_split_and_then_a_dividend_for_each_new_share(desk):
    final = finished(desk, drafted(desk, SPLIT, DIVIDEND), CLOSE)

    assert desk.terms("C40") == ("18.40", "217.3913", 1)  # 1 / 2 × 23 / 25
    says(final, ["S1 for the new number of shares", "S3 S2 less the special dividend"], ["23,00"])


def test_a_split_among_the_terms_of_a_dividend_is_called_a_split(desk):
    counts = {"Consolidation: shares before": "1", "Consolidation: shares after": "2"}

    final = finished(desk, drafted(desk, ("Special dividend", DIVIDEND[1] | counts)), CLOSE)

    assert final.title == "Alpha AG: special dividend and split"
    says(final, ["The shares are split at the same time: 1 share becomes 2."], ["Aktien geteilt"])
    assert "consolidated" not in words_of(final)


def test_rights_without_value_leave_the_other_event_to_count(desk):
    offer = {"New shares": "1", "For shares held": "4", "Subscription price": "49"}

    final = finished(desk, drafted(desk, DIVIDEND, ("Rights issue", offer)), CLOSE)

    assert desk.terms("C40") == ("38.40", "104.1667", 1)
    says(final, ["this offer had no value, so only the other events count"], ["dieses Angebot"])
    says(final.action.notices.first(), ["is left out of the R-factor"], ["geht nicht in den"])


def test_shares_and_cash_are_distributed_together(desk):
    terms = {"Company distributed": "Beta AG", "Its shares": "1", "For shares held": "4"}
    page = drafted(desk, ("Distribution of shares", terms | {"Cash per share": "0.50"}))

    final = finished(desk, page, CLOSE | {"Close of Beta": "8.00"})

    assert desk.terms("C40") == ("38.00", "105.2632", 1)  # (50 − 8 / 4 − 0.50) / 50
    says(
        final,
        ["receive 1 share of Beta AG for 4 shares held. They also receive EUR 0.50 in cash"],
        ["Sachdividende", "Hinzu kommen EUR 0,50 in bar je Aktie."],
    )


def test_a_dividend_with_a_scrip_option_counts_at_its_cash_amount(desk):
    page = drafted(desk, ("Special dividend", DIVIDEND[1] | {"Holders may take new shares": True}))

    final = finished(desk, page, CLOSE)

    assert desk.terms("C40") == ("38.40", "104.1667", 1)
    says(final, ["Holders may take new shares in place of the cash."], ["neue Aktien wählen"])


def test_a_package_and_then_a_dividend_and_a_split_need_no_price_of_the_new_company(desk):
    final = finished(desk, drafted(desk, PACKAGE, DIVIDEND, SPLIT), CLOSE)

    assert desk.terms("C40") == ("19.20", "208.3333", 1)
    says(
        final,
        ["Ratio method and package method", "1 share of Alpha AG and 0.125 shares of Beta AG"],
        ["Faktormethode und Paketmethode", "0,125 Aktien von Beta AG"],
    )
    assert "Strikes, lots and versions do not change" not in words_of(final)
    assert impact_rows(final, "OPT,C40,,1", columns="whole_shares_1 whole_shares_2") == [
        ("208", "26")
    ]


def test_an_event_may_fall_on_the_day_that_ends_a_package(desk):
    then = ("Special dividend", {"Amount per share": "4.00", "It takes effect": "On the date of"})
    action = announced(desk, drafted(desk, ("Spin-off", BETA), then))
    desk.publish(action)
    desk.settle(EX_DATE, F1=("50", 10))
    priced(desk, action, {"Close of Alpha": "40.00", "Close of Beta": "40.00"})

    final = desk.publish(action)

    assert desk.terms("C40", date(2025, 5, 16)) == ("28.80", "138.8889", 1)  # 36 / (40 + 10)
    for notice in (action.notices.first(), final):
        says(
            notice,
            ["comes to an end. (2) Alpha AG pays a special dividend of EUR 4.00"],
            ["wird aufgelöst. (2) Alpha AG zahlt"],
        )


def test_an_event_after_a_takeover_is_the_bidders(desk):
    final = finished(desk, drafted(desk, TAKEOVER, SPLIT))

    assert desk.terms("C40") == ("10.00", "400.0000", 1)
    says(final, ["(2) Beta AG splits its shares"], ["(2) Beta AG führt einen Aktiensplit"])


def test_a_close_out_takes_in_what_the_day_hands_out(desk):
    offer = ("Cash takeover", {"Cash per share": "24", "Valuation": "Intrinsic"})

    final = finished(desk, drafted(desk, DIVIDEND, SPLIT, offer))

    assert figures_in(final, "outcome fair_value")["C40"] == ("closed", "10.0000")  # 2 + 2 × 24
    says(final, ["takes in all that they hand out", "EUR 50.00"], ["EUR 50,00"])


@pytest.mark.parametrize(
    "events",
    [
        (DIVIDEND, SPLIT),
        (("Spin-off", BETA), ("Split", SPLIT[1] | {"It takes effect": "On the date of"})),
        (SPLIT, ("Spin-off", BETA | {"Name of the contracts": "Alpha package"})),
    ],
)
def test_saving_the_form_again_untouched_changes_nothing(desk, events):
    page = drafted(desk, *events).press("Save the action").follow("Edit").press("Save the action")

    assert page.errors == []
    assert desk.share.actions.get().revision == 1


def test_an_event_is_taken_out_again_and_members_are_told(desk):
    action = announced(desk, drafted(desk, DIVIDEND, SPLIT))
    page = Screen(desk.operator).open(f"/actions/{action.pk}/").follow("Edit")

    page.fill({"Then": "Remove this event"}).press("Save and submit")

    assert action.steps.get().terms == {"type": "special_dividend", "amount": "2.00"}
    says(desk.publish(action), ["The terms have changed", "splits its shares"], ["Bisher"])


def test_a_fault_is_shown_beside_the_field_of_its_own_event(desk):
    page = drafted(desk, SPLIT, ("Split", {"Shares before": "2", "Shares after": "1"}))

    page.press("Save the action")

    assert page.error_beside("Shares after", "event2-").startswith("Must be more than")
    assert page.error_beside("Shares after") == ""


@pytest.mark.parametrize(
    ("events", "fault"),
    [
        (
            (("Delisting", {"Valuation": "Intrinsic"}), DIVIDEND),
            "Event 1 ends the contracts, so it must be the last event.",
        ),
        (
            (SPLIT, ("No adjustment", {"Reason (English)": "Small.", "Reason (German)": "Klein."})),
            "A ruling of no adjustment covers the whole day",
        ),
        ((("Spin-off", BETA), SPLIT), "Put the spin-off last"),
        ((TAKEOVER, ("Change of name", {"New ISIN": made_up_isin(99)})), "The share is gone"),
    ],
)
def test_events_that_cannot_go_together_are_refused_on_the_form(desk, events, fault):
    page = drafted(desk, *events).press("Save the action")

    assert fault in " ".join(page.errors)
    assert not desk.share.actions.exists()
