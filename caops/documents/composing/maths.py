"""Sets the engine's formulas as real fractions, in symbols and with the real numbers."""

from decimal import Decimal
from fractions import Fraction

from caops.documents.blocks import Block, Equation, Maths, Over, Point, Points
from caops.documents.composing.scope import StepWording
from caops.engine.formula import FX_RATE, ExPrice, Formula, Named, Operation, Price, Term, constant
from caops.engine.pence import major, rate_scale, scaled
from caops.engine.request import Request
from caops.engine.rounding import trimmed

# Enough of an intermediate value to work out the figures that follow from it.
_SHOWN_DECIMALS = 12
_LETTERS = {"close": "P", "bidder_close": "B", "fx_rate": "X", "right": "V", "package": "Q"}


def quoted_rate(request: Request) -> Decimal:
    """The request's exchange rate as the market quotes it: for pounds, never for pence."""
    scale = rate_scale(request.currency, getattr(request.event, "currency", None))
    return scaled(request.prices.quotes()["fx_rate"], -scale)


class Typesetter:
    """Rulebooks with an R-factor number the share's prices S1, S2 and so on; others use P."""

    def __init__(self, scope: StepWording) -> None:
        self.scope = scope
        self.prices = scope.request.prices.quotes() if scope.step.result else {}
        self.in_steps = scope.rulebook.ratio_name == "r_factor"
        self.symbols: dict[Price | Named, str] = {}
        self.paid_in: str = getattr(scope.request.event, "currency", None) or ""

    @property
    def ratio_symbol(self) -> str:
        return self.scope.say("symbol.R" if self.in_steps else "symbol.ratio")

    def introduce(self, formula: Formula) -> list[Block]:
        """What each new symbol means, then how each new intermediate value is worked out."""
        points: list[Point] = []
        lines: list[Block] = []
        for part in formula.parts():
            if not isinstance(part, Price | Named) or part in self.symbols:
                continue
            if symbol := self._symbol(part):
                self.symbols[part] = symbol
                points.append(Point(symbol, self._meaning(part)))
                if isinstance(part, Named):
                    lines.append(self.equation(symbol, part.formula, self.value(part)))
        return [Points(points, are_symbols=True), *lines] if points else []

    def equation(self, name: str, formula: Formula, value: str | None) -> Equation:
        sides = [self._set(formula, with_numbers=False)]
        if self.prices and formula.prices():
            sides.append(self._set(formula, with_numbers=True))
        if value:
            sides.append([value])
        parts: Maths = [name]
        for number, side in enumerate(sides):
            if side not in sides[:number]:
                parts += ["=", *side]
        return Equation(parts)

    def rounded(self, name: str, formula: Formula, figure: Decimal, text: str) -> Equation:
        """An equation that ends in a published figure, which rounding may have changed."""
        if formula.evaluate(self.prices) == Fraction(figure):
            return self.equation(name, formula, text)
        return Equation([*self.equation(name, formula, None).parts, "≈", text])

    def unrounded(self, exact: Fraction, *, as_price: bool = False) -> str:
        """Cut off, not rounded, and with an ellipsis where digits follow."""
        wording = self.scope.wording
        shown = Decimal(f"{int(exact * 10**_SHOWN_DECIMALS)}E-{_SHOWN_DECIMALS}")
        if Fraction(shown) != exact:
            return f"{wording.number(shown)}…"
        if as_price:
            return wording.price(trimmed(shown), self.scope.request.currency)
        return wording.number(trimmed(shown))

    def value(self, part: Formula) -> str | None:
        if any(name not in self.prices for name in part.prices()):
            return None
        wording, currency = self.scope.wording, self.scope.request.currency
        if part == FX_RATE:
            return wording.number(quoted_rate(self.scope.request))
        if isinstance(part, Price):
            return wording.price(self.prices[part.name], currency)
        return self.unrounded(part.evaluate(self.prices), as_price=True)

    def symbol(self, part: Formula) -> str:
        assert isinstance(part, Price | Named)
        return self.symbols[part]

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
        text, price = self.source(part.name), self.prices.get(part.name)
        if price is None:
            return text
        shown = (
            self.value(part) if part == FX_RATE else scope.wording.money(price, request.currency)
        )
        return f"{text}: {shown}"

    def source(self, name: str) -> str:
        """Which price this is, and of where and when."""
        scope, request = self.scope, self.scope.request
        day = scope.day(scope.step.price_days.get(name), "last_cum_day")
        if name == "fx_rate":
            currency, unit = major(self.paid_in), major(request.currency)
            return scope.say("symbol.fx_rate", day=day, currency=currency, unit=unit)
        isins = {"close": request.share, "bidder_close": getattr(request.event, "bidder", "")}
        company = scope.step.companies[isins.get(name) or name.partition(".")[2]]
        key = "symbol.auction" if self.in_steps else "symbol.close"
        return scope.say(key, company=company.name, venue=company.venue, day=day)

    def _set(
        self, formula: Formula, *, with_numbers: bool, binding: int = 0, inline: bool = False
    ) -> Maths:
        """A division within a fraction is set `inline`, so that fractions never pile up."""
        wording = self.scope.wording
        if isinstance(formula, Term):
            if not formula.currency:
                return [wording.number(formula.value)]
            as_text = wording.price if with_numbers else wording.money
            return [as_text(formula.value, formula.currency)]
        if isinstance(formula, Price | Named) and formula in self.symbols:
            return [(with_numbers and self.value(formula)) or self.symbols[formula]]

        def side(operand: Formula, binding: int, inline: bool = inline) -> Maths:
            return self._set(operand, with_numbers=with_numbers, binding=binding, inline=inline)

        if isinstance(formula, Named):
            return side(formula.formula, binding)
        if not isinstance(formula, Operation):
            raise TypeError(f"{formula} cannot be set")
        left, right = self._operands(formula)
        if formula.operator == "/" and not inline:
            return [Over(side(left, 0, inline=True), side(right, 0, inline=True))]
        own = 2 if formula.operator in "×/" else 1
        parts = [*side(left, own), formula.operator, *side(right, own + (formula.operator in "−/"))]
        return ["(", *parts, ")"] if own < binding else parts

    def _operands(self, operation: Operation) -> tuple[Formula, Formula]:
        """A rate is printed for pounds, so a conversion with pence shows its 100."""
        left, right = operation.left, operation.right
        if right == FX_RATE and self.scope.request.currency == "GBX":
            left *= constant(100)
        elif right == FX_RATE and self.paid_in == "GBX":
            right *= constant(100)
        return left, right
