from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from caops import clock
from caops.refdata.importing import Outcome, compare
from caops.refdata.models import Close
from caops.refdata.prices import check_close, official_close
from tests import states
from tests.desk import EX_DATE, LAST_CUM_DAY, at, made_up_isin
from tests.imports import adjust, found, load, refusal, table


def row(share, price="50", currency="", kind="", day=LAST_CUM_DAY):
    return f"{day},{share.isin},{price},{currency},{kind}"


def test_a_close_is_stored_once_and_a_new_one_takes_its_place(desk):
    assert load(desk.operator, "closes", row(desk.share), row(desk.share)).summary == (
        "1 official close"
    )
    assert not load(desk.operator, "closes", row(desk.share, "50.00", "EUR")).summary
    stored = load(None, "closes", row(desk.share, "50.123456789012"))
    assert found(stored, Outcome.CHANGED) == [(2, "close", "50.123456789012", "50")]
    close = official_close(desk.share, LAST_CUM_DAY)
    assert (close.price, close.entered_by) == (Decimal("50.123456789012"), None)
    assert Close.objects.count() == 2


def test_only_the_official_close_starts_the_calculation(desk):
    action = states.announced(desk)
    desk.settle(C40=("10.50", 10), P60=("10.25", 10), F1=("50.1000", 10))
    load(desk.operator, "closes", row(desk.share, "40", kind="indicative"))
    assert desk.pending(action) is None
    load(desk.operator, "closes", row(desk.share), row(desk.share, "41", kind="indicative"))
    assert desk.pending(action).calculation.result.ratio == Decimal("0.96")


@pytest.mark.parametrize(
    ("unit", "given", "message"),
    [
        ("GBX", "GBP", "is priced in pence"),
        ("GBP", "GBp", "is priced in pounds"),
        ("GBX", "", "must be stated"),
        ("EUR", "USD", "is priced in EUR"),
    ],
)
def test_a_close_must_be_in_its_shares_unit(desk, unit, given, message):
    share = desk.add_share("Beta plc", currency=unit)
    assert message in refusal(desk.operator, "closes", row(desk.share), row(share, currency=given))
    assert not Close.objects.exists()


@pytest.mark.parametrize("kind", ["official", "indicative"])
@pytest.mark.parametrize(
    "day", ["1999-05-14", "2025-05-01", "2025-05-13", "2025-05-14", "2025-05-15"]
)
@pytest.mark.parametrize("minute", [29, 30])
def test_a_date_is_refused_exactly_where_the_form_refuses_it(desk, kind, day, minute):
    with clock.set_to(at(LAST_CUM_DAY, 15, minute)):
        comparison = compare(table("closes", row(desk.share, kind=kind, day=day)))
        try:
            check_close(Close(share=desk.share, day=day, price=50, is_official=kind == "official"))
        except ValidationError:
            assert comparison.findings.rows == {Outcome.WRONG: 1}
        else:
            assert comparison.findings.rows == {Outcome.NEW: 1}


def test_a_share_is_found_by_a_former_isin_but_gets_one_close(desk):
    new_isin = made_up_isin(77)
    former = row(desk.share, "48", day=EX_DATE)
    adjust(desk, {"type": "special_dividend", "amount": "2.00", "new_isin": new_isin})
    rival = f"{EX_DATE},{new_isin},49,,"
    assert "differs from line 2" in refusal(desk.operator, "closes", former, rival)
    load(desk.operator, "closes", former)
    assert official_close(desk.share, EX_DATE).price == 48


def test_an_unknown_share_is_named(desk):
    text = refusal(desk.operator, "closes", f"2025-05-14,{made_up_isin(77)},1,,")
    assert f"Line 2, isin: '{made_up_isin(77)}' is not a share" in text


def test_an_administrator_cannot_give_closes(desk):
    with pytest.raises(PermissionDenied):
        load(desk.administrator, "closes", row(desk.share))
