"""Turns a step and the reference data into the engine's request."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from caops import clock
from caops.actions.models import AffectedProduct, Step
from caops.actions.plan import Plan, eve_of
from caops.audit.hashing import canonical, in_key_order, plain
from caops.engine.methods import FairValue, Method, Ratio
from caops.engine.parsing import parse_request
from caops.engine.request import Request
from caops.engine.rounding import digits
from caops.refdata.history import TermsValues, as_of, terms_on, values_on
from caops.refdata.models import Product, Share, Terms
from caops.refdata.models.contracts import Status

Json = dict[str, Any]
Figures = tuple[Decimal | None, int | None]  # a settlement price and the open interest
AnyTerms = TypeVar("AnyTerms", Terms, TermsValues)


def outline(plan: Plan, step: Step) -> Request:
    """The request without prices or series, but for the LEPOs, which change what is needed."""

    def read() -> Request:
        return parse_request(request_data(plan, step, live_values(plan, step, is_lepo=True), {}))

    return plan.once(("outline", step.position, canonical(step.drafted)), read)


def live_terms(plan: Plan, step: Step, **series_filter: Any) -> list[Terms]:
    """The terms before the step, of every series that still trades on its last cum day."""
    return _live(terms_on, plan, step, series_filter)


def live_values(plan: Plan, step: Step, **series_filter: Any) -> list[TermsValues]:
    """What `live_terms` finds, for those who only read it."""
    return _live(values_on, plan, step, series_filter)


def request_data(
    plan: Plan, step: Step, terms: list[AnyTerms], settlements: Mapping[int, Figures]
) -> Json:
    share = plan.share_before(step)
    method = step.event.method(share.currency)
    stored = step.volatilities.defer("observations") if step.pk else []
    volatilities = {each.series_id: each.percent for each in stored}
    series: dict[int, list[Json]] = defaultdict(list)
    for each in terms:
        entry = _series(each, settlements.get(each.series_id), volatilities.get(each.series_id))
        series[each.series.product_id].append(entry)
    products = [
        _product(step, method, product) | _choices(plan, step, method, affected, product)
        for affected, product in zip(plan.included, plan.products_before(step), strict=True)
    ]
    data = {
        "rulebook": plan.edition(step).in_a_request,
        "effective_date": step.effective_date,
        "last_cum_day": plan.last_cum_day(step),
        "currency": share.currency,
        "share": share.isin,
        "event": in_key_order(step.terms),
        "products": [_given(product) for product in products],
    }
    result: Json = plain(_given(data))
    # The series are plain already, and too many to go through JSON once more.
    for entry, affected in zip(result["products"], plan.included, strict=True):
        entry["series"] = _with_dividends(plan, step, affected, series[affected.product_id])
    return result


def _live(
    fetch: Callable[..., dict[int, AnyTerms]], plan: Plan, step: Step, series_filter: Json
) -> list[AnyTerms]:
    found = fetch(
        eve_of(step),
        product__in=[each.product for each in plan.included],
        expiry__gte=plan.last_cum_day(step) or clock.today(),
        **series_filter,
    )
    live = (terms for terms in found.values() if terms.status != Status.CLOSED)
    return sorted(live, key=_listing_order)


def _listing_order(terms: Terms | TermsValues) -> tuple[Any, ...]:
    series = terms.series
    return series.expiry, terms.strike or 0, series.put_call, series.identifier


def _given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def _series(
    terms: Terms | TermsValues, figures: Figures | None, volatility: Decimal | None
) -> Json:
    series = terms.series
    fields: Json = {"id": series.identifier, "expiry": series.expiry.isoformat()}
    if series.put_call:
        fields["put_call"] = series.put_call
        if terms.strike is not None:
            fields["strike"] = digits(terms.strike)
        fields["version"] = terms.version
    fields["lot"] = digits(terms.lot)
    if series.is_lepo:
        fields["lepo"] = True
    price, open_interest = figures or (None, None)
    if open_interest is not None:
        fields["open_interest"] = open_interest
    if price is not None:
        fields["settlement_price"] = digits(price)
    if volatility is not None:
        fields["volatility_percent"] = digits(volatility)
    return fields


def _product(step: Step, method: Method, product: Product) -> Json:
    quantities = dict(product.package)
    components = as_of(eve_of(step), Share.objects.filter(pk__in=quantities)) if quantities else []
    isins = {share.pk: share.isin for share in components}
    valued = product.is_option and isinstance(method, FairValue)
    return {
        "code": product.code,
        "kind": product.kind,
        "strike_decimals": product.strike_decimals,
        "price_decimals": product.price_decimals,
        "flexible": product.is_flexible or None,
        "exercise_style": product.exercise_style if valued else None,
        "standard_lot": product.standard_lot,
        "strike_interval": product.strike_interval,
        "running_off": product.status == Status.RUNNING_OFF or None,
        "package": [{"share": isins[pk], "quantity": q} for pk, q in product.package] or None,
        "package_cash": product.package_cash,
    }


def _choices(
    plan: Plan, step: Step, method: Method, affected: AffectedProduct, product: Product
) -> Json:
    choices: Json = {"only_if_open_interest": affected.only_if_open_interest}
    if step.position == len(plan.steps):
        choices["new_code"] = affected.new_code or None
    if isinstance(method, Ratio):
        if method.unpacks and _has_been_packaged(plan, step):
            choices["was_packaged"] = bool(product.package)
        if affected.lot_treatment != AffectedProduct.LotTreatment.SINGLE:
            choices["lot_treatment"] = affected.lot_treatment
            choices["o_class_code"] = affected.o_class_code or None
        if affected.successor_code:
            lot = affected.successor_lot or product.standard_lot
            choices["successor"] = {"code": affected.successor_code, "standard_lot": lot}
    return choices


def _has_been_packaged(plan: Plan, step: Step) -> bool:
    """Whether it is known yet which products the spin-off has put on a package."""
    is_applied = any(each.adjustment_id for each in plan.steps if each.position < step.position)
    return is_applied or any(product.package for product in plan.products_before(step))


def _with_dividends(
    plan: Plan, step: Step, affected: AffectedProduct, series: list[Json]
) -> list[Json]:
    """The dividends paid so far belong to the nearest expiry, whose period is running."""
    if affected.dividends_paid is None:
        return series
    last_cum_day = (plan.last_cum_day(step) or clock.today()).isoformat()
    nearest = min((s["expiry"] for s in series if s["expiry"] > last_cum_day), default=None)
    paid = {"dividends_paid": digits(affected.dividends_paid)}
    return [each | paid if each["expiry"] == nearest else each for each in series]
