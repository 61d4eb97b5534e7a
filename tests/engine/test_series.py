"""What a ratio does to strikes, lots, versions and prices."""

from decimal import localcontext

import pytest

from tests.engine.examples import (
    by_ratio,
    column,
    dividend,
    dividend_futures,
    future,
    futures,
    lepo,
    option,
    options,
    refused,
    result_of,
    split,
)


def test_halves_go_up():
    series = option("A", strike="0.25"), option("B", strike="0.35")

    result = result_of(split(1, 2), options(*series), futures(future(settlement_price="75.1461")))

    assert column(result, "strike") == ["0.13", "0.18", None]
    assert column(result, "reference_price") == [None, None, "37.5731"]


def test_a_figure_just_below_a_half_goes_down_however_many_digits_it_takes():
    assert result_of(by_ratio("0.123456784" + "9" * 21))["ratio"] == "0.12345678"


def test_later_figures_use_the_rounded_ratio():
    result = result_of(split(1, 3), futures(future(lot="100000")))

    assert column(result, "lot") == ["300000.0030"]  # 100,000 / 0.33333333


def test_the_callers_decimal_precision_changes_nothing():
    products = options(option(strike="1234.56"), lepo()), futures()
    expected = result_of(dividend("1.2345"), *products, close="1234.5678")

    with localcontext(prec=2):
        assert result_of(dividend("1.2345"), *products, close="1234.5678") == expected


def test_a_series_adjusted_before_starts_from_its_stored_terms():
    result = result_of(by_ratio("0.8"), options(option(strike="35.52", version=4, lot="112.6192")))

    assert result["series"] == [
        {"id": "A-1", "adjusted": True, "strike": "28.42", "version": 5, "lot": "140.7740"}
    ]


def test_a_flexible_strike_has_four_decimals_unless_its_product_says_otherwise():
    usual = options(option("A"), code="FLX", flexible=True, strike_decimals=None)
    own = options(option("B"), flexible=True, strike_decimals=3)

    assert column(result_of(split(1, 3), usual, own), "strike") == ["13.3333", "13.333"]


def test_dividends_already_paid_are_adjusted_with_the_price():
    series = future(settlement_price="2.500", dividends_paid="1.001")

    [after] = result_of(split(1, 2), dividend_futures(series))["series"]

    assert (after["reference_price"], after["dividends_paid"]) == ("1.250", "0.501")


def test_a_dividend_future_that_expects_nothing_stays_at_zero():
    result = result_of(split(1, 2), dividend_futures(future(settlement_price="0")))

    assert column(result, "reference_price") == ["0.000"]


@pytest.mark.parametrize(
    "dates", [{"last_cum_day": "2030-03-15"}, {"effective_date": "2030-03-16"}]
)
def test_a_series_that_expires_by_the_last_cum_day_is_left_alone(dates):
    series = option("old", expiry="2030-03-15"), option("live", expiry="2030-03-16")

    result = result_of(split(1, 2), options(*series), **dates)

    assert column(result, "reason") == ["expired", None]
    assert column(result, "strike") == ["40.00", "20.00"]


@pytest.mark.parametrize(
    ("rulebook", "ratio", "lot", "payment"),
    [
        ("eurex-2025", "0.95", "105", "-0.63"),  # 2.50 × (99.75 − 100): the writer pays
        ("eurex-2025", "0.93", "108", "1.10"),  # 2.50 × (100.44 − 100): the holder pays
        ("euronext-2013", "0.95", "105", "-0.6250"),
        ("eurex-2025", "0.99999", "100", "0.00"),  # −0.0025, and no minus sign on zero
    ],
)
def test_an_equalisation_payment_makes_up_for_a_rounded_lot(rulebook, ratio, lot, payment):
    product = options(option(settlement_price="2.50"))

    [after] = result_of(by_ratio(ratio), product, rulebook=rulebook)["series"]

    assert (after["lot"], after["equalisation"]) == (lot, payment)


def test_a_missing_settlement_price_matters_unless_nobody_holds_the_series():
    held = {"held": 5, "unknown": None, "empty": 0}
    calls = [option(f"A-{name}", open_interest=n) for name, n in held.items()]
    forwards = [
        future(f"F-{name}", open_interest=n, settlement_price=None) for name, n in held.items()
    ]

    result = result_of(split(1, 2), options(*calls), futures(*forwards), rulebook="eurex-2025")

    assert result["incomplete"] == ["A-held", "A-unknown", "F-held", "F-unknown"]
    assert [series["equalisation"] for series in result["series"][:3]] == [None] * 3
    assert [series["reference_price"] for series in result["series"][3:]] == [None] * 3


def test_without_equalisation_an_option_needs_no_settlement_price():
    assert result_of(split(1, 2), options())["incomplete"] == []


def test_a_lepo_keeps_its_strike_and_its_lot_keeps_its_value():
    [after] = result_of(split(1, 2), options(lepo(strike="1.00")), close="11")["series"]

    assert (after["strike"], after["version"]) == ("1.00", 1)
    assert after["lot"] == "222.2222"  # 100 × 10 / 4.5


def test_a_lepos_ex_price_is_rounded_to_eight_decimals():
    result = result_of(by_ratio("0.33333333"), options(lepo()), close="0.0301")

    assert column(result, "lot") == ["60306.0306"]  # 100 × 0.0201 / (0.01003333 − 0.01)


@pytest.mark.parametrize(
    ("setting", "payment"),
    [("own_ratio", "-1.00"), ("ratio", "110.00")],  # 10 × (222 × 0.45 − 100), or × 0.5
)
def test_a_lepos_equalisation_uses_the_ratio_that_the_rulebook_names(setting, payment):
    rulebook = {"base": "eurex-2025", "lepo_equalisation": setting}
    product = options(lepo(strike="1.00", settlement_price="10"))

    result = result_of(split(1, 2), product, close="11", rulebook=rulebook)

    assert column(result, "equalisation") == [payment]


def test_even_a_split_needs_a_close_for_a_lepo():
    message = refused(split(1, 2), options(lepo()))

    assert message.startswith("prices.close")
    assert "L-1" in message


@pytest.mark.parametrize(
    ("event", "close"), [(split(1, 2), "0.02"), (split(10, 1, "reverse_split"), "0.01")]
)
def test_a_lepo_must_be_in_the_money_before_and_after(event, close):
    assert refused(event, options(lepo()), close=close).startswith("series L-1")
