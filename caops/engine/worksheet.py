"""Keeps the working while a calculation runs."""

import operator
from collections.abc import Callable, Iterable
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


@dataclass
class Worksheet:
    working: dict[object, Working] = field(default_factory=dict)
    values: dict[object, ContractValue] = field(default_factory=dict)
    incomplete: list[str] = field(default_factory=list)

    def figure(self, rule: Rule, product: Product, decimals: int, *inputs: Exact) -> Decimal:
        """Applies a rule. Thousands of series share a few hundred inputs, so each is done once."""
        key = (rule.figure, product.code, inputs)
        if (working := self.working.get(key)) is None:
            named, exact = zip(rule.inputs, inputs, strict=True), exactly(rule.apply, *inputs)
            working = _working(rule.figure, product.code, rule.formula, named, exact, decimals)
            self.working[key] = working
        return working.value

    def evaluate(self, figure: str, formula: Formula, prices: Quotes, decimals: int) -> Decimal:
        exact = formula.evaluate(prices)
        inputs: dict[str, Exact] = {}
        for part in formula.parts():
            if isinstance(part, Price):
                inputs[part.name] = prices[part.name]
            elif isinstance(part, Term) and not part.name.isdigit():
                inputs[str(part)] = part.value
        self.working[figure] = _working(figure, None, str(formula), inputs.items(), exact, decimals)
        return self.working[figure].value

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
    return SeriesResult(**fields | changes)


def _shown(value: Exact) -> Decimal:
    return trimmed(round_half_up(value, _VALUE_DECIMALS))


def _working(
    figure: str,
    product: str | None,
    formula: str,
    inputs: Iterable[tuple[str, Exact]],
    exact: Exact,
    decimals: int,
) -> Working:
    return Working(
        figure=figure,
        product=product,
        formula=formula,
        inputs={
            name: digits(value) if isinstance(value, Decimal) else unrounded(value)
            for name, value in inputs
        },
        unrounded=unrounded(exact),
        rounding=f"half up to {decimals} decimals",
        value=round_half_up(exact, decimals),
    )
