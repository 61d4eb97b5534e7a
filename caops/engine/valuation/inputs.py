"""The inputs of the valuation model, and the error with which it refuses them."""

from dataclasses import dataclass
from math import inf, isfinite


class ModelError(ValueError):
    """Raised for inputs that cannot be valued. `index` is the option at fault, if one is."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True)
class Economy:
    """The share and the money market on one valuation day, from which calendar days count.

    `rates` holds (days, continuously compounded zero rate): linear in between, flat outside.
    `dividends` holds (days to the ex-date, amount).
    """

    spot: float
    rates: tuple[tuple[int, float], ...]
    dividends: tuple[tuple[int, float], ...]

    def __post_init__(self) -> None:
        if not 0 < self.spot < inf:
            raise ModelError("The share price must be a number above zero.")
        if not self.rates:
            raise ModelError("At least one interest rate is needed.")
        if not all(isfinite(rate) for _, rate in self.rates):
            raise ModelError("Every interest rate must be a number.")
        if len({days for days, _ in self.rates}) < len(self.rates):
            raise ModelError("Two interest rates are given for the same term.")
        if not all(0 <= amount < inf for _, amount in self.dividends):
            raise ModelError("Every dividend must be a number, zero or more.")


@dataclass(frozen=True)
class Option:
    """One series, which expires `days` calendar days after the valuation day."""

    strike: float
    days: int
    is_call: bool
    is_american: bool
