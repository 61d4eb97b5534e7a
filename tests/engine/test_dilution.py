"""Futures whose series are closed because their new terms would round to zero."""

import pytest

from tests.engine.examples import (
    column,
    dividend_futures,
    future,
    futures,
    result_of,
    split,
    warning_codes,
)

# 0.30 / 10,000 rounds to zero at three or four decimals, and 40.10 / 10,000 does not.
DILUTION = split(1, 10000)
CHEAP = future("F-2", settlement_price="0.30")


def test_a_dividend_future_is_settled_at_its_last_price_and_needs_no_close():
    result = result_of(DILUTION, dividend_futures(CHEAP, close_if_zero=True))

    assert (column(result, "closed"), column(result, "fair_value")) == ([True], ["0.300"])
    assert warning_codes(result) == ["closed_at_settlement_price"]
    assert result["products"] == [{"code": "DIV", "adjusted": True}]


def test_a_dividend_future_waits_for_that_price():
    product = dividend_futures(future(settlement_price=None), close_if_zero=True)

    result = result_of(split(1000, 1, "reverse_split"), product, rulebook="liffe-2009")

    assert (result["incomplete"], column(result, "fair_value")) == (["F-1"], [None])


@pytest.mark.parametrize(
    ("series", "choices", "runs_off", "closed"),
    [
        ([CHEAP, future()], {}, True, None),
        ([CHEAP], {}, None, None),
        ([CHEAP], {"running_off": True}, None, True),
        ([CHEAP], {"successor": {"code": "FUTG", "standard_lot": "100"}}, None, True),
    ],
)
def test_only_a_product_with_a_series_left_runs_off(series, choices, runs_off, closed):
    product = futures(*series, close_if_zero=True, **choices)

    [outcome] = result_of(DILUTION, product, close="40")["products"]

    assert (outcome.get("runs_off"), outcome.get("closed")) == (runs_off, closed)
