"""Options as columns of numbers, so that one array operation serves many series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from caops.engine.valuation.arrays import Flags, Floats, Positions
from caops.engine.valuation.carry import DAYS_A_YEAR, dividends_ahead, net_spots, zero_rates
from caops.engine.valuation.inputs import Economy, ModelError, Option

# A block is small enough for its arrays to stay in the processor's cache, and large enough to
# spread the cost of each NumPy call. It also bounds the memory, however many options there are.
NODES_PER_BLOCK = 40_000


def require(holds: Flags, message: str) -> None:
    """Refuses the first option for which a condition fails."""
    if not holds.all():
        raise ModelError(message, index=int(holds.argmin()))


@dataclass(frozen=True, eq=False)
class Batch:
    """Checked options on trees of `steps` steps. Each array has one entry per option."""

    economy: Economy
    steps: int
    strike: Floats
    days: Floats
    sign: Floats  # +1 for a call, −1 for a put
    is_american: Flags
    rate: Floats
    net_spot: Floats

    @classmethod
    def of(cls, economy: Economy, options: Sequence[Option], steps: int) -> Self:
        if steps < 1:
            raise ModelError("The tree needs at least one step.")
        strike = np.array([option.strike for option in options], dtype=np.float64)
        days = np.array([option.days for option in options], dtype=np.float64)
        sign = np.array([1.0 if option.is_call else -1.0 for option in options])
        is_american = np.array([option.is_american for option in options], dtype=np.bool_)
        require(np.isfinite(strike) & (strike >= 0), "The strike must be a number, zero or more.")
        require(days >= 1, "The option must expire after the valuation day.")
        rate = zero_rates(economy, days)
        net_spot = net_spots(economy, days, rate)
        require(net_spot > 0, "The dividends up to the expiry are worth the share price or more.")
        return cls(economy, steps, strike, days, sign, is_american, rate, net_spot)

    def __len__(self) -> int:
        return len(self.strike)

    def __getitem__(self, which: Positions) -> "Batch":
        return Batch(
            self.economy,
            self.steps,
            self.strike[which],
            self.days[which],
            self.sign[which],
            self.is_american[which],
            self.rate[which],
            self.net_spot[which],
        )

    @property
    def step_years(self) -> Floats:
        return self.days / DAYS_A_YEAR / self.steps

    def blocks(self) -> Iterator[Positions]:
        """Yields the positions in cache-sized groups, each all American or all European."""
        size = max(1, NODES_PER_BLOCK // (self.steps + 1))
        for style in (self.is_american, ~self.is_american):
            positions = np.flatnonzero(style)
            for start in range(0, len(positions), size):
                yield positions[start : start + size]

    def elapsed_days(self) -> Floats:
        """The time of each step: a row per step from today to the expiry, a column per option."""
        # Dividing last keeps a step that falls on an ex-date exactly on it.
        return np.outer(np.arange(self.steps + 1), self.days) / self.steps

    def net_strikes(self) -> Floats:
        """The strike less the dividends still ahead, at each step.

        The tree follows the share net of its dividends, but whoever exercises receives them.
        Taking them off one strike is cheaper than adding them back to every node.
        """
        ahead = dividends_ahead(self.economy, self.days, self.rate, self.elapsed_days())
        return self.strike - ahead
