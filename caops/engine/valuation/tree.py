"""The Cox-Ross-Rubinstein tree, with discrete dividends by the escrowed model.

Nothing here sums across options, so a value does not depend on what it is calculated with.
"""

from collections.abc import Sequence

import numpy as np

from caops.engine.valuation.arrays import Floats
from caops.engine.valuation.batch import Batch, require
from caops.engine.valuation.inputs import Economy, ModelError, Option


@np.errstate(over="ignore", invalid="ignore")
def value_options(
    economy: Economy, options: Sequence[Option], volatilities: Sequence[float], steps: int
) -> list[float]:
    """The value of each option at its own volatility, where 0.25 is 25% a year."""
    if len(volatilities) != len(options):
        raise ModelError("Each option needs one volatility.")
    batch = Batch.of(economy, options, steps)
    volatility = np.array(volatilities, dtype=np.float64)
    lowest, highest = volatility_limits(batch)
    require(volatility > 0, "The volatility must be a number above zero.")
    require(volatility >= lowest, "The volatility is too low for the tree at this interest rate.")
    require(volatility <= highest, "The volatility is too high for a tree with so few steps.")
    values = tree_values(batch, volatility)
    require(np.isfinite(values), "The value is too large to calculate.")
    return [float(value) for value in values]


def volatility_limits(batch: Batch) -> tuple[Floats, Floats]:
    """The volatilities between which the up-probability lies in [0, 1]; NaN if there are none."""
    root = np.sqrt(1 + 2 * batch.rate * batch.step_years)
    scale = np.sqrt(batch.step_years)
    return np.abs(root - 1) / scale, (root + 1) / scale


def tree_values(batch: Batch, volatility: Floats) -> Floats:
    """Values options at volatilities that are known to lie within `volatility_limits`."""
    values = np.empty(len(batch))
    for block in batch.blocks():
        values[block] = _roll_back(batch[block], volatility[block])
    return values


def _up_probability(batch: Batch, volatility: Floats) -> Floats:
    # This form matches the drift of the logarithm of the price, as QuantLib's CRR engine does.
    # The textbook (e^(r dt) − d) / (u − d) has the same limit but other values at 100 steps.
    drift = batch.rate - volatility * volatility / 2
    return 0.5 + 0.5 * drift * np.sqrt(batch.step_years) / volatility


def _roll_back(block: Batch, volatility: Floats) -> Floats:
    """Works from the expiry back to today, with a row per node and a column per option."""
    steps = block.steps
    discount = np.exp(-block.rate * block.step_years)
    up = discount * _up_probability(block, volatility)
    down = discount - up

    # The tree recombines, so every node lies on one of these levels. Prices and strikes carry
    # the option's sign, which makes their difference the payoff of a call and of a put alike.
    moves = np.outer(np.arange(-steps, steps + 1), volatility * np.sqrt(block.step_years))
    levels = block.sign * block.net_spot * np.exp(moves)
    strikes = block.sign * block.net_strikes()
    exercises_early = block.is_american.all()

    values: Floats = np.maximum(levels[::2] - strikes[steps], 0.0)
    scratch = np.empty_like(values)
    # NumPy is quickest on contiguous arrays of one shape, so these are laid out in full.
    ups, downs = np.tile(up, (steps, 1)), np.tile(down, (steps, 1))
    alternate_levels = levels[0::2].copy(), levels[1::2].copy()
    for step in reversed(range(steps)):
        # The arithmetic is done in place, because allocating an array for each operation would cost
        # more.
        nodes, spare = values[: step + 1], scratch[: step + 1]
        np.multiply(values[1 : step + 2], ups[: step + 1], out=spare)
        nodes *= downs[: step + 1]
        nodes += spare
        if exercises_early:
            first, parity = divmod(steps - step, 2)
            prices = alternate_levels[parity][first : first + step + 1]
            np.subtract(prices, strikes[step], out=spare)
            np.maximum(nodes, spare, out=nodes)
    return values[0, :]
