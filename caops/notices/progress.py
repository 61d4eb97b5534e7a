"""Where an open action stands, and who must act next."""

from dataclasses import dataclass, field
from datetime import datetime

from caops.actions.announced import unannounced
from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.actions.waiting import Wait, waits_of
from caops.notices.models import Job, Notice
from caops.notices.work import failed_jobs

# Time, or the work on another step, will end these.
_NOBODY_TO_ACT = {"close", "order"}


@dataclass(frozen=True)
class Progress:
    plan: Plan
    state: str
    tone: str  # of the badge that shows the state
    step: Step | None = None
    close: datetime | None = None  # on the step's last cum day
    actor: str = ""
    waits: list[Wait] = field(default_factory=list)
    pending: Notice | None = None
    set_back: Notice | None = None  # the last notice, if it was rejected or went stale
    failure: Job | None = None

    @property
    def needs_prices(self) -> bool:
        return any(wait.code in ("price", "input") for wait in self.waits)

    @property
    def needs_announcing(self) -> bool:
        """Whether there is a preview or an update for an operator to submit."""
        if self.pending or self.step is None or self.step.correction_reason:
            return False
        return self.plan.action.state == Action.State.DRAFT or bool(unannounced(self.plan))


def progress_of(plan: Plan) -> Progress:
    action, step = plan.action, plan.open_step
    if step is None or not action.is_open:
        tone = "good" if action.state == Action.State.COMPLETED else ""
        return Progress(plan, action.get_state_display(), tone)

    last = action.notices.order_by("id").last()
    pending = action.notices.pending().first()
    set_back = last if last and last.why_not_published else None
    failure = failed_jobs().filter(action=action).first()
    waits = waits_of(plan, step)
    if step.obstacle and not waits and not pending:
        waits = [Wait("input", step.obstacle)]

    if failure:
        state, tone, actor = "Failed", "bad", "Operator"
    elif pending:
        actor = "Supervisor" if pending.state == Notice.State.SUBMITTED else ""
        state, tone = pending.get_state_display(), "info"
    elif set_back and set_back.state == Notice.State.REJECTED:
        state, tone, actor = "Rejected", "bad", "Operator"
    elif action.state == Action.State.DRAFT:
        state, tone, actor = "Draft", "", "Operator"
    elif waits:
        actor = "Operator" if any(wait.code not in _NOBODY_TO_ACT for wait in waits) else ""
        state, tone = "Waiting", "warn" if actor else ""
    else:
        state, tone, actor = "Calculating", "info", ""

    last_cum_day = plan.last_cum_day(step)
    close = plan.calendar.close(last_cum_day) if last_cum_day else None
    return Progress(plan, state, tone, step, close, actor, waits, pending, set_back, failure)
