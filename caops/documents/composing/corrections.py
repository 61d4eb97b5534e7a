"""Words what a correction changes: its prices, what it lists or withdraws, and each figure."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from caops.documents.blocks import Block, Paragraph
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import StepWording
from caops.documents.composing.tables import Row, series_named, table
from caops.engine import ProductResult, Request, Result, figure_changes, treatment_of

_LABELS = {"strike": "new_strike", "version": "new_version", "lot": "new_lot"}
_SERIES_INPUTS = {"settlement_price": "settlement_price", "volatility_percent": "volatility"}


def corrections(scope: StepWording, request: Request, published: Result) -> Iterator[Block]:
    """Words a correction's differences from the replaced notice's `request` and result."""
    corrected = scope.step.result
    assert corrected
    for name, old, new in _headlines(scope, request, published, corrected):
        if old != new:
            yield Paragraph(scope.say("amendment.headline", name=name, before=old, after=new))
    for was in published.products:
        now = scope.outcomes.get(was.code) or ProductResult(code=was.code, adjusted=False)
        if sentences := list(_listings(scope, was, now)):
            yield Paragraph(" ".join(sentences))
    rows = _figures(scope, request, published, corrected)
    yield table(scope.wording, rows) if rows else Paragraph(scope.say("amendment.no_figure"))


def _headlines(
    scope: StepWording, request: Request, published: Result, corrected: Result
) -> Iterator[tuple[str, str, str]]:
    """Yields the name, old value and new value of each changed price and headline figure."""
    say, wording, typesetter = scope.say, scope.wording, Typesetter(scope)

    def text(value: Decimal | None, *, is_money: bool) -> str:
        if value is None:
            return "–"
        return wording.money(value, request.currency) if is_money else wording.number(value)

    earlier = treatment_of(request)
    old_prices = earlier.quotes(request.prices)
    for quote in scope.planned.prices:
        if quote in earlier.prices:
            old, new = (typesetter.quote(quote, p[quote.name]) for p in (old_prices, scope.prices))
            if old_prices[quote.name] != scope.prices[quote.name]:
                yield typesetter.source(quote), old, new
    both = (published, corrected)
    was, now = (text(each.ratio, is_money=False) for each in both)
    yield say(f"fact.{scope.rulebook.ratio_name}"), was, now
    was, now = (text(each.share_value, is_money=True) for each in both)
    yield say("fact.share_value"), was, now


def _listings(scope: StepWording, was: ProductResult, now: ProductResult) -> Iterator[str]:
    """Words what a correction withdraws of the listings that members have already set up."""

    def say(key: str, **values: object) -> str:
        return scope.say(f"amendment.{key}", code=was.code, **values)

    if was.adjusted and not now.adjusted:
        yield say("not_adjusted")
    if was.closed and not now.closed:
        yield say("not_ended")
    if was.o_class_code and was.o_class_code != now.o_class_code:
        yield say("o_class_withdrawn", o_class=was.o_class_code)
    if old := was.successor:
        if not now.successor or now.successor.code != old.code:
            yield say("successor_withdrawn", successor=old.code)
        elif (lot := now.successor.standard_lot) != old.standard_lot:
            yield say("successor_lot", successor=old.code, before=old.standard_lot, after=lot)
    if was.runs_off and not now.runs_off and not _was_running_off(scope, was.code):
        yield say("run_off_lifted")
    if was.new_code and was.new_code != now.new_code:
        yield say("new_code_withdrawn", new_code=was.new_code)
    kept = now.standard_series.strikes if now.standard_series else []
    listed = was.standard_series.strikes if was.standard_series else []
    if gone := [scope.wording.number(strike) for strike in listed if strike not in kept]:
        yield say("strikes_withdrawn", strikes=gone)
    if was.package and now.package and _unit(was) != _unit(now):
        yield say("package")


def _was_running_off(scope: StepWording, code: str) -> bool:
    return any(each.running_off for each in scope.request.products if each.code == code)


def _unit(outcome: ProductResult) -> object:
    return outcome.package, outcome.package_cash, outcome.package_isin


def _figures(
    scope: StepWording, request: Request, published: Result, corrected: Result
) -> list[Row]:
    """Returns a row for each input and figure that differs. Series that differ alike share one."""
    alike: dict[tuple[str, str, object, object], list[str]] = defaultdict(list)
    earlier = {s.id: (product.code, s) for product in request.products for s in product.series}
    for treatment, series, _ in scope.pairs:
        product = treatment.product
        old = earlier[series.id][1] if series.id in earlier else series
        for name, label in _SERIES_INPUTS.items():
            if (was := getattr(old, name)) != (now := getattr(series, name)):
                alike[product.code, label, was, now].append(series.id)
        if bool(old.open_interest) != bool(series.open_interest):
            key = (product.code, "open_interest", old.open_interest, series.open_interest)
            alike[key].append(series.id)
    for each in figure_changes(published, scope.request, corrected):
        code = each.product or earlier[each.series_id][0]
        alike[code, _LABELS.get(each.figure, each.figure), each.before, each.after].append(
            each.series_id
        )
    return [
        {
            "product": code,
            "series": series_named(scope.wording, ids),
            "figure": scope.say(f"table.{label}"),
            "published": before,
            "corrected": after,
        }
        for (code, label, before, after), ids in alike.items()
    ]
