"""Several events on one day, other currencies, and the rarer contracts and steps."""

from decimal import Decimal

import pytest

from tests.engine.examples import (
    by_ratio,
    cases,
    cash_offer,
    column,
    dividend,
    dividend_futures,
    future,
    futures,
    lepo,
    option,
    options,
    package,
    refused,
    result_of,
    rights,
    spin_off,
    split,
    takeover,
    tender,
)

COMBINED = cases("combined")
AT_INTRINSIC = {"valuation": "intrinsic", "rates": None}


def together(*events, products=(), **fields):
    return result_of(None, *products, events=list(events), **fields)


def total_return(*series, **terms):
    return futures(*series or [future("T-1")], code="TRF", kind="total_return_future", **terms)


def codes_of(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize("name", COMBINED)
def test_a_combined_case(name):
    case = COMBINED[name]
    products = [
        options(option(lot=lot))
        if kind == "option"
        else futures(future(kind, lot=lot, settlement_price="50.1000"), code=kind, kind=kind)
        for kind, lot, _ in case["series"]
    ]

    result = result_of(
        case.get("event"), *products, events=case.get("events"), prices=case["prices"]
    )

    assert Decimal(result["ratio"]) == Decimal(case["ratio"]), case.get("sources")
    for series, (_, _, expected) in zip(result["series"], case["series"], strict=True):
        assert {k: Decimal(series[k]) for k in expected} == {
            k: Decimal(v) for k, v in expected.items()
        }


class TestSeveralEvents:
    def test_are_rounded_once(self):
        """Rounded one by one, the ratios would give 0.33333333 × 3."""
        assert together(split(1, 3), split(3, 1, "reverse_split"))["ratio"] == "1.00000000"

    def test_start_from_the_price_that_an_ordinary_dividend_leaves_too(self):
        first = dividend("2", ordinary_dividend="10")

        assert together(first, dividend("19"), close="50")["ratio"] == "0.47500000"  # 19 / 40

    def test_have_a_working_that_keeps_their_terms_apart(self):
        [ratio] = together(dividend("1"), split(1, 2), dividend("3"), close="41")["working"]

        assert ratio["formula"] == (
            "price_1 / close × (events[1].shares_before / events[1].shares_after) × "
            "(price_3 / price_2), where price_1 = close − events[0].amount; "
            "price_2 = price_1 × (events[1].shares_before / events[1].shares_after); "
            "price_3 = price_2 − events[2].amount"
        )
        assert (ratio["inputs"]["events[0].amount"], ratio["inputs"]["events[2].amount"]) == (
            "1",
            "3",
        )

    def test_may_be_many_though_each_uses_the_price_before_it_twice(self):
        result = together(
            *[rights(1, 1, "0")] * 20, *[split(2, 1, "reverse_split")] * 20, close="8"
        )

        assert result["ratio"] == "1.00000000"

    def test_leave_out_an_offer_that_the_events_before_it_have_made_worthless(self):
        assert together(split(1, 2), rights(1, 1, "30"), close="50")["ratio"] == "0.50000000"
        assert together(split(1, 2), tender(1, 5, "30"), close="50")["ratio"] == "0.47500000"

    def test_adjust_nothing_if_all_are_worthless(self):
        result = together(rights(1, 1, "60"), tender(1, 5, "30"), close="50", products=[options()])

        assert (result["ratio"], column(result, "reason")) == (None, ["worthless_offer"])

    def test_with_a_package_adjust_the_terms_and_then_make_the_package(self):
        events = spin_off("package", B=(1, 2)), dividend("10"), split(1, 2)

        result = together(*events, close="50", share="A", products=[options()])

        assert (result["method"], result["ratio"]) == ("package", "0.40000000")
        assert result["products"][0]["package"] == package(A="1", B="0.25")
        assert (column(result, "strike"), column(result, "lot")) == (["16.00"], ["250.0000"])

    def test_value_rights_after_a_package_on_the_parent_alone(self):
        prices = {"close": "50", "component_closes": {"B": "20"}}

        result = together(spin_off("package", B=(1, 2)), rights(1, 1, "30"), prices=prices)

        assert result["ratio"] == "0.90000000"  # A right is worth (40 − 30) / 2.

    def test_change_a_package_that_holds_the_share_by_all_of_them(self):
        held = options(package=package(P="1", A="0.5"))

        result = together(spin_off("package", B=(1, 3)), split(1, 3), share="A", products=[held])

        assert result["products"][0]["package"] == package(P="1", A="1.5", B="0.16666667")
        assert column(result, "lot") == ["100"]

    def test_give_a_close_out_the_value_of_all_that_a_share_gets(self):
        events = dividend("2"), split(1, 2), cash_offer("24", **AT_INTRINSIC)

        result = together(*events, products=[options()])

        assert (result["share_value"], column(result, "fair_value")) == ("50", ["10.00"])

    @pytest.mark.parametrize(
        ("events", "start"),
        [
            ([], "events: must be a JSON array of 1 to 50"),
            ([split(1, 2), dividend("-1")], "events[1].amount: must be more than zero"),
            ([split(1, 2), split(2, 1)], "events[1].shares_after: must be more"),
            ([split(1, 2), {"type": "merger"}], "events[1].type: must be one of"),
            ([split(1, 2), dividend("25")], "events[1].amount: leaves nothing"),
            ([cash_offer("9"), split(1, 2)], "events[0]: ends the contracts"),
            ([split(1, 2), spin_off("package_to_ratio", 1, 1)], "events[1]: is about the package"),
            ([takeover(1, 2, bidder="A"), takeover(1, 2, bidder="B")], "prices.bidder_close"),
        ],
    )
    def test_are_refused_by_their_place_in_the_list(self, events, start):
        assert refused(None, events=events, close="50").startswith(start)

    def test_take_the_place_of_the_one_event(self):
        assert refused(split(1, 2), events=[split(1, 2)]).startswith("events: takes the place")
        assert refused(None).startswith("event: is missing")


class TestOtherCurrencies:
    @pytest.mark.parametrize(
        ("currency", "paid_in", "amount", "rates"),
        [
            ("EUR", "USD", "2.5", {"fx_rate": "1.25"}),
            ("EUR", "USD", "2.5", {"fx_rates": {"USD": "1.25", "CHF": "9"}}),
            ("EUR", "GBX", "160", {"fx_rates": {"GBP": "0.8"}}),
            ("EUR", "GBP", "1.6", {"fx_rates": {"GBX": "80"}}),
            ("GBX", "USD", "0.025", {"fx_rates": {"USD": "0.0125"}}),
            ("GBX", "GBP", "0.02", {}),
        ],
    )
    def test_each_way_to_give_a_rate_converts_alike(self, currency, paid_in, amount, rates):
        event = dividend(amount, currency=paid_in)

        result = result_of(event, close="50", currency=currency, prices=rates)

        assert (result["ratio"], result["warnings"]) == ("0.96000000", [])

    def test_one_rate_serves_pounds_and_pence(self):
        offer = takeover(1, 2, cash="8", currency="GBP", bidder_currency="GBX")

        result = result_of(offer, prices={"bidder_close": "1600", "fx_rates": {"GBP": "0.8"}})

        assert result["ratio"] == "0.40000000"

    def test_the_request_may_say_where_another_share_is_quoted(self):
        prices = {"close": "50", "component_closes": {"B": "11"}, "fx_rate": "1.1"}

        result = result_of(spin_off("ratio", B=(1, 2)), quoted_in={"B": "USD"}, prices=prices)

        assert result["ratio"] == "0.90000000"

    @pytest.mark.parametrize(
        ("fields", "start"),
        [
            ({"prices": {"fx_rates": {"USD": "1.1"}}}, "prices.fx_rates.GBP: is missing"),
            ({"prices": {"fx_rate": "1.1"}}, "prices.fx_rates.GBP: is missing"),
            (
                {"prices": {"fx_rates": {"GBP": "1", "GBX": "99"}}},
                "prices.fx_rates: gives a second",
            ),
            ({"quoted_in": {"bidder": "CHF"}}, "quoted_in.bidder: must be USD"),
        ],
    )
    def test_no_rate_no_figure(self, fields, start):
        offer = takeover(1, 2, cash="8", currency="GBP", bidder_currency="USD")

        assert refused(offer, **fields).startswith(start)

    def test_a_products_own_currency_places_its_lepos_and_its_standard_strikes(self):
        product = options(lepo(strike="1"), currency="CHF", standard_lot="100", strike_interval="1")

        result = result_of(split(1, 2), product, close="50", prices={"fx_rate": "0.8"})

        assert column(result, "lot") == ["205.2632"]  # 100 × (40 − 1) / (20 − 1)
        assert result["products"][0]["standard_series"]["strikes"][3] == "20.00"

    def test_cash_goes_into_a_package_in_the_products_currency(self):
        product = options(currency="EUR", package=package(P="1", A="0.5"))
        fields = {"share": "A", "currency": "GBX", "prices": {"fx_rate": "0.0125"}}

        result = result_of(cash_offer("800"), product, **fields)

        assert result["products"][0]["package_cash"] == "5"


class TestATotalReturnFuture:
    @pytest.mark.parametrize(
        ("event", "lot", "warnings"),
        [
            (split(1, 2), "200.0000", []),
            (dividend("2", shares_before=5, shares_after=4), "80.0000", []),
            (takeover(1, 2), "200.0000", []),
            (takeover(1, 2, cash="5"), "200.0000", ["total_return_unconfirmed"]),
            (by_ratio("0.5"), "200.0000", ["total_return_unconfirmed"]),
            (dividend("2"), "100", []),
            (spin_off("ratio", 1, 4), "100", []),
            (rights(1, 4, "40"), "100", ["total_return_unconfirmed"]),
        ],
    )
    def test_counts_only_changes_in_the_number_of_shares(self, event, lot, warnings):
        prices = {"close": "50", "bidder_close": "20", "spun_off_close": "8"}

        result = result_of(event, total_return(), prices=prices)

        assert (column(result, "lot"), codes_of(result)) == ([lot], warnings)

    def test_states_its_ratio_only_where_it_differs(self):
        both = (futures(), total_return())

        assert [p.get("ratio") for p in result_of(split(1, 2), *both)["products"]] == [None, None]
        assert result_of(dividend("2"), *both, close="50")["products"][1] == {
            "code": "TRF",
            "adjusted": False,
            "reason": "total_return",
            "ratio": "1.00000000",
        }


class TestACompanyThatLeavesAPackage:
    EXIT = {"type": "package_exit", "leaving": "CANAL"}

    def test_gives_the_figures_that_eurex_published_for_vivendi(self):
        """Published on 16 December 2024 in "Vivendi SE: Spin-off", at eurex.com.

        Eurex gave the package's value, the ratio and the quantities, and not its inputs. These
        closes and this rate add up to that value.
        """
        held = options(package=package(VIV="1", CANAL="1", HAVAS="1", ALHG="1"))
        closes = {"CANAL": "226.40", "HAVAS": "1.82", "ALHG": "1.4216"}
        prices = {"close": "2.608", "component_closes": closes, "fx_rates": {"GBP": "0.82945"}}

        result = result_of(self.EXIT, held, share="VIV", quoted_in={"CANAL": "GBX"}, prices=prices)

        assert (result["package_value"], result["ratio"]) == ("8.57911956", "0.68184153")
        quantities = dict.fromkeys(["VIV", "HAVAS", "ALHG"], "1.466616")
        assert result["products"][0]["package"] == package(**quantities)
        assert (column(result, "strike"), column(result, "lot")) == (["40.00"], ["100"])

    def test_gives_each_package_its_own_ratio_and_scales_its_cash(self):
        first = options(package=package(P="1", CANAL="1"))
        second = futures(package=package(P="1", CANAL="2"), package_cash="10")
        prices = {"close": "30", "component_closes": {"CANAL": "10"}}

        result = result_of(self.EXIT, first, second, share="P", prices=prices)

        assert result["ratio"] == "0.75000000"
        assert result["products"][1] == {
            "code": "FUT",
            "adjusted": True,
            "ratio": "0.66666667",
            "package_value": "60",
            "package": package(P="1.5"),
            "package_cash": "15",
        }

    def test_must_be_in_one(self):
        assert refused(self.EXIT, options()).startswith("event.leaving: is not in the package")


def test_a_package_gets_its_isin_and_the_plain_product_beside_it():
    event = spin_off("package", 1, 4) | {"package_isin": "DE000A4AJ0P8"}
    successor = {"code": "OPT", "standard_lot": "100"}

    [product] = result_of(event, options(new_code="OPTB", successor=successor))["products"]

    assert product.items() >= {"package_isin": "DE000A4AJ0P8", "successor": successor}.items()


def test_a_choice_without_effect_is_pointed_out():
    product = futures(successor={"code": "FUG", "standard_lot": "100"})

    assert codes_of(result_of(cash_offer("9", **AT_INTRINSIC), product)) == ["unused_choice"]


@pytest.mark.parametrize(
    ("event", "ends"),
    [
        (takeover(1, 2), True),
        (by_ratio("2") | {"new_underlying": "B"}, True),
        (split(1, 2), None),
    ],
)
def test_a_future_that_nobody_holds_ends_when_its_share_is_gone(event, ends):
    result = result_of(event, futures(future(open_interest=0)))

    assert (result["products"][0].get("closed"), column(result, "closed")) == (ends, [ends])
    assert column(result, "reason") == ["no_open_interest"]


class TestSeriesThatRoundToZero:
    def test_are_closed_at_intrinsic_value_while_the_rest_is_adjusted(self):
        low = [option("C", strike="4"), option("P", strike="4", put_call="P"), lepo()]
        product = options(*low, option("high", strike="60"), close_if_zero=True)

        result = result_of(split(1, 1000), product, close="3.50")

        assert column(result, "fair_value") == ["0.00", "0.50", "3.49", None]
        assert column(result, "strike") == ["4", "4", "0.01", "0.06"]
        assert codes_of(result) == ["series_closed"]

    def test_may_be_futures_whose_lot_does(self):
        products = [
            futures(future(lot="10"), future("F-2", lot="1000"), close_if_zero=True),
            dividend_futures(future("D-1", lot="10", settlement_price="0.3"), close_if_zero=True),
        ]
        fields = {"rulebook": "liffe-2009", "last_cum_day": "2029-09-03", "close": "0.05"}

        result = result_of(split(1000, 1, "reverse_split"), *products, **fields)

        assert column(result, "fair_value") == ["0.0500", None, "0.300"]
        assert column(result, "lot") == ["10", "1", "10"]

    def test_are_refused_with_the_remedy_unless_the_operator_chooses_it(self):
        assert "close_if_zero would close" in refused(split(1, 10000), options())
