"""What a supervisor is told to look at."""

import pytest

from tests.engine.examples import (
    by_ratio,
    column,
    dividend,
    lepo,
    option,
    options,
    result_of,
    split,
    takeover,
)


def warnings(*args, **fields):
    return {each["code"]: each["message"] for each in result_of(*args, **fields)["warnings"]}


def test_an_ordinary_evening_has_none():
    assert warnings(dividend("1"), options(), close="40", previous_prices={"close": "41"}) == {}


@pytest.mark.parametrize(
    ("close", "codes"),
    [
        ("46.00", []),
        ("46.01", ["close_moved"]),
        ("34.00", []),
        ("33.99", ["close_moved"]),
        ("4100", ["close_hundredfold"]),
        ("0.39", ["close_hundredfold"]),
        ("40000", ["close_moved"]),
    ],
)
def test_a_close_far_from_the_previous_one(close, codes):
    assert list(warnings(split(1, 2), close=close, previous_prices={"close": "40"})) == codes


def test_other_prices_are_compared_too():
    found = warnings(
        takeover(1, 2), prices={"bidder_close": "30"}, previous_prices={"bidder_close": "20"}
    )

    assert found == {"close_moved": "The bidder close, 30, is 50.0% from the previous one, 20."}


def test_a_ratio_far_from_the_indicative_one():
    fields = {"close": "36", "previous_prices": {"close": "40"}}

    assert result_of(dividend("20"), **fields)["indicative_ratio"] == "0.50000000"
    assert warnings(dividend("20"), **fields) == {
        "ratio_moved": "The ratio, 0.44444444, is 11.1% from the indicative one, 0.50000000."
    }


def test_the_tolerances_are_settings():
    rulebook = {"base": "eurex-2010", "close_tolerance_percent": 5, "ratio_tolerance_percent": 12}

    found = warnings(dividend("20"), close="36", previous_prices={"close": "40"}, rulebook=rulebook)

    assert list(found) == ["close_moved"]


def test_previous_prices_that_give_no_ratio_do_not_stop_the_calculation():
    result = result_of(dividend("20"), close="21", previous_prices={"close": "20"})

    assert "indicative_ratio" not in result


def test_a_ratio_that_rounds_to_one():
    assert list(warnings(dividend("1e-20"), close="40")) == ["ratio_is_one"]


def test_strikes_that_collide_stay_separate_series():
    product = options(
        *(option(strike, strike=strike) for strike in ["0.04", "0.05", "0.06", "0.07"])
    )

    assert column(result_of(by_ratio("0.376"), product), "strike") == ["0.02"] * 3 + ["0.03"]
    assert "0.04, 0.05, 0.06 collide" in warnings(by_ratio("0.376"), product)["strikes_collide"]


def test_a_strike_may_collide_with_a_lepos():
    assert "strikes_collide" in warnings(
        split(1, 2), options(option(strike="0.02"), lepo()), close="9"
    )


def test_a_version_keeps_equal_strikes_apart():
    product = options(option("A", strike="0.04"), option("B", strike="0.05", version=1))

    assert warnings(by_ratio("0.376"), product) == {}


def test_a_product_without_series():
    assert warnings(split(1, 2), options(series=[])) == {"no_series": "OPT has no series."}


def test_a_consolidation_that_leaves_more_shares():
    event = dividend("1", shares_before=4, shares_after=5)

    assert list(warnings(event, close="40")) == ["shares_increase"]


@pytest.mark.parametrize(
    ("event", "codes"),
    [
        (dividend("1", currency="USD"), []),
        (dividend("1"), ["unused_rate"]),
        (dividend("1", currency="EUR"), ["unused_rate"]),
        (takeover(1, 2, cash="1"), ["unused_rate"]),
    ],
)
def test_a_rate_that_converts_nothing(event, codes):
    prices = {"close": "40", "bidder_close": "20", "fx_rate": "1.1"}

    assert list(warnings(event, prices=prices)) == codes


@pytest.mark.parametrize(("cash", "codes"), [("67", []), ("67.01", ["mostly_cash"])])
def test_an_offer_that_is_over_67_percent_cash(cash, codes):
    assert list(warnings(takeover(2, 1, cash=cash), prices={"bidder_close": "66"})) == codes
