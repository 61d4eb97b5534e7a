"""Formulas as values.

An event states its formula once. The figure, the prices that a step waits for and the fraction
printed in the notice are all read from it, so they cannot disagree.
"""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from caops.engine.refusal import refusal
from caops.engine.rounding import unrounded

Quotes = Mapping[str, Decimal]
Operator = Literal["+", "−", "×", "/"]

_APPLY = {"+": operator.add, "−": operator.sub, "×": operator.mul, "/": operator.truediv}
_BINDING = {"+": 1, "−": 1, "×": 2, "/": 2}


class Formula:
    def evaluate(self, prices: Quotes) -> Fraction:
        raise NotImplementedError

    def parts(self) -> Iterator["Formula"]:
        """Everything in the formula, each part after those that it is made of."""
        yield self

    def prices(self) -> list[str]:
        return list(dict.fromkeys(part.name for part in self.parts() if isinstance(part, Price)))

    def __add__(self, other: "Formula") -> "Formula":
        return Operation("+", self, other)

    def __sub__(self, other: "Formula") -> "Formula":
        return Operation("−", self, other)

    def __mul__(self, other: "Formula") -> "Formula":
        return Operation("×", self, other)

    def __truediv__(self, other: "Formula") -> "Formula":
        return Operation("/", self, other)


@dataclass(frozen=True)
class Term(Formula):
    """A figure known in advance: one of the event's terms, or a constant."""

    name: str
    value: Decimal
    currency: str | None = None
    share: str | None = None  # whose term it is, where several companies are spun off

    def evaluate(self, prices: Quotes) -> Fraction:
        return Fraction(self.value)

    def __str__(self) -> str:
        return f"{self.name}.{self.share}" if self.share else self.name


def constant(value: int) -> Term:
    return Term(str(value), Decimal(value))


@dataclass(frozen=True)
class Price(Formula):
    """A figure that comes from the market, under its name in the request's `prices`."""

    name: str

    def evaluate(self, prices: Quotes) -> Fraction:
        if self.name not in prices:
            raise refusal(f"prices.{self.name}", "is missing, and this calculation needs it")
        return Fraction(prices[self.name])

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Operation(Formula):
    operator: Operator
    left: Formula
    right: Formula

    def evaluate(self, prices: Quotes) -> Fraction:
        left, right = self.left.evaluate(prices), self.right.evaluate(prices)
        return Fraction(_APPLY[self.operator](left, right))

    def parts(self) -> Iterator[Formula]:
        yield from self.left.parts()
        yield from self.right.parts()
        yield self

    def __str__(self) -> str:
        return f"{self._operand(self.left, 0)} {self.operator} {self._operand(self.right, 1)}"

    def _operand(self, operand: Formula, on_the_right: int) -> str:
        while isinstance(operand, Named):
            operand = operand.formula
        loose = (
            isinstance(operand, Operation)
            and _BINDING[operand.operator] < _BINDING[self.operator] + on_the_right
        )
        return f"({operand})" if loose else str(operand)


@dataclass(frozen=True)
class Named(Formula):
    """An intermediate value that a notice can define on a line of its own."""

    name: str
    formula: Formula

    def evaluate(self, prices: Quotes) -> Fraction:
        return self.formula.evaluate(prices)

    def parts(self) -> Iterator[Formula]:
        yield from self.formula.parts()
        yield self

    def __str__(self) -> str:
        return str(self.formula)


@dataclass(frozen=True)
class ExPrice(Named):
    """What is left of the share's price once something has been taken off it."""

    taken_off: str  # the request's field to blame when nothing is left

    def evaluate(self, prices: Quotes) -> Fraction:
        if (left := self.formula.evaluate(prices)) <= 0:
            message = f"leaves nothing of the close: {self.formula} = {unrounded(left)}"
            raise refusal(self.taken_off, message)
        return left


CLOSE = Price("close")
BIDDER_CLOSE = Price("bidder_close")
FX_RATE = Price("fx_rate")


def in_currency(amount: Term, currency: str) -> Formula:
    """An amount in the contracts' currency, unrounded."""
    if amount.currency == currency:
        return amount
    if (amount.currency, currency) == ("GBP", "GBX"):
        return amount * constant(100)
    if (amount.currency, currency) == ("GBX", "GBP"):
        return amount / constant(100)
    return amount / FX_RATE


def per(count: Term, held: Term) -> Formula:
    """So many for so many held, without a pointless division by one."""
    return count if held.value == 1 else count / held
