"""Every figure that the exchanges published comes out exactly."""

from decimal import Decimal

import pytest

from tests.engine.examples import (
    cases,
    dividend_futures,
    future,
    futures,
    lepo,
    option,
    options,
    result_of,
)

PUBLISHED = cases("published")
NOTICES = cases("reference_notices")


def published_rows(case):
    """Each row as a product of one series, with the figures that were published for it."""
    decimals = case.get("strike_decimals", 2)
    for strike, version, *after in case.get("strikes", []):
        product = options(option(strike=strike, version=version), strike_decimals=decimals)
        yield product, dict(zip(("strike", "version"), after, strict=False))
    for strike, lot, new_strike, new_lot in case.get("lepos", []):
        yield options(lepo(strike=strike, lot=lot)), {"strike": new_strike, "lot": new_lot}
    for lot, new_lot in case.get("option_lots", []):
        yield options(option(lot=lot)), {"lot": new_lot}
    for lot, new_lot in case.get("future_lots", []):
        yield futures(future(lot=lot)), {"lot": new_lot}
    for price, new_price in case.get("future_prices", []):
        yield futures(future(settlement_price=price)), {"reference_price": new_price}
    for price, new_price in case.get("dividend_future_prices", []):
        yield dividend_futures(future(settlement_price=price)), {"reference_price": new_price}


def result_for(case, *products):
    fields = {name: case[name] for name in ("rulebook", "currency", "prices") if name in case}
    return result_of(case["event"], *products, **fields)


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_adjustment(name):
    case = PUBLISHED[name]
    source = f"published in {', '.join(case['sources'])}"

    if "ratio" in case:
        assert Decimal(result_for(case)["ratio"]) == Decimal(case["ratio"]), source
    for product, figures in published_rows(case):
        [series] = result_for(case, product)["series"]
        for field, figure in figures.items():
            assert Decimal(series[field]) == Decimal(figure), f"{field} {source}"


def test_there_are_385_figures_in_35_adjustments_each_with_a_source():
    ratios = sum("ratio" in case for case in PUBLISHED.values())
    rows = [figures for case in PUBLISHED.values() for _, figures in published_rows(case)]

    assert ratios + sum(map(len, rows)) == 385
    assert len(PUBLISHED) == 35
    assert all(case["sources"] for case in PUBLISHED.values())


@pytest.mark.parametrize("name", NOTICES)
def test_a_reference_notice(name):
    case = NOTICES[name]

    result = result_for(case, *case["products"])

    assert result["ratio"] == case.get("ratio"), case["source"]
    assert [series["id"] for series in result["series"]] == list(case["after"])
    for series in result["series"]:
        assert series.items() >= case["after"][series["id"]].items(), case["source"]
