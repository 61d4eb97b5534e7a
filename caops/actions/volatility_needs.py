"""Which options of a close-out need a volatility, and the days that it is implied from."""

from datetime import date

from django.core.exceptions import ValidationError

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.actions.requests import live_terms
from caops.refdata.models import Terms


def options_of(plan: Plan, step: Step) -> list[Terms]:
    """The options that need a volatility to be closed out."""
    treatments = zip(plan.affected(step), plan.treatment(step).products, strict=True)
    valued = {affected.product_id for affected, each in treatments if each.needs_volatilities}
    options = live_terms(plan, step, product__kind="option")
    return [terms for terms in options if terms.series.product_id in valued]


def lacks_volatilities(plan: Plan, step: Step) -> bool:
    """Whether the step closes options out, and none of them has a volatility yet."""
    has_options = plan.needs_volatilities(step) and bool(options_of(plan, step))
    return has_options and not step.volatilities.exists()


def history_days(plan: Plan, step: Step) -> list[date]:
    """The trading days before the announcement, oldest first."""
    treatment = plan.treatment(step)
    if not (treatment.valuation and treatment.valuation.announced_on):
        raise ValidationError("Give the day on which the offer or the delisting was announced.")
    days = [plan.calendar.before(treatment.valuation.announced_on)]
    for _ in range(treatment.request.rulebook.volatility_days - 1):
        days.insert(0, plan.calendar.before(days[0]))
    return days
