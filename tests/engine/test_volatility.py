"""Each series' volatility, from its settlement prices before the offer."""

from datetime import date
from decimal import Decimal, localcontext

import pytest

from caops.engine.parsing import parse_request
from caops.engine.refusal import Refusal
from caops.engine.rulebooks import find_rulebook
from caops.engine.volatility import Observation, TradingDay, mean_volatility, observe
from tests.engine.examples import cash_offer, option, options, request
from tests.engine.oracle import quantlib_value

RULEBOOK = find_rulebook("eurex-2010")
CALL = option()
DAY = date(2029, 3, 15)


def observed(*history, **terms):
    product = options(CALL, exercise_style="european")
    parsed = parse_request(request(cash_offer("60", **terms), product))
    return observe(parsed.products[0], parsed.method, history, RULEBOOK)["A-1"]


def mean(*percents, rulebook=RULEBOOK):
    return mean_volatility([Observation(DAY, None, p and Decimal(p)) for p in percents], rulebook)


def test_each_day_gives_back_the_volatility_that_quantlib_priced_it_at():
    history = []
    for day, close, volatility in [(DAY, 38, 0.22), (date(2029, 3, 16), 41, 0.31)]:
        price = quantlib_value(
            CALL, "european", day=day, spot=close, rate=0.03, volatility=volatility
        )
        history.append(TradingDay(day, Decimal(close), {"A-1": Decimal(price)}))

    assert [each.percent for each in observed(*history)] == [22, 31]


@pytest.mark.parametrize("price", [None, Decimal(0), Decimal("9.99"), Decimal(51)])
def test_a_missing_or_impossible_price_is_flagged_and_not_filled_in(price):
    prices = {} if price is None else {"A-1": price}

    assert observed(TradingDay(DAY, Decimal(50), prices)) == [Observation(DAY, price, None)]


def test_dividends_beyond_a_days_close_are_refused_with_the_day():
    today = TradingDay(DAY, Decimal(40), {"A-1": Decimal(4)})

    with pytest.raises(Refusal, match="dividends: on 2029-03-15"):
        observed(today, dividends=[{"ex_date": "2029-05-02", "amount": "45"}])


def test_the_mean_leaves_out_the_highest_and_the_lowest():
    assert mean("90", "20.01", None, "20", "5") == Decimal("20.01")  # 20.005, half up


def test_a_rulebook_may_keep_them():
    rulebook = RULEBOOK.derive({"volatility_drops_extremes": False})

    assert mean("90", "25", "20", "5", rulebook=rulebook) == 35


def test_two_days_are_too_few_to_leave_any_out():
    assert mean("20", "30") == 25


def test_without_a_single_volatility_there_is_no_mean():
    assert mean(None, None) is None


def test_the_callers_decimal_precision_changes_nothing():
    with localcontext(prec=2):
        assert mean("20.11", "20.33") == Decimal("20.22")
