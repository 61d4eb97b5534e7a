"""The volatility at which the tree reproduces a price."""

from collections.abc import Sequence

import numpy as np

from caops.engine.valuation.arrays import Flags, Floats, Positions
from caops.engine.valuation.batch import Batch
from caops.engine.valuation.carry import DAYS_A_YEAR
from caops.engine.valuation.inputs import Economy, ModelError, Option
from caops.engine.valuation.roots import find_roots
from caops.engine.valuation.tree import tree_values, volatility_limits

LOWEST_VOLATILITY = 0.01
HIGHEST_VOLATILITY = 5.0
FIRST_GUESS = 0.3

# The tree's forward price falls short by about (volatility² × years)² / (24 × steps). Where that
# is large, a call loses value as volatility rises, so the search stops before it gets there.
MAX_FORWARD_SHORTFALL = 0.02

# A time value below this fraction of the share price is rounding noise.
MIN_TIME_VALUE = 1e-9

# A price determines a volatility only if one point of volatility moves it by this fraction.
MIN_MOVE_PER_POINT = 1e-5
POINT = 0.01

# That slope is measured down to this fraction of the volatility, since flat regions lie below.
SLOPE_PROBE = 0.99


@np.errstate(over="ignore", invalid="ignore")
def imply_volatilities(
    economy: Economy, options: Sequence[Option], prices: Sequence[float], steps: int
) -> list[float | None]:
    """The volatility that each price implies.

    None stands for a price without time value, one that no volatility in the search range
    reaches, or one that hardly depends on volatility.
    """
    if len(prices) != len(options):
        raise ModelError("Each option needs one price.")
    batch = Batch.of(economy, options, steps)
    price = np.array(prices, dtype=np.float64)
    lowest, highest = _search_range(batch)
    # Far in the money, the forward's shortfall lifts a put above its bound and passes for time
    # value. The tree's own value at the bottom of the range includes that.
    bound = np.maximum(_lower_bounds(batch), tree_values(batch, lowest))
    has_time_value = np.isfinite(price) & (price - bound > MIN_TIME_VALUE * economy.spot)
    sought = np.flatnonzero(has_time_value & (lowest < highest))

    def mispricing(which: Positions, volatility: Floats) -> Floats:
        positions = sought[which]
        return tree_values(batch[positions], volatility) - price[positions]

    guess = np.full(len(sought), FIRST_GUESS)
    implied = np.full(len(batch), np.nan)
    implied[sought] = find_roots(mispricing, guess, lowest[sought], highest[sought])

    found = np.flatnonzero(~np.isnan(implied))
    implied[found[~_is_determined(batch[found], implied[found], price[found])]] = np.nan
    return [None if np.isnan(volatility) else float(volatility) for volatility in implied]


def _lower_bounds(batch: Batch) -> Floats:
    """Returns each option's value without volatility, exercised on the best date it allows."""
    bounds = np.empty(len(batch))
    for positions in batch.blocks():
        block = batch[positions]
        discounts = np.exp(-block.rate * block.elapsed_days() / DAYS_A_YEAR)
        payoffs = block.sign * (block.net_spot - discounts * block.net_strikes())
        bounds[positions] = np.where(block.is_american, payoffs.max(axis=0), payoffs[-1])
    return np.maximum(bounds, 0.0)


def _search_range(batch: Batch) -> tuple[Floats, Floats]:
    """The stated range, narrowed for each option to where its tree is sound."""
    lowest, highest = volatility_limits(batch)
    years = batch.days / DAYS_A_YEAR
    at_max_shortfall = np.sqrt(np.sqrt(24 * batch.steps * MAX_FORWARD_SHORTFALL) / years)
    return (
        np.maximum(lowest / SLOPE_PROBE, LOWEST_VOLATILITY),
        np.minimum(np.minimum(highest, at_max_shortfall), HIGHEST_VOLATILITY),
    )


def _is_determined(batch: Batch, volatility: Floats, price: Floats) -> Flags:
    lower = volatility * SLOPE_PROBE
    slope = (price - tree_values(batch, lower)) / (volatility - lower)
    return slope * POINT >= MIN_MOVE_PER_POINT * price
