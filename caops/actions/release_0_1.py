"""Functions of release 0.1 that have become methods. `caops.compatibility` serves them."""

from datetime import date

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.engine import Request
from caops.refdata.models import Share


def eve_of(step: Step) -> date:
    return step.eve


def other_shares(step: Step) -> dict[str, Share | None]:
    return step.other_shares()


def outline(plan: Plan, step: Step) -> Request:
    return plan.treatment(step).request
