"""The fair-value model's conventions, guarantees and refusals."""

import tracemalloc
from dataclasses import replace
from math import exp, inf, nan
from random import Random

import pytest

from caops.engine.model import (
    Economy,
    ModelError,
    Option,
    imply_volatilities,
    value_future,
    value_options,
)

STEPS = 100
PLAIN = Economy(spot=100, rates=((365, 0.05),), dividends=())
PAYING = Economy(spot=100, rates=((30, -0.005), (730, 0.04)), dividends=((40, 2), (400, 3)))
CALL = Option(strike=100, days=365, is_call=True, is_american=True)
PUT = replace(CALL, is_call=False)


def value(economy, option, volatility=0.3):
    return value_options(economy, [option], [volatility], STEPS)[0]


def implied(economy, option, price):
    return imply_volatilities(economy, [option], [price], STEPS)[0]


def chain(size, strikes=(50, 200), volatilities=(0.05, 1.2)):
    random = Random(size)
    options = [
        Option(
            strike=random.uniform(*strikes),
            days=random.randint(30, 1500),
            is_call=random.random() < 0.5,
            is_american=random.random() < 0.7,
        )
        for _ in range(size)
    ]
    return options, [random.uniform(*volatilities) for _ in options]


class TestFutures:
    @pytest.mark.parametrize(("days", "rate"), [(0, -0.01), (50, -0.01), (150, 0.01), (900, 0.03)])
    def test_the_rate_is_linear_between_terms_and_flat_outside(self, days, rate):
        economy = Economy(100, rates=((200, 0.03), (100, -0.01)), dividends=())
        assert value_future(economy, days) == pytest.approx(100 * exp(rate * days / 365))

    def test_dividends_count_from_tomorrow_up_to_the_expiry(self):
        economy = replace(PLAIN, dividends=((-1, 7), (0, 7), (73, 2), (365, 3), (366, 7)))
        expected = (100 - 2 * exp(-0.01) - 3 * exp(-0.05)) * exp(0.05)
        assert value_future(economy, 365) == pytest.approx(expected)

    @pytest.mark.parametrize(
        ("economy", "days", "reason"),
        [
            (PLAIN, -1, "expired"),
            (replace(PLAIN, dividends=((10, 101),)), 30, "dividends"),
            (replace(PLAIN, rates=((1, 1000),)), 365, "too large"),
        ],
    )
    def test_a_future_without_a_value_is_refused(self, economy, days, reason):
        with pytest.raises(ModelError, match=reason) as refusal:
            value_future(economy, days)
        assert refusal.value.index is None


class TestValues:
    def test_a_european_call_less_its_put_is_the_discounted_future_less_the_strike(self):
        call, put = (replace(option, days=730, is_american=False) for option in (CALL, PUT))
        expected = (value_future(PAYING, 730) - 100) * exp(-0.04 * 2)
        # The tree's forward falls short of the future by 0.002 here.
        assert value(PAYING, call) - value(PAYING, put) == pytest.approx(expected, abs=0.003)

    def test_an_option_uses_only_the_rate_at_its_expiry(self):
        option = replace(PUT, days=730)
        assert value(PAYING, option) == value(replace(PAYING, rates=((1, 0.04),)), option)

    def test_dividends_outside_the_life_of_an_option_change_nothing(self):
        economy = replace(PLAIN, dividends=((-5, 3), (0, 3), (366, 300)))
        assert value(economy, CALL) == value(PLAIN, CALL)

    @pytest.mark.parametrize("ex_day", [1, 365])
    def test_only_an_american_call_can_capture_a_dividend(self, ex_day):
        economy, call = replace(PLAIN, dividends=((ex_day, 30),)), replace(CALL, strike=50)
        assert value(economy, replace(call, is_american=False)) < 30
        assert value(economy, call) >= 50 - 1e-9

    def test_no_options_have_no_values(self):
        assert value_options(PLAIN, [], [], STEPS) == []
        assert imply_volatilities(PLAIN, [], [], STEPS) == []

    def test_memory_does_not_grow_with_options_times_steps(self):
        options, volatilities = chain(10_000)
        tracemalloc.start()
        try:
            value_options(PAYING, options, volatilities, STEPS)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        one_row_of_nodes_per_option = len(options) * STEPS * 8
        assert peak < one_row_of_nodes_per_option


@pytest.mark.parametrize("calculate", [value_options, imply_volatilities])
def test_a_result_does_not_depend_on_the_other_options(calculate):
    options, inputs = chain(900)
    if calculate is imply_volatilities:
        inputs = value_options(PAYING, options, inputs, STEPS)
    together = calculate(PAYING, options, inputs, STEPS)
    random = Random(0)

    for size in (1, 1, 1, 1, 2, 7, 33, 900):
        chosen = random.sample(range(900), size)
        apart = calculate(PAYING, [options[i] for i in chosen], [inputs[i] for i in chosen], STEPS)
        assert apart == [together[i] for i in chosen]


