"""Series listed since members were last told of an action.

They are adjusted like any other, so they hold nothing up. An update notice may name them.
"""

from django.db.models import Max

from caops.actions.plan import Plan
from caops.actions.requests import live_terms
from caops.refdata.models import Series

_MARK = "last_series"


def listing_mark() -> dict[str, int]:
    """Returns the newest series' id, to be stored with the announced terms.

    Any series with a higher id was listed after the announcement.
    """
    return {_MARK: Series.objects.aggregate(last=Max("id"))["last"] or 0}


def late_series(plan: Plan) -> list[str]:
    step, announced = plan.open_step, plan.action.announced_terms
    if step is None or step.correction_reason or _MARK not in announced:
        return []
    return [terms.series.identifier for terms in live_terms(plan, step, id__gt=announced[_MARK])]
