"""Compares an action with what members were last told of it."""

from dataclasses import dataclass
from typing import Any

from caops.actions.models import AffectedProduct, Step
from caops.actions.plan import Plan
from caops.audit.hashing import canonical, plain, sha256
from caops.audit.log import values_of


@dataclass(frozen=True)
class UnannouncedChange:
    """One thing in a plan that members have not been told yet."""

    subject: str  # a key of the terms, or of one of their steps
    step: int | None
    before: Any
    after: Any


def terms_of(plan: Plan) -> dict[str, Any]:
    """Returns all that a preview commits the exchange to. A change to it needs an update notice."""
    action = plan.action
    terms: dict[str, Any] = plain(
        {
            "steps": [_step(plan, step) for step in plan.steps],
            "products": {each.product_id: _choices(values_of(each)) for each in plan.included},
            "conditions": [condition.text for condition in plan.conditions],
            "background": [action.reference, action.background],
        }
    )
    return terms


def unannounced(plan: Plan) -> list[UnannouncedChange]:
    """Returns how the plan differs from what members were last told.

    An earlier release may have stored what they were told. Whatever it did not know of counts as
    blank, so a field that a later release adds is no change until somebody fills it in.
    """
    if not plan.action.announced_terms:
        return []
    before, after = as_now_stated(plan.action.announced_terms), terms_of(plan)
    found = []
    if len(before["steps"]) != len(after["steps"]):
        found.append(UnannouncedChange("steps", None, len(before["steps"]), len(after["steps"])))
    for step, old, new in zip(plan.steps, before["steps"], after["steps"], strict=False):
        if step.is_open:
            found += _changes(old, new, step.position)
    del after["steps"]
    return found + _changes(before, after, None)


def as_now_stated(terms: dict[str, Any]) -> dict[str, Any]:
    """Stored terms as this release states them. Release 0.1 listed blank choices too."""
    return terms | {"products": {key: _choices(each) for key, each in terms["products"].items()}}


def _changes(old: dict[str, Any], new: dict[str, Any], step: int | None) -> list[UnannouncedChange]:
    return [
        UnannouncedChange(name, step, old.get(name), now)
        for name, now in new.items()
        if (old.get(name) or None) != (now or None)
    ]


def _choices(values: dict[str, Any]) -> dict[str, Any]:
    """Returns the announced choices that an operator has changed from their defaults."""
    untouched = values_of(AffectedProduct())
    return {
        name: values[name]
        for name in AffectedProduct.ANNOUNCED
        if values.get(name, untouched[name]) != untouched[name]
    }


def _step(plan: Plan, step: Step) -> dict[str, Any]:
    volatilities = step.volatilities.defer("observations").order_by("series") if step.pk else []
    return {
        **step.drafted,
        "last_cum_day": plan.last_cum_day(step),
        "rulebook": plan.edition(step).rulebook.id,
        "volatilities": sha256(canonical([(v.series_id, v.percent) for v in volatilities])),
    }
