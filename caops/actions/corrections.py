"""Reopening a step whose final notice rests on an input that was wrong, or has changed."""

from django.core.exceptions import ValidationError

from caops.accounts.models import Role, User
from caops.actions.announced import unannounced
from caops.actions.drafting import note_edit
from caops.actions.models import Action, Step
from caops.actions.ordering import later_adjustments
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.log import write


@write
def open_correction(*, operator: User, step: Step, reason: dict[str, str]) -> None:
    """Reopens an applied step, so that its final notice can be corrected.

    The worker recalculates from the stored earlier terms as soon as an input differs.
    """
    operator.require(Role.OPERATOR)
    plan = Plan.of(step.action_id)
    step = plan.step(step.pk)
    if step.is_open:
        raise ValidationError("This step has no final notice to correct, or is being corrected.")
    if not all(reason.get(language) for language in plan.action.market.language_codes):
        raise ValidationError("A correction needs its reason in each of the market's languages.")
    if objection := why_not_correctable(plan, step):
        raise ValidationError(objection)
    _set_reason(plan, step, reason)
    note_edit(
        operator, plan.action, AuditCode.CORRECTION_OPENED, naming=step, after={"reason": reason}
    )


def why_not_correctable(plan: Plan, step: Step) -> str | None:
    if later := [str(adjustment) for adjustment in later_adjustments(plan, step)]:
        return (
            f"Notice {', '.join(later)} was calculated from the terms that this step set. "
            "Correcting this one would leave that one wrong, so caops will not do it. "
            "Put the terms right with a new action, such as a ratio set by the exchange."
        )
    return None


@write
def drop_correction(*, operator: User, step: Step) -> None:
    operator.require(Role.OPERATOR)
    plan = Plan.of(step.action_id)
    step = plan.step(step.pk)
    if not step.correction_reason:
        return
    if unannounced(plan):
        raise ValidationError("First set the action's terms back to those that were published.")
    _set_reason(plan, step, {})
    note_edit(operator, plan.action, AuditCode.CORRECTION_DROPPED, naming=step)


def _set_reason(plan: Plan, step: Step, reason: dict[str, str]) -> None:
    step.correction_reason, step.obstacle = reason, ""
    step.save(update_fields=["correction_reason", "obstacle"])
    plan.action.state = Action.State.ANNOUNCED if plan.open_step else Action.State.COMPLETED
    plan.action.save(update_fields=["state"])
