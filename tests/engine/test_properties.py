"""The engine against the rules restated in exact fractions, on generated requests."""

from decimal import Decimal
from fractions import Fraction
from math import floor

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.examples import (
    by_ratio,
    cash_offer,
    dividend,
    future,
    futures,
    lepo,
    option,
    options,
    result_of,
    rights,
    spin_off,
    split,
    takeover,
    tender,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)

# Decimals of the ratio, of an option's lot, of a future's lot and of an equalisation payment.
DECIMALS = {
    "eurex-2010": (8, 4, 4, None),
    "eurex-2025": (8, 0, 4, 2),
    "liffe-2009": (5, 0, 0, None),
    "euronext-2013": (5, 0, 0, 4),
}


def half_up(value, decimals):
    magnitude = Fraction(floor(abs(value) * 10**decimals + Fraction(1, 2)), 10**decimals)
    return magnitude if value >= 0 else -magnitude


def text(value):
    return str(Decimal(value.numerator) / value.denominator)


def figures(low, high, decimals):
    scale = 10**decimals
    return st.integers(int(low * scale), int(high * scale)).map(lambda n: Fraction(n, scale))


rulebooks = st.sampled_from(list(DECIMALS))
counts = st.integers(1, 20)
closes = figures(100, 2000, 3)
amounts = figures(0.01, 2, 3)
ratios = figures(0.05, 20, 5)
strikes = figures(1, 5000, 2)
lots = figures(20, 5000, 4)
settlements = figures(1, 5000, 4)


@st.composite
def events(draw):
    """An event, its prices and its exact ratio, each reasoned from what a holder ends up with."""
    close, other, cash, ordinary = draw(closes), draw(amounts), draw(amounts), draw(amounts)
    new, held, rate = draw(counts), draw(counts), draw(figures(0.5, 2, 4))
    prices = {"close": close, "bidder_close": 10 * other, "spun_off_close": other, "fx_rate": rate}
    per_share = Fraction(new, held)
    cum = close - ordinary / rate
    payment = dividend(
        text(cash),
        ordinary_dividend=text(ordinary),
        currency="USD",
        shares_before=held,
        shares_after=new,
    )
    after_rights = (held * close + new * (cash + ordinary)) / (held + new)
    after_tender = ((held + new) * close - new * (close + cash)) / held
    examples = [
        (dividend(text(cash)), 1 - cash / close),
        (payment, (cum - cash / rate) / per_share / cum),
        (payment | {"amount_per": "new_share"}, (cum / per_share - cash / rate) / cum),
        (split(held, held + new), 1 / (1 + per_share)),
        (split(held + new, held, "reverse_split"), 1 + per_share),
        (rights(new, held, text(cash), dividend_disadvantage=text(ordinary)), after_rights / close),
        (tender(new, held + new, text(close + cash)), after_tender / close),
        (takeover(held, new), 1 / per_share),
        (takeover(held, new, cash=text(cash)), 10 * other / (per_share * 10 * other + cash)),
        (spin_off("ratio", new, held), 1 - per_share * other / close),
        (spin_off("package_to_ratio", new, held), close / (close + per_share * other)),
    ]
    event, exact = examples[draw(st.integers(0, len(examples) - 1))]
    return event, {name: text(price) for name, price in prices.items()}, exact


def adjusted(rulebook, ratio, strike, lot, price):
    terms = {"lot": text(lot), "settlement_price": text(price)}
    products = options(option(strike=text(strike), **terms)), futures(future(**terms))
    return result_of(by_ratio(text(ratio)), *products, rulebook=rulebook)


@settings(seeded, max_examples=400)
@given(rulebooks, events())
def test_the_ratio_is_the_exact_one_rounded_once(rulebook, example):
    event, prices, exact = example

    result = result_of(event, prices=prices, rulebook=rulebook)

    assert Fraction(result["ratio"]) == half_up(exact, DECIMALS[rulebook][0])


