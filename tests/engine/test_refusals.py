"""A request that has no right answer is refused, with the field or the series named."""

from copy import deepcopy

import pytest

from tests.engine.examples import (
    by_ratio,
    cases,
    dividend,
    future,
    futures,
    option,
    options,
    refusal_of,
    refused,
    request,
    rights,
    spin_off,
    split,
    takeover,
    tender,
)

CASES = cases("refused")
VALID = request(dividend("1.00"), options(), futures(), close="40.00")
CALL = ("products", 0, "series", 0)
FIGURES = [
    ("event", "amount"),
    ("prices", "close"),
    (*CALL, "strike"),
    (*CALL, "lot"),
    (*CALL, "version"),
    (*CALL, "open_interest"),
    ("products", 1, "price_decimals"),
    ("products", 1, "series", 0, "settlement_price"),
]


def refusal_with(path, value):
    data = parent = deepcopy(VALID)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return refusal_of(data)


@pytest.mark.parametrize("name", CASES)
def test_a_known_mistake(name):
    case = CASES[name]
    call = option(**case.get("option", {}))
    forward = {k: v for k, v in future().items() if k != case.get("future_lacks")}

    message = refused(case["event"], options(call), futures(forward), prices=case["prices"])

    assert case["names"] in message


@pytest.mark.parametrize("path", FIGURES, ids=lambda path: path[-1])
def test_what_is_not_a_usable_number(path):
    not_finite = ["NaN", "sNaN", "Infinity", "-inf"]
    absurd = ["-1", "1e12", "1e9999", "1e99999999", "1e-31", "9" * 5000]
    doubtful = ["", " 1", "1\n", "1,50", "1_000", "1/2", "0x10", "\N{ARABIC-INDIC DIGIT ONE}"]
    for value in [*not_finite, *absurd, *doubtful, True, [], {}]:
        assert path[-1] in refusal_with(path, value), value


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("event", "amount"), "0"),
        (("event", "type"), "dividend"),
        (("event", "type"), ["split"]),
        (("event", "currency"), "usd"),
        (("event", "new_isin"), "DE0007664038"),
        (("event",), "split"),
        (("prices", "close"), "0"),
        (("prices", "fx_rate"), "0"),
        (("prices",), []),
        (("currency",), "gbp"),
        (("currency",), "Euro"),
        (("products",), {}),
        (("products", 0, "kind"), "call"),
        (("products", 0, "code"), " "),
        (("products", 0, "strike_decimals"), 13),
        (("products", 0, "only_if_open_interest"), "false"),
        (("products", 0, "package_cash"), "1"),
        ((*CALL, "id"), 1),
        ((*CALL, "id"), "\ud800"),
        ((*CALL, "put_call"), "call"),
        ((*CALL, "lot"), "0"),
        ((*CALL, "strike"), "0"),
        ((*CALL, "version"), "1.5"),
        ((*CALL, "lepo"), 1),
        ((*CALL, "expiry"), "15.03.2030"),
        ((*CALL, "expiry"), "2030-02-30"),
        ((*CALL, "expiry"), "0001-01-02"),
        ((*CALL, "expiry"), 20300315),
        ((*CALL, "dividends_paid"), "1"),
        (("products", 1, "series", 0, "strike"), "40"),
        (("products", 1, "series", 0, "lepo"), True),
    ],
    ids=ascii,
)
def test_a_value_of_the_wrong_kind(path, value):
    assert path[-1] in refusal_with(path, value)


@pytest.mark.parametrize(
    "path",
    [
        *[(name,) for name in ("rulebook", "currency", "event", "products")],
        *[("event", name) for name in ("type", "amount")],
        *[("products", 0, name) for name in ("code", "kind", "strike_decimals", "series")],
        *[(*CALL, name) for name in ("id", "expiry", "lot", "put_call", "strike", "version")],
        ("products", 1, "price_decimals"),
    ],
    ids=lambda path: path[-1],
)
def test_null_for_a_field_that_is_needed(path):
    assert path[-1] in refusal_with(path, None)


@pytest.mark.parametrize("parent", [(), ("event",), ("prices",), ("products", 0), CALL], ids=str)
@pytest.mark.parametrize("value", ["1", None])
def test_an_unknown_field_anywhere(parent, value):
    message = refusal_with((*parent, "colse"), value)

    assert "colse" in message
    assert message.endswith("is not a known field")


def test_a_series_is_named_by_its_id():
    message = refusal_with((*CALL, "lot"), "-1")

    assert message == "products[0].series[0].lot (series A-1): must be more than zero"


