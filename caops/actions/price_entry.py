"""Stores the prices that an operator types in for a step."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from caops.accounts.models import Role, User
from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.actions.prices import NeededPrice
from caops.actions.requests import live_terms
from caops.audit.log import write
from caops.refdata.models import Close, ExchangeRate, Settlement, Terms
from caops.refdata.prices import record_close, record_rate, record_settlements


def series_to_settle(plan: Plan, step: Step) -> list[Terms]:
    """The series whose settlement price or open interest enters the calculation."""
    treatment = plan.treatment(step)
    wanted = {
        affected.product_id
        for affected, product in zip(plan.affected(step), treatment.products, strict=True)
        if product.needs_open_interest or product.needs_settlement_prices
    }
    last_cum_day = plan.last_cum_day(step)
    return [
        terms
        for terms in live_terms(plan, step)
        if terms.series.product_id in wanted and terms.series.expiry != last_cum_day
    ]


@write
def enter_prices(
    *,
    operator: User,
    plan: Plan,
    step: Step,
    prices: Mapping[NeededPrice, Decimal],
    settlements: Sequence[Settlement],
) -> None:
    operator.require(Role.OPERATOR)
    for need, price in prices.items():
        if need.share:
            record_close(
                operator=operator, close=Close(share=need.share, day=need.day, price=price)
            )
        elif need.pair:
            base, quote = need.pair
            rate = ExchangeRate(base=base, quote=quote, day=need.day, price=price)
            record_rate(operator=operator, rate=rate)
    day = plan.settlement_day(step)
    for each in plan.affected(step):
        rows = [row for row in settlements if row.series.product_id == each.product_id]
        if rows and day:
            record_settlements(operator=operator, product=each.product, day=day, settlements=rows)
