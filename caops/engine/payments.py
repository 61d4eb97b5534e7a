"""The cash that an adjustment moves for one position. Its owner receives a positive amount."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from caops.engine.contracts import CASH_DECIMALS, Succession
from caops.engine.methods import Ratio
from caops.engine.ratio_method import EQUALISATION, lepo_ratio
from caops.engine.request import Request
from caops.engine.result import Result
from caops.engine.rounding import exactly, round_half_up


@dataclass(frozen=True)
class Payment:
    kind: Literal["equalisation", "close_out"]
    per_long_contract: Fraction | None  # None where the calculation lacked a price
    decimals: int

    def of(self, quantity: int) -> Decimal | None:
        """Rounded once, from the unrounded amount. A short position has a negative quantity."""
        if self.per_long_contract is None:
            return None
        return round_half_up(quantity * self.per_long_contract, self.decimals)


def payment_for(request: Request, result: Result, series: Succession) -> Payment | None:
    if series.new.closed:
        return Payment("close_out", _close_out(series), CASH_DECIMALS)
    rulebook = request.rulebook
    is_equalised = series.product.kind == "option" and rulebook.option_remainder == "equalisation"
    if is_equalised and has_new_lot(result, series):
        owed = _equalisation(request, result, series)
        return Payment("equalisation", owed and -owed, rulebook.equalisation_decimals)
    return None


def has_new_lot(result: Result, series: Succession) -> bool:
    """Whether the ratio was applied to the series itself, rather than to a package's contents."""
    return result.ratio is not None and series.new.adjusted and not series.outcome.package


def _close_out(series: Succession) -> Fraction | None:
    """Variation margin has already paid a future up to its last settlement price."""
    paid = Decimal(0) if series.product.kind == "option" else series.old.settlement_price
    if series.new.fair_value is None or paid is None:
        return None
    return (Fraction(series.new.fair_value) - Fraction(paid)) * Fraction(series.old.lot)


def _equalisation(request: Request, result: Result, series: Succession) -> Fraction | None:
    """What the holder of one contract pays: the published amount before it was rounded."""
    old = series.old
    if old.settlement_price is None or result.ratio is None:
        return None
    new_lot = sum(Fraction(each.lot) * each.per_old_contract for each in series.contracts)
    ratio = Fraction(result.ratio)
    if old.lepo and old.strike and request.rulebook.lepo_equalisation == "own_ratio":
        ratio = _lepo_ratio(request, result, old.strike)
    return Fraction(
        exactly(EQUALISATION.apply, old.settlement_price, Fraction(new_lot), ratio, old.lot)
    )


def _lepo_ratio(request: Request, result: Result, strike: Decimal) -> Fraction:
    method = request.method
    assert isinstance(method, Ratio)
    ex_price = next(each.value for each in result.working if each.figure == "ex_price")
    cum_price = method.cum_price.evaluate(request.prices.quotes())
    return lepo_ratio(cum_price, ex_price, strike)
