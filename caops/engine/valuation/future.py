"""The fair value of a future."""

import numpy as np

from caops.engine.valuation.carry import DAYS_A_YEAR, net_spots, zero_rates
from caops.engine.valuation.inputs import Economy, ModelError


@np.errstate(over="ignore", invalid="ignore")
def value_future(economy: Economy, days: int) -> float:
    """Returns a future's fair value: (spot − present value of dividends) × e^(rT)."""
    if days < 0:
        raise ModelError("The future has expired.")
    term = np.array([days], dtype=np.float64)
    rate = zero_rates(economy, term)
    net_spot = net_spots(economy, term, rate)
    if net_spot[0] <= 0:
        raise ModelError("The dividends up to the expiry are worth the share price or more.")
    [value] = net_spot * np.exp(rate * term / DAYS_A_YEAR)
    if not np.isfinite(value):
        raise ModelError("The value is too large to calculate.")
    return float(value)
