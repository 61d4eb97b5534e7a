"""The ratio method, series by series. Every figure starts from the rounded ratio."""

import operator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from caops.engine.fields import LIMIT, MOST_DECIMALS
from caops.engine.formula import Formula, Quotes
from caops.engine.refusal import refusal
from caops.engine.request import Product, Series
from caops.engine.result import SeriesResult
from caops.engine.rounding import Exact, digits, round_half_up, trimmed
from caops.engine.rulebooks import Rulebook
from caops.engine.worksheet import Figures, Rule, Worksheet, series_result

EX_PRICE_DECIMALS = 8


def _times_ratio(figure: str, source: str) -> Rule:
    return Rule(figure, f"{source} × ratio", (source, "ratio"), operator.mul)


STRIKE = _times_ratio("strike", "strike")
REFERENCE_PRICE = _times_ratio("reference_price", "settlement_price")
DIVIDENDS_PAID = _times_ratio("dividends_paid", "dividends_paid")
EX_PRICE = _times_ratio("ex_price", "cum_price")
LOT = Rule("lot", "lot / ratio", ("lot", "ratio"), operator.truediv)
LEPO_LOT = Rule(
    "lepo_lot",
    "lot × (cum_price − strike) / (ex_price − strike)",
    ("lot", "cum_price", "ex_price", "strike"),
    lambda lot, cum_price, ex_price, strike: lot * (cum_price - strike) / (ex_price - strike),
)
EQUALISATION = Rule(
    "equalisation",
    "settlement_price × (new_lot × ratio − lot)",
    ("settlement_price", "new_lot", "ratio", "lot"),
    lambda price, new_lot, ratio, lot: price * (new_lot * ratio - lot),
)


def lepo_ratio(cum_price: Fraction, ex_price: Decimal, strike: Decimal) -> Fraction:
    return (Fraction(ex_price) - Fraction(strike)) / (cum_price - Fraction(strike))


class _OptionTerms(NamedTuple):
    """What all options with one strike, lot and version become, whatever their price."""

    fields: dict[str, Any]  # of their results
    equalisations: Figures | None  # by settlement price


