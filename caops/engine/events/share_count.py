"""Events that change only the number of shares."""

from typing import Literal, Self

from pydantic import model_validator

from caops.engine.effects import Effect
from caops.engine.events.base import Event
from caops.engine.fields import Positive
from caops.engine.refusal import refusal


class ShareCountChange(Event):
    """A split, a reverse split or a bonus issue.

    The terms are shares before and after, because "1:10" has meant both a split and its reverse.
    """

    type: Literal["split", "reverse_split", "bonus_issue"]
    shares_before: Positive
    shares_after: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        fewer = self.type == "reverse_split"
        before, after = self.shares_before, self.shares_after
        if after == before or (after < before) != fewer:
            raise refusal(
                "event.shares_after",
                f"must be {'fewer' if fewer else 'more'} than shares_before in a "
                f"{self.type.replace('_', ' ')}, but {before} would become {after}",
            )
        return self

    def effects(self, currency: str) -> list[Effect]:
        return [self.new_share_count()]
