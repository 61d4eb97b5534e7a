"""Events that hand cash or a right to the shareholder."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import model_validator

from caops.engine.events.base import Event
from caops.engine.fields import Currency, NotNegative, Positive
from caops.engine.formula import CLOSE, ExPrice, Formula, Named, Quotes, constant, in_currency, per
from caops.engine.methods import Ratio
from caops.engine.refusal import refusal
from caops.engine.result import Caution
from caops.engine.rulebooks import Rulebook


class CashDistribution(Event):
    """A special dividend or a capital repayment."""

    type: Literal["special_dividend", "capital_repayment"]
    amount: Positive
    ordinary_dividend: NotNegative | None = None
    currency: Currency | None = None
    shares_before: Positive | None = None
    shares_after: Positive | None = None
    amount_per: Literal["old_share", "new_share"] = "old_share"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.both_or_neither("shares_before", "shares_after")
        if self.amount_per == "new_share" and self.shares_before is None:
            raise refusal("event.amount_per", "a new share needs shares_before and shares_after")
        return self

    def method(self, currency: str) -> Ratio:
        paid_in = self.currency or currency
        amount = in_currency(self.term("amount", paid_in), currency)
        if self.amount_per == "new_share":
            amount *= self.term("shares_after") / self.term("shares_before")
        cum: Formula = CLOSE
        if self.ordinary_dividend:
            ordinary = in_currency(self.term("ordinary_dividend", paid_in), currency)
            cum = ExPrice("less_ordinary_dividend", CLOSE - ordinary, "event.ordinary_dividend")
        ratio = ExPrice(f"less_{self.type}", cum - amount, "event.amount") / cum
        return Ratio(ratio * self.consolidation() if self.shares_before else ratio)

    def cautions(self, prices: Quotes, rulebook: Rulebook) -> list[Caution]:
        if self.shares_before and self.shares_after and self.shares_after > self.shares_before:
            message = (
                f"{self.shares_before} shares become {self.shares_after}, which is more. "
                "A consolidation leaves fewer: check that the two are not swapped."
            )
            return [Caution(code="shares_increase", message=message)]
        return []


class RightsIssue(Event):
    type: Literal["rights_issue"]
    new_shares: Positive
    per_held: Positive
    subscription_price: NotNegative
    dividend_disadvantage: NotNegative = Decimal(0)

    def method(self, currency: str) -> Ratio:
        discount = CLOSE - self.term("subscription_price", currency)
        if self.dividend_disadvantage:
            discount -= self.term("dividend_disadvantage", currency)
        rights_needed = per(self.term("per_held"), self.term("new_shares"))
        right = Named("right", discount / (rights_needed + constant(1)))
        ex_rights = ExPrice("less_right", CLOSE - right, "event.subscription_price")
        return Ratio(ex_rights / CLOSE, benefit=right)


class PartialTender(Event):
    """The company buys back some of each holder's shares at a fixed price."""

    type: Literal["partial_tender"]
    tendered: Positive
    per_held: Positive
    tender_price: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tendered >= self.per_held:
            raise refusal("event.tendered", "must be fewer than the shares held (per_held)")
        return self

    def method(self, currency: str) -> Ratio:
        held, tendered = self.term("per_held"), self.term("tendered")
        price = self.term("tender_price", currency)
        remaining = (held * CLOSE - tendered * price) / (held - tendered)
        ex_tender = ExPrice("after_tender", remaining, "event.tender_price")
        return Ratio(ex_tender / CLOSE, benefit=price - CLOSE)
