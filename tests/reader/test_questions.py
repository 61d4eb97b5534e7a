from datetime import date
from decimal import Decimal

import pytest

from caops.refdata.reader import CLOSES, SERIES, SETTLEMENTS

from .files import CLEAN, ISIN, places, question, refusal, rows_of, series_text


def test_an_unsettled_number_is_asked_about():
    text = series_text({"strike": "1,250"})
    asked = question(text, SERIES)
    assert asked.option == "decimal_mark"
    assert "'1,250' in column strike, line 2" in asked.message
    assert asked.answers == (
        ("point", "decimal point: 1,250 is 1250"),
        ("comma", "decimal comma: 1,250 is 1.25"),
    )
    assert rows_of(text, SERIES, decimal_mark="comma")[0].strike == Decimal("1.25")


@pytest.mark.parametrize(
    ("evidence", "strike"),
    [({"lot": "101,1552"}, "1.25"), ({"lot": "0.5"}, "1250"), ({"open_interest": "1,001"}, "1250")],
)
def test_any_cell_settles_the_decimal_mark_for_the_file(evidence, strike):
    assert rows_of(series_text({"strike": "1,250"}, evidence), SERIES)[0].strike == Decimal(strike)


def test_a_value_in_the_other_form_is_a_bad_row():
    text = series_text({"strike": "1.5"}, {"strike": "2,5"}, {"strike": "3,5"})
    assert places(refusal(text, SERIES)) == [(2, "strike", "1.5")]


def test_an_option_does_not_override_what_the_file_proves():
    assert refusal(series_text({"strike": "1,5"}), SERIES, decimal_mark="point").problems


def test_only_the_clean_form_is_known_to_have_a_decimal_point():
    clean = series_text({"strike": "2.125"}, separator=",")
    assert rows_of(clean, SERIES)[0].strike == Decimal("2.125")
    for old, new in [(",", ";"), ("strike", "Basispreis"), ("2.125", "1.040")]:
        assert question(clean.replace(old, new), SERIES).option == "decimal_mark"


def test_any_date_settles_the_order_for_the_file():
    text = series_text({"date": "12/17/2026", "expiry": "03/04/2027"})
    assert rows_of(text, SERIES)[0].expiry == date(2027, 3, 4)


def test_a_date_in_the_other_order_is_a_bad_row():
    text = series_text(*({"expiry": day} for day in ["19/03/2027", "18/06/2027", "12/17/2027"]))
    assert places(refusal(text, SERIES)) == [(4, "expiry", "12/17/2027")]


def test_a_short_year_may_come_first():
    asked = question(series_text({"expiry": "27/03/19"}), SERIES)
    assert [answer.value for answer in asked.answers] == ["dmy", "ymd"]


@pytest.mark.parametrize(("text", "day"), [("03.04.2027", 3), ("04/04/2027", 4)])
def test_no_question_where_there_is_no_doubt(text, day):
    assert rows_of(series_text({"expiry": text}), SERIES)[0].expiry == date(2027, 4, day)


def test_unknown_headings_are_mapped():
    text = f"Closes\nWhen,Share,Px\n2026-12-17,{ISIN},8.2"
    asked = question(text, CLOSES)
    assert asked.mapping == {"When": None, "Share": None, "Px": None}
    assert asked.unsettled == ("date", "isin", "close")
    remembered = {"when": "date", "Share": "isin", "PX": "close", "From another file": "kind"}
    assert rows_of(text, CLOSES, headings=remembered)[0].close == Decimal("8.2")


def test_a_mapping_must_name_a_column():
    assert "no column 'size'" in refusal(CLEAN, SERIES, headings={"lot": "size"}).message


def test_two_headings_for_one_column():
    text = f"date,isin,Price,Close\n2026-12-17,{ISIN},1,2"
    assert question(text, CLOSES).unsettled == ("close",)
    assert rows_of(text, CLOSES, headings={"Close": "close"})[0].close == 2
    assert "twice" in refusal(text.replace("Price", "close"), CLOSES).message


def test_a_misspelt_optional_heading_is_not_dropped_unasked():
    text = CLEAN.replace("open_interest", "Open intrest")
    assert question(text, SERIES).unsettled == ("open_interest",)
    assert rows_of(text, SERIES, headings={"Open intrest": None})[0].open_interest is None


@pytest.mark.parametrize(("cell", "column"), [("Indicative", "kind"), ("GBp", "currency")])
def test_an_unknown_column_that_changes_a_close_is_not_dropped_unasked(cell, column):
    text = f"date,isin,close,Flag\n2026-12-17,{ISIN},8.2,{cell}"
    assert question(text, CLOSES).unsettled == (column,)


def test_settlements_need_both_figures_as_columns():
    text = "date,product,series_id,settlement_price\n2026-12-17,MUE,01,1"
    assert question(text, SETTLEMENTS).unsettled == ("open_interest",)
