"""The end of a package, which is valued as each product holds it."""

import pytest

from tests.engine.examples import (
    cash_offer,
    column,
    dividend,
    future,
    futures,
    lepo,
    option,
    options,
    package,
    refused,
    result_of,
    spin_off,
    split,
    takeover,
)

END = {"type": "package_end"}
HALF = package(P="1", A="0.5")
# One unit of HALF is worth 40 + 0.5 × 20 = 50.
MARKET = {"share": "P", "close": "40", "prices": {"component_closes": {"A": "20"}}}


def test_the_contracts_move_onto_the_share_alone():
    result = result_of(END, options(package=HALF, package_isin="DE000TEST983"), **MARKET)

    assert result["ratio"] == "0.80000000"
    assert (column(result, "strike"), column(result, "lot")) == (["32.00"], ["125.0000"])
    assert result["products"] == [{"code": "OPT", "adjusted": True, "package": []}]


def test_each_product_gets_the_ratio_of_its_own_package():
    other = futures(package=package(P="2", A="1"))  # 40 / (80 + 20)
    plain = options(option("N-1"), code="NEW")

    result = result_of(END, plain, options(package=HALF), other, **MARKET)

    assert result["ratio"] == "0.80000000"
    assert [each.get("ratio") for each in result["products"]] == [None, None, "0.40000000"]
    assert column(result, "lot") == ["100", "125.0000", "250.0000"]
    assert column(result, "reason") == ["no_package", None, None]
    assert column(result, "reference_price")[2] == "16.0400"


def test_a_future_comes_off_its_package_even_if_nobody_holds_it():
    result = result_of(END, futures(future(open_interest=0), package=HALF), **MARKET)

    assert column(result, "lot") == ["125.0000"]


def test_cash_in_the_package_counts():
    result = result_of(END, options(package=HALF, package_cash="14"), **MARKET)

    assert result["ratio"] == "0.62500000"  # 40 / (40 + 10 + 14)
    assert "package_cash" not in result["products"][0]


def test_cash_is_in_the_currency_of_its_product():
    product = options(package=package(P="1"), package_cash="12.50", currency="USD")

    result = result_of(END, product, share="P", close="40", prices={"fx_rate": "1.25"})

    assert result["ratio"] == "0.80000000"  # 40 / (40 + 12.50 / 1.25)


@pytest.mark.parametrize(
    ("currency", "close", "rates"),
    [("USD", "25", {"USD": "1.25"}), ("GBX", "1600", {"GBP": "0.8"})],
)
def test_a_foreign_component_is_converted(currency, close, rates):
    prices = {"component_closes": {"A": close}, "fx_rates": rates}  # Either close is EUR 20.
    market = MARKET | {"prices": prices, "quoted_in": {"A": currency}}

    assert result_of(END, options(package=HALF), **market)["ratio"] == "0.80000000"


def test_a_lepo_keeps_the_intrinsic_value_that_it_had_on_the_package():
    result = result_of(END, options(lepo(), package=HALF), **MARKET)

    assert column(result, "lot") == ["125.0063"]  # 100 × 49.99 / 39.99


@pytest.mark.parametrize(
    ("further", "on_package", "plain"),
    [
        (dividend("4"), "28.80", "36.00"),  # 0.8 × 36 / 40, and 36 / 40
        (split(1, 2), "16.00", "20.00"),
        (takeover(2, 1, bidder="B"), "64.00", "80.00"),
    ],
)
def test_a_further_event_counts_for_every_product(further, on_package, plain):
    products = options(package=HALF), options(option("N-1"), code="NEW")

    result = result_of(None, *products, events=[END, further], **MARKET)

    assert column(result, "strike") == [on_package, plain]


def test_a_further_spin_off_makes_a_new_package():
    further = spin_off("package", B=(1, 4)) | {"package_isin": "DE000TEST975"}
    product = options(package=HALF, package_cash="14", package_isin="DE000TEST983")

    result = result_of(None, product, events=[END, further], **MARKET)

    assert (column(result, "strike"), result["warnings"]) == (["25.00"], [])
    assert result["products"][0]["package"] == package(P="1", B="0.25")
    assert result["products"][0]["package_isin"] == "DE000TEST975"
    assert "package_cash" not in result["products"][0]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([split(1, 2), END], "must be the first event"),
        ([END, END], "remove one of the two events"),
        ([{"type": "package_exit", "leaving": "A"}, END], "give it another day"),
        ([END, cash_offer("50")], "end it a day earlier"),
    ],
)
def test_a_day_that_cannot_be_is_refused_with_a_remedy(events, message):
    assert message in refused(None, options(package=HALF), events=events, **MARKET)


def test_it_needs_a_package_and_every_close():
    assert "none of these products is on a package" in refused(END, options(), **MARKET)
    assert "component_closes.A" in refused(END, options(package=HALF), share="P", close="40")
