"""Finds the contracts that a step touches, from what they hold on its eve.

An action is drafted on one share, but other notices may move its products onto another share, put
them on a package or close them before the action takes effect.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from caops.actions.models import AffectedProduct, Step
from caops.refdata.history import share_by_isin, standing_terms
from caops.refdata.live_products import not_yet_listed, products_on
from caops.refdata.models import Product, Share
from caops.refdata.models.contracts import Status

if TYPE_CHECKING:
    from caops.actions.plan import Plan


def affected_by(plan: Plan, step: Step) -> list[AffectedProduct]:
    """Returns the included products that are live on the step's eve and hold its share then."""
    share, products = plan.share_of(step), _included_on_eve(plan, step)
    unlisted, packaged = not_yet_listed(products, step.eve), _packaged(plan, step)
    return [
        affected
        for affected, product in zip(plan.included, products, strict=True)
        if product.status != Status.CLOSED
        and product.pk not in unlisted
        and (share.pk in product.shares_held or product in packaged)
    ]


def share_of(plan: Plan, step: Step) -> Share:
    """Returns the share that a step is about, which is nearly always its action's.

    The step that ends a package needs a share that the package still holds. If the parent has been
    taken over, that is the bidder. If it has been paid out in cash, it is the first share left.
    """
    share = plan.action.share
    if not step.ends_earlier_package:
        return share
    held = [pk for product in _packaged(plan, step) for pk, _ in product.package]
    if not held:
        return share
    between = Step.objects.filter(
        action__market=plan.action.market_id,
        adjustment__effective_date__range=(plan.steps[0].eve, step.eve),
    )
    for earlier in between.select_related("action").order_by("effective_date"):
        if share.pk not in held and earlier.action.share_id == share.pk:
            for isin in filter(None, (event.new_underlying_share() for event in earlier.events)):
                share = share_by_isin(isin) or share
    return share if share.pk in held else Share.objects.get(pk=held[0])


def unnamed_products(plan: Plan, step: Step) -> dict[Product, list[str]]:
    """Returns the products that the action neither includes nor leaves out, but should.

    Each holds the share on the eve, and comes with the ids of its series that trade on afterwards.
    """
    if step.effective_date is None or (step.ends_earlier_package and len(step.events) == 1):
        return {}
    named = {each.product_id for each in plan.products}
    listed = standing_terms().filter(
        effective_from__lte=step.eve, series__expiry__gte=step.effective_date
    )
    found = {
        product: listed.filter(series__product=product).values_list("series__identifier", flat=True)
        for product in products_on(plan.action.market, plan.share_of(step), step.eve)
        if product.pk not in named
    }
    return {product: sorted(set(ids)) for product, ids in found.items() if ids}


def _packaged(plan: Plan, step: Step) -> list[Product]:
    """Returns the live products whose package the step ends, whatever that holds by then.

    A product that had left the share before the first step is on another action's package.
    """
    if not step.ends_earlier_package:
        return []
    concerned = {each.product_id for each in plan.affected(plan.steps[0])}
    return [
        each
        for each in _included_on_eve(plan, step)
        if each.pk in concerned and each.package and each.status != Status.CLOSED
    ]


def _included_on_eve(plan: Plan, step: Step) -> list[Product]:
    return plan.before(step, [each.product for each in plan.included])