class TestImpliedVolatilities:
    def test_prices_near_the_money_give_back_their_volatilities(self):
        options, volatilities = chain(300, strikes=(90, 110), volatilities=(0.2, 1.2))
        prices = value_options(PAYING, options, volatilities, STEPS)
        found = imply_volatilities(PAYING, options, prices, STEPS)
        assert found == pytest.approx(volatilities, abs=1e-8)

    def test_any_price_gives_back_its_volatility_or_none(self):
        economy = replace(PAYING, rates=((1, 0.09),))
        options, volatilities = chain(2000, strikes=(10, 300), volatilities=(0.03, 0.6))
        prices = value_options(economy, options, volatilities, STEPS)
        found = imply_volatilities(economy, options, prices, STEPS)
        errors = [abs(a - b) for a, b in zip(found, volatilities, strict=True) if a is not None]
        assert len(errors) > 1000
        assert max(errors) < 1e-8

    @pytest.mark.parametrize(
        ("days", "volatility", "in_range"),
        [
            (30, 0.009, False),
            (30, 0.011, True),
            (30, 4.9, True),
            (30, 5.1, False),
            (365, 2.6, True),
            (365, 2.7, False),
        ],
    )
    def test_the_search_keeps_to_its_range(self, days, volatility, in_range):
        call = replace(CALL, days=days)
        found = implied(PLAIN, call, value(PLAIN, call, volatility))
        assert found == (pytest.approx(volatility) if in_range else None)

    @pytest.mark.parametrize(
        ("option", "price"),
        [
            pytest.param(replace(CALL, strike=300), 0, id="worthless"),
            pytest.param(CALL, -1, id="negative"),
            pytest.param(CALL, nan, id="not a number"),
            pytest.param(CALL, inf, id="infinite"),
            pytest.param(replace(PUT, strike=150), 49.99, id="below intrinsic value"),
            pytest.param(replace(PUT, strike=150), 50, id="at intrinsic value"),
            pytest.param(replace(CALL, strike=50), 51, id="below the forward's bound"),
            pytest.param(replace(CALL, strike=50), 100 - 50 * exp(-0.05), id="at that bound"),
            pytest.param(replace(CALL, strike=0.01), 99.99, id="low exercise price"),
            pytest.param(CALL, 100, id="call at the share price"),
            pytest.param(PUT, 100, id="put at the strike"),
        ],
    )
    def test_a_price_outside_the_bounds_implies_none(self, option, price):
        assert implied(PLAIN, option, price) is None

    @pytest.mark.parametrize("option", [replace(CALL, strike=40), replace(PUT, strike=250)])
    @pytest.mark.parametrize("volatility", [0.05, 0.2, 0.4])
    def test_certain_exercise_around_a_dividend_implies_none(self, option, volatility):
        economy = replace(PLAIN, dividends=((30, 20),))
        assert implied(economy, option, value(economy, option, volatility)) is None

    def test_the_smallest_tick_on_a_dear_share_implies_a_volatility(self):
        economy, call = replace(PLAIN, spot=5000), replace(CALL, strike=9000, days=90)
        assert value(economy, call, implied(economy, call, 0.01)) == pytest.approx(0.01)


class TestRefusals:
    @pytest.mark.parametrize(
        ("change", "reason"),
        [
            ({"spot": 0}, "share price"),
            ({"spot": nan}, "share price"),
            ({"rates": ()}, "interest rate"),
            ({"rates": ((30, inf),)}, "interest rate"),
            ({"rates": ((30, 0.01), (30, 0.02))}, "same term"),
            ({"dividends": ((30, -1),)}, "dividend"),
            ({"dividends": ((30, nan),)}, "dividend"),
        ],
    )
    def test_an_impossible_economy(self, change, reason):
        with pytest.raises(ModelError, match=reason):
            replace(PLAIN, **change)

    @pytest.mark.parametrize(
        ("option", "volatility", "reason"),
        [
            (replace(CALL, strike=-1), 0.3, "strike"),
            (replace(CALL, strike=nan), 0.3, "strike"),
            (replace(CALL, days=0), 0.3, "expire"),
            (replace(CALL, days=500), 0.3, "dividends"),
            (CALL, 0, "above zero"),
            (CALL, nan, "above zero"),
            (CALL, 0.004, "too low"),
            (CALL, 25, "too high"),
        ],
    )
    def test_the_option_at_fault_is_named(self, option, volatility, reason):
        economy = replace(PLAIN, dividends=((400, 150),))
        with pytest.raises(ModelError, match=reason) as refusal:
            value_options(economy, [PUT, option, PUT], [0.3, volatility, 0.3], STEPS)
        assert refusal.value.index == 1

    def test_a_value_that_overflows(self):
        with pytest.raises(ModelError, match="too large"):
            value(replace(PLAIN, spot=1e308), CALL)

    @pytest.mark.parametrize("calculate", [value_options, imply_volatilities])
    @pytest.mark.parametrize(("inputs", "steps"), [([], STEPS), ([0.3], 0)])
    def test_a_malformed_call(self, calculate, inputs, steps):
        with pytest.raises(ModelError) as refusal:
            calculate(PLAIN, [CALL], inputs, steps)
        assert refusal.value.index is None
