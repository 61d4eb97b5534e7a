"""The products that the drafting form offers, and the treatments that decide their choices."""

from contextlib import suppress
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
    by_step = []
    for events in sketches:
        # Events that cannot go together offer no choices. Saving the form says what is wrong.
        with suppress(Refusal):
            by_step.append(sketch_of(plan, Step(effective_date=day, terms=events)).products)
    return [[products[index] for products in by_step] for index in range(len(offered))]


def offered_products(plan: Plan) -> list[AffectedProduct]:
    """Returns the action's products and the others on its share, without its own successors."""
    named = {each.product_id for each in plan.products}
    own = {step.adjustment_id for step in plan.steps if step.adjustment_id}
    live = products_on(plan.action.market, plan.action.share)
    others = [p for p in live if p.pk not in named and p.listed_by_id not in own]
    return [*plan.products, *(AffectedProduct(product=product) for product in others)]
