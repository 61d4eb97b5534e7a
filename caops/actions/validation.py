"""What must hold for a plan. Each fault names the part and field that it belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.core.exceptions import ValidationError

from caops.actions.models import Action, AffectedProduct, Step
from caops.actions.ordering import later_adjustments, rival_steps
from caops.actions.plan import Plan, other_shares
from caops.actions.requests import outline
from caops.engine.adjustment import ratio_at
from caops.engine.methods import Ratio
from caops.engine.refusal import Refusal
from caops.refdata.history import share_by_isin
from caops.refdata.live_products import products_on
from caops.refdata.models import Product

_NEW_CODES = ("new_code", "o_class_code", "successor_code")


@dataclass(frozen=True)
class PlanFault:
    message: str
    part: Step | AffectedProduct | None = None
    field: str = ""


class FaultyPlan(ValidationError):
    def __init__(self, faults: list[PlanFault]) -> None:
        super().__init__([fault.message for fault in faults])
        self.faults = faults


def check_plan(plan: Plan) -> None:
    """Each group of checks relies on those before it."""
    for check in (_terms, _dates_and_products, _requests):
        if faults := list(check(plan)):
            raise FaultyPlan(faults)


def cautions_on(plan: Plan) -> list[str]:
    """What is allowed, but often a mistake."""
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
    return cautions


def _terms(plan: Plan) -> Iterator[PlanFault]:
    if not plan.steps:
        yield PlanFault("An action needs an event.")
    share = plan.action.share
    for step in plan.steps:
        try:
            others = other_shares(step)
        except Refusal as refusal:
            yield from _refused(refusal, step)
            continue
        field = "bidder" if "bidder" in step.terms else "components"
        for isin, other in others.items():
            if other is None:
                yield PlanFault(f"No share has the ISIN {isin}. Add it first.", step, field)
            elif other.pk == share.pk:
                yield PlanFault(f"This must be another share than {share}.", step, field)
            elif other.currency != share.currency:
                message = f"{other} is quoted in {other.currency}, but the contracts are in "
                yield PlanFault(f"{message}{share.currency}.", step, field)
        yield from _taken_isin(plan, step)
        if (isin := step.terms.get("new_isin")) and plan.share_before(step).isin == isin:
            yield PlanFault("This is the share's ISIN already.", step, "new_isin")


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
    """What has been published stands; a correction may change the terms, but not the day."""
    planned = {step.position: step for step in plan.steps}
    included = {each.product_id for each in plan.included}
    for old in plan.action.steps.exclude(adjustment=None) if plan.action.pk else []:
        new = planned.get(old.position)
        if new is None or new.terms["type"] != old.terms["type"]:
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
                f"{rival.action} takes effect on the same day. Make them one action: where its "
                "form cannot hold both, as an adjustment set by the exchange."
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
    """A code or an ISIN that was free when the action was announced may have been taken since."""
    return [*_taken_isin(plan, step), *_taken_codes(plan)]


def _taken_isin(plan: Plan, step: Step) -> Iterator[PlanFault]:
    holder = (isin := step.terms.get("new_isin")) and share_by_isin(isin)
    if holder and holder.pk != plan.action.share_id:
        yield PlanFault(f"{holder} has or had this ISIN.", step, "new_isin")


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
    """It has been renamed already, or a corrected notice listed it and it is taken up again."""
    if field == "new_code":
        return is_applied and holder.pk == affected.product_id
    is_idle = holder.listed_by is not None and holder.listed_by.is_replaced
    return is_idle and holder.share_id == affected.product.share_id


def _requests(plan: Plan) -> Iterator[PlanFault]:
    for step in plan.steps:
        try:
            request = outline(plan, step)
            if isinstance(method := request.method, Ratio) and not method.formula.prices():
                ratio_at(request, {})
        except Refusal as refusal:
            yield from _refused(refusal, step)
            continue
        if plan.needs_volatilities(step) and not step.terms.get("announced_on"):
            yield PlanFault(
                "Volatilities are implied from the days before it.", step, "announced_on"
            )
        for each in plan.included:
            if each.lot_treatment != "single" and not request.rulebook.offers_lot_choices:
                message = f"The rulebook {request.rulebook.id} knows only one adjusted lot."
                yield PlanFault(message, each, "lot_treatment")


def _refused(refusal: Refusal, step: Step) -> Iterator[PlanFault]:
    for problem in refusal.problems:
        if problem.where.startswith("event."):
            field = problem.where.removeprefix("event.").split("[")[0]
            message = problem.message.replace("_", " ")
            yield PlanFault(f"{message[0].upper()}{message[1:]}.", step, field)
        else:
            yield PlanFault(f"{problem}.", step)
