"""Option chains whose prices differ from series to series as real ones do."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from math import log, sqrt
from random import Random
from statistics import NormalDist
from typing import NamedTuple

DAY = date(2025, 12, 10)  # a last cum day under the Eurex edition that pays equalisation
CLOSE = Decimal("152.35")
STRIKES = [Decimal(f"{whole}.00") for whole in range(50, 300)]
EXPIRIES = [
    date(2025, 12, 19) + timedelta(weeks=w) for w in (0, 4, 9, 13, 26, 39, 52, 78, 104, 156)
]
SERIES_A_CHAIN = len(EXPIRIES) * len(STRIKES) * 2

_COLUMNS = (
    "date,product,series_id,expiry,put_call,strike,version,lot,settlement_price,open_interest"
)


class Option(NamedTuple):
    product: str
    id: str
    expiry: date
    put_call: str
    strike: Decimal
    volatility: float
    price: Decimal
    open_interest: int


def chain(code, expiries=EXPIRIES, strikes=STRIKES):
    """Black-Scholes prices to the cent, on a smile of the product's own. A third are held."""
    random, spot, normal = Random(code), float(CLOSE), NormalDist().cdf
    level = random.uniform(0.25, 0.45)
    for expiry, strike, side in product(expiries, strikes, "CP"):
        moneyness, sign = log(spot / float(strike)), 1 if side == "C" else -1
        volatility = level + 0.08 * moneyness + 0.1 * moneyness**2 + random.uniform(0, 0.01)
        spread = volatility * sqrt((expiry - DAY).days / 365)
        d = moneyness / spread + spread / 2
        value = sign * (spot * normal(sign * d) - float(strike) * normal(sign * (d - spread)))
        price = Decimal(f"{max(value, 0.01):.2f}")
        held = random.randrange(1, 5000) if random.random() < 1 / 3 else 0
        identifier = f"{code}-{expiry:%y%m%d}-{side}-{strike}"
        yield Option(code, identifier, expiry, side, strike, volatility, price, held)


def series_lines(options):
    """The trading system's series file."""
    yield _COLUMNS + "\n"
    for o in options:
        terms = f"{o.expiry},{o.put_call},{o.strike},0,100"
        yield f"{DAY},{o.product},{o.id},{terms},{o.price},{o.open_interest}\n"


def variety(options):
    """Counted within each product, as nothing is shared between two."""
    strikes = {(each.product, each.strike) for each in options}
    prices = {(each.product, each.price) for each in options}
    return f"{len(strikes):,} distinct strikes, {len(prices):,} prices"
