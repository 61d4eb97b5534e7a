"""Finds the open interest, settlement prices and volatilities that a step still lacks.

The engine has the last word, since an offer that turns out to be worthless needs none of them. This
only lets a page list them all at once, before the engine has been run.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.engine import ProductTreatment
from caops.refdata.history import terms_in_force
from caops.refdata.models import Product, Settlement, Terms
from caops.refdata.models.contracts import Status

_MOST_SERIES_NAMED = 5


def lacking_inputs(plan: Plan, step: Step) -> Iterator[str]:
    """Yields each thing that is lacking, in words that complete "Waiting for …"."""
    unpriced, unvalued = [], []
    treatments = zip(plan.products_before(step), plan.treatment(step).products, strict=True)
    for product, treatment in treatments:
        if not _needs_any(treatment):
            continue
        live = _with_figures(plan, step, product)
        may_be_held = live.filter(Q(held=None) | Q(held__gt=0))
        if treatment.needs_open_interest and not live.filter(held__gt=0).exists():
            if not may_be_held.exists():
                continue
            yield open_interest_of(product.code)
        if treatment.needs_settlement_prices:
            unpriced += _ids(may_be_held.filter(settled=None))
        if treatment.needs_volatilities:
            known = step.volatilities.exclude(implied=None, override=None).values("series")
            unvalued += _ids(may_be_held.exclude(series__in=known))
    for what, ids in (("settlement price", unpriced), ("volatility", unvalued)):
        if ids:
            yield figure_of(what, ids)


def open_interest_of(code: str) -> str:
    return f"the open interest of {code}, which decides whether it is adjusted"


def figure_of(what: str, series_ids: Sequence[str]) -> str:
    more = len(series_ids) - _MOST_SERIES_NAMED
    named = ", ".join(series_ids[:_MOST_SERIES_NAMED])
    return f"the {what} of series {named}{f' and {more} more' if more > 0 else ''}"


def _needs_any(each: ProductTreatment) -> bool:
    return each.needs_open_interest or each.needs_settlement_prices or each.needs_volatilities


def _with_figures(plan: Plan, step: Step, product: Product) -> QuerySet[Any]:
    """Returns the product's series that trade on, with their latest figures of the last cum day."""
    day = plan.settlement_day(step) or step.eve
    latest = Settlement.objects.filter(series=OuterRef("series"), day=day).order_by("-id")
    live = terms_in_force(step.eve).filter(
        series__product=product, series__expiry__gt=plan.last_cum_day(step)
    )
    return live.exclude(status=Status.CLOSED).annotate(
        held=Subquery(latest.values("open_interest")[:1]),
        settled=Subquery(latest.values("price")[:1]),
    )


def _ids(terms: QuerySet[Terms]) -> list[str]:
    in_order = terms.order_by("series__expiry", "series__identifier")
    return list(in_order.values_list("series__identifier", flat=True))
