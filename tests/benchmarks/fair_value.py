"""2,000 American options on trees of 100 steps, beside QuantLib's CRR engine."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import QuantLib as ql

from caops.engine.adjustment import calculate
from caops.engine.model import Economy, Option, value_options
from caops.engine.parsing import read_request
from tests.benchmarks.chains import CLOSE, DAY, STRIKES, chain
from tests.benchmarks.measuring import medians, report, seconds
from tests.benchmarks.memory import run_alone
from tests.running_desk import CAOPS

RATE, STEPS = 0.025, 100


def measure():
    options = [
        each._replace(volatility=round(each.volatility, 4))
        for each in chain("OPT", strikes=STRIKES[50:150])
    ]
    source = json.dumps(_request(options), default=str)
    request = read_request(source)
    assert request.rulebook.tree_steps == STEPS
    values = _by_our_trees(options), calculate(request).series, _by_quantlib(options)
    for ours, series, theirs in zip(*values, strict=True):
        assert max(abs(ours - theirs), abs(float(series.fair_value) - theirs)) < 1e-4, series

    trees, close_out, quantlib = medians(
        lambda: seconds(lambda: _by_our_trees(options)),
        lambda: seconds(lambda: calculate(request)),
        lambda: seconds(lambda: _by_quantlib(options)),
    )
    with TemporaryDirectory() as directory:
        (file := Path(directory, "request")).write_text(source)
        _, peak = run_alone([*CAOPS, "calculate", file])
    work, note = f"Fair value, {len(options):,} American options", "each at its own volatility"
    report(work, trees, quantlib, at_most=0.33, note=note)
    report("The same as a close-out, with its working", close_out, quantlib, megabytes=peak)


def _request(options):
    series = [
        {"id": each.id, "expiry": each.expiry, "put_call": each.put_call, "strike": each.strike}
        | {"version": 0, "lot": "100", "volatility_percent": f"{100 * each.volatility:.2f}"}
        for each in options
    ]
    product = {"code": "OPT", "kind": "option", "strike_decimals": 2, "price_decimals": 4}
    return {
        "rulebook": "eurex-2025",
        "last_cum_day": DAY,
        "currency": "EUR",
        "event": {
            "type": "cash_takeover",
            "cash": CLOSE,
            "rates": [{"days": 365, "percent": 100 * RATE}],
        },
        "products": [product | {"exercise_style": "american", "series": series}],
    }


def _by_our_trees(options):
    economy = Economy(float(CLOSE), rates=((365, RATE),), dividends=())
    terms = [
        Option(float(each.strike), (each.expiry - DAY).days, each.put_call == "C", is_american=True)
        for each in options
    ]
    return value_options(economy, terms, [each.volatility for each in options], STEPS)


def _by_quantlib(options):
    """One engine serves them all, with a quote for the volatility: its quickest use."""
    today, days, volatility = ql.Date.from_date(DAY), ql.Actual365Fixed(), ql.SimpleQuote(0)
    ql.Settings.instance().evaluationDate = today
    market = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(CLOSE))),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(volatility), days)
        ),
    )
    engine, values = ql.BinomialVanillaEngine(market, "crr", STEPS), []
    for each in options:
        side = ql.Option.Call if each.put_call == "C" else ql.Option.Put
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(side, float(each.strike)),
            ql.AmericanExercise(today, ql.Date.from_date(each.expiry)),
        )
        volatility.setValue(each.volatility)
        option.setPricingEngine(engine)
        values.append(option.NPV())
    return values
