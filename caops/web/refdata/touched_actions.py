"""The open actions that a change to one day of a calendar holds up."""

from datetime import date, timedelta

from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.actions.waiting import Wait, waits_of

# No venue stays closed for longer, so no later ex-date has the day as its last cum day.
_REACH = timedelta(days=21)


def touched_actions(venue: str, day: date) -> list[tuple[Action, Wait]]:
    """The day is a step's ex-date, or it is or was the step's last cum day."""
    nearby = Step.objects.filter(
        action__state__in=Action.OPEN,
        action__share__home_market=venue,
        effective_date__range=(day, day + _REACH),
    )
    touched = []
    for step in nearby.order_by("effective_date", "pk"):
        plan = Plan.of(step.action_id)
        last_cum_day = plan.last_cum_day(step)
        if step.is_open and last_cum_day and last_cum_day <= day:
            waits = waits_of(plan, plan.step(step.pk))
            touched += [(plan.action, wait) for wait in waits if wait.code in ("update", "date")]
    return touched
