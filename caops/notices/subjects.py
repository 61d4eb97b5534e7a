"""What a notice is about, which is all that is needed to word it again."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from caops.actions.models import Calculation, Step
from caops.actions.plan import Plan
from caops.notices.models import Notice


@dataclass(frozen=True)
class Subject:
    """The subject of a notice to be worded: its action, its kind and any calculation."""

    plan: Plan
    kind: str
    calculation: Calculation | None = None
    reason: dict[str, str] = field(default_factory=dict)  # The operator's words, by language.
    # A cancellation has `reopens` and `new_date`. An information notice has `heading`, by language,
    # and `restriction`.
    options: dict[str, Any] = field(default_factory=dict)
    cancelled_step_id: int | None = None
    submitted_at: datetime | None = None  # If this is a stored notice that is being worded again.

    @classmethod
    def of(cls, notice: Notice, plan: Plan) -> Self:
        cancelled = notice.step_id if notice.kind == Notice.Kind.CANCELLATION else None
        return cls(
            plan,
            notice.kind,
            notice.calculation,
            notice.reason,
            notice.options,
            cancelled,
            notice.submitted_at,
        )

    @property
    def step(self) -> Step | None:
        """The step whose adjustment the notice makes, corrects or cancels."""
        step_id = self.calculation.step_id if self.calculation else self.cancelled_step_id
        return self.plan.step(step_id) if step_id else None

    @property
    def steps(self) -> list[Step]:
        if self.step:
            return [self.step]
        return [step for step in self.plan.steps if step.is_open] or self.plan.steps

    @property
    def earlier(self) -> list[Notice]:
        """The action's published notices, oldest first."""
        action = self.plan.action
        return (
            self.plan.once("notices", lambda: list(action.notices.published())) if action.pk else []
        )

    @property
    def replaced(self) -> Notice | None:
        """The final notice or correction that this notice would take the place of."""
        return self.notice_of(self.step) if self.step else None

    @property
    def replaced_figures(self) -> tuple[Notice, Calculation]:
        """The notice that a correction or a cancellation replaces, with its calculation."""
        notice = self.replaced
        if notice is None or notice.calculation is None:
            raise ValueError("The step has no final notice.")
        return notice, notice.calculation

    def notice_of(self, step: Step) -> Notice | None:
        """Returns the notice whose figures stand for a step, if the step has been applied."""
        slug = step.adjustment.notice_slug if step.adjustment else None
        return next((notice for notice in self.earlier if notice.slug == slug), None)


def announcement_of(plan: Plan) -> Subject:
    """Returns the subject of the action's preview or, once members know of it, of an update."""
    return Subject(plan, Notice.Kind.UPDATE if plan.action.announced_terms else Notice.Kind.PREVIEW)
