"""Interest and dividends between the valuation day and an expiry.

A contract uses one rate for everything, its dividends included: the zero rate at its expiry.
"""

import numpy as np

from caops.engine.valuation.arrays import Floats
from caops.engine.valuation.inputs import Economy

DAYS_A_YEAR = 365


def zero_rates(economy: Economy, days: Floats) -> Floats:
    terms, rates = zip(*sorted(economy.rates), strict=True)
    return np.asarray(np.interp(days, terms, rates))


def dividends_ahead(economy: Economy, days: Floats, rates: Floats, elapsed: Floats) -> Floats:
    """The value, after `elapsed` days, of the dividends that go ex later and by the expiry."""
    total = np.zeros_like(elapsed)
    # The dividends are sorted, because a sum of floats depends on its order.
    for ex_day, amount in sorted(economy.dividends):
        counts = (elapsed < ex_day) & (ex_day <= days)
        if counts.any():
            discount = np.exp(-rates * (ex_day - elapsed) / DAYS_A_YEAR)
            total += np.where(counts, amount * discount, 0.0)
    return total


def net_spots(economy: Economy, days: Floats, rates: Floats) -> Floats:
    """The share price less the present value of the dividends up to each expiry."""
    return economy.spot - dividends_ahead(economy, days, rates, elapsed=np.zeros_like(days))
