"""The calculation: a request in, a result out."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from caops.engine import checks, listings, packages
from caops.engine.fields import LIMIT
from caops.engine.formula import Quotes
from caops.engine.methods import FairValue, NoAdjustment, Ratio
from caops.engine.ratio_method import RatioAdjuster
from caops.engine.refusal import Refusal, UnknownOpenInterest, refusal
from caops.engine.request import Product, Request, Series
from caops.engine.result import ProductResult, Reason, Result, SeriesResult
from caops.engine.rounding import trimmed
from caops.engine.worksheet import Worksheet, series_result

_SHARE_VALUE_DECIMALS = 8

_Outcome = tuple[ProductResult, dict[str, SeriesResult]]


def calculate(request: Request) -> Result:
    """Raises Refusal where the request has no right answer."""
    method, prices, sheet = request.method, request.prices.quotes(), Worksheet()
    warnings = [*checks.check_prices(request), *checks.check_rate(request)]
    headline: dict[str, Any] = {"ratio": None}
    figure: Decimal | None = None
    if isinstance(method, Ratio):
        figure = headline["ratio"] = ratio_at(request, prices, sheet)
        if indicative := indicative_ratio(request):
            headline["indicative_ratio"] = indicative
        if figure:
            warnings += checks.check_ratio(request, figure, indicative)
    elif isinstance(method, FairValue):
        figure = headline["share_value"] = _share_value(method, prices, sheet)
    warnings += request.event.cautions(prices, request.rulebook)

    products, series = [], []
    for product in request.products:
        outcome, by_id = _adjust_product(request, product, figure, sheet)
        results = [by_id[each.id] for each in product.series]
        warnings += checks.check_product(product, results)
        if isinstance(method, Ratio) and outcome.adjusted and not outcome.package:
            warnings += checks.check_dividends_paid(request, product)
        products.append(outcome)
        series += results
    return Result.model_construct(
        rulebook=request.rulebook.id,
        method=method.name,
        **headline,
        series=series,
        products=products,
        incomplete=sheet.incomplete,
        warnings=warnings,
        working=sheet.working,
        contract_values=list(sheet.values.values()),
    )


def required_prices(request: Request) -> list[str]:
    """The names of the prices without which `calculate` would refuse."""
    method = request.method
    names = method.formula.prices() if isinstance(method, Ratio | FairValue) else []
    if isinstance(method, Ratio) and "close" not in names:
        for product in request.products:
            has_lepo = any(series.lepo for series in request.live_series(product))
            has_grid = product.strike_interval and listings.gets_standard_series(request, product)
            if (has_lepo or has_grid) and not packages.changes_package(request, product):
                return ["close", *names]
    return names


def ratio_at(request: Request, prices: Quotes, sheet: Worksheet | None = None) -> Decimal | None:
    """The rounded ratio at these prices, or None where they leave nothing to adjust for."""
    method, rulebook = request.method, request.rulebook
    if not isinstance(method, Ratio):
        return None
    if method.benefit and method.benefit.evaluate(prices) <= 0:
        if rulebook.worthless_offer == "refuse":
            message = "the offer is worth nothing at this close, and the rulebook asks for a ruling"
            raise refusal("event", message)
        return None
    decimals = rulebook.ratio_decimals
    ratio = (sheet or Worksheet()).evaluate("ratio", method.formula, prices, decimals)
    if not 0 < ratio < LIMIT:
        outcome = "is too large" if ratio else f"rounds to zero at {decimals} decimals"
        raise refusal("event", f"the ratio, {method.formula}, {outcome}")
    return ratio


def indicative_ratio(request: Request) -> Decimal | None:
    """The ratio at the previous prices, where it depends on prices and those give one."""
    method = request.method
    if isinstance(method, Ratio) and method.formula.prices():
        with suppress(Refusal):
            return ratio_at(request, request.previous_prices.quotes())
    return None


def _share_value(method: FairValue, prices: Quotes, sheet: Worksheet) -> Decimal:
    value = sheet.evaluate("share_value", method.formula, prices, _SHARE_VALUE_DECIMALS)
    if value >= LIMIT or (not value and method.formula.evaluate(prices)):
        outcome = "is too large" if value else "rounds to zero"
        raise refusal("event", f"the value of a share, {method.formula}, {outcome}")
    return trimmed(value)


def _adjust_product(
    request: Request, product: Product, figure: Decimal | None, sheet: Worksheet
) -> _Outcome:
    """`figure` is the ratio, or the share's value in a close-out."""
    method, rulebook = request.method, request.rulebook
    if product.lot_treatment != "single" and not rulebook.offers_lot_choices:
        message = f"lot_treatment must be 'single' under {rulebook.id}"
        raise refusal(f"product {product.code}", message)
    live = request.live_series(product)

    if reason := _reason_to_leave(request, product, live, figure):
        outcome = ProductResult(code=product.code, adjusted=False, reason=reason)
        if reason == "no_adjustment":
            outcome = outcome.including(new_code=product.new_code)
        results = {s.id: series_result(s, product, rulebook, reason) for s in live}
    elif figure is None or packages.changes_package(request, product):
        outcome = packages.repackage(request, product, figure, sheet)
        results = {s.id: series_result(s, product, rulebook) for s in live}
    elif isinstance(method, FairValue):
        from caops.engine.fair_value import Valuer  # loads NumPy, which only a close-out needs

        outcome = ProductResult(code=product.code, adjusted=True, closed=True)
        results = Valuer(request, method, product, figure, sheet).close_out(live)
    else:
        assert isinstance(method, Ratio)
        outcome, results = _apply_ratio(request, method, product, live, figure, sheet)

    if len(live) < len(product.series):
        expired = [series for series in product.series if series.id not in results]
        results |= {s.id: series_result(s, product, rulebook, "expired") for s in expired}
    return outcome, results


