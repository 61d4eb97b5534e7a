"""Sets the engine's formulas as real fractions, in symbols and with the real numbers."""

from fractions import Fraction
from itertools import pairwise

from caops.documents.blocks import Block, Equation, Maths, Over, Point, Points
from caops.documents.composing.scope import Scope
from caops.engine.formula import ExPrice, Formula, Named, Operation, Price, Term
from caops.engine.rounding import round_half_up, trimmed

# An intermediate value that does not end within so many decimals is left as its arithmetic.
_SHOWN_DECIMALS = 8
_LETTERS = {"close": "P", "bidder_close": "B", "fx_rate": "X", "right": "V", "package": "Q"}


class Typesetter:
    """Rulebooks with an R-factor number the share's prices S1, S2 and so on; others use P."""

    def __init__(self, scope: Scope, formula: Formula) -> None:
        self.scope = scope
        self.prices = scope.request.prices.quotes() if scope.step.result else {}
        self.in_steps = scope.rulebook.ratio_name == "r_factor"
        self.symbols: dict[Price | Named, str] = {}
        for part in formula.parts():
            if isinstance(part, Price | Named) and (symbol := self._symbol(part)):
                self.symbols.setdefault(part, symbol)

    def definitions(self) -> list[Block]:
        """What each symbol means, then how each intermediate value is worked out."""
        points = [Point(symbol, self._meaning(part)) for part, symbol in self.symbols.items()]
        lines = [
            self.equation(symbol, part.formula, self._value(part))
            for part, symbol in self.symbols.items()
            if isinstance(part, Named)
        ]
        return [Points(points, are_symbols=True), *lines] if points else []

    def equation(self, name: str, formula: Formula, value: str | None) -> Equation:
        sides: list[Maths] = [[name], self._set(formula, with_numbers=False)]
        if self.prices and formula.prices():
            sides.append(self._set(formula, with_numbers=True))
        if value:
            sides.append([value])
        parts = sides[0]
        for previous, side in pairwise(sides):
            if side != previous:
                parts = [*parts, "=", *side]
        return Equation(parts)

    def _symbol(self, part: Price | Named) -> str | None:
        if self.in_steps and (isinstance(part, ExPrice) or part.name == "close"):
            return f"S{self._count('S') + 1}"
        if isinstance(part, ExPrice):
            return None
        return _LETTERS.get(part.name) or f"N{self._count('N') + 1}"

    def _count(self, letter: str) -> int:
        return sum(symbol.startswith(letter) for symbol in self.symbols.values())

    def _meaning(self, part: Price | Named) -> str:
        scope, request = self.scope, self.scope.request
        if isinstance(part, Named):
            cum = (
                self.symbols.get(p) for p in part.formula.parts() if isinstance(p, Price | Named)
            )
            previous = max((s for s in cum if s and s.startswith("S")), default="")
            return scope.say(f"symbol.{part.name}", previous=previous)
        day = scope.day(scope.step.price_days.get(part.name), "last_cum_day")
        price = self.prices.get(part.name)
        if part.name == "fx_rate":
            paid_in = getattr(request.event, "currency", "")
            text = scope.say("symbol.fx_rate", day=day, currency=paid_in, unit=request.currency)
            return f"{text}: {scope.wording.number(price)}" if price else text
        isins = {"close": request.share, "bidder_close": getattr(request.event, "bidder", "")}
        company = scope.step.companies[isins.get(part.name) or part.name.partition(".")[2]]
        key = "symbol.auction" if self.in_steps else "symbol.close"
        text = scope.say(key, company=company.name, venue=company.venue, day=day)
        return f"{text}: {scope.wording.money(price, request.currency)}" if price else text

    def _value(self, part: Price | Named) -> str | None:
        if any(name not in self.prices for name in part.prices()):
            return None
        wording, currency = self.scope.wording, self.scope.request.currency
        if isinstance(part, Price):
            price = self.prices[part.name]
            return (
                wording.number(price) if part.name == "fx_rate" else wording.price(price, currency)
            )
        exact = part.evaluate(self.prices)
        shown = round_half_up(exact, _SHOWN_DECIMALS)
        return wording.price(trimmed(shown), currency) if Fraction(shown) == exact else None

    def _set(self, formula: Formula, *, with_numbers: bool, binding: int = 0) -> Maths:
        wording = self.scope.wording
        if isinstance(formula, Term):
            if not formula.currency:
                return [wording.number(formula.value)]
            as_text = wording.price if with_numbers else wording.money
            return [as_text(formula.value, formula.currency)]
        if isinstance(formula, Price | Named) and formula in self.symbols:
            text = self._value(formula) if with_numbers else self.symbols[formula]
            if text:
                return [text]
        if isinstance(formula, Named):
            return self._set(formula.formula, with_numbers=with_numbers, binding=binding)
        if not isinstance(formula, Operation):
            raise TypeError(f"{formula} cannot be set")

        def side(operand: Formula, binding: int) -> Maths:
            return self._set(operand, with_numbers=with_numbers, binding=binding)

        if formula.operator == "/":
            return [Over(side(formula.left, 0), side(formula.right, 0))]
        own = 2 if formula.operator == "×" else 1
        right = side(formula.right, own + (formula.operator == "−"))
        parts = [*side(formula.left, own), formula.operator, *right]
        return ["(", *parts, ")"] if own < binding else parts