@seeded
@given(rulebooks, ratios, strikes, lots, settlements)
def test_each_term_is_the_exact_one_rounded_once(rulebook, ratio, strike, lot, price):
    _, option_decimals, future_decimals, payment_decimals = DECIMALS[rulebook]
    new_lot = half_up(lot / ratio, option_decimals)

    call, forward = adjusted(rulebook, ratio, strike, lot, price)["series"]

    assert Fraction(call["strike"]) == half_up(strike * ratio, 2)
    assert Fraction(call["lot"]) == new_lot
    assert Fraction(forward["lot"]) == half_up(lot / ratio, future_decimals)
    assert Fraction(forward["reference_price"]) == half_up(price * ratio, 4)
    if payment_decimals:
        payment = half_up(price * (new_lot * ratio - lot), payment_decimals)
        assert Fraction(call["equalisation"]) == payment


@seeded
@given(closes, ratios, lots)
def test_a_lepos_lot_is_the_exact_one_rounded_once(close, ratio, lot):
    strike = Fraction(1, 100)
    own_ratio = (half_up(close * ratio, 8) - strike) / (close - strike)

    result = result_of(by_ratio(text(ratio)), options(lepo(lot=text(lot))), close=text(close))

    assert Fraction(result["series"][0]["lot"]) == half_up(lot / own_ratio, 4)


@seeded
@given(rulebooks, ratios, strikes, lots, settlements)
def test_value_is_kept_within_the_rounding_bound(rulebook, ratio, strike, lot, price):
    result = adjusted(rulebook, ratio, strike, lot, price)
    call, forward = result["series"]
    contracts = [
        (strike, call["strike"], 2, call["lot"], DECIMALS[rulebook][1]),
        (price, forward["reference_price"], 4, forward["lot"], DECIMALS[rulebook][2]),
    ]

    for contract, shown in zip(contracts, result["contract_values"], strict=True):
        old, new, decimals, new_lot, lot_decimals = contract
        price_error, lot_error = (Fraction(1, 2 * 10**n) for n in (decimals, lot_decimals))
        bound = old * ratio * lot_error + lot / ratio * price_error + price_error * lot_error
        residue = Fraction(new) * Fraction(new_lot) - old * lot
        assert abs(residue) <= bound
        assert Fraction(shown["residue"]) == residue


@st.composite
def chains(draw):
    """Series drawn from few terms, so that many share a figure and some strikes collide."""
    terms = st.fixed_dictionaries(
        {
            "strike": st.sampled_from(["0.04", "0.05", "40", "40.00", "44.50"]),
            "lot": st.sampled_from(["100", "100.0", "112.6192"]),
            "put_call": st.sampled_from("CP"),
            "expiry": st.sampled_from(["2029-03-15", "2030-03-15", "2030-06-21"]),
            "open_interest": st.sampled_from([None, 0, 5]),
            "settlement_price": st.sampled_from([None, "0.04", "2.50"]),
            "volatility_percent": st.sampled_from([None, "20", "35"]),
            "lepo": st.booleans(),
        }
    )
    series = [
        option(f"A-{n}", **each)
        for n, each in enumerate(draw(st.lists(terms, min_size=2, max_size=8)))
    ]
    return series, draw(st.permutations(series))


@settings(seeded, max_examples=60)
@given(rulebooks, st.sampled_from([split(1, 3), dividend("7"), cash_offer("50")]), chains())
def test_the_order_of_series_does_not_matter(rulebook, event, chain):
    def outcome(series):
        product = options(*series, exercise_style="american")
        result = result_of(
            event, product, close="400", last_cum_day="2029-03-15", rulebook=rulebook
        )
        assert [each["id"] for each in result["series"]] == [each["id"] for each in series]
        by_id = {each["id"]: each for each in result["series"]}
        return by_id, set(result["incomplete"]), result["products"], result["warnings"]

    assert outcome(chain[0]) == outcome(chain[1])