def _reason_to_leave(
    request: Request, product: Product, live: list[Series], figure: Decimal | None
) -> Reason | None:
    method = request.method
    if isinstance(method, NoAdjustment):
        return "no_adjustment"
    if isinstance(method, Ratio) and figure is None:
        return "worthless_offer"
    if isinstance(method, Ratio) and method.unpacks and product.was_packaged is not None:
        # One that stayed on the share has gone ex with it, and one that did not must come back.
        return None if product.was_packaged else "no_package"
    if isinstance(method, FairValue) or not product.needs_open_interest(request.rulebook):
        return None
    if any(series.open_interest for series in live):
        return None
    if unknown := [series.id for series in live if series.open_interest is None]:
        raise UnknownOpenInterest(product.code, unknown[0])
    return "no_open_interest"


def _apply_ratio(
    request: Request,
    method: Ratio,
    product: Product,
    live: list[Series],
    ratio: Decimal,
    sheet: Worksheet,
) -> _Outcome:
    prices = request.prices.quotes()
    # Without series no lot becomes an odd one, so nothing calls for a successor.
    runs_off = listings.runs_off(request, product) and bool(live or product.successor)
    adjuster = RatioAdjuster(product, ratio, method.cum_price, prices, request.rulebook, sheet)
    results = {series.id: adjuster.adjust(series) for series in live}
    if runs_off:
        held = {series.expiry for series in live if series.may_be_held}
        for series in live:
            if series.expiry not in held:
                results[series.id].suspended = True
    has_o_class = product.o_class_code and any(each.o_class_lot for each in results.values())
    outcome = ProductResult(code=product.code, adjusted=True).including(
        new_code=product.new_code,
        o_class_code=product.o_class_code if has_o_class else None,
        runs_off=runs_off,
        successor=product.successor,
        standard_series=listings.standard_series(request, product, method, ratio),
    )
    if method.unpacks:
        packages.check_unpacking(request, product, method.unpacks)
        outcome = outcome.model_copy(update={"package": []})
    return outcome, results
