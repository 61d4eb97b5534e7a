"""A result explains itself, and a request knows which prices it waits for."""

import json

import pytest

from caops.engine.adjustment import calculate, required_prices
from caops.engine.parsing import parse_request
from caops.engine.result import Result
from tests.engine.examples import (
    cash_offer,
    dividend,
    futures,
    lepo,
    option,
    options,
    request,
    result_of,
    rights,
    spin_off,
    split,
    takeover,
    tender,
)


def test_the_working_shows_each_figures_formula_inputs_and_rounding():
    ratio, strike, lot = result_of(dividend("1.00"), options(), close="30.00")["working"]

    assert ratio == {
        "figure": "ratio",
        "product": None,
        "formula": "(close − amount) / close",
        "inputs": {"close": "30.00", "amount": "1.00"},
        "unrounded": "0.9666666666666666…",
        "rounding": "half up to 8 decimals",
        "value": "0.96666667",
    }
    assert strike["inputs"] == {"strike": "40.00", "ratio": "0.96666667"}
    assert (strike["unrounded"], strike["value"]) == ("38.6666668", "38.67")
    assert (lot["formula"], lot["value"]) == ("lot / ratio", "103.4483")


@pytest.mark.parametrize(
    ("event", "formula"),
    [
        (
            dividend("1", ordinary_dividend="2"),
            "(close − ordinary_dividend − amount) / (close − ordinary_dividend)",
        ),
        (dividend("1", currency="USD"), "(close − amount / fx_rate) / close"),
        (rights(1, 4, "30"), "(close − (close − subscription_price) / (per_held + 1)) / close"),
        (takeover(1, 2, cash="1"), "1 / (shares_after + cash / bidder_close)"),
        (
            tender(1, 5, "48"),
            "(per_held × close − tendered × tender_price) / (per_held − tendered) / close",
        ),
    ],
)
def test_a_formula_has_the_brackets_that_it_needs(event, formula):
    prices = {"close": "40", "bidder_close": "20", "fx_rate": "1.1"}

    assert result_of(event, prices=prices)["working"][0]["formula"] == formula


def test_the_working_keeps_the_terms_of_several_companies_apart():
    prices = {"close": "40", "component_closes": {"A": "10", "B": "2"}}

    [ratio] = result_of(spin_off("ratio", A=(1, 2), B=(3, 4)), prices=prices)["working"]

    assert ratio["inputs"] == {
        "close": "40",
        "new_shares.A": "1",
        "per_held.A": "2",
        "component_closes.A": "10",
        "new_shares.B": "3",
        "per_held.B": "4",
        "component_closes.B": "2",
    }


def test_series_with_the_same_terms_share_their_working():
    result = result_of(split(1, 2), options(option("call"), option("put", put_call="P")))

    assert [each["figure"] for each in result["working"]] == ["ratio", "strike", "lot"]


def test_products_with_the_same_terms_keep_their_own_decimals():
    products = options(option("A")), options(option("B"), code="FINE", strike_decimals=4)

    assert [s["strike"] for s in result_of(split(1, 3), *products)["series"]] == [
        "13.33",
        "13.3333",
    ]


def test_contract_values_show_what_rounding_gave_or_took():
    result = result_of(split(1, 3), options(), futures())

    assert result["contract_values"] == [
        {
            "product": "OPT",
            "price": "40.00",
            "lot": "100",
            "before": "4000",
            "after": "3999",
            "residue": "-1",
        },
        {
            "product": "FUT",
            "price": "40.1000",
            "lot": "100",
            "before": "4010",
            "after": "4010.01",
            "residue": "0.01",
        },
    ]


def test_a_lepos_value_is_listed_beside_a_strike_of_the_same_amount():
    result = result_of(split(1, 3), options(option(strike="40.00"), lepo()), close="40.01")

    strike, intrinsic = result["contract_values"]
    assert (strike["before"], strike["after"]) == ("4000", "3999")
    assert intrinsic["before"] == "4000"
    assert intrinsic["after"] == "4000.00029165"  # 13.32666653 × 300.1501


def test_a_stored_result_reads_back_the_same():
    products = options(standard_lot="100", strike_interval="1"), futures()
    result = calculate(parse_request(request(dividend("1"), *products, close="40")))

    assert Result.model_validate(json.loads(result.as_json())).as_json() == result.as_json()


@pytest.mark.parametrize(
    ("event", "product", "names"),
    [
        (split(1, 2), options(), []),
        (split(1, 2), options(lepo()), ["close"]),
        (split(1, 2), options(standard_lot="100", strike_interval="1"), ["close"]),
        (dividend("1", currency="USD"), options(), ["close", "fx_rate"]),
        (takeover(1, 2, cash="1"), options(lepo()), ["close", "bidder_close"]),
        (spin_off("package", 1, 1), options(lepo()), []),
        (spin_off("package_to_ratio", A=(1, 1)), options(), ["close", "component_closes.A"]),
        (cash_offer("50"), options(), []),
    ],
)
def test_the_prices_that_a_request_waits_for(event, product, names):
    assert required_prices(parse_request(request(event, product))) == names