@dataclass(frozen=True)
class RatioAdjuster:
    product: Product
    ratio: Decimal
    cum_price: Formula
    prices: Quotes
    rulebook: Rulebook
    sheet: Worksheet
    _options: dict[object, _OptionTerms] = field(default_factory=dict)

    def adjust(self, series: Series) -> SeriesResult:
        if (strike := series.strike) is None:
            return series_result(series, self.product, self.rulebook, **self._future(series))
        old = (strike, series.lot, series.version, series.lepo)
        if (new := self._options.get(old)) is None:
            new = self._options[old] = self._option_terms(series, strike)
        fields = new.fields.copy()
        fields["id"] = series.id
        if series.lepo:
            fields["strike"] = strike  # equal to the others', but with its own digits
        if new.equalisations is not None:
            if (price := series.settlement_price) is None:
                self.sheet.lacks_input(series)
            else:
                fields["equalisation"] = new.equalisations[price]
        return SeriesResult(fields)

    def _option_terms(self, series: Series, strike: Decimal) -> _OptionTerms:
        rulebook = self.rulebook
        changes: dict[str, Any] = {}
        ratio: Exact = self.ratio
        if series.lepo:
            lot, own_ratio = self._lepo_lot(series, strike)
            if rulebook.lepo_equalisation == "own_ratio":
                ratio = own_ratio
        else:
            decimals = self.product.decimals_of_strikes(rulebook)
            changes["strike"] = self._term(series, STRIKE, decimals, strike, self.ratio)
            lot = self._term(series, LOT, rulebook.option_lot_decimals, series.lot, self.ratio)
            self.sheet.compare(self.product, strike, series.lot, changes["strike"], lot)
        if rulebook.raises_version:
            changes["version"] = (series.version or 0) + 1
        result = series_result(series, self.product, rulebook, **changes, **self._lots(series, lot))
        if rulebook.option_remainder != "equalisation":
            return _OptionTerms(vars(result), None)
        # Of the whole new lot, before it is split into standard ones.
        inputs = (rulebook.equalisation_decimals, lot, ratio, series.lot)
        return _OptionTerms(vars(result), self.sheet.figures(EQUALISATION, self.product, *inputs))

    def _lepo_lot(self, series: Series, strike: Decimal) -> tuple[Decimal, Fraction]:
        """The strike stays, so the lot alone keeps the intrinsic value. Gives its own ratio too."""
        if "close" not in self.prices:
            message = f"is missing, and the low-exercise-price option {series.id} needs it"
            raise refusal("prices.close", message)
        cum_price = self.cum_price.evaluate(self.prices)
        ex_price = self._figure(EX_PRICE, EX_PRICE_DECIMALS, cum_price, self.ratio)
        before, after = cum_price - Fraction(strike), Fraction(ex_price) - Fraction(strike)
        if min(before, after) <= 0:
            message = "the share's price, before and after, must be above a LEPO's strike"
            raise refusal(f"series {series.id}", message)
        inputs = (series.lot, cum_price, ex_price, strike)
        lot = self._term(series, LEPO_LOT, self.rulebook.option_lot_decimals, *inputs)
        self.sheet.compare(self.product, before, series.lot, after, lot)
        return lot, lepo_ratio(cum_price, ex_price, strike)

    def _future(self, series: Series) -> dict[str, Any]:
        decimals = self.product.decimals_of_prices(self.rulebook)
        lot = self._term(series, LOT, self.rulebook.future_lot_decimals, series.lot, self.ratio)
        changes = self._lots(series, lot)
        if (price := series.settlement_price) is None:
            self.sheet.lacks_input(series)
        else:
            reference = self._term(series, REFERENCE_PRICE, decimals, price, self.ratio)
            changes["reference_price"] = reference
            self.sheet.compare(self.product, price, series.lot, reference, lot)
        if (paid := series.dividends_paid) is not None:
            changes["dividends_paid"] = self._figure(DIVIDENDS_PAID, decimals, paid, self.ratio)
        return changes

    def _lots(self, series: Series, lot: Decimal) -> dict[str, Any]:
        """The adjusted lot, or else standard ones and, for an O-class, the rest."""
        treatment, standard = self.product.lot_treatment, self.product.standard_lot
        if treatment == "single" or standard is None:
            return {"lot": lot}
        factor, rest = divmod(Fraction(lot), Fraction(standard))
        if factor == 0 or (rest and treatment == "multiply"):
            relation = "a whole multiple of" if treatment == "multiply" else "at least"
            raise refusal(
                f"series {series.id}",
                f"its new lot of {digits(lot)} is not {relation} the standard lot of "
                f"{digits(standard)}, so lot_treatment must be one adjusted lot ('single')",
            )
        if factor >= LIMIT:
            raise refusal(f"product {self.product.code}", "standard_lot is too small")
        changes: dict[str, Any] = {"lot": standard, "position_factor": factor}
        if rest:
            changes["o_class_lot"] = trimmed(round_half_up(rest, MOST_DECIMALS))
        return changes

    def _figure(self, rule: Rule, decimals: int, *inputs: Exact) -> Decimal:
        return self.sheet.figure(rule, self.product, decimals, *inputs)

    def _term(self, series: Series, rule: Rule, decimals: int, old: Decimal, *by: Exact) -> Decimal:
        """A new strike, lot or price, which must still be a usable one."""
        new = self._figure(rule, decimals, old, *by)
        if (old and not new) or new >= LIMIT:
            outcome = "grows too large" if new else f"rounds to zero at {decimals} decimals"
            message = f"its {rule.inputs[0]} of {digits(old)} {outcome}"
            raise refusal(f"series {series.id}", message)
        return new
