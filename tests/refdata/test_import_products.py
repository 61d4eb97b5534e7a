import pytest

from caops.refdata import reader
from caops.refdata.importing import Outcome
from caops.refdata.models import Product
from tests.desk import made_up_isin
from tests.imports import adjust, found, load, refusal


def row(code, kind="future", lot=100, isin=None, **given):
    cells = {"code": code, "isin": isin or made_up_isin(0), "kind": kind, "standard_lot": lot}
    return ",".join(str((cells | given).get(name, "")) for name in reader.PRODUCTS.names)


def test_new_products_are_added_once(desk):
    option = row("NEW", "option", 10, strike_decimals=0, flexible="no", exercise_style="european")
    rows = option, option, row("NEWF", strike_decimals=2, settlement="cash")
    assert load(desk.administrator, "products", *rows).summary == "2 new products"
    new, future = Product.objects.filter(code__startswith="NEW")
    assert (new.standard_lot, new.strike_decimals, new.exercise_style) == (10, 0, "european")
    assert (future.share, future.strike_decimals, future.settlement) == (desk.share, None, "cash")
    assert not load(desk.operator, "products", *rows).summary


def test_a_dividend_future_is_settled_in_cash_without_being_told(desk):
    load(desk.operator, "products", row("DIV", "dividend_future"))
    assert Product.objects.get(code="DIV").settlement == "cash"


def test_a_stated_value_changes_a_product_and_a_blank_does_not(desk):
    stored = load(desk.operator, "products", row("FUT", price_decimals=2))
    assert found(stored, Outcome.CHANGED) == [(2, "price_decimals", "2", "4")]
    desk.future.refresh_from_db()
    assert (desk.future.price_decimals, desk.future.settlement) == (2, "cash")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (row("NEW", "option"), "strike_decimals: will not do. An option needs the decimals"),
        (row("NEW", "dividend_future", settlement="physical"), "always settled in cash"),
        (row("A-B"), "code: 'A-B' will not do. Use capital letters"),
        (row("NEW", isin=made_up_isin(77)), "is not a share of the desk"),
    ],
)
def test_what_the_form_refuses_stops_the_file(desk, bad, message):
    assert message in refusal(desk.operator, "products", row("GOOD"), bad)
    assert Product.objects.count() == 2


def test_a_products_share_and_kind_are_never_overwritten(desk):
    other = desk.add_share("Beta AG")
    stored = load(desk.operator, "products", row("OPT"), row("FUT", isin=other.isin))
    assert [column for _, column, *_ in found(stored, Outcome.BREAK)] == ["kind", "isin"]
    assert not stored.summary


def test_an_old_file_undoes_no_renaming_and_no_successors_lot(desk):
    adjust(desk, OPT={"new_code": "OPX"}, FUT={"successor_code": "FUG", "successor_lot": 1000})
    stored = load(desk.operator, "products", row("OPT", "option", strike_decimals=2), row("FUG"))
    assert found(stored, Outcome.BREAK) == [
        (2, "code", "OPT", "OPX"),
        (3, "standard_lot", "100", "1000"),
    ]
    assert not stored.summary


def test_with_several_markets_a_new_product_needs_its_market_named(desk):
    other = desk.add_market("OTH")
    assert load(desk.operator, "products", row("FUT")).markets == ["Tst"]
    with pytest.raises(reader.Question):
        load(desk.operator, "products", row("FUT"), row("NEW"))
    load(desk.operator, "products", row("NEW"), market=other)
    assert other.products.get().code == "NEW"
