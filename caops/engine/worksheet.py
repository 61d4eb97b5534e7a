"""Keeps the working while a calculation runs."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

from caops.engine.formula import Formula, Named, Quote, Quotes, Term
from caops.engine.result import ContractValue, Working
from caops.engine.rounding import Rounding
from caops.figures import Exact, digits, exactly, round_half_up, trimmed, unrounded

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
    """The prices of one calculation, and the figures that have been worked out from them."""

    prices: Quotes
    working: list[Working] = field(default_factory=list)
    values: dict[object, ContractValue] = field(default_factory=dict)
    _known: dict[object, Decimal] = field(default_factory=dict)

    def figure(self, rule: Rule, product: str, rounding: Rounding, *inputs: Exact) -> Decimal:
        """Applies a rule. Thousands of series share a few hundred inputs, so each is done once."""
        key = (rule.figure, product, inputs)
        if (value := self._known.get(key)) is None:
            exact = exactly(rule.apply, *inputs)
            value = self._known[key] = rounding(exact)
            spelled = dict(zip(rule.inputs, map(_spelled, inputs), strict=True))
            self.working.append(
                Working(
                    rule.figure,
                    product,
                    rule.formula,
                    spelled,
                    unrounded(exact),
                    str(rounding),
                    value,
                )
            )
        return value

    def evaluate(
        self, figure: str, formula: Formula, rounding: Rounding, product: str | None = None
    ) -> Decimal:
        """Works a formula out. Its working is kept once, however many products use it."""
        text = _with_definitions(formula)
        inputs = {}
        for part in formula.parts():
            if isinstance(part, Quote) and part.name in self.prices:
                inputs[part.name] = _spelled(self.prices[part.name])
            elif isinstance(part, Term) and not part.is_constant:
                inputs[str(part)] = _spelled(part.value)
        key = (figure, text, *inputs.values())
        if (value := self._known.get(key)) is None:
            exact = formula.evaluate(self.prices)
            value = self._known[key] = rounding(exact)
            self.working.append(
                Working(figure, product, text, inputs, unrounded(exact), str(rounding), value)
            )
        return value

    def compare(
        self, product: str, price: Exact, lot: Decimal, new_price: Exact, new_lot: Decimal
    ) -> None:
        """Notes a contract's value before and after."""
        key = (product, price, lot, new_price, new_lot)
        if key not in self.values:
            before = exactly(operator.mul, price, lot)
            after = exactly(operator.mul, new_price, new_lot)
            self.values[key] = ContractValue(
                product=product,
                price=price if isinstance(price, Decimal) else _shown(price),
                lot=lot,
                before=_shown(before),
                after=_shown(after),
                residue=_shown(exactly(operator.sub, after, before)),
            )


def _with_definitions(formula: Formula) -> str:
    labelled = [part for part in formula.parts() if isinstance(part, Named) and part.label]
    definitions = "; ".join(f"{part.label} = {part.formula}" for part in labelled)
    return f"{formula}, where {definitions}" if labelled else str(formula)


def _shown(value: Exact) -> Decimal:
    return trimmed(round_half_up(value, _VALUE_DECIMALS))


def _spelled(value: Exact) -> str:
    return digits(value) if isinstance(value, Decimal) else unrounded(value)
