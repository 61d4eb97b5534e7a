"""Events that the exchange decides rather than calculates."""

from typing import Literal, Self

from pydantic import model_validator

from caops.engine.events.base import Event
from caops.engine.fields import Positive, Text
from caops.engine.methods import NoAdjustment, Ratio
from caops.engine.refusal import refusal


class GivenRatio(Event):
    type: Literal["given_ratio"]
    ratio: Positive
    reason: Text

    def method(self, currency: str) -> Ratio:
        return Ratio(self.term("ratio"))


class NoAdjustmentRuling(Event):
    type: Literal["no_adjustment"]
    reason: Text

    def method(self, currency: str) -> NoAdjustment:
        return NoAdjustment()


class NameChange(Event):
    type: Literal["name_change"]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.new_name or self.new_isin):
            raise refusal("event.new_name", "give a new name, a new ISIN (new_isin) or both")
        return self

    def method(self, currency: str) -> NoAdjustment:
        return NoAdjustment()
