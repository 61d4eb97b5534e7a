"""Checks a plan. Each fault names the part and the field that it belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from django.core.exceptions import ValidationError

from caops.actions.models import Action, AffectedProduct, Step
from caops.actions.ordering import later_adjustments, rival_steps
from caops.actions.plan import Plan
from caops.actions.requests import treatment_before_choices
from caops.audit.hashing import canonical
from caops.engine import Event, FxRate, Method, Refusal, Treatment
from caops.refdata.history import share_by_isin
from caops.refdata.live_products import products_on
from caops.refdata.markets import letterhead_of
from caops.refdata.models import Product

# This matches the start of a refusal's place, such as "event.amount" or "events[1].rates[0]".
_EVENT_FIELD = re.compile(r"event(?:s\[(?P<index>\d+)\])?(?:\.(?P<field>\w+)|$)")
_NEW_CODES = ("new_code", "o_class_code", "successor_code")
# The field of an affected product that makes each choice, with its value while none is made.
_CHOICES = {
    "successor": ("successor_code", ""),
    "lot_treatment": ("lot_treatment", "single"),
    "close_if_zero": ("close_if_zero", False),
    "new_code": ("new_code", ""),
}


@dataclass(frozen=True)
class PlanFault:
    """One thing that is wrong with a plan, and where a form should show it."""

    message: str
    part: Step | AffectedProduct | None = None
    field: str = ""
    event: int = 0  # which of a step's events has that field


class FaultyPlan(ValidationError):
    def __init__(self, faults: list[PlanFault]) -> None:
        super().__init__([fault.message for fault in faults])
        self.faults = faults


def check_plan(plan: Plan) -> None:
    """Raises FaultyPlan with the faults of the first group of checks that finds any."""
    for check in (_terms, _dates_and_products, _treatments, _requests):
        if faults := list(check(plan)):
            raise FaultyPlan(faults)


def cautions_on(plan: Plan) -> list[str]:
    """Returns warnings about things in the plan that are allowed, but are often mistakes."""
    cautions = [
        f"Another action is open on these products: {title}. Is it the same event?"
        for title in dict.fromkeys(str(step.action) for step in rival_steps(plan))
    ]
    first = plan.steps[0].effective_date
    if plan.action.state == "draft" and first and first <= plan.calendar.today():
        cautions.append("The effective date is not in the future.")
    market = plan.market_calendar
    for step in plan.steps:
        if step.is_open and step.effective_date and not market.is_open(step.effective_date):
            cautions.append(f"{market.name}, where the contracts trade, is closed on the ex-date.")
    rates = (each for step in plan.steps for each in plan.treatment(step).prices)
    if any(isinstance(each, FxRate) for each in rates) and _lacks_rate_source(plan):
        cautions.append(
            "The market's letterhead names no source of exchange rates, so the notice can only say "
            "when the rate was recorded. An administrator can add one."
        )
    return cautions


def _lacks_rate_source(plan: Plan) -> bool:
    market = plan.action.market
    return not all(letterhead_of(market, code).rate_source for code in market.language_codes)


def _terms(plan: Plan) -> Iterator[PlanFault]:
    if not plan.steps:
        yield PlanFault("An action needs an event.")
    for step in plan.steps:
        try:
            events = step.events
        except Refusal as refusal:
            yield from _refused(refusal, step)
            continue
        yield from _named_shares(plan, step)
        yield from _taken_isin(plan, step)
        yield from _combination(step, events)
        for index, event in enumerate(events):
            if event.new_isin == plan.share_before(step).isin:
                yield PlanFault("This is the share's ISIN already.", step, "new_isin", index)


def _named_shares(plan: Plan, step: Step) -> Iterator[PlanFault]:
    share, found = plan.action.share, step.other_shares()
    for index, (event, terms) in enumerate(zip(step.events, step.terms_by_event, strict=True)):
        for isin in event.shares():
            field = next((name for name, value in terms.items() if isin in canonical(value)), "")
            if (other := found[isin]) is None:
                yield PlanFault(f"No share has the ISIN {isin}. Add it first.", step, field, index)
            elif other.pk == share.pk and not event.may_name_its_own_share:
                yield PlanFault(f"This must be another share than {share}.", step, field, index)


def _combination(step: Step, events: list[Event]) -> Iterator[PlanFault]:
    """Refuses events that the engine could calculate together, but no notice could state truly."""
    rulings = [index for index, terms in enumerate(step.terms_by_event) if "reason" in terms]
    if len(rulings) > 1:
        yield PlanFault("One day has one ruling. Make these two into one.", step, "", rulings[1])
    is_gone = False
    for index, event in enumerate(events):
        if event.type == "no_adjustment" and len(events) > 1:
            message = (
                "A ruling of no adjustment covers the whole day, so it stands alone. "
                "Say under Remarks what the contracts are not adjusted for."
            )
            yield PlanFault(message, step, "", index)
        if is_gone and (event.new_name or event.new_isin):
            message = "The share is gone by then. Draft this as an action on the bidder's share."
            yield PlanFault(message, step, "new_name" if event.new_name else "new_isin", index)
        is_gone = is_gone or bool(event.new_underlying_share())


def _dates_and_products(plan: Plan) -> Iterator[PlanFault]:
    yield from _applied_steps(plan)
    for earlier, step in zip([None, *plan.steps], plan.steps, strict=False):
        if step.effective_date and step.adjustment_id is None:
            for message in _date(plan, earlier, step):
                yield PlanFault(message, step, "effective_date")
    if not plan.included:
        yield PlanFault("Include at least one product.")
    allowed = {product.pk for product in products_on(plan.action.market, plan.action.share)}
    if any(step.adjustment_id for step in plan.steps):
        allowed |= {*plan.action.products.values_list("product", flat=True)}
    for each in plan.included:
        if each.product_id not in allowed:
            yield PlanFault(f"{each.product} is not a live product on {plan.action.share}.", each)
    yield from _codes(plan)


def _applied_steps(plan: Plan) -> Iterator[PlanFault]:
    """Refuses changes to a published step. A correction may change its terms, but not its day."""
    planned = {step.position: step for step in plan.steps}
    included = {each.product_id for each in plan.included}
    for old in plan.action.steps.exclude(adjustment=None) if plan.action.pk else []:
        new = planned.get(old.position)
        if new is None or new.event.type != old.event.type:
            yield PlanFault(
                f"The final notice of {old} is out, so the event cannot be another one."
            )
        elif new.effective_date != old.effective_date:
            yield PlanFault("The final notice is out, so this date stands.", new, "effective_date")
        elif not old.is_open and new.drafted != old.drafted:
            yield PlanFault(
                f"The final notice of {old} is out. Only a correction can change its terms."
            )
        elif not old.is_open and included != _included_ids(plan.action):
            yield PlanFault(f"The final notice of {old} is out, so the products stay the same.")
    dropped = Step.objects.filter(action=plan.action.pk or 0, position__gt=len(plan.steps))
    if kept := dropped.filter(adjustment=None).exclude(calculations=None).first():
        yield PlanFault(f"The calculation of {kept} is on record, so that step stays.")


def _included_ids(action: Action) -> set[int]:
    return {*action.products.filter(left_out_because="").values_list("product", flat=True)}


def _date(plan: Plan, earlier: Step | None, step: Step) -> Iterator[str]:
    day = step.effective_date
    if day is None:
        return
    try:
        plan.calendar.require_open(day)
        plan.calendar.before(day)
    except ValidationError as error:
        yield from error.messages
    if earlier and not (earlier.effective_date and earlier.effective_date < day):
        yield f"It must come after the effective date of {earlier}."
    for rival in rival_steps(plan):
        if rival.effective_date == day:
            yield (
                f"{rival.action} takes effect on the same day. Edit that action, and add this as "
                "another event on the same day."
            )
    for adjustment in later_adjustments(plan, step):
        yield f"Notice {adjustment} has already adjusted these products on or after this day."


def _codes(plan: Plan) -> Iterator[PlanFault]:
    for each in plan.included:
        if each.lot_treatment == AffectedProduct.LotTreatment.O_CLASS and not each.o_class_code:
            yield PlanFault("An O-class needs a code of its own.", each, "o_class_code")
        if each.successor_lot and not each.successor_code:
            yield PlanFault("Name the successor that gets this lot.", each, "successor_code")
    yield from _taken_codes(plan)


def clashes(plan: Plan, step: Step) -> list[PlanFault]:
    """The step's new codes and ISINs that have been taken since the action was announced."""
    return [*_taken_isin(plan, step), *_taken_codes(plan)]


