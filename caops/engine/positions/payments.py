"""The cash that an adjustment moves for one position. Its owner receives a positive amount."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from caops.engine.methods.ratio_series import EQUALISATION, LepoPrices
from caops.engine.positions.contracts import CASH_DECIMALS, Succession
from caops.engine.request import Request
from caops.engine.result import Result
from caops.engine.treatment import treatment_of
from caops.figures import exactly, round_half_up


@dataclass(frozen=True)
class Payment:
    """An equalisation payment or a close-out, for one contract."""

    kind: Literal["equalisation", "close_out"]
    per_long_contract: Fraction | None  # None where the calculation lacked a price
    decimals: int

    def of(self, quantity: int) -> Decimal | None:
        """The payment for a position, rounded once. A short position has a negative quantity."""
        if self.per_long_contract is None:
            return None
        return round_half_up(quantity * self.per_long_contract, self.decimals)


def payment_for(request: Request, result: Result, series: Succession) -> Payment | None:
    """The cash that is due on a position in this series, if any is."""
    if series.new.closed and series.new.adjusted:
        return Payment("close_out", _close_out(series), CASH_DECIMALS)
    rounding = series.treatment and series.treatment.rules.get("equalisation")
    if rounding and series.has_new_lot:
        owed = _equalisation(request, result, series)
        return Payment("equalisation", owed and -owed, rounding.decimals)
    return None


def _close_out(series: Succession) -> Fraction | None:
    """Returns the close-out of one contract. Margin has paid a future up to its last price."""
    paid = Decimal(0) if series.product.is_option else series.old.settlement_price
    if series.new.fair_value is None or paid is None:
        return None
    return (Fraction(series.new.fair_value) - Fraction(paid)) * Fraction(series.old.lot)


def _equalisation(request: Request, result: Result, series: Succession) -> Fraction | None:
    """Returns what the holder of one contract pays: the published amount before its rounding."""
    old, rounded = series.old, series.outcome.ratio or result.ratio
    if old.settlement_price is None or rounded is None or series.treatment is None:
        return None
    new_lot = sum(Fraction(each.lot) * each.per_old_contract for each in series.contracts)
    ratio = Fraction(rounded)
    if old.lepo and old.strike and request.rulebook.lepo_equalisation == "own_ratio":
        prices = treatment_of(request).quotes(request.prices)
        ratio = LepoPrices.of(series.treatment, prices, rounded, request.rulebook).ratio(old.strike)
    return Fraction(
        exactly(EQUALISATION.apply, old.settlement_price, Fraction(new_lot), ratio, old.lot)
    )
