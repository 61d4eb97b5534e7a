"""The calculation request. Final notices publish it, so add to this format and never change it."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from caops.engine.columns import ByColumn
from caops.engine.events import EVENTS, Event
from caops.engine.fields import Count, Currency, Day, Decimals, NotNegative, Positive, Strict, Text
from caops.engine.methods import Method
from caops.engine.refusal import Problem, Refusal, not_one_of, refusal
from caops.engine.result import Component, Successor
from caops.engine.rulebooks import Rulebook, find_rulebook

Kind = Literal["option", "future", "dividend_future"]

LONGEST_DIVIDEND_PERIOD = timedelta(weeks=53)


class Prices(Strict):
    close: Positive | None = None
    bidder_close: Positive | None = None
    spun_off_close: Positive | None = None
    component_closes: dict[str, Positive] = {}
    fx_rate: Positive | None = None

    def quotes(self) -> dict[str, Decimal]:
        """The prices given, under the names that formulas use."""
        quotes = {name: value for name, value in self if isinstance(value, Decimal)}
        return quotes | {f"component_closes.{k}": v for k, v in self.component_closes.items()}


class Series(NamedTuple):
    id: Text
    expiry: Day
    lot: Positive
    open_interest: Count | None = None
    settlement_price: NotNegative | None = None
    put_call: Literal["C", "P"] | None = None
    strike: Positive | None = None
    version: Count | None = None
    lepo: bool = False
    volatility_percent: Annotated[Positive, Field(le=1000)] | None = None
    dividends_paid: NotNegative | None = None

    @property
    def may_be_held(self) -> bool:
        """Unknown open interest is not zero."""
        return self.open_interest != 0

    def faults(self, kind: Kind) -> list[str]:
        faults = []
        if kind != "option":
            given = ("put_call", "strike", "lepo", "volatility_percent")
            faults = [f"{name} is for options only" for name in given if getattr(self, name)]
        elif self.put_call is None or self.strike is None or self.version is None:
            needed = ("put_call", "strike", "version")
            faults = [f"{name} is missing" for name in needed if getattr(self, name) is None]
        if self.dividends_paid is not None and kind != "dividend_future":
            faults.append("dividends_paid is for dividend futures only")
        return faults


class Product(Strict):
    code: Text
    kind: Kind
    strike_decimals: Decimals | None = None
    price_decimals: Decimals | None = None
    flexible: bool = False
    exercise_style: Literal["american", "european"] | None = None
    standard_lot: Positive | None = None
    strike_interval: Positive | None = None
    only_if_open_interest: bool | None = None
    lot_treatment: Literal["single", "o_class", "multiply"] = "single"
    o_class_code: Text | None = None
    new_code: Text | None = None
    successor: Successor | None = None
    running_off: bool = False  # since an earlier adjustment
    package: list[Component] = []
    package_cash: Positive | None = None
    was_packaged: bool | None = None  # by the spin-off whose package the event ends
    series: Annotated[list[Series], ByColumn(Series)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        missing = {
            "strike_decimals": self.kind == "option" and not self.flexible,
            "price_decimals": self.kind != "option",
            "standard_lot": self.lot_treatment != "single" or self.strike_interval is not None,
            "o_class_code": self.lot_treatment == "o_class",
        }
        problems = [
            Problem(f"product {self.code}", f"{name} is missing")
            for name, needed in missing.items()
            if needed and getattr(self, name) is None
        ]
        if self.package_cash and not self.package:
            problems.append(Problem(f"product {self.code}", "package_cash needs a package"))
        problems += _repeated("package component", [each.share for each in self.package])
        problems += [
            Problem(f"series {series.id}", fault)
            for series in self.series
            for fault in series.faults(self.kind)
        ]
        if problems:
            raise Refusal(*problems)
        return self

    def needs_open_interest(self, rulebook: Rulebook) -> bool:
        if self.only_if_open_interest is not None:
            return self.only_if_open_interest
        return self.kind != "option" and rulebook.futures_need_open_interest

    def decimals_of_strikes(self, rulebook: Rulebook) -> int:
        if self.strike_decimals is None:
            return rulebook.flexible_strike_decimals
        return self.strike_decimals

    def decimals_of_prices(self, rulebook: Rulebook) -> int:
        if self.price_decimals is None:
            return self.decimals_of_strikes(rulebook)
        return self.price_decimals

    def codes(self) -> list[str]:
        """Its own code, and those that the adjustment may bring into use."""
        successor = self.successor and self.successor.code
        return [code for code in (self.code, self.new_code, self.o_class_code, successor) if code]


class Request(Strict):
    effective_date: Day | None = None  # before `rulebook`, whose validator reads it
    last_cum_day: Day | None = None
    rulebook: Rulebook
    currency: Currency
    share: Text = "share"
    event: Event
    prices: Prices = Prices()
    previous_prices: Prices = Prices()
    products: list[Product]

    @field_validator("rulebook", mode="before")
    @classmethod
    def _find_rulebook(cls, given: Any, info: ValidationInfo) -> Rulebook:
        settings = dict(given) if isinstance(given, dict) else {"base": given}
        base = find_rulebook(settings.pop("base", None), info.data.get("effective_date"))
        return base.derive(settings)

    @field_validator("event", mode="before")
    @classmethod
    def _find_event(cls, given: Any) -> Event:
        return validate_event(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        codes = [code for product in self.products for code in product.codes()]
        ids = [series.id for product in self.products for series in product.series]
        if problems := _repeated("product code", codes) + _repeated("series id", ids):
            raise Refusal(*problems)
        if self.effective_date and self.last_cum_day and self.last_cum_day >= self.effective_date:
            raise refusal("last_cum_day", "must be before effective_date")
        return self

    @property
    def method(self) -> Method:
        return self.event.method(self.currency)

    def live_series(self, product: Product) -> list[Series]:
        """A series that expires by the last cum day is gone before the adjustment."""
        if day := self.last_cum_day:
            return [series for series in product.series if series.expiry > day]
        day = self.effective_date or date.min
        return [series for series in product.series if series.expiry >= day]


def validate_event(given: Any) -> Event:
    name = given.get("type") if isinstance(given, dict) else None
    if not isinstance(name, str) or name not in EVENTS:
        raise not_one_of("event.type", EVENTS, name)
    return EVENTS[name].model_validate(given)


def _repeated(what: str, names: list[str]) -> list[Problem]:
    if len(set(names)) == len(names):
        return []
    return [
        Problem(f"{what} {name}", f"is a duplicate: it appears {count} times")
        for name, count in Counter(names).items()
        if count > 1
    ]