def _taken_isin(plan: Plan, step: Step) -> Iterator[PlanFault]:
    for index, terms in enumerate(step.terms_by_event):
        for field in ("new_isin", "package_isin"):
            holder = (isin := terms.get(field)) and share_by_isin(isin)
            if holder and (field == "package_isin" or holder.pk != plan.action.share_id):
                yield PlanFault(f"{holder} has or had this ISIN.", step, field, index)


def _taken_codes(plan: Plan) -> Iterator[PlanFault]:
    parts = [(each, field, getattr(each, field)) for each in plan.included for field in _NEW_CODES]
    wanted = [(each, field, code) for each, field, code in parts if code]
    others = plan.action.market.products.exclude(listed_by__step__action=plan.action.pk or 0)
    holders = others.filter(code__in=[code for _, _, code in wanted]).select_related("listed_by")
    taken = {product.code: product for product in holders}
    is_applied, seen = any(step.adjustment_id for step in plan.steps), set()
    for each, field, code in wanted:
        holder = taken.get(code)
        if code in seen or (holder and not _is_its_own(holder, each, field, is_applied)):
            yield PlanFault(f"The code {code} is in use on this market.", each, field)
        seen.add(code)


def _is_its_own(holder: Product, affected: AffectedProduct, field: str, is_applied: bool) -> bool:
    """Whether this action may use a code although a product has it.

    It may if it has given the product that code already, if the product is giving it up to its
    successor, or if a notice that has since been corrected listed the product.
    """
    if field == "new_code":
        return is_applied and holder.pk == affected.product_id
    if field == "successor_code" and holder.pk == affected.product_id:
        return bool(affected.new_code) and not is_applied
    is_idle = holder.listed_by is not None and holder.listed_by.is_replaced
    return is_idle and holder.share_id == affected.product.share_id


