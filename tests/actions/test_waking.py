"""A write makes the jobs due that it bears on, and no others."""

from datetime import date

import pytest

from caops.accounts.tokens import create_token
from caops.notices import work
from caops.notices.models import Job
from caops.refdata.calendars import add_closure
from tests.replay import replayed
from tests.screens import Screen


@pytest.fixture
@replayed
def beta(desk):
    share = desk.add_share("Beta AG")
    desk.add_series(desk.add_product("BET", "option", share=share), "B1", "C", "10")
    desk.announce()
    desk.announce(share=share)
    return share


def due():
    jobs = Job.objects.filter(pk__in=work.due_jobs())
    return sorted(job.action.share.name.split()[0] for job in jobs)


def test_a_price_wakes_its_own_shares_actions(desk, beta):
    desk.close(share=beta)
    assert due() == ["Beta"]
    desk.sweep()

    desk.settle(F1=("50.1", 10))
    assert due() == ["Alpha"]


def test_so_does_an_imported_one(desk, beta):
    screen = Screen(desk.operator).open("/import/?kind=closes")
    screen.fill({"Or paste": f"date,isin,close\n2025-05-14,{beta.isin},20.5"})
    screen.press("Read").press("Store")

    assert due() == ["Beta"]


def test_a_bidders_close_wakes_the_takeover(desk):
    bidder = desk.add_share("Beta AG")
    terms = {"shares_before": "1", "shares_after": "2", "cash": "1", "bidder": bidder.isin}
    desk.announce({"type": "takeover", **terms})

    desk.close(share=bidder)

    assert due() == ["Alpha"]


def test_an_action_wakes_those_on_the_same_products(desk, beta):
    desk.draft(day=date(2025, 5, 6))

    assert due() == ["Alpha", "Alpha"]


def test_reference_data_wakes_all_and_an_account_none(desk, beta):
    create_token(owner=desk.member, name="Poller", scopes=["read"])
    assert due() == []

    add_closure(user=desk.operator, venue="XETR", day=date(2025, 5, 14), reason="An outage")
    assert due() == ["Alpha", "Beta"]
