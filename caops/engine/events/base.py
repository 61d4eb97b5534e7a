"""What all events share."""

from caops.engine.fields import Isin, Strict, Text
from caops.engine.formula import Formula, Quotes, Term
from caops.engine.methods import Method
from caops.engine.refusal import refusal
from caops.engine.result import Caution
from caops.engine.rulebooks import Rulebook


class Event(Strict):
    """A corporate action's terms. Any event may come with a new name or ISIN."""

    type: str
    new_name: Text | None = None
    new_isin: Isin | None = None

    def method(self, currency: str) -> Method:
        """How contracts in this currency are treated."""
        raise NotImplementedError

    def cautions(self, prices: Quotes, rulebook: Rulebook) -> list[Caution]:
        """What is possible but unusual in the terms."""
        return []

    def term(self, name: str, currency: str | None = None) -> Term:
        return Term(name, getattr(self, name), currency)

    def consolidation(self) -> Formula:
        return self.term("shares_before") / self.term("shares_after")

    def both_or_neither(self, first: str, second: str) -> None:
        for given, other in ((first, second), (second, first)):
            if getattr(self, given) is not None and getattr(self, other) is None:
                raise refusal(f"event.{other}", f"is needed together with {given}")
