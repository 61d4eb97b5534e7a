"""One final notice or correction, as the replay reads it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from caops.actions.models import Calculation
from caops.engine import Request, Result, Treatment, treatment_of
from caops.notices.models import Notice


@dataclass(frozen=True)
class PublishedCalculation:
    """A notice with the calculation that it published."""

    notice: Notice
    calculation: Calculation
    request: Request
    # The stored result, since a later release may end a series that an earlier one left open.
    result: Result
    terms: dict[str, Any]  # The action's terms, as the supervisor approved them.
    is_of_0_1_0: bool  # Whether release 0.1.0 published it, and so applied it by its own rules.

    @property
    def slug(self) -> str:
        return self.notice.slug

    @property
    def sequence(self) -> int:
        """The number of the publication's audit entry."""
        return self.notice.sequence or 0

    @property
    def day(self) -> date:
        """The effective date."""
        return self.request.effective_date or date.max

    @cached_property
    def treatment(self) -> Treatment:
        return treatment_of(self.request)

    @property
    def contract_name(self) -> str:
        """The name that the step gives the adjusted contracts, if any."""
        name: str = self.terms["steps"][self.calculation.step.position - 1]["contract_name"]
        return name
