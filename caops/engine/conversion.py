"""Brings amounts and prices into one currency, so that no event has to remember to."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from caops.currencies import major, rate_scale
from caops.engine.formula import Formula, FxRate, constant
from caops.engine.refusal import refusal
from caops.figures import scaled

_ONLY_RATE = "fx_rate"
_PENCE_IN_A_POUND = constant(100)


class Converter:
    """Converts between a request's currency and the others that it involves. It never rounds."""

    def __init__(self, currency: str, involved: Iterable[str]) -> None:
        self.currency = currency
        foreign = {each for each in involved if major(each) != major(currency)}
        if "GBP" in foreign:
            foreign.discard("GBX")  # One rate serves pounds and pence.
        self.rates = {
            each: FxRate(_ONLY_RATE if len(foreign) == 1 else f"fx_rates.{each}", currency, each)
            for each in sorted(foreign)
        }

    def from_currency(self, currency: str, amount: Formula) -> Formula:
        """An amount that is stated in `currency`, in the request's currency."""
        if currency == self.currency:
            return amount
        if currency in self.rates:
            return amount / self.rates[currency]
        if currency == "GBX":
            return self.from_currency("GBP", amount / _PENCE_IN_A_POUND)
        return amount * _PENCE_IN_A_POUND

    def to_currency(self, currency: str, amount: Formula) -> Formula:
        """An amount that is stated in the request's currency, in `currency`."""
        if currency == self.currency:
            return amount
        if currency in self.rates:
            return amount * self.rates[currency]
        if currency == "GBX":
            return self.to_currency("GBP", amount) * _PENCE_IN_A_POUND
        return amount / _PENCE_IN_A_POUND

    def rates_in(self, only: Decimal | None, listed: Mapping[str, Decimal]) -> dict[str, Decimal]:
        """The rates that `fx_rate` and `fx_rates` give, under the names that formulas use."""
        found = {}
        for rate in self.rates.values():
            given = [
                scaled(value, rate_scale(currency, rate.quote))
                for currency, value in listed.items()
                if major(currency) == major(rate.quote)
            ]
            if only and rate.name == _ONLY_RATE:
                given.insert(0, only)
            if len(set(given)) > 1:
                raise refusal("prices.fx_rates", f"gives a second, different rate for {rate.quote}")
            if given:
                found[rate.name] = given[0]
        return found
