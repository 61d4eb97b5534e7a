"""The products that the drafting form offers, and the treatments that decide their choices."""

from contextlib import suppress
from datetime import date
from typing import Any

from caops.actions.models import AffectedProduct, Step
from caops.actions.plan import Plan
from caops.actions.requests import sketch_of
from caops.engine import ProductTreatment, Refusal
from caops.refdata.live_products import products_on


def sketched_treatments(
    stored: Plan, offered: list[AffectedProduct], sketches: list[list[dict[str, Any]]]
) -> list[list[ProductTreatment]]:
    """Returns each product's treatment in each step of the events that are being typed."""
    day = next((step.effective_date for step in stored.steps if step.effective_date), None)
    plan = Plan(stored.action, [], [AffectedProduct(product=each.product) for each in offered], [])
    step = Step(effective_date=day)
    found: dict[int, list[ProductTreatment]] = {each.product_id: [] for each in offered}
    for events in sketches:
        # Events that cannot go together offer no choices. Saving the form says what is wrong.
        with suppress(Refusal):
            step.terms = events
            sketched = sketch_of(plan, step).products
            for affected, treatment in zip(plan.affected(step), sketched, strict=True):
                found[affected.product_id].append(treatment)
    return list(found.values())


def offered_products(plan: Plan) -> list[AffectedProduct]:
    """Returns the action's products and the others on its share, without its own successors."""
    named = {each.product_id for each in plan.products}
    own = {step.adjustment_id for step in plan.steps if step.adjustment_id}
    days = [*(step.eve for step in plan.steps if step.is_open), date.max]
    market, share = plan.action.market, plan.action.share
    live = dict.fromkeys(each for day in days for each in products_on(market, share, day))
    others = [p for p in live if p.pk not in named and p.listed_by_id not in own]
    return [*plan.products, *(AffectedProduct(product=product) for product in others)]
