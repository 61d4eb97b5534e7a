"""Open interest, successors, standard series, lot treatments and new codes."""

import pytest

from tests.engine.examples import (
    by_ratio,
    column,
    dividend_futures,
    future,
    futures,
    option,
    options,
    refused,
    result_of,
    split,
    takeover,
)

SUCCESSOR = {"code": "FUTG", "standard_lot": "1000"}


def test_a_eurex_future_that_nobody_holds_is_not_adjusted_and_gets_no_successor():
    result = result_of(split(1, 2), futures(future(open_interest=0), successor=SUCCESSOR))

    assert result["products"] == [{"code": "FUT", "adjusted": False, "reason": "no_open_interest"}]
    assert column(result, "lot") == ["100"]


@pytest.mark.parametrize(
    ("rulebook", "product", "adjusted"),
    [
        ("eurex-2010", dividend_futures(future(open_interest=0)), False),
        ("eurex-2010", futures(future(open_interest=0), only_if_open_interest=False), True),
        ("eurex-2010", options(option(open_interest=0)), True),
        ("eurex-2010", options(option(open_interest=0), only_if_open_interest=True), False),
        ("liffe-2009", futures(future(open_interest=0)), True),
        ("liffe-2009", futures(future(open_interest=None)), True),
        ("liffe-2009", futures(future(open_interest=0), only_if_open_interest=True), False),
    ],
)
def test_the_product_may_overrule_the_rulebook_on_open_interest(rulebook, product, adjusted):
    assert column(result_of(split(1, 2), product, rulebook=rulebook), "adjusted") == [adjusted]


def test_open_interest_in_an_expiring_series_does_not_count():
    product = futures(future("F-1"), future("F-2", expiry="2030-06-21", open_interest=0))

    result = result_of(split(1, 2), product, last_cum_day="2030-03-15")

    assert column(result, "reason") == ["expired", "no_open_interest"]


def test_a_held_future_runs_off_with_its_empty_expiries_suspended():
    product = futures(
        future("held"),
        future("empty", expiry="2030-06-21", open_interest=0),
        future("unknown", expiry="2030-09-20", open_interest=None),
        successor=SUCCESSOR,
    )

    result = result_of(split(1, 2), product)

    assert result["products"] == [
        {"code": "FUT", "adjusted": True, "runs_off": True, "successor": SUCCESSOR}
    ]
    assert column(result, "lot") == ["200.0000"] * 3
    assert column(result, "suspended") == [None, True, None]


def test_a_euronext_future_goes_on_trading():
    result = result_of(split(1, 2), futures(future(open_interest=0)), rulebook="euronext-2013")

    assert result["products"] == [{"code": "FUT", "adjusted": True}]
    assert column(result, "suspended") == [None]


def on_a_grid(**terms):
    expiries = ["2030-06-21", "2030-03-15", "2030-03-15", "2030-01-18"]
    series = [option(f"A-{n}", expiry=expiry) for n, expiry in enumerate(expiries)]
    return options(*series, standard_lot="100", strike_interval="2.5", **terms)


def test_standard_series_surround_the_ex_price_in_every_live_expiry():
    result = result_of(split(1, 2), on_a_grid(), close="43", last_cum_day="2030-01-18")

    assert result["products"][0]["standard_series"] == {
        "lot": "100",
        "expiries": ["2030-03-15", "2030-06-21"],
        "strikes": ["15.00", "17.50", "20.00", "22.50", "25.00", "27.50", "30.00"],
    }


def test_standard_strikes_stop_above_zero():
    [product] = result_of(split(1, 2), on_a_grid(), close="5")["products"]

    assert product["standard_series"]["strikes"] == ["2.50", "5.00", "7.50", "10.00"]


@pytest.mark.parametrize(
    ("event", "product", "rulebook"),
    [
        (split(1, 2), on_a_grid(), "euronext-2013"),
        (split(1, 2), on_a_grid(flexible=True), "eurex-2010"),
        (split(1, 2), on_a_grid(successor=SUCCESSOR), "eurex-2010"),
        (split(1, 2), options(), "eurex-2010"),
        (takeover(1, 2), on_a_grid(), "eurex-2010"),
    ],
)
def test_where_no_standard_series_are_listed(event, product, rulebook):
    assert "standard_series" not in result_of(event, product, rulebook=rulebook)["products"][0]


def treated(treatment, standard_lot="100"):
    series = option(settlement_price="2.00")
    return options(series, lot_treatment=treatment, standard_lot=standard_lot, o_class_code="OPO")


def test_an_o_class_takes_what_is_over_the_standard_lot():
    result = result_of(by_ratio("0.775"), treated("o_class"), rulebook="euronext-2013")

    [series] = result["series"]
    assert (series["lot"], series["position_factor"], series["o_class_lot"]) == ("100", 1, "29")
    assert series["strike"] == "31.00"
    assert series["equalisation"] == "-0.0500"  # 2 × (129 × 0.775 − 100)
    assert result["products"][0]["o_class_code"] == "OPO"


def test_an_o_class_may_come_with_multiplied_positions():
    [series] = result_of(split(2, 5), treated("o_class"), rulebook="euronext-2013")["series"]

    assert (series["lot"], series["position_factor"], series["o_class_lot"]) == ("100", 2, "50")


@pytest.mark.parametrize("treatment", ["multiply", "o_class"])
def test_a_whole_multiple_of_the_standard_lot_multiplies_positions(treatment):
    result = result_of(split(1, 3), treated(treatment), rulebook="euronext-2013")

    assert (column(result, "lot"), column(result, "position_factor")) == (["100"], [3])
    assert column(result, "o_class_lot") == [None]
    assert "o_class_code" not in result["products"][0]


@pytest.mark.parametrize(
    ("event", "product", "rulebook", "names"),
    [
        (split(2, 5), treated("multiply"), "euronext-2013", "series A-1"),
        (by_ratio("1.25"), treated("o_class"), "euronext-2013", "series A-1"),
        (split(1, 2), treated("multiply", "1e-20"), "euronext-2013", "standard_lot"),
        (split(1, 2), treated("multiply"), "eurex-2010", "lot_treatment"),
    ],
)
def test_a_lot_treatment_that_does_not_fit_is_refused(event, product, rulebook, names):
    assert names in refused(event, product, rulebook=rulebook)


@pytest.mark.parametrize("event", [split(1, 2), {"type": "name_change", "new_name": "Muster SE"}])
def test_a_class_may_be_renamed(event):
    result = result_of(event, options(code="MT", new_code="MTX"), options(option("B")))

    assert result["products"][0]["new_code"] == "MTX"
    assert "new_code" not in result["products"][1]
