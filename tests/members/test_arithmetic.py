"""Payments, deliverables and exercises. Each expected figure is worked out beside it."""

import json
from decimal import Decimal

import pytest

from caops.engine.adjustment import calculate
from caops.engine.contracts import Unit, successions
from caops.engine.exercise import edsp_parts, exercise_by_delivery, exercise_in_cash, total_of
from caops.engine.parsing import read_request
from caops.engine.payments import payment_for
from caops.engine.refusal import Refusal
from caops.engine.result import Component, Result
from tests.engine.examples import (
    dividend,
    future,
    futures,
    lepo,
    option,
    options,
    request,
    spin_off,
    split,
    takeover,
)

DELISTING = {"type": "delisting", "price": "52.00", "valuation": "intrinsic"}
PACKAGE = [{"share": "share", "quantity": "1"}, {"share": "B", "quantity": "0.125"}]


def adjusted(event, product, **fields):
    """With a close of 50.00, a dividend of 2.00 makes the ratio 0.96."""
    given = read_request(json.dumps(request(event, product, close="50.00", **fields)))
    result = Result.model_validate_json(calculate(given).as_json())
    (series,) = successions(given, result)
    return series, payment_for(given, result, series)


def contract(event, product, **fields):
    (only,) = adjusted(event, product, **fields)[0].contracts
    return only


def prices(**by_share):
    return {share: Decimal(price) for share, price in by_share.items()}


@pytest.mark.parametrize(
    ("amount", "price", "quantity", "received"),
    [
        ("2.20", "10.50", 1, "-3.99"),  # 10.50 × (105 × 0.956 − 100): the holder gained shares
        ("2.20", "10.50", -10, "39.90"),
        ("2.00", "1.03", 1, "0.16"),  # 1.03 × (104 × 0.96 − 100) = −0.1648
        ("2.00", "1.03", 1000, "164.80"),  # not 1000 × 0.16
        ("2.20", "0.25", 1, "-0.10"),  # 0.095: both sides round the half alike
        ("2.20", "0.25", -1, "0.10"),
        ("2.00", "0.01", -1, "0.00"),  # −0.0016, and never a negative zero
        ("2.00", "0", 5, "0.00"),
    ],
)
def test_equalisation_is_rounded_once_for_the_position(amount, price, quantity, received):
    product = options(option(settlement_price=price))
    _, payment = adjusted(dividend(amount), product, rulebook="eurex-2025")

    assert str(payment.of(quantity)) == received


@pytest.mark.parametrize(
    ("setting", "received"),
    [
        ("own_ratio", "8040.00"),  # 49.99 × (104 × 47.99 / 49.99 − 100) = −8.04
        ("ratio", "7998.40"),  # 49.99 × (104 × 0.96 − 100) = −7.9984
    ],
)
def test_a_lepo_is_equalised_at_the_rulebooks_ratio(setting, received):
    rulebook = {"base": "eurex-2025", "lepo_equalisation": setting}
    product = options(lepo(settlement_price="49.99"))
    series, payment = adjusted(dividend("2.00"), product, rulebook=rulebook)

    assert str(payment.of(1000)) == received
    assert payment.of(-1) == series.new.equalisation


def test_a_split_lot_is_equalised_as_a_whole():
    choices = {"lot_treatment": "o_class", "o_class_code": "OPO", "standard_lot": "100"}
    product = options(option(settlement_price="10"), **choices)
    series, payment = adjusted(split("3", "7"), product, rulebook="euronext-2013")

    # R is 0.42857 and the lot 233, so 10 × (233 × 0.42857 − 100) = −1.4319.
    assert [(c.product, c.per_old_contract, c.lot) for c in series.contracts] == [
        ("OPT", 2, 100),
        ("OPO", 1, 33),
    ]
    assert str(payment.of(3)) == "4.2957"


def test_a_payment_without_a_price_is_unknown_rather_than_zero():
    assert adjusted(dividend("2.00"), options(), rulebook="eurex-2025")[1].of(5) is None
    assert adjusted(DELISTING, futures(future(settlement_price=None)))[1].of(5) is None


@pytest.mark.parametrize(
    ("event", "product", "rulebook"),
    [
        (dividend("2.00"), options(), "eurex-2010"),
        (dividend("2.00"), options(), "liffe-2009"),
        (dividend("2.00"), futures(), "euronext-2013"),
        (dividend("2.00"), options(package=PACKAGE), "euronext-2013"),
        (spin_off("package", "1", "8"), options(), "euronext-2013"),
        (DELISTING, options(package=PACKAGE), "euronext-2013"),
    ],
)
def test_where_no_cash_moves(event, product, rulebook):
    assert adjusted(event, product, rulebook=rulebook)[1] is None


