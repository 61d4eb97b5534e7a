"""Each event's ratio, on figures that can be checked by hand."""

import pytest

from tests.engine.examples import (
    by_ratio,
    column,
    dividend,
    futures,
    options,
    refused,
    result_of,
    rights,
    spin_off,
    split,
    takeover,
    tender,
)


def ratio(event, close="40.00", **fields):
    return result_of(event, close=close, **fields)["ratio"]


@pytest.mark.parametrize("type", ["special_dividend", "capital_repayment"])
def test_a_payment_comes_off_the_close(type):
    assert ratio({"type": type, "amount": "2.00"}) == "0.95000000"  # 38 / 40


def test_an_ordinary_dividend_on_the_same_day_comes_off_both_prices():
    assert ratio(dividend("2.00", ordinary_dividend="8.00")) == "0.93750000"  # 30 / 32


def test_a_consolidation_multiplies_the_ratio():
    assert ratio(dividend("10", shares_before=5, shares_after=4)) == "0.93750000"  # 30 / 40 × 5 / 4


def test_an_amount_may_be_quoted_per_new_share():
    event = dividend("10", shares_before=5, shares_after=4, amount_per="new_share")

    assert ratio(event) == "1.00000000"  # 8 per old share: 32 / 40 × 5 / 4


def test_both_dividends_are_converted_unrounded():
    event = dividend("1", ordinary_dividend="1", currency="USD")

    assert ratio(event, prices={"fx_rate": "3"}) == "0.99159664"  # (40 − 2/3) / (40 − 1/3)


@pytest.mark.parametrize(
    ("amount", "paid_in", "close", "quoted_in"),
    [
        ("0.50", "GBP", "1000", "GBX"),
        ("0.50", "GBP", "1000", "GBp"),
        ("50", "GBX", "10.00", "GBP"),
        ("50", "GBp", "10.00", "GBP"),
        ("50", "GBp", "1000", "GBX"),
    ],
)
def test_pounds_and_pence_need_no_rate(amount, paid_in, close, quoted_in):
    assert ratio(dividend(amount, currency=paid_in), close, currency=quoted_in) == "0.95000000"


def test_the_rate_for_contracts_in_pence_is_per_penny():
    event, prices = dividend("1.25", currency="USD"), {"fx_rate": "0.0125"}

    assert ratio(event, "1000", currency="GBX", prices=prices) == "0.90000000"


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (split(1, 3), "0.33333333"),
        (split(10, 1, "reverse_split"), "10.00000000"),
        (split(2, 3, "bonus_issue"), "0.66666667"),
        (takeover(4, 5), "0.80000000"),
        (takeover(4, 5, cash="0"), "0.80000000"),
        (by_ratio("0.123456785"), "0.12345679"),
    ],
)
def test_some_ratios_need_no_price(event, expected):
    assert ratio(event, close=None) == expected


def test_a_mixed_offer_turns_its_cash_into_the_bidders_shares():
    event = takeover(2, 3, cash="10")

    assert ratio(event, prices={"bidder_close": "20"}) == "0.50000000"  # 1 / (3/2 + 10/20)


def test_a_right_is_worth_its_share_of_the_discount():
    assert ratio(rights(1, 4, "30")) == "0.95000000"  # the right is worth 10 / 5


def test_a_missed_dividend_lowers_the_value_of_a_right():
    assert ratio(rights(1, 4, "30", dividend_disadvantage="5")) == "0.97500000"  # 5 / 5


def test_a_partial_tender_leaves_its_premium_out_of_the_remaining_shares():
    assert ratio(tender(1, 5, "48")) == "0.95000000"  # (200 − 48) / 160


def test_a_spin_off_by_ratio_takes_the_new_share_off_the_close():
    assert ratio(spin_off("ratio", 1, 2), prices={"spun_off_close": "10"}) == "0.87500000"


def test_a_spin_off_by_ratio_may_have_several_companies():
    event = spin_off("ratio", A=(1, 2), B=(2, 1))
    prices = {"component_closes": {"A": "10", "B": "2.5"}}

    assert ratio(event, prices=prices) == "0.75000000"  # (40 − 5 − 5) / 40


WORTHLESS = [
    rights(1, 4, "40"),
    rights(1, 4, "45"),
    rights(1, 4, "39", dividend_disadvantage="1"),
    tender(1, 5, "40"),
    tender(1, 5, "35"),
]


@pytest.mark.parametrize("event", WORTHLESS)
def test_an_offer_that_is_worth_nothing_changes_nothing(event):
    result = result_of(event, options(), futures(), close="40")

    assert result["ratio"] is None
    assert column(result, "adjusted") == [False, False]
    assert column(result, "reason") == ["worthless_offer", "worthless_offer"]
    assert column(result, "version") == [0, None]
    assert result["incomplete"] == []


@pytest.mark.parametrize("event", WORTHLESS)
def test_a_rulebook_may_ask_for_a_ruling_on_a_worthless_offer(event):
    rulebook = {"base": "eurex-2010", "worthless_offer": "refuse"}

    assert "asks for a ruling" in refused(event, close="40", rulebook=rulebook)


@pytest.mark.parametrize(
    "event",
    [
        {"type": "name_change", "new_name": "Muster SE"},
        {"type": "name_change", "new_isin": "DE0007664039"},
        {"type": "no_adjustment", "reason": "The dividend is ordinary."},
    ],
)
def test_a_new_name_or_a_ruling_keeps_every_term(event):
    result = result_of(event, options())

    assert (result["method"], result["ratio"]) == ("none", None)
    assert result["series"] == [
        {
            "id": "A-1",
            "adjusted": False,
            "reason": "no_adjustment",
            "lot": "100",
            "strike": "40.00",
            "version": 0,
        }
    ]


def test_a_new_name_may_come_with_another_event():
    assert (
        ratio(split(1, 2) | {"new_name": "Muster SE", "new_isin": "DE0007664039"}) == "0.50000000"
    )
