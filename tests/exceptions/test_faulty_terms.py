"""The form refuses terms that no page could show, and a stored action opens whatever it holds."""

import pytest

from caops.actions.models import Step
from caops.notices.submission import submit_withdrawal
from caops.refdata.listings import save_share
from tests import states
from tests.desk import DIVIDEND, EX_DATE, made_up_isin
from tests.exceptions.evenings import (
    REASON,
    faults_on_record,
    finish,
    holding,
    page_of,
    spin_off,
    takeover,
)
from tests.screens import Screen, words_of
from tests.web.drafting import drafted, figures_in

pytestmark = pytest.mark.slow

CLOSE_OUT = {"type": "cash_takeover", "cash": "55", "rates": [{"days": 30, "percent": "2"}]}


@pytest.mark.parametrize(
    ("day", "message"),
    [("2062-04-01", "cannot be as late as"), ("1962-04-01", "calendars run from")],
)
def test_an_impossible_day_of_announcement_is_refused(desk, day, message):
    typed = {"Cash per share": "55", "Announced on": day, "Interest rate": "30", "Rate in": "2"}

    page = drafted(desk, ("Cash takeover", typed)).press("Save")

    assert message in page.error_beside("Announced on")


def test_a_spin_off_too_small_for_a_package_is_refused(desk):
    desk.add_share("Beta AG")
    typed = {"Company spun off": "Beta", "Its shares": "1", "For shares held": "999999999999"}

    page = drafted(desk, ("Spin-off", typed)).press("Save")

    assert "too little or too much of a share" in page.error_beside("Company spun off")


@pytest.mark.parametrize("fault", ["2062", "tiny", "no package"])
def test_an_action_that_an_earlier_release_let_through_opens_and_can_end(desk, fault):
    action = states.announced(desk)
    beta = desk.add_share("Beta AG")
    terms = {
        "2062": CLOSE_OUT | {"announced_on": "2062-04-01"},
        "tiny": spin_off(beta, per_held="999999999999"),
        "no package": {"type": "package_exit", "leaving": beta.isin},
    }
    Step.objects.update(terms=terms[fault])
    step = action.steps.get()
    desk.prices_in()

    desk.sweep()
    for user in (desk.operator, desk.supervisor):
        assert "the terms to be put right" in page_of(user, action).text
        for url in ("/board/", "/audit/", f"/actions/{action.pk}/draft.pdf"):
            Screen(user).open(url)
    for url in ("prices", "volatilities", "substitute"):
        Screen(desk.operator).open(f"/steps/{step.pk}/{url}/")
    page_of(desk.operator, action).follow("Edit").press("Save")
    assert Screen(desk.operator).client.get(f"/actions/{action.pk}/record.zip").status_code == 200

    submit_withdrawal(operator=desk.operator, action=action, reason=REASON)
    Screen(desk.supervisor).open(f"/review/{desk.pending(action).pk}/")
    desk.edit(action, terms=DIVIDEND)
    assert desk.publish(action).kind == "withdrawal"


def test_a_bidder_whose_isin_is_mended_is_still_the_bidder(desk):
    beta = desk.add_share("Beta AG")
    action = desk.announce(takeover(beta))
    beta.isin = made_up_isin(77)
    save_share(user=desk.operator, share=beta)

    page_of(desk.operator, action).press("Submit the update")
    assert "For Beta AG, the following has changed: its ISIN" in words_of(desk.publish(action))
    final = finish(desk, action)

    assert figures_in(final, "new_isin")["C40"] == (beta.isin,)
    assert holding("OPT", EX_DATE) == "Beta AG"
    assert faults_on_record() == []


def test_a_step_lists_all_that_it_lacks_at_once(db):
    desk = states.new_desk("euronext")
    action = states.announced(desk, FUT={"only_if_open_interest": True})

    assert desk.waiting_for(action).split("; ") == [
        "the close of Alpha AG on Xetra for 14 May 2025",
        "the open interest of FUT, which decides whether it is adjusted",
        "the settlement price of series C40, P60, F1",
    ]

    # The worker has not run since, and the page must not claim that everything is in.
    desk.close()
    desk.settle(C40=("10.50", 10), F1=(None, 10))
    page = page_of(desk.operator, action)
    assert "the settlement price of series P60, F1" in page.text
    assert "Everything is in" not in page.text
