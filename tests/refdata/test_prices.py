from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from caops import clock
from caops.refdata.models import Close, Series, Settlement
from caops.refdata.prices import close_history, official_close, record_close, record_settlement
from tests.desk import LAST_CUM_DAY, at


def settle(desk, identifier="C40", day=LAST_CUM_DAY, **figures):
    settlement = Settlement(series=Series.objects.get(identifier=identifier), day=day, **figures)
    record_settlement(operator=desk.operator, settlement=settlement)


def test_a_newer_close_replaces_the_older_and_a_repeat_changes_nothing(desk):
    for price in ("50.00", "51.00", "51.00"):
        desk.close(price)
    found = [(str(close.price), close.is_replaced) for close in close_history()]
    assert found == [("51.00", False), ("50.00", True)]


def test_an_indicative_price_replaces_no_close(desk):
    desk.close("50.00")
    indicative = Close(share=desk.share, day=LAST_CUM_DAY, price=Decimal(49), is_official=False)
    record_close(operator=desk.operator, close=indicative)
    assert official_close(desk.share, LAST_CUM_DAY).price == 50
    assert not close_history().filter(is_replaced=True)


def test_there_is_no_official_close_before_the_bell(desk):
    with clock.set_to(at(LAST_CUM_DAY, 15, 29)), pytest.raises(ValidationError, match="17:30 CEST"):
        desk.close()


def test_only_an_operator_enters_prices(desk):
    with pytest.raises(PermissionDenied):
        desk.close(by=desk.administrator)


def test_a_blank_keeps_the_figure_that_is_known(desk):
    settle(desk, price=Decimal("10.50"))
    settle(desk, open_interest=0)
    latest = Settlement.objects.latest("id")
    assert (str(latest.price), latest.open_interest) == ("10.50", 0)


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (date(2025, 5, 17), "closed on Saturday"),
        (date(2025, 12, 22), "had expired"),
        (date(2025, 5, 13), "not yet listed"),
    ],
)
def test_a_settlement_is_for_a_day_on_which_the_series_traded(desk, day, message):
    desk.add_series(desk.future, "F2", listed=LAST_CUM_DAY)
    with pytest.raises(ValidationError, match=message):
        settle(desk, "F2", day, price=Decimal(1))
