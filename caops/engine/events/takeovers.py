"""Events after which the share is gone: it is exchanged, bought for cash or delisted."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from caops.engine.events.base import Event
from caops.engine.fields import Count, Currency, Day, Figure, NotNegative, Positive, Strict, Text
from caops.engine.formula import BIDDER_CLOSE, CLOSE, Formula, Quotes, constant, in_currency, per
from caops.engine.methods import FairValue, Ratio
from caops.engine.refusal import refusal
from caops.engine.result import Caution
from caops.engine.rounding import round_half_up
from caops.engine.rulebooks import Rulebook


def _cash_percent(cash: Decimal, before: Decimal, after: Decimal, prices: Quotes) -> Fraction:
    in_shares = Fraction(after) / Fraction(before) * BIDDER_CLOSE.evaluate(prices)
    return 100 * Fraction(cash) / (Fraction(cash) + in_shares)


class Takeover(Event):
    """An offer of the bidder's shares, perhaps with some cash."""

    type: Literal["takeover"]
    shares_before: Positive
    shares_after: Positive
    cash: NotNegative | None = None
    bidder: Text = "bidder"

    def method(self, currency: str) -> Ratio:
        if not self.cash:
            return Ratio(self.consolidation(), bidder=self.bidder)
        shares = per(self.term("shares_after"), self.term("shares_before"))
        offer = shares + self.term("cash", currency) / BIDDER_CLOSE
        return Ratio(constant(1) / offer, bidder=self.bidder)

    def cautions(self, prices: Quotes, rulebook: Rulebook) -> list[Caution]:
        if not self.cash:
            return []
        percent = _cash_percent(self.cash, self.shares_before, self.shares_after, prices)
        if percent <= rulebook.cash_threshold_percent:
            return []
        message = (
            f"Cash is {round_half_up(percent, 1)}% of the offer. Above "
            f"{rulebook.cash_threshold_percent}% the rulebook closes the contracts at fair value: "
            "draft it as a cash takeover."
        )
        return [Caution(code="mostly_cash", message=message)]


class Rate(Strict):
    days: Count
    percent: Annotated[Figure, Field(gt=-50, lt=100)]  # a year, continuously compounded


class Dividend(Strict):
    ex_date: Day
    amount: Positive


class CloseOut(Event):
    """The terms on which contracts are valued when they end early."""

    valuation: Literal["fair_value", "intrinsic"] = "fair_value"
    announced_on: Day | None = None
    rates: list[Rate] = []
    dividends: list[Dividend] = []

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.valuation == "fair_value" and not self.rates:
            raise refusal("event.rates", "a fair value needs at least one interest rate")
        if len({rate.days for rate in self.rates}) < len(self.rates):
            raise refusal("event.rates", "gives two rates for the same number of days")
        if len({dividend.ex_date for dividend in self.dividends}) < len(self.dividends):
            raise refusal("event.dividends", "gives two dividends for the same ex-date")
        return self

    def _close_out(self, share_value: Formula) -> FairValue:
        return FairValue(
            share_value,
            intrinsic=self.valuation == "intrinsic",
            rates=tuple(sorted((rate.days, rate.percent) for rate in self.rates)),
            dividends=tuple(sorted((each.ex_date, each.amount) for each in self.dividends)),
        )


class CashTakeover(CloseOut):
    """An offer that is all or mostly cash."""

    type: Literal["cash_takeover"]
    cash: Positive
    currency: Currency | None = None
    shares_before: Positive | None = None
    shares_after: Positive | None = None
    bidder: Text = "bidder"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.both_or_neither("shares_before", "shares_after")
        return self

    def method(self, currency: str) -> FairValue:
        offer = in_currency(self.term("cash", self.currency or currency), currency)
        if self.shares_before:
            offer += per(self.term("shares_after"), self.term("shares_before")) * BIDDER_CLOSE
        return self._close_out(offer)

    def cautions(self, prices: Quotes, rulebook: Rulebook) -> list[Caution]:
        if not (self.shares_before and self.shares_after) or self.currency:
            return []
        percent = _cash_percent(self.cash, self.shares_before, self.shares_after, prices)
        if percent > rulebook.cash_threshold_percent:
            return []
        message = (
            f"Cash is only {round_half_up(percent, 1)}% of the offer. Up to "
            f"{rulebook.cash_threshold_percent}% the rulebook adjusts the contracts by a ratio: "
            "draft it as a takeover."
        )
        return [Caution(code="mostly_shares", message=message)]


class Delisting(CloseOut):
    """The share is valued at its last close, unless the exchange sets a price."""

    type: Literal["delisting"]
    price: NotNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.price == 0 and self.valuation == "fair_value":
            raise refusal("event.price", "a worthless share has only an intrinsic value")
        return self

    def method(self, currency: str) -> FairValue:
        return self._close_out(CLOSE if self.price is None else self.term("price", currency))
