"""Stops new series, or all trading, in an action's products while its event is pending.

Only publication sets a restriction or ends one, so that members have always been told.
"""

from datetime import date

from django.db.models import Q

from caops.actions.models import Action
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.log import record
from caops.refdata.calendars import calendar_of
from caops.refdata.models import Product, Restriction


def restrictions_of(action: Action) -> list[Restriction]:
    """Returns the action's restrictions that are in force today."""
    if not (action.pk and action.restrictions.exists()):
        return []
    today = calendar_of(action.market.calendar).today()
    in_force = action.restrictions.filter(Q(lifted_from=None) | Q(lifted_from__gt=today))
    return list(in_force.select_related("product").order_by("id"))


def restrictable(plan: Plan) -> list[Product]:
    """Returns the products that the action's next step will touch."""
    step = plan.open_step if plan.action.is_open else None
    is_pending = step and step.adjustment_id is None
    return [each.product for each in plan.affected(step)] if step and is_pending else []


def restriction_choices(plan: Plan) -> list[tuple[str, str]]:
    """Returns what an information notice could do to trading now, with a label for each."""
    choices = [(kind, str(label)) for kind, label in Restriction.Kind.choices if restrictable(plan)]
    return choices + [("lifted", "Lift the restriction")] * bool(restrictions_of(plan.action))


def restrict(plan: Plan, kind: str, day: date, *, notice_number: str, notice_slug: str) -> None:
    """Restricts the action's products from a day on, in place of any earlier restriction."""
    lift_from(plan.action, day, notice_number=notice_number)
    for product in restrictable(plan):
        plan.action.restrictions.create(
            product=product,
            kind=kind,
            notice_number=notice_number,
            notice_slug=notice_slug,
            starts_on=day,
        )
        after = {"restriction": kind, "from": day}
        record(None, AuditCode.RESTRICTION_SET, product, naming=notice_number, after=after)


def lift_from(action: Action, day: date | None, *, notice_number: str) -> None:
    """Sets the first day without the action's restrictions. None means until further notice."""
    for each in restrictions_of(action):
        before, after = {"lifted_from": each.lifted_from}, {"lifted_from": day}
        each.lifted_from = day
        each.save(update_fields=["lifted_from"])
        code = AuditCode.RESTRICTION_END_SET
        record(None, code, each.product, naming=notice_number, before=before, after=after)
