"""What is accepted as a request, and what is not JSON at all."""

import json
import time
from decimal import Decimal

import pytest
from pydantic import ValidationError

from caops.engine.parsing import parse_request, read_request
from caops.engine.refusal import Refusal
from caops.engine.request import Product
from tests.engine.examples import (
    answer,
    by_ratio,
    column,
    dividend,
    future,
    futures,
    option,
    options,
    refusal_of,
    request,
    result_of,
    rights,
    split,
)

REQUEST = request(dividend("2.00"), options(option("Ä-1")), close="40.00")
TEXT = json.dumps(REQUEST, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_unicode_encoding_is_read(encoding):
    assert column(answer(TEXT.encode(encoding)), "id") == ["Ä-1"]


def test_text_may_still_have_its_byte_order_mark():
    assert answer("\N{BYTE ORDER MARK}" + TEXT)["ratio"] == "0.95000000"


def test_a_code_page_is_not_guessed():
    assert "save it as UTF-8" in refusal_of(TEXT.encode("cp1252"))


def test_a_json_number_is_read_as_its_digits():
    # The nearest float is that of 0.123456785, which would round up.
    source = json.dumps(request(by_ratio("?"))).replace('"?"', "0.12345678499999999999999")

    assert answer(source)["ratio"] == "0.12345678"


def test_a_float_from_python_is_refused():
    with pytest.raises(Refusal, match="amount"):
        parse_request(request(dividend(0.1)))


@pytest.mark.parametrize("close", [40, 40.0, "40", "40.", "+40", "040.000", "4e1", "4E+1"])
def test_the_ways_to_write_a_number(close):
    assert result_of(dividend("2"), close=close)["ratio"] == "0.95000000"


def test_a_whole_number_may_be_a_string():
    product = options(option(version="2", open_interest="25"), strike_decimals="2")

    assert column(result_of(split("1", "2"), product), "version") == [3]


def test_equal_numbers_keep_their_own_spelling():
    event = {"type": "name_change", "new_name": "Muster SE"}
    lots = ["100", "100.0", 100, "100.00"]
    product = futures(*(future(f"F{at}", lot=lot) for at, lot in enumerate(lots)))
    source = json.dumps(request(event, product))

    for text in source, source.replace('"100.0"', "100.0").replace('"100.00"', "100.00"):
        assert column(answer(text), "lot") == ["100", "100.0", "100", "100.00"]


def test_true_is_not_taken_for_a_1_that_came_before_it():
    product = options(option("A", version=1), option("B", version=True))

    assert "(series B): must be a finite" in refusal_of(json.dumps(request(split(1, 2), product)))


def test_a_result_never_has_an_exponent():
    event = {"type": "name_change", "new_name": "Muster SE"}

    assert column(result_of(event, futures(future(lot="1e3"))), "lot") == ["1000"]
    assert result_of(by_ratio("1e-8"))["ratio"] == "0.00000001"


@pytest.mark.parametrize(
    "prices", [{}, {"prices": {}}, {"prices": None}, {"prices": {"close": None}}]
)
def test_a_request_that_needs_no_prices_need_give_none(prices):
    data = {"rulebook": "eurex-2010", "currency": "EUR", "event": split(1, 2), "products": []}

    assert answer(data | prices)["ratio"] == "0.50000000"


def test_null_is_the_same_as_leaving_an_optional_field_out():
    nulls = dict.fromkeys(["open_interest", "settlement_price", "lepo"])
    product = options(option() | nulls) | dict.fromkeys(["price_decimals", "only_if_open_interest"])
    event = rights(1, 4, "30", dividend_disadvantage=None)

    assert column(result_of(event, product, close="40"), "strike") == ["38.00"]


def test_a_future_may_come_from_the_same_table_as_options():
    series = future() | {"put_call": None, "strike": None, "version": 0, "lepo": False}

    result = result_of(split(1, 2), futures(series, strike_decimals=2))

    assert column(result, "reference_price") == ["20.0500"]


@pytest.mark.parametrize(
    "source",
    ["", "{", TEXT[:-1] + ",}", TEXT + TEXT, "[]", "null", "42", b"\xff\x00\xfe", "[" * 100_000],
    ids=lambda source: ascii(source[-8:]),
)
def test_what_is_not_one_json_object_is_refused(source):
    assert refusal_of(source).startswith("request: ")


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "1e" + "9" * 30])
def test_a_bare_number_that_is_not_finite_is_refused_by_its_field(number):
    assert refusal_of(TEXT.replace('"2.00"', number)).startswith("event.amount: ")


def test_a_field_given_twice_is_refused():
    source = TEXT.replace('"amount": "2.00"', '"amount": "2.00", "amount": "0.20"')

    assert refusal_of(source).startswith("amount: is a duplicate")


@pytest.mark.parametrize(
    "amount",
    [
        "9" * 100_000,
        '"' + "9" * 50_000 + 'x"',
        "{" + "".join(f'"{n}": 1, ' for n in range(50_000)) + '"49999": 1}',
    ],
    ids=["digits", "almost a number", "repeated key"],
)
def test_a_huge_value_is_refused_quickly(amount):
    start = time.process_time()

    refusal_of(TEXT.replace('"2.00"', amount))

    assert time.process_time() - start < 3


def test_series_that_are_equal_by_value_keep_their_own_digits():
    lots = ["100", "100.0", 100, Decimal("100.00"), Decimal("100.000")]
    series = [{"id": str(n), "expiry": "2030-03-15", "lot": lot} for n, lot in enumerate(lots)]

    def read(rows):
        product = Product(code="F", kind="future", price_decimals=2, series=rows)
        return [str(each.lot) for each in product.series]

    assert read(series) == ["100", "100.0", "100", "100.00", "100.000"]
    assert read(series[3:]) == ["100.00", "100.000"]
    with pytest.raises(ValidationError, match=r"series\.1\.lot"):
        read([series[0] | {"lot": 1}, series[1] | {"lot": True}])


def test_a_colon_in_a_text_neither_is_a_repeat_nor_hides_one():
    source = json.dumps(request(dividend("2.00"), options(), close="40.00") | {"share": "a:b"})

    assert read_request(source).share == "a:b"
    assert "duplicate" in refusal_of(source.replace('"a:b"', '"a:b", "share": "c"'))
