"""Keeps the working while a calculation runs."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from caops.engine.formula import Formula, Price, Quotes, Term
from caops.engine.request import Product, Series
from caops.engine.result import ContractValue, Reason, SeriesResult, Working
from caops.engine.rounding import Exact, digits, exactly, round_half_up, trimmed, unrounded
from caops.engine.rulebooks import Rulebook

_VALUE_DECIMALS = 8


@dataclass(frozen=True)
class Rule:
    """How one kind of figure is calculated, in words and as arithmetic."""

    figure: str
    formula: str
    inputs: tuple[str, ...]
    apply: Callable[..., Exact]


class Figures(dict[Exact, Decimal]):
    """A rule's figure for each value of its first input, worked out when it is first asked for."""

    def __init__(
        self, lines: list[Working], rule: Rule, product: str, decimals: int, rest: tuple[Exact, ...]
    ) -> None:
        self._lines, self._rule, self._product = lines, rule, product
        self._decimals, self._rounding, self._rest = decimals, _rounding(decimals), rest
        self._inputs = dict(zip(rule.inputs, ["", *map(_spelled, rest)], strict=True))

    def __missing__(self, first: Exact) -> Decimal:
        rule, inputs = self._rule, self._inputs.copy()
        inputs[rule.inputs[0]] = _spelled(first)
        exact = exactly(rule.apply, first, *self._rest)
        value = self[first] = round_half_up(exact, self._decimals)
        shown = unrounded(exact)
        self._lines.append(
            Working(rule.figure, self._product, rule.formula, inputs, shown, self._rounding, value)
        )
        return value


@dataclass
class Worksheet:
    working: list[Working] = field(default_factory=list)
    values: dict[object, ContractValue] = field(default_factory=dict)
    incomplete: list[str] = field(default_factory=list)
    _figures: dict[object, Figures] = field(default_factory=dict)

    def figure(self, rule: Rule, product: Product, decimals: int, *inputs: Exact) -> Decimal:
        """Applies a rule. Thousands of series share a few hundred inputs, so each is done once."""
        return self.figures(rule, product, decimals, *inputs[1:])[inputs[0]]

    def figures(self, rule: Rule, product: Product, decimals: int, *rest: Exact) -> Figures:
        """The same, for many series that differ only in the rule's first input."""
        key = (rule.figure, product.code, rest)
        if key not in self._figures:
            self._figures[key] = Figures(self.working, rule, product.code, decimals, rest)
        return self._figures[key]

    def evaluate(self, figure: str, formula: Formula, prices: Quotes, decimals: int) -> Decimal:
        exact = formula.evaluate(prices)
        inputs = {}
        for part in formula.parts():
            if isinstance(part, Price):
                inputs[part.name] = _spelled(prices[part.name])
            elif isinstance(part, Term) and not part.name.isdigit():
                inputs[str(part)] = _spelled(part.value)
        value, rounding = round_half_up(exact, decimals), _rounding(decimals)
        self.working.append(
            Working(figure, None, str(formula), inputs, unrounded(exact), rounding, value)
        )
        return value

    def compare(
        self, product: Product, price: Exact, lot: Decimal, new_price: Exact, new_lot: Decimal
    ) -> None:
        """Notes a contract's value before and after."""
        key = (product.code, price, lot, new_price, new_lot)
        if key not in self.values:
            before = exactly(operator.mul, price, lot)
            after = exactly(operator.mul, new_price, new_lot)
            self.values[key] = ContractValue(
                product=product.code,
                price=price if isinstance(price, Decimal) else _shown(price),
                lot=lot,
                before=_shown(before),
                after=_shown(after),
                residue=_shown(exactly(operator.sub, after, before)),
            )

    def lacks_input(self, series: Series) -> None:
        if series.may_be_held:
            self.incomplete.append(series.id)


def series_result(
    series: Series,
    product: Product,
    rulebook: Rulebook,
    reason: Reason | None = None,
    **changes: Any,
) -> SeriesResult:
    """A series with the fields of its kind: as it was, but for `changes`."""
    fields: dict[str, Any] = {"id": series.id, "adjusted": reason is None, "lot": series.lot}
    if reason:
        fields["reason"] = reason
    if product.kind != "option":
        fields["reference_price"] = None
    else:
        fields |= {"strike": series.strike, "version": series.version}
        if rulebook.option_remainder == "equalisation":
            fields["equalisation"] = None
    return SeriesResult(fields | changes)


def _shown(value: Exact) -> Decimal:
    return trimmed(round_half_up(value, _VALUE_DECIMALS))


def _spelled(value: Exact) -> str:
    return digits(value) if isinstance(value, Decimal) else unrounded(value)


def _rounding(decimals: int) -> str:
    return f"half up to {decimals} decimals"