def _treatments(plan: Plan) -> Iterator[PlanFault]:
    """Checks that the rulebook can treat each step, and that each choice has an effect in one."""
    treatments = []
    for step in plan.steps:
        try:
            treatments.append(treatment_before_choices(plan, step))
        except Refusal as refusal:
            yield from _refused(refusal, step)
            return
    for index, affected in enumerate(plan.included):
        accepted = {name for each in treatments for name in each.products[index].accepted}
        for choice, (field, unmade) in _CHOICES.items():
            if getattr(affected, field) != unmade and choice not in accepted:
                message = f"This has no effect on {affected.product} under these terms. Clear it."
                yield PlanFault(message, affected, field)
    for step, (making, ending) in zip(plan.steps, pairwise(treatments), strict=False):
        unpacked = [_quantities(each) for each in ending.methods if each.ends_package]
        if unpacked and len(step.events) > 1 and unpacked != [_quantities(making.method)]:
            message = (
                "Another event changes the package, so the ratio step would value the wrong "
                "holdings. Put the spin-off last, with its terms for the share as it then stands."
            )
            yield PlanFault(message, step)


def _quantities(method: Method) -> dict[str, Fraction | None]:
    formulas = method.package_quantities
    return {share: None if q.prices() else q.evaluate({}) for share, q in formulas.items()}


def _requests(plan: Plan) -> Iterator[PlanFault]:
    for step in plan.steps:
        try:
            treatment = plan.treatment(step)
            for method, _ in treatment.groups:
                method.figures_at({}, treatment.request.rulebook)
        except Refusal as refusal:
            yield from _refused(refusal, step)
            continue
        valuation, rulebook = treatment.valuation, treatment.request.rulebook
        if plan.needs_volatilities(step) and not (valuation and valuation.announced_on):
            message = "Volatilities are implied from the days before it."
            yield PlanFault(message, step, "announced_on", _last_with_effects(treatment))
        for each in plan.included:
            if each.lot_treatment != "single" and not rulebook.offers_lot_choices:
                message = f"The rulebook {rulebook.id} knows only one adjusted lot."
                yield PlanFault(message, each, "lot_treatment")


def _last_with_effects(treatment: Treatment) -> int:
    place = _EVENT_FIELD.match(treatment.effects[-1].where)
    return int(place["index"] or 0) if place else 0


def _refused(refusal: Refusal, step: Step) -> Iterator[PlanFault]:
    for problem in refusal.problems:
        if place := _EVENT_FIELD.match(problem.where):
            message = problem.message.replace("_", " ")
            field, index = place["field"] or "", int(place["index"] or 0)
            subject = f"Event {index + 1} " if place["index"] and not field else ""
            message = f"{subject}{message}."
            yield PlanFault(f"{message[0].upper()}{message[1:]}", step, field, index)
        else:
            yield PlanFault(f"{problem}.", step)
