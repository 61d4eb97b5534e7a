"""Packages: how a spin-off makes one, what later events do to it, and how it ends."""

import pytest

from tests.engine.examples import (
    by_ratio,
    cash_offer,
    column,
    dividend,
    futures,
    lepo,
    options,
    package,
    refused,
    result_of,
    spin_off,
    split,
    takeover,
)

PACKAGED = options(package=package(P="1", A="0.5", B="2"))
CLOSES = {"close": "30", "component_closes": {"A": "10", "B": "2.5"}}


def test_a_spin_off_changes_the_unit_and_keeps_strikes_and_lots():
    result = result_of(spin_off("package", 1, 4), options(), futures())

    assert (result["method"], result["ratio"], result["incomplete"]) == ("package", None, [])
    assert column(result, "lot") == ["100", "100"]
    assert (column(result, "strike"), column(result, "version")) == (["40.00", None], [0, None])
    assert result["products"][0] == {
        "code": "OPT",
        "adjusted": True,
        "package": package(share="1", spun_off="0.25"),
    }


def test_a_package_may_have_many_components():
    event = spin_off("package", A=(1, 2), B=(2, 1), C=(2, 3))

    [product] = result_of(event, options(), share="P")["products"]

    assert product["package"] == package(P="1", A="0.5", B="2", C="0.66666667")


@pytest.mark.parametrize(
    ("event", "after"),
    [
        (split(1, 2), package(P="1", A="1", B="2")),
        (split(1, 3), package(P="1", A="1.5", B="2")),  # exactly, as a holding is
        (dividend("2"), package(P="1", A="0.625", B="2")),  # 0.5 / 0.8
        (takeover(1, 4, bidder="X"), package(P="1", B="2", X="2")),
        (takeover(1, 4, bidder="B"), package(P="1", B="4")),
        (spin_off("package", C=(1, 5)), package(P="1", A="0.5", B="2", C="0.1")),
    ],
)
def test_an_event_on_a_component_changes_only_the_contents(event, after):
    result = result_of(event, PACKAGED, share="A", close="10")

    assert result["products"][0]["package"] == after
    assert result["series"] == [
        {"id": "A-1", "adjusted": True, "lot": "100", "strike": "40.00", "version": 0}
    ]


def test_a_component_bought_for_cash_becomes_cash_in_the_package():
    result = result_of(cash_offer("12.50"), PACKAGED | {"package_cash": "1"}, share="A")

    [product] = result["products"]
    assert (product["package"], product["package_cash"]) == (package(P="1", B="2"), "7.25")
    assert column(result, "closed") == [None]


def test_contracts_on_the_component_itself_are_adjusted_as_usual():
    result = result_of(split(1, 2), PACKAGED, futures(), share="A")

    assert column(result, "lot") == ["100", "200.0000"]


def test_a_ratio_ends_the_package():
    event = spin_off("package_to_ratio", A=(1, 2), B=(2, 1))

    result = result_of(event, PACKAGED, share="P", prices=CLOSES)

    assert result["ratio"] == "0.75000000"  # 30 / (30 + 5 + 5)
    assert (column(result, "strike"), column(result, "lot")) == (["30.00"], ["133.3333"])
    assert result["products"][0]["package"] == []


def end_of_package(product):
    """The parent closes at 30, and the package at 40."""
    event, prices = spin_off("package_to_ratio", 1, 1), {"close": "30", "spun_off_close": "10"}
    return result_of(event, product, share="P", prices=prices)


def test_the_only_other_component_need_not_be_named():
    assert end_of_package(options(package=package(P="1", A="1")))["ratio"] == "0.75000000"


def test_standard_strikes_after_a_package_surround_the_parents_close():
    [product] = end_of_package(options(standard_lot="100", strike_interval="1"))["products"]

    assert product["standard_series"]["strikes"] == [f"{strike}.00" for strike in range(27, 34)]


def test_a_lepo_on_a_package_keeps_the_value_of_the_whole_package():
    result = end_of_package(options(lepo(strike="1.00")))

    assert column(result, "lot") == ["134.4828"]  # 100 × (40 − 1) / (30 − 1)


@pytest.mark.parametrize(
    "held",
    [
        {"package": package(P="1", A="2", B="0.5")},
        {"package": package(P="0.5", A="1", B="2")},
        {"package": package(P="1", A="0.5", X="2")},
        {"package": package(P="1", A="0.5", B="2", C="1")},
        {"package": package(P="1", A="0.5", B="2"), "package_cash": "1"},
    ],
)
def test_the_ratio_must_value_exactly_what_the_package_holds(held):
    event = spin_off("package_to_ratio", A=(1, 2), B=(2, 1))

    assert refused(event, options(**held), share="P", prices=CLOSES).startswith("product OPT")


@pytest.mark.parametrize(
    ("event", "product", "share", "names"),
    [
        (split(1, 2), PACKAGED, "X", "share"),
        (spin_off("package_to_ratio", A=(1, 2), B=(2, 1)), PACKAGED, "X", "share"),
        (spin_off("package", P=(1, 1)), options(), "P", "event.components"),
        (
            spin_off("package", 1, 1),
            options(package=package(P="1", spun_off="1")),
            "P",
            "event.components",
        ),
        (spin_off("package", 1, "1e11"), options(), "P", "product OPT"),
        (by_ratio("1e11"), PACKAGED, "A", "product OPT"),
        (cash_offer("9e11"), PACKAGED, "B", "product OPT"),
        (cash_offer("10"), options(package=package(P="1")), "P", "product OPT"),
    ],
)
def test_an_impossible_package_is_refused(event, product, share, names):
    assert refused(event, product, share=share, prices=CLOSES).startswith(f"{names}:")
