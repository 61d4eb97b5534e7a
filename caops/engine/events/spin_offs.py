"""Spin-offs: by package, by ratio, or first one and then the other."""

import operator
from functools import reduce
from typing import Literal, Self

from pydantic import Field, model_validator

from caops.engine.events.base import Event
from caops.engine.fields import Positive, Strict, Text
from caops.engine.formula import CLOSE, ExPrice, Formula, Named, Price, Term, per
from caops.engine.methods import SPUN_OFF, Entitlement, Package, Ratio
from caops.engine.refusal import refusal

# Each adds a level to the formula, and Python's stack is finite.
_MOST_COMPONENTS = 100


class SpunOff(Strict):
    share: Text
    new_shares: Positive
    per_held: Positive

    def entitlement(self) -> Entitlement:
        share = None if self.share == SPUN_OFF else self.share
        new_shares = Term("new_shares", self.new_shares, share=share)
        per_held = Term("per_held", self.per_held, share=share)
        return Entitlement(self.share, per(new_shares, per_held))


class SpinOff(Event):
    """One company is given by `new_shares` and `per_held`; several, by `components`."""

    type: Literal["spin_off"]
    by: Literal["package", "package_to_ratio", "ratio"] = Field(alias="method")
    new_shares: Positive | None = None
    per_held: Positive | None = None
    components: list[SpunOff] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.both_or_neither("new_shares", "per_held")
        if (self.new_shares is None) == (not self.components):
            raise refusal("event.new_shares", "give it with per_held, or else give components")
        if len({each.share for each in self.components}) < len(self.components):
            raise refusal("event.components", "names a share twice")
        if len(self.components) > _MOST_COMPONENTS:
            raise refusal("event.components", f"must not be more than {_MOST_COMPONENTS}")
        return self

    def spun_off(self) -> dict[Price, SpunOff]:
        """Each new company, under the price that values it."""
        if self.new_shares and self.per_held:
            only = SpunOff(share=SPUN_OFF, new_shares=self.new_shares, per_held=self.per_held)
            return {Price("spun_off_close"): only}
        return {Price(f"component_closes.{each.share}"): each for each in self.components}

    def method(self, currency: str) -> Package | Ratio:
        entitlements = {price: each.entitlement() for price, each in self.spun_off().items()}
        if self.by == "package":
            return Package(tuple(entitlements.values()))
        values: list[Formula] = [each.quantity * price for price, each in entitlements.items()]
        if self.by == "package_to_ratio":
            package = Named("package", reduce(operator.add, values, CLOSE))
            return Ratio(CLOSE / package, unpacks=tuple(entitlements.values()), cum_price=package)
        blamed = f"prices.{next(iter(entitlements)).name}"
        return Ratio(ExPrice("less_spin_off", reduce(operator.sub, values, CLOSE), blamed) / CLOSE)
