"""What a step would come to at the latest prices. It is for staff, and never for a notice."""

from dataclasses import dataclass, field
from decimal import Decimal

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.actions.prices import price_needs
from caops.actions.requests import outline
from caops.engine.adjustment import ratio_at
from caops.engine.methods import FairValue, Ratio
from caops.engine.refusal import Refusal
from caops.engine.rounding import digits


@dataclass(frozen=True)
class Indication:
    ratio: Decimal | None = None
    basis: list[str] = field(default_factory=list)  # the prices behind it; none for a fixed ratio
    advice: list[str] = field(default_factory=list)


def indicate(plan: Plan, step: Step) -> Indication:
    return plan.once(("indication", step.position), lambda: _indicate(plan, step))


def _indicate(plan: Plan, step: Step) -> Indication:
    request = outline(plan, step)
    method = request.method
    if not isinstance(method, Ratio | FairValue):
        return Indication()
    day = plan.last_cum_day(step) or plan.calendar.after(plan.calendar.today())
    prices, basis = {}, []
    for need in price_needs(plan, step, request, day):
        if need.name in method.formula.prices():
            latest = need.found or need.indicative or need.previous
            if latest is None:
                return Indication()
            prices[need.name] = need.quote(latest)
            basis.append(f"{digits(latest.price)} of {latest.day.day} {latest.day:%b %Y}")
    try:
        ratio = ratio_at(request, prices)
    except Refusal as refusal:
        return Indication(
            None, basis, [f"At the latest prices this is refused: {refusal.in_words()}."]
        )
    advice = [caution.message for caution in request.event.cautions(prices, request.rulebook)]
    if isinstance(method, Ratio) and ratio is None:
        advice.append("At the latest price the offer has no value, so nothing would be adjusted.")
    return Indication(ratio, basis, advice)
