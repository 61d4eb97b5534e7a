"""Effects that hand value to the holder and leave the share itself in their hands."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

from caops.engine.effects.base import Effect, Entitlement, at_price
from caops.engine.formula import ExPrice, Formula, Named, Term, constant, per


@dataclass(frozen=True, eq=False)
class Distribution(Effect):
    """Value that leaves the share on the ex-date, so that its price falls by as much."""

    def worth(self, cum: Formula) -> Formula:
        """The value handed out for each share."""
        return cum - self.ex_price(cum)

    def without_distributions(self) -> None:
        return None

    def blame(self, formula: Formula) -> str:
        """The request's field that a refusal names if this formula takes the whole price."""
        term = next((part for part in formula.parts() if isinstance(part, Term)), None)
        return f"{self.where}.{term.name}" if term and not term.is_constant else self.where


@dataclass(frozen=True, eq=False)
class Cash(Distribution):
    """Cash for each share, beyond the ordinary dividend."""

    kind: ClassVar[str] = "cash"

    amount: Formula
    # What the payment is called. A notice explains the lower price with `symbol.less_<name>`.
    name: str = "cash"

    def worth(self, cum: Formula) -> Formula:
        return self.amount

    def ex_price(self, cum: Formula) -> Formula:
        return ExPrice(f"less_{self.name}", cum - self.amount, self.blame(self.amount))


@dataclass(frozen=True, eq=False)
class OrdinaryDividend(Cash):
    """The regular dividend, which the market has already priced into the contracts."""

    kind: ClassVar[str] = "ordinary_dividend"

    name: str = "ordinary_dividend"


@dataclass(frozen=True, eq=False)
class SharesReceived(Distribution):
    """Shares of one or more other companies, for each share held."""

    kind: ClassVar[str] = "shares"

    entitlements: Sequence[Entitlement]
    # What the shares are called. A notice explains the lower price with `symbol.less_<name>`.
    name: str = "shares"
    package_isin: str | None = None  # for the package, if the shares go into one

    def worth(self, cum: Formula) -> Formula:
        return reduce(operator.add, (each.value for each in self.entitlements))

    def ex_price(self, cum: Formula) -> Formula:
        left = reduce(operator.sub, (each.value for each in self.entitlements), cum)
        prices = self.entitlements[0].price.prices()
        return ExPrice(f"less_{self.name}", left, f"prices.{prices[0]}" if prices else self.where)


@dataclass(frozen=True, eq=False)
class Rights(Distribution):
    """The right to buy new shares at a fixed price."""

    kind: ClassVar[str] = "rights"

    new_shares: Term
    per_held: Term
    price: Formula
    missed_dividend: Formula | None = None  # which the old shares get and the new ones do not

    def worth(self, cum: Formula) -> Formula:
        discount = cum - self.price
        if self.missed_dividend:
            discount -= self.missed_dividend
        return Named("right", discount / (per(self.per_held, self.new_shares) + constant(1)))

    def benefit(self, cum: Formula) -> Formula:
        return self.worth(cum)

    def ex_price(self, cum: Formula) -> Formula:
        return ExPrice("less_right", cum - self.worth(cum), self.blame(self.price))


@dataclass(frozen=True, eq=False)
class Tender(Distribution):
    """The right to sell some of one's shares back at a fixed price."""

    kind: ClassVar[str] = "tender"

    tendered: Term
    per_held: Term
    price: Formula

    def benefit(self, cum: Formula) -> Formula:
        return self.price - cum

    def ex_price(self, cum: Formula) -> Formula:
        held, tendered = self.per_held, self.tendered
        remaining = (held * cum - tendered * self.price) / (held - tendered)
        return ExPrice("after_tender", remaining, self.blame(self.price))


@dataclass(frozen=True, eq=False)
class NewPrice(Distribution):
    """Any other distribution, stated as the theoretical price that it leaves of `CLOSE`."""

    kind: ClassVar[str] = "other_distribution"

    price: Formula

    def ex_price(self, cum: Formula) -> Formula:
        price = at_price(self.price, cum)
        return price if isinstance(price, ExPrice) else ExPrice("ex_price", price, self.where)
