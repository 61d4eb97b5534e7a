"""An input that changes after publication raises an alert, and changes nothing by itself."""

from datetime import date

import pytest

from caops.notices.alerts import open_alerts
from caops.refdata.models import Close
from caops.refdata.prices import record_close
from tests import states
from tests.desk import EX_DATE, LAST_CUM_DAY, at
from tests.imports import load
from tests.screens import Screen


@pytest.fixture
def final(desk):
    return states.published(desk)


def alerts(desk):
    desk.sweep()
    return [alert.text for alert in open_alerts()]


def test_a_changed_close(desk, final):
    load(None, "closes", f"{LAST_CUM_DAY},{desk.share.isin},50.15,EUR,official")

    assert alerts(desk) == ["The close of Alpha AG on Xetra is now 50.15; the notice used 50.00."]
    assert (
        f"notice {final.number} may need a correction" in Screen(desk.operator).open("/board/").text
    )
    assert desk.terms("C40") == ("38.40", "104.1667", 1)


def test_a_changed_settlement_price(desk, final):
    desk.settle(F1=("50.2", 10))

    assert "1 series would now come out differently, first F1" in alerts(desk)[0]


def test_a_series_that_missed_the_adjustment(desk, final):
    desk.add_series(desk.option, "LATE", "C", "45", listed=date(2025, 1, 2))

    assert "first LATE" in alerts(desk)[0]


def test_what_moves_no_figure_raises_none(desk, final):
    desk.settle(F1=(None, 11))
    desk.close("48.00", day=EX_DATE)
    desk.close("49.00", day=date(2025, 5, 13))
    desk.add_series(desk.option, "NEW", "C", "48", listed=EX_DATE)

    assert alerts(desk) == []


def test_it_ends_when_the_price_is_put_back(desk, final):
    desk.close("50.10")
    assert alerts(desk)

    desk.close("50.0")

    assert alerts(desk) == []


def test_it_leads_to_a_correction_which_ends_it(desk, final):
    desk.close("40.00")
    desk.sweep()
    page = Screen(desk.operator).open("/board/").follow("Open a correction")

    page.fill({"Reason": "The close was restated."}).press("Open the correction")
    desk.publish(final.action)

    assert desk.terms("C40") == ("38.00", "105.2632", 1)
    assert alerts(desk) == []


def test_a_supervisor_can_let_the_figures_stand_until_the_price_changes_again(desk, final):
    desk.close("50.01")
    desk.sweep()
    page = Screen(desk.supervisor).open("/board/").follow("Let the figures stand")

    page.fill({"Why no correction": "The first close was the official one."}).press(
        "Let the figures"
    )

    desk.settle(F1=(None, 11))
    assert alerts(desk) == []
    close = Close(share=desk.share, day=LAST_CUM_DAY, price="50.02", recorded_at=at(EX_DATE, 9))
    record_close(operator=desk.operator, close=close)
    assert alerts(desk) == [
        "The close of Alpha AG on Xetra was typed again on 15 May at 09:00:00 UTC; "
        "the notice used 50.00."
    ]
