"""Finds the actions that are affected when a day of a calendar is closed or opened."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.actions.waiting import waits_of
from caops.dates import in_words
from caops.refdata.calendars import LONGEST_GAP


def touched_actions(venue: str, day: date) -> Iterator[tuple[Action, str]]:
    """Yields each action that a change to this day affects, with the consequence in words.

    The day affects a step if it is the step's ex-date, or is or was its last cum day.
    """
    nearby = Step.objects.filter(
        Q(action__share__home_market=venue) | Q(action__market__calendar=venue),
        action__state__in=[*Action.OPEN, Action.State.COMPLETED],
        effective_date__range=(day, day + LONGEST_GAP),
    )
    for step_id, action_id in nearby.order_by("effective_date", "pk").values_list("pk", "action"):
        plan = Plan.of(action_id)
        step = plan.step(step_id)
        if (last_cum_day := plan.last_cum_day(step)) and last_cum_day <= day:
            yield plan.action, _consequence(plan, step, venue, last_cum_day)


def _consequence(plan: Plan, step: Step, venue: str, last_cum_day: date) -> str:
    if not step.is_open:
        return f"rests on that day, and its final notice {step.adjustment} is out already"
    if waits := [wait.text for wait in waits_of(plan, step) if wait.code in ("update", "date")]:
        return f"now waits for {' and '.join(waits)}"
    if venue != plan.action.share.home_market:
        return "has its contracts traded there. Its dates stay, so check that they should"
    return (
        f"now has its last cum day on {in_words(last_cum_day)}. "
        "If its preview had been submitted, submit it again"
    )