@pytest.mark.parametrize(
    ("product", "received"),
    [
        (options(option(lot="101.5")), "3654.00"),  # 3 × 101.5 × (52 − 40)
        (futures(), "3570.00"),  # 3 × 100 × (52 − 40.10)
        (futures(future(settlement_price="53")), "-300.00"),
    ],
)
def test_a_close_out_pays_an_options_value_and_a_futures_last_margin(product, received):
    series, payment = adjusted(DELISTING, product)

    assert series.contracts == []
    assert (str(payment.of(3)), payment.of(-3)) == (received, -Decimal(received))


def test_a_product_that_nobody_holds_ends_with_the_target():
    offer = takeover("1", "2", bidder="B")
    held, empty = futures(), futures(future(open_interest=0))

    assert contract(offer, held).deliverables(1)[0].share == "B"
    assert adjusted(offer, empty)[0].contracts == []
    assert adjusted(offer, empty)[1] is None


def test_a_package_stays_until_a_ratio_ends_it():
    product = options(package=PACKAGE)
    ended = spin_off("package_to_ratio", B=("1", "8"))
    closes = {"component_closes": {"B": "8"}}

    assert contract({"type": "name_change", "new_name": "New"}, product).unit.is_package
    assert not contract(ended, product, prices=closes).unit.is_package


@pytest.mark.parametrize(
    ("put_call", "quantity", "shares", "cash"),
    [
        # The lot is 104.1667 and the strike 38.40. Ten contracts deliver 1040 shares, not 1041.
        # 1040 × 38.40 = 39936, and 1.667 × (48 − 38.40) = 16.0032.
        ("C", 10, 1040, "-39920.00"),
        ("C", -10, -1040, "39920.00"),
        ("P", 10, -1040, "39920.00"),
        ("P", -10, 1040, "-39920.00"),
    ],
)
def test_whole_shares_are_delivered_and_the_fraction_is_cash(put_call, quantity, shares, cash):
    adjusted_option = contract(dividend("2.00"), options(option(put_call=put_call)))
    outcome = exercise_by_delivery(adjusted_option, quantity, prices(share="48"))

    assert ([line.value for line in outcome.shares], str(outcome.cash)) == ([shares], cash)
    assert outcome.payments[1].arithmetic.lstrip("−") == "10 × 0.1667 × (48 − 38.40)"
    assert abs(outcome.payments[1].value) == Decimal("16.0032")


def test_only_a_fraction_needs_a_price():
    whole = contract(dividend("2.00"), options(), rulebook="liffe-2009")
    assert exercise_by_delivery(whole, 1, {}).cash == Decimal("-3993.60")  # 104 × 38.40

    with pytest.raises(Refusal, match="share: its price is needed"):
        exercise_by_delivery(contract(dividend("2.00"), options()), 1, {})


def test_a_package_delivers_each_part():
    product = options(package=PACKAGE, package_cash="1.50")
    on_package = contract({"type": "name_change", "new_name": "New"}, product)
    outcome = exercise_by_delivery(on_package, 2, prices(B="8.10"))

    assert [(line.share, line.value) for line in outcome.shares] == [("share", 200), ("B", 24)]
    assert str(outcome.cash) == "-7691.90"  # 2 × (−100 × 40 + 0.5 × 8.10 + 100 × 1.50)
    assert str(on_package.package_cash(2)) == "300.00"


@pytest.mark.parametrize(
    ("put_call", "quantity", "price", "cash"),
    [
        ("C", 2, "48", "2000.00"),  # 2 × 104.1667 × 9.60 = 2000.00064
        ("C", -2, "48", "-2000.00"),
        ("P", 1, "30", "875.00"),  # 104.1667 × 8.40 = 875.00028
        ("P", 1, "48", "0.00"),
    ],
)
def test_a_cash_settled_option_pays_its_intrinsic_value(put_call, quantity, price, cash):
    adjusted_option = contract(dividend("2.00"), options(option(put_call=put_call)))
    outcome = exercise_in_cash(adjusted_option, quantity, prices(share=price))

    assert (outcome.shares, str(outcome.cash)) == ([], cash)


def test_an_edsp_is_the_sum_of_the_closes_times_their_quantities():
    unit = contract(spin_off("package", DIA=("1", "1")), futures()).unit

    assert total_of(edsp_parts(unit, prices(share="24.15", DIA="3.204"))) == Decimal("27.354")


def test_an_edsp_keeps_every_digit():
    unit = Unit((Component(share="A", quantity=Decimal("0.33333333")),), Decimal("1000"))
    close = "3." + "0" * 24 + "3"

    assert str(total_of(edsp_parts(unit, prices(A=close)))) == (
        "1000.99999999" + "0" * 17 + "99999999"
    )
