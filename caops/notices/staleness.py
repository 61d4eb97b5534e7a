"""Checks whether a pending notice still says what it would say if it were worded now."""

from caops.actions.announced import as_now_stated
from caops.actions.calculations import gather_inputs
from caops.actions.plan import Plan
from caops.actions.waiting import waits_of
from caops.audit.codes import AuditCode
from caops.audit.log import record, write
from caops.notices.content import build_content
from caops.notices.models import Notice
from caops.notices.notice_facts import Subject


def why_stale(notice: Notice) -> str | None:
    """Says what has changed since the notice was submitted, or returns None if nothing has."""
    plan = Plan.of(notice.action_id)
    if not plan.action.is_open:
        return f"The action is {plan.action.state}."
    if calculation := notice.calculation:
        step = plan.step(notice.step_id)
        if not step.is_open:
            return "The correction has been dropped."
        if waits := waits_of(plan, step):
            return f"The step is now waiting for {waits[0].text}."
        if gather_inputs(plan, step).fingerprint != calculation.fingerprint:
            return "A term, a price, a series or the rulebook has changed since it was calculated."
    current = build_content(Subject(plan, notice.kind, calculation, notice.reason))
    if current.sha256 == notice.content_id:
        return None
    if current.data["terms"] != as_now_stated(notice.content.data["terms"]):
        return "The action or its rulebook has changed since it was submitted."
    if current.data["sources"] != notice.content.data["sources"]:
        return "A source document or a message has changed since it was submitted."
    return "Its wording, its letterhead or its reference data has changed since it was submitted."


@write
def retire_if_stale(notice: Notice) -> bool:
    """Marks the notice as stale if it is, which voids any approval. Returns whether it was."""
    if (reason := why_stale(notice)) is None:
        return False
    retire(notice, reason)
    return True


def retire(notice: Notice, reason: str) -> None:
    pending = Notice.objects.pending().filter(pk=notice.pk)
    if pending.update(state=Notice.State.STALE, why_not_published=reason):
        kind = notice.get_kind_display().lower()
        record(
            None,
            AuditCode.NOTICE_SET_ASIDE,
            notice.action,
            naming=kind,
            after={"content": notice.content_id, "reason": reason},
        )
