"""The fair-value model against QuantLib, an independent implementation."""

from dataclasses import replace
from math import exp, sqrt
from random import Random

import pytest
import QuantLib as ql

from caops.engine.model import Economy, Option, imply_volatilities, value_options

STEPS = 100
TODAY = ql.Date(2, ql.March, 2026)


@pytest.fixture(autouse=True)
def _valuation_day():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        yield


def process(spot, rate, volatility):
    day_count = ql.Actual365Fixed()
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, day_count)
    return ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, day_count)),
        ql.BlackVolTermStructureHandle(surface),
    )


def npv(option, engine):
    expiry = TODAY + option.days
    instrument = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if option.is_call else ql.Option.Put, option.strike),
        ql.AmericanExercise(TODAY, expiry) if option.is_american else ql.EuropeanExercise(expiry),
    )
    instrument.setPricingEngine(engine)
    return instrument.NPV()


def crr_value(spot, rate, option, volatility, steps=STEPS):
    years = option.days / 365
    if option.is_american and years / steps * steps < years:
        # When its time grid ends a rounding error short of the expiry, QuantLib 1.44 leaves out
        # an American option's final payoff. The same tree, rescaled to one year, is unaffected.
        option, rate, volatility = replace(option, days=365), rate * years, volatility * sqrt(years)
    return npv(option, ql.BinomialVanillaEngine(process(spot, rate, volatility), "crr", steps))


def finite_difference_value(economy, rate, option, volatility):
    ex_days, amounts = zip(*economy.dividends, strict=True)
    engine = ql.FdBlackScholesVanillaEngine.make(
        process(economy.spot, rate, volatility),
        dividends=ql.DividendVector([TODAY + days for days in ex_days], amounts),
        tGrid=1000,
        xGrid=800,
        cashDividendModel=ql.FdBlackScholesVanillaEngine.Escrowed,
    )
    return npv(option, engine)


@pytest.mark.parametrize("steps", [25, STEPS])
@pytest.mark.parametrize("seed", range(10))
def test_values_match_the_crr_engine_without_dividends(seed, steps):
    random = Random(seed)
    spot, rate = exp(seed), random.uniform(-0.02, 0.1)
    options = [
        Option(spot * random.uniform(0.4, 2), random.randint(1, 1825), is_call, is_american)
        for is_call in (True, False)
        for is_american in (True, False)
        for _ in range(25)
    ]
    volatilities = [random.uniform(0.05, 1.5) for _ in options]

    values = value_options(Economy(spot, ((1, rate),), ()), options, volatilities, steps)

    expected = [
        crr_value(spot, rate, option, volatility, steps)
        for option, volatility in zip(options, volatilities, strict=True)
    ]
    assert values == pytest.approx(expected, abs=1e-5, rel=0)


@pytest.mark.parametrize("is_american", [True, False])
@pytest.mark.parametrize("is_call", [True, False])
def test_values_converge_to_the_finite_difference_engine_with_dividends(is_call, is_american):
    rate, volatility = 0.04, 0.3
    economy = Economy(100, ((1, rate),), ((45, 2.5), (227, 4.0), (410, 2.5)))
    options = [
        Option(strike, days, is_call, is_american)
        for strike, days in [(80, 120), (100, 300), (90, 500), (120, 500)]
    ]
    expected = [finite_difference_value(economy, rate, option, volatility) for option in options]

    def largest_error(steps):
        values = value_options(economy, options, [volatility] * len(options), steps)
        return max(abs(value - other) for value, other in zip(values, expected, strict=True))

    coarse, usual, fine = largest_error(20), largest_error(STEPS), largest_error(2000)
    assert coarse > usual > fine
    assert usual < 0.05
    assert fine < 0.003


@pytest.mark.parametrize("spot", [2.5, 100, 4000])
def test_prices_from_the_crr_engine_give_back_their_volatilities(spot):
    random, rate = Random(1), 0.02
    options = [
        Option(spot * random.uniform(0.9, 1.1), random.randint(30, 730), is_call, is_american)
        for is_call in (True, False)
        for is_american in (True, False)
        for _ in range(25)
    ]
    volatilities = [random.uniform(0.2, 1.2) for _ in options]
    prices = [
        crr_value(spot, rate, option, volatility)
        for option, volatility in zip(options, volatilities, strict=True)
    ]

    implied = imply_volatilities(Economy(spot, ((1, rate),), ()), options, prices, STEPS)

    assert implied == pytest.approx(volatilities, abs=1e-7)
