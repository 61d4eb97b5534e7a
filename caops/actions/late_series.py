"""Series listed late: since members were last told of an action, or since its ex-date."""

from collections import defaultdict

from django.db.models import Max

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.actions.requests import live_terms
from caops.refdata.models import Series, Terms

_MARK = "last_series"


def listing_mark() -> dict[str, int]:
    """Returns the newest series' id, to be stored with the announced terms.

    Any series with a higher id was listed after the announcement.
    """
    return {_MARK: Series.objects.aggregate(last=Max("id"))["last"] or 0}


def listed_since_ex_date(plan: Plan, step: Step) -> dict[str, list[str]]:
    """Returns the series that the step leaves out as they are newer than it, by product code."""
    codes = {product.pk: product.code for product in plan.products_before(step)}
    newer = Terms.objects.filter(
        series__product__in=codes, adjustment=None, effective_from__gt=step.eve
    ).order_by("id")
    found = defaultdict(list)
    for product, series in newer.values_list("series__product", "series__identifier"):
        found[codes[product]].append(series)
    return dict(found)


def late_series(plan: Plan) -> list[str]:
    """Returns the series listed since the last notice. An update may name them, but need not."""
    step, announced = plan.open_step, plan.action.announced_terms
    if step is None or step.correction_reason or _MARK not in announced:
        return []
    return [terms.series.identifier for terms in live_terms(plan, step, id__gt=announced[_MARK])]