@pytest.mark.parametrize(
    ("event", "field"),
    [
        (dividend("41"), "event.amount"),
        (dividend("20", ordinary_dividend="20"), "event.amount"),
        (dividend("1", ordinary_dividend="40"), "event.ordinary_dividend"),
        (dividend("50", ordinary_dividend="50"), "event.ordinary_dividend"),
        (dividend("1", shares_before=5), "event.shares_after"),
        (dividend("1", shares_after=4), "event.shares_before"),
        (dividend("1", amount_per="new_share"), "event.amount_per"),
        (split(1, 1), "event.shares_after"),
        (split(0, 1), "event.shares_before"),
        (split(1, 10, "reverse_split"), "event.shares_after"),
        (split(10, 1, "bonus_issue"), "event.shares_after"),
        (split(1, 2) | {"amount": "1"}, "event.amount"),
        (rights(0, 4, "30"), "event.new_shares"),
        (rights(1, 0, "30"), "event.per_held"),
        (rights(1, 4, "-1"), "event.subscription_price"),
        (takeover(1, 0), "event.shares_after"),
        (takeover(1, 2, cash="-1"), "event.cash"),
        (tender(5, 5, "48"), "event.tendered"),
        (tender(1, 5, "200"), "event.tender_price"),
        (spin_off("ratio", 4, 1), "prices.spun_off_close"),
        (spin_off("basket", 1, 1), "event.method"),
        (spin_off("package"), "event.new_shares"),
        (spin_off("package", 1), "event.per_held"),
        (spin_off("package", 1, 1, A=(1, 1)), "event.new_shares"),
        (spin_off("ratio", **{str(n): (1, 1) for n in range(2000)}), "event.components"),
        (by_ratio("0"), "event.ratio"),
        (by_ratio("0.5") | {"reason": " "}, "event.reason"),
        ({"type": "no_adjustment"}, "event.reason"),
        ({"type": "name_change"}, "event.new_name"),
    ],
)
def test_impossible_terms(event, field):
    assert refused(event, close="40", prices={"spun_off_close": "10"}).startswith(f"{field}: ")


@pytest.mark.parametrize(
    ("event", "prices", "name"),
    [
        (rights(1, 4, "30"), {}, "close"),
        (tender(1, 5, "48"), {}, "close"),
        (takeover(1, 2, cash="1"), {"close": "40"}, "bidder_close"),
        (spin_off("ratio", 1, 1), {"close": "40"}, "spun_off_close"),
        (spin_off("package_to_ratio", 1, 1), {"spun_off_close": "4"}, "close"),
        (spin_off("ratio", A=(1, 1)), {"close": "40"}, "component_closes.A"),
        (dividend("1", currency="GBX"), {"close": "40"}, "fx_rate"),
        ({"type": "delisting", "valuation": "intrinsic"}, {}, "close"),
    ],
)
def test_a_missing_price(event, prices, name):
    assert refused(event, prices=prices).startswith(f"prices.{name}: is missing")


@pytest.mark.parametrize(
    ("products", "name"),
    [
        ([options(option(), option(strike="44"))], "series id A-1"),
        ([options(), futures(future("A-1"))], "series id A-1"),
        ([options(), futures(code="OPT")], "product code OPT"),
        ([options(new_code="FUT"), futures()], "product code FUT"),
        ([futures(successor={"code": "FUT", "standard_lot": 100})], "product code FUT"),
        ([options(package=[{"share": "A", "quantity": 1}] * 2)], "package component A"),
    ],
)
def test_a_duplicate(products, name):
    assert refused(split(1, 2), *products).startswith(f"{name}: is a duplicate")


def test_a_company_spun_off_twice():
    event = spin_off("package", A=(1, 1))

    assert "twice" in refused(event | {"components": event["components"] * 2})


@pytest.mark.parametrize(
    ("event", "product", "words"),
    [
        (split(1, 10**9), options(), "shares_after, rounds to zero"),
        (dividend("39.9999999999"), options(), "amount) / close, rounds to zero"),
        (split("1e11", "1e-11", "reverse_split"), options(), "shares_after, is too large"),
        (by_ratio("1000"), options(), "series A-1: its lot of 100 rounds to zero"),
        (
            by_ratio("0.000001"),
            futures(),
            "series F-1: its settlement_price of 40.1000 rounds to zero",
        ),
        (
            by_ratio("100"),
            options(option(strike="1e11")),
            "series A-1: its strike of 100000000000 grows",
        ),
        (
            by_ratio("0.01"),
            futures(future(lot="1e11")),
            "series F-1: its lot of 100000000000 grows",
        ),
    ],
)
def test_a_result_that_vanishes_or_explodes(event, product, words):
    assert words in refused(event, product, close="40", rulebook="eurex-2025")


def test_a_last_cum_day_that_is_not_before_the_effective_date():
    dates = {"last_cum_day": "2030-01-02", "effective_date": "2030-01-02"}

    assert refused(split(1, 2), **dates).startswith("last_cum_day")


def test_one_mistake_in_many_series_fits_on_a_screen():
    series = [option(f"A-{n}", lot="1,5") for n in range(500)]

    *shown, last = refused(split(1, 2), options(*series)).splitlines()

    assert (len(shown), last) == (20, "and 480 more")
