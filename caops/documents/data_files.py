"""The CSV files that go with a notice. Members load them, so add columns only at the end."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from caops.documents.brief import OptionVolatility
from caops.engine import (
    Component,
    ProductResult,
    ProductTreatment,
    Request,
    Result,
    SeriesResult,
    Treatment,
    figure_changes,
    treatment_of,
)
from caops.figures import digits

# The version rises when a column goes or changes its meaning, but not when one is added.
LAYOUT_VERSION = 1

ADJUSTMENT_COLUMNS = (
    *("effective_date", "currency", "ratio", "product", "new_product", "series_id", "expiry"),
    *("put_call", "outcome", "old_strike", "new_strike", "old_version", "new_version", "old_lot"),
    *("new_lot", "position_factor", "o_class", "o_class_lot", "settlement_price"),
    *("reference_price", "equalisation", "old_dividends_paid", "new_dividends_paid", "fair_value"),
    *("kind", "old_isin", "new_isin", "old_package", "new_package", "old_package_cash"),
    *("new_package_cash", "successor", "layout_version"),
    *("old_package_isin", "new_package_isin", "ends"),
)
DIFFERENCE_COLUMNS = ("product", "series_id", "figure", "published", "corrected")
VOLATILITY_COLUMNS = ("product", "series_id", "expiry", "put_call", "strike", "volatility_percent")

_FIGURES = (
    *("ratio", "old_strike", "new_strike", "old_lot", "new_lot", "position_factor", "o_class_lot"),
    *("settlement_price", "reference_price", "equalisation", "old_dividends_paid"),
    *("new_dividends_paid", "fair_value", "old_package_cash", "new_package_cash"),
    *("published", "corrected"),
)
COLUMN_TYPES: dict[str, type] = {
    **dict.fromkeys(ADJUSTMENT_COLUMNS + DIFFERENCE_COLUMNS, str),
    **dict.fromkeys(_FIGURES, Decimal),
    **dict.fromkeys(("old_version", "new_version", "layout_version"), int),
    **dict.fromkeys(("effective_date", "expiry"), date),
}


def adjustments_csv(request: Request, result: Result) -> str:
    results = {series.id: series for series in result.series}
    applied = treatment_of(request).applied()
    rows = [
        (
            *(request.effective_date, treatment.currency, ratio),
            *(product.code, outcome.new_code or product.code),
            *(old.id, old.expiry, old.put_call, outcome_of(new)),
            *(old.strike, new.strike, old.version, new.version, old.lot, new.lot),
            *(new.position_factor, new.o_class_lot and outcome.o_class_code, new.o_class_lot),
            *(old.settlement_price, new.reference_price, new.equalisation),
            *(old.dividends_paid, new.dividends_paid, new.fair_value),
            "lepo" if old.lepo else product.kind,
            *underlying,
            *(outcome.successor and outcome.successor.code, LAYOUT_VERSION),
            product.package_isin,
            product.package_isin if outcome.package is None else outcome.package_isin,
            "yes" if new.closed else "no",
        )
        for treatment, outcome in zip(applied.products, result.products, strict=True)
        for ratio in [outcome.ratio or _ratio(applied, treatment, result)]
        for product, underlying in [(treatment.product, _underlying(request, treatment, outcome))]
        for old in product.series
        for new in [results[old.id]]
    ]
    return as_csv(ADJUSTMENT_COLUMNS, rows)


def _ratio(applied: Treatment, treatment: ProductTreatment, result: Result) -> Decimal | None:
    """Returns the ratio of a product whose result states none of its own.

    That is the notice's, except for a total return future, which may have another one or just 1.
    """
    if result.ratio is None or treatment.product.kind != "total_return_future":
        return result.ratio
    rulebook, prices = applied.request.rulebook, applied.quotes(applied.request.prices)
    methods = [part for each in treatment.methods for part in each.parts]
    if with_ratio := [each for each in methods if "ratio" in each.figures]:
        return with_ratio[-1].figures_at(prices, rulebook).get("ratio")
    return rulebook.rounding("ratio")(Decimal(1))


def _underlying(
    request: Request, treatment: ProductTreatment, outcome: ProductResult
) -> tuple[object, ...]:
    """Returns the columns that say what a unit is, before and after: a share or a package."""
    product, renamed = treatment.product, {request.share: request.new_isin or request.share}
    isin = (outcome.adjusted and treatment.new_underlying) or renamed[request.share]
    package, cash = product.package, product.package_cash
    if outcome.package is not None:
        package, cash = outcome.package, outcome.package_cash
    return (
        *(None if product.package else request.share, None if package else isin),
        *(_package(product.package, {}), _package(package, renamed)),
        *(product.package_cash, cash),
    )


def _package(unit: Iterable[Component], renamed: Mapping[str, str]) -> str:
    return " ".join(f"{renamed.get(c.share, c.share)}:{digits(c.quantity)}" for c in unit)


def differences_csv(published: Result, request: Request, corrected: Result) -> str:
    return as_csv(DIFFERENCE_COLUMNS, figure_changes(published, request, corrected))


def volatilities_csv(options: Iterable[OptionVolatility]) -> str:
    rows = [(o.product, o.series_id, o.expiry, o.put_call, o.strike, o.percent) for o in options]
    return as_csv(VOLATILITY_COLUMNS, rows)


def outcome_of(series: SeriesResult) -> str:
    """Returns the code for what became of a series, or for why it keeps its terms."""
    if series.reason:
        return series.reason
    return "closed" if series.closed else "suspended" if series.suspended else "adjusted"


def as_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(columns)
    writer.writerows([digits(v) if isinstance(v, Decimal) else v for v in row] for row in rows)
    return output.getvalue()
