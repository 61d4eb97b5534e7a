"""Actions that touch the same products apply in the order of their dates."""

from django.db.models import Q, QuerySet

from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.refdata.models import Adjustment


def rival_steps(plan: Plan) -> list[Step]:
    """The open steps of other actions on any of this one's products."""
    rivals = Action.objects.filter(
        state__in=Action.OPEN,
        products__product__in=[each.product for each in plan.included],
        products__left_out_because="",
    ).exclude(pk=plan.action.pk)
    steps = Step.objects.filter(action__in=rivals).select_related("action")
    return [step for step in steps if step.is_open]


def later_adjustments(plan: Plan, step: Step) -> QuerySet[Adjustment]:
    """Returns the published adjustments of the same products on or after the step's date.

    Each of them should have started from this step's result.
    """
    if step.effective_date is None:
        return Adjustment.objects.none()
    products = [each.product for each in plan.included]
    same_products = Q(
        step__action__products__product__in=products, step__action__products__left_out_because=""
    )
    later = Adjustment.objects.filter(same_products, effective_date__gte=step.effective_date)
    return later.exclude(step=step.pk or 0).distinct()
