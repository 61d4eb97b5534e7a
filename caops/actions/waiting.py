"""Finds what a step is waiting for. Nothing missing is guessed, or taken as zero."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from caops import clock
from caops.actions.announced import unannounced
from caops.actions.models import Action, Step
from caops.actions.ordering import later_adjustments, rival_steps
from caops.actions.plan import Plan
from caops.actions.prices import price_needs
from caops.actions.validation import clashes
from caops.dates import in_words
from caops.refdata.history import standing_terms
from caops.refdata.live_products import products_on


@dataclass(frozen=True)
class Wait:
    """One thing that a step is waiting for."""

    code: str
    text: str  # completes "Waiting for …"
    until: datetime | None = None  # where time alone will end it


def waits_of(plan: Plan, step: Step) -> list[Wait]:
    """Returns all that the step is waiting for. The list is empty once it can be calculated."""
    waits = [*_announcement(plan, step), *_order(plan, step)]
    waits += [
        Wait("condition", f"a condition: {condition}")
        for condition in plan.conditions
        if not condition.met_at
    ]
    waits += [
        Wait("product", f"another code or ISIN. {fault.message.removesuffix('.')}")
        for fault in clashes(plan, step)
    ]
    return waits + list(_prices(plan, step))


def _announcement(plan: Plan, step: Step) -> Iterator[Wait]:
    if plan.action.held_for:
        yield Wait("message", plan.action.held_for)
    if plan.action.state == Action.State.DRAFT:
        yield Wait("preview", "the preview notice to be published")
    elif not step.correction_reason and unannounced(plan):
        yield Wait("update", "an update notice, as the action has changed since it was announced")
    if step.effective_date is None:
        yield Wait("date", "the effective date to be announced")
    elif not plan.calendar.is_open(step.effective_date):
        yield Wait("date", f"a new effective date, as {plan.calendar.name} is closed on this one")


def _order(plan: Plan, step: Step) -> Iterator[Wait]:
    for earlier in plan.steps:
        if earlier.position < step.position and earlier.is_open:
            yield Wait("order", f"the final notice of {earlier}")
    if step.effective_date is None:
        return
    for rival in rival_steps(plan):
        if rival.effective_date and rival.effective_date <= step.effective_date:
            when = in_words(rival.effective_date)
            yield Wait("order", f"an action that comes first: {rival.action}, effective {when}")
    for adjustment in later_adjustments(plan, step):
        yield Wait("date", f"a new effective date, as notice {adjustment} has since been applied")

    # An earlier action may have listed a successor since this one was drafted.
    named = {each.product_id for each in plan.products}
    listed = standing_terms().filter(
        effective_from__lte=step.eve, series__expiry__gte=step.effective_date
    )
    for product in products_on(plan.action.market, plan.action.share):
        if product.pk not in named and listed.filter(series__product=product).exists():
            yield Wait("product", f"{product} to be included in the action, or left out of it")


def _prices(plan: Plan, step: Step) -> Iterator[Wait]:
    last_cum_day = plan.last_cum_day(step)
    if last_cum_day is None:
        return
    needs = price_needs(plan, step)
    close = max([plan.calendar.close(last_cum_day), *(need.due_at for need in needs)])
    if close > clock.now():
        yield Wait("close", f"the close on {in_words(last_cum_day)}, at {close:%H:%M %Z}", close)
        return
    for need in needs:
        if not need.found:
            yield Wait("price", f"the {need.label} for {in_words(need.day)}")
