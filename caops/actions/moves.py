"""Says whether an operator may make each move in an action, and if not, why not.

A service refuses with the reason, and a page offers the move only if there is none. As both ask the
same function, no button leads to a refusal.
"""

from collections.abc import Iterable
from copy import copy
from datetime import date

from django.core.exceptions import ValidationError

from caops.actions.announced import unannounced
from caops.actions.clashes import codes_not_free_again
from caops.actions.faults import PlanFault
from caops.actions.late_series import late_series
from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.actions.restrictions import restrictions_of
from caops.actions.validation import date_faults, faults_of
from caops.actions.volatility_needs import lacks_volatilities
from caops.dates import in_words


def refuse_if(reason: str | None) -> None:
    if reason:
        raise ValidationError(reason)


def why_closed(action: Action) -> str | None:
    return None if action.is_open else f"This action is {action.state}, so it cannot be changed."


def why_not_announceable(plan: Plan) -> str | None:
    """Says why no preview or update can be submitted."""
    if reason := why_closed(plan.action) or _in_one(faults_of(plan)):
        return reason
    if any(step.correction_reason for step in plan.steps):
        return "A correction is open, and will announce these changes itself."
    if plan.action.announced_terms and not (unannounced(plan) or late_series(plan)):
        return "Nothing has changed since the last notice."
    if any(step.is_open and lacks_volatilities(plan, step) for step in plan.steps):
        return "The preview publishes the volatilities, so imply them first."
    return None


def why_preview_stays(plan: Plan) -> str | None:
    """Says why the final notice cannot be the action's first."""
    if plan.action.state != Action.State.DRAFT:
        return "Only a draft can go without a preview."
    if len(plan.steps) > 1:
        return "A final notice describes only its own step, so two steps need a preview."
    if plan.steps[0].effective_date is None:
        return "Without a preview, the action needs its effective date."
    return _in_one(faults_of(plan))


def why_not_discardable(plan: Plan) -> str | None:
    if plan.action.state != Action.State.DRAFT:
        return "Only a draft can be discarded. An announced action is withdrawn."
    if restrictions_of(plan.action):
        return "A restriction is in force. Lift it with an information notice first."
    return None


def why_not_withdrawable(plan: Plan) -> str | None:
    """Says why the steps that have no final notice yet cannot be called off."""
    if plan.action.state == Action.State.DRAFT:
        return "Nothing has been announced yet. Discard the draft instead."
    if reason := why_closed(plan.action):
        return reason
    if all(step.adjustment_id or step.is_called_off for step in plan.steps):
        return "A final notice is out, and an adjustment stands until it is cancelled or corrected."
    if any(step.correction_reason for step in plan.steps):
        return "A correction is open. Finish it or drop it first."
    return None


def why_not_cancellable(plan: Plan, step: Step) -> str | None:
    if step.adjustment_id is None:
        return "This step has no final notice to cancel."
    if (opening := plan.opening(step)) and plan.has_opened(step):
        return (
            f"The contracts have traded on the new terms since {opening:%H:%M %Z} on "
            f"{in_words(opening)}. Correct the notice, or draft a new action."
        )
    if any(each.adjustment_id for each in plan.steps if each.position > step.position):
        return "A later step has its final notice. Cancel that one first."
    return _in_one(codes_not_free_again(step, set()))


def why_not_movable(plan: Plan, step: Step, day: date) -> str | None:
    """Says why a cancellation cannot give the step this new effective date."""
    if day == step.effective_date:
        return "That is its date already."
    moved = copy(step)
    moved.effective_date = day
    earlier = plan.steps[step.position - 2] if step.position > 1 else None
    if fault := next(date_faults(plan, earlier, moved), None):
        return fault
    return "Trading on that day has opened already." if plan.has_opened(moved) else None


def why_not_correctable(plan: Plan, step: Step) -> str | None:
    if step.adjustment_id is None or step.correction_reason:
        return "This step has no final notice to correct, or is being corrected."
    return None


def why_not_droppable(plan: Plan, step: Step) -> str | None:
    """Says why a correction cannot be given up: the action no longer says what was published."""
    if any(each.is_an_edit and each.step in (None, step.position) for each in unannounced(plan)):
        return "First set the action's terms back to those that were published."
    return None


def why_no_information(plan: Plan) -> str | None:
    is_discarded = plan.action.state == Action.State.DISCARDED
    return "This draft has been discarded." if is_discarded else None


def _in_one(faults: Iterable[PlanFault]) -> str | None:
    return " ".join(fault.message for fault in faults) or None
