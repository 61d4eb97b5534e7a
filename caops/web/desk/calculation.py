"""A calculation, arranged for a supervisor to check."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest
from django.utils.dateparse import parse_date, parse_datetime

from caops.accounts.models import User
from caops.actions.models import Calculation, SubstitutePrice
from caops.documents.data_files import outcome_of
from caops.engine import treatment_of
from caops.refdata.models import Source
from caops.web.desk.strike_chart import strike_chart
from caops.web.lists import page_of

_VIEWS = {"series": "Series", "working": "Working", "values": "Contract values"}


def calculation_context(request: HttpRequest, calculation: Calculation) -> dict[str, Any]:
    result = calculation.result
    view = request.GET["view"] if request.GET.get("view") in _VIEWS else "series"
    query = request.GET.get("q", "").strip()
    givers = User.objects.in_bulk(calculation.price_givers)
    return {
        "result": result,
        "adjusted_count": sum(series.adjusted for series in result.series),
        "ratio_working": next((each for each in result.working if each.product is None), None),
        "origins": [_origin(origin, givers) for origin in calculation.origins],
        "closes_out": treatment_of(calculation.request).valuation is not None,
        "chart": strike_chart(calculation.request, result),
        "totals": list(_totals(calculation)),
        "views": _VIEWS,
        "view": view,
        "query": query,
        "page": page_of(request, _rows(calculation, view, query.upper())),
    }


def _totals(calculation: Calculation) -> Iterator[dict[str, Any]]:
    """A line for each product, so that thousands of series can be checked at a glance."""
    result = calculation.result
    results = {series.id: series for series in result.series}
    for product, outcome in zip(calculation.request.products, result.products, strict=True):
        adjusted = [(old, new) for old in product.series if (new := results[old.id]).adjusted]
        values = [each for each in result.contract_values if each.product == product.code]
        yield {
            "code": product.code,
            "currency": product.currency or calculation.request.currency,
            "own_ratio": outcome.ratio,
            "count": len(product.series),
            "adjusted": len(adjusted),
            "lots": sorted({(old.lot, new.lot) for old, new in adjusted}),
            "residue": max((each.residue for each in values), key=abs, default=None),
        }


def _origin(origin: dict[str, Any], users: dict[int, User]) -> dict[str, Any]:
    return origin | {
        "day": parse_date(origin["day"]),
        "basis": "basis" in origin and SubstitutePrice.Basis(origin["basis"]).label.lower(),
        "source": Source(origin["source"]).label,
        "entered_by": users.get(origin["entered_by"]),
        "recorded_at": parse_datetime(origin["recorded_at"]),
    }


def _rows(calculation: Calculation, view: str, query: str) -> list[Any]:
    result = calculation.result
    if view == "working":
        return [
            each
            for each in result.working
            if query in " ".join([each.product or "", each.figure, *each.inputs.values()]).upper()
        ]
    if view == "values":
        return [each for each in result.contract_values if query in f"{each.product} {each.price}"]
    listed = ((product, old) for product in calculation.request.products for old in product.series)
    return [
        {"product": product.code, "old": old, "new": new, "outcome": outcome_of(new)}
        for (product, old), new in zip(listed, result.series, strict=True)
        if query in f"{product.code} {old.id} {old.strike or ''} {outcome_of(new)}".upper()
    ]
