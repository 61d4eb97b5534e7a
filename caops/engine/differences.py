"""Where two calculations of the same step differ."""

from decimal import Decimal
from typing import NamedTuple

from caops.engine.request import Request
from caops.engine.result import Result

FIGURES = (
    *("strike", "version", "lot", "position_factor", "o_class_lot"),
    *("reference_price", "equalisation", "dividends_paid", "fair_value"),
)


class Difference(NamedTuple):
    product: str
    series_id: str
    figure: str
    before: Decimal | int | None
    after: Decimal | int | None


def differences(before: Result, request: Request, after: Result) -> list[Difference]:
    """`request` is that of `after`. A series that only one of them has differs in every figure."""
    products = {
        series.id: product.code for product in request.products for series in product.series
    }
    old, new = ({series.id: series for series in result.series} for result in (before, after))
    return [
        Difference(products.get(name, ""), name, figure, was, now)
        for figure in FIGURES
        for name in new | old
        if (was := getattr(old.get(name), figure, None))
        != (now := getattr(new.get(name), figure, None))
    ]
