"""What members have been told of an action, and how it has changed since."""

from dataclasses import dataclass
from typing import Any

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.audit.hashing import canonical, plain, sha256
from caops.audit.log import values_of


@dataclass(frozen=True)
class UnannouncedChange:
    subject: str  # a key of the terms, or of one of their steps
    step: int | None
    before: Any
    after: Any


def terms_of(plan: Plan) -> dict[str, Any]:
    """All that a preview commits the exchange to. A change to it needs an update notice."""
    action = plan.action
    terms: dict[str, Any] = plain(
        {
            "steps": [_step(plan, step) for step in plan.steps],
            "products": {
                each.product_id: {k: v for k, v in values_of(each).items() if k != "action"}
                for each in plan.included
            },
            "conditions": [condition.text for condition in plan.conditions],
            "background": [action.reference, action.background],
        }
    )
    return terms


def unannounced(plan: Plan) -> list[UnannouncedChange]:
    before, after = plan.action.announced_terms, terms_of(plan)
    if not before:
        return []
    found = []
    if len(before["steps"]) != len(after["steps"]):
        found.append(UnannouncedChange("steps", None, len(before["steps"]), len(after["steps"])))
    for step, old, new in zip(plan.steps, before["steps"], after["steps"], strict=False):
        if step.is_open:
            found += [
                UnannouncedChange(k, step.position, old[k], new[k]) for k in new if old[k] != new[k]
            ]
    return found + [
        UnannouncedChange(key, None, before[key], after[key])
        for key in after
        if key != "steps" and before[key] != after[key]
    ]


def _step(plan: Plan, step: Step) -> dict[str, Any]:
    volatilities = step.volatilities.defer("observations").order_by("series") if step.pk else []
    return {
        **step.drafted,
        "last_cum_day": plan.last_cum_day(step),
        "rulebook": plan.edition(step).rulebook.id,
        "volatilities": sha256(canonical([(v.series_id, v.percent) for v in volatilities])),
    }
