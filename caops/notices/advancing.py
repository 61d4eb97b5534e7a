"""Does whatever is due in one action. It can run twice, or be cut off, at any point."""

from datetime import datetime

from caops.actions.announced import unannounced
from caops.actions.calculations import calculate_step
from caops.actions.models import Calculation, Step
from caops.actions.plan import Plan
from caops.actions.waiting import waits_of
from caops.engine.refusal import Refusal, UnknownOpenInterest
from caops.notices.briefing import Subject
from caops.notices.content import build_content
from caops.notices.models import Notice
from caops.notices.publication import publish_notice
from caops.notices.staleness import retire_if_stale, why_stale
from caops.notices.submission import submit

_MOST_SERIES_NAMED = 5


def advance(action_id: int) -> datetime | None:
    """Returns when to look again even if nothing is written: at the close that it waits for."""
    if pending := Notice.objects.pending().filter(action=action_id).first():
        if pending.state == Notice.State.APPROVED:
            publish_notice(pending)
        # The first look takes no lock, as nearly every notice is still fresh.
        elif not (why_stale(pending) and retire_if_stale(pending)):
            return None

    plan = Plan.of(action_id)
    step = plan.open_step
    if step is None or not plan.action.is_open:
        return None
    waits = waits_of(plan, step)
    obstacle = "" if waits else _propose_final(plan, step)
    if obstacle != step.obstacle:
        Step.objects.filter(pk=step.pk).update(obstacle=obstacle)
    return min((wait.until for wait in waits if wait.until), default=None)


def _propose_final(plan: Plan, step: Step) -> str:
    """Calculates the step and submits its notice, or says what it is waiting for instead."""
    try:
        calculation = calculate_step(plan, step)
    except UnknownOpenInterest as unknown:
        return f"the open interest of {unknown.product}, which decides whether it is adjusted"
    except Refusal as refusal:
        problems = "; ".join(map(str, refusal.problems))
        return f"inputs that the engine accepts. It refuses {problems}"
    if lacking := calculation.result.incomplete:
        what = "volatility" if calculation.result.method == "fair_value" else "settlement price"
        named = ", ".join(lacking[:_MOST_SERIES_NAMED])
        more = (
            f" and {len(lacking) - _MOST_SERIES_NAMED} more"
            if len(lacking) > _MOST_SERIES_NAMED
            else ""
        )
        return f"the {what} of series {named}{more}"
    if step.correction_reason and _is_as_published(plan, step, calculation):
        return "the term, price or series that the correction is to put right"

    kind = Notice.Kind.CORRECTION if step.correction_reason else Notice.Kind.FINAL
    subject = Subject(plan, kind, calculation)
    content = build_content(subject)
    last = step.notices.order_by("id").last()
    if last and last.state == Notice.State.REJECTED and last.content_id == content.sha256:
        return "a change to what was rejected, or for it to be submitted again"
    submit(subject, content, None)
    return ""


def _is_as_published(plan: Plan, step: Step, calculation: Calculation) -> bool:
    published = step.notices.published().values_list("calculation__request_json", flat=True).last()
    return published == calculation.request_json and not unannounced(plan)
