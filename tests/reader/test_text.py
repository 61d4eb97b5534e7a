import pytest

from caops.refdata import reader
from caops.refdata.reader import CLOSES, SERIES

from .files import CLEAN, ISIN, SAMPLES, places, question, refusal, rows_of, series_text

HEADINGS, *ROWS = CLEAN.splitlines(keepends=True)


def cleaned(content, **options):
    return reader.clean_csv(SERIES, rows_of(content, SERIES, **options))


def test_it_says_what_it_understood():
    table = reader.read((SAMPLES / "series-excel-de.csv").read_bytes(), SERIES)
    seen = table.understood
    assert (seen.encoding, seen.separator, seen.header_line) == ("windows-1252", ";", 3)
    assert (seen.decimal_mark, seen.date_order) == ("comma", "dmy")
    assert seen.headings["Kontraktgröße"] == "lot"
    assert [row.line for row in table] == [4, 5, 6, 7, 8, 9]


def test_ignored_columns_are_named_and_empty_rows_are_counted():
    table = reader.read((SAMPLES / "series-unicode.txt").read_bytes(), SERIES)
    assert table.understood.ignored == ("Comment",)
    assert [row.line for row in table] == [2, 3, 4, 5, 7, 8]


@pytest.mark.parametrize(
    "text",
    [
        "sep=~\r\n" + CLEAN.replace(",", "~"),
        '"Müller" AG\nDate,17.12.2026\n\n' + CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",", " | "),
        "".join([HEADINGS, *ROWS[:2], HEADINGS, *ROWS[2:]]),
    ],
)
def test_ordinary_untidiness(text):
    assert cleaned(text) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32"])
def test_wide_encodings(encoding):
    assert cleaned(CLEAN.encode(encoding)) == CLEAN


def test_another_code_page_is_asked_about():
    data = series_text({"product": "ГАЗПРОМ"}).encode("cp1251")
    assert question(data, SERIES).option == "encoding"
    assert rows_of(data, SERIES, encoding="windows-1251")[0].product == "ГАЗПРОМ"


def test_an_unquoted_decimal_comma_is_not_read_as_two_cells():
    assert places(refusal(CLEAN.replace("12.35", "12,35"), SERIES)) == [(2, "", "1250")]
    assert question(CLEAN.replace("12.35,1250", "12,35,"), SERIES).option == "uneven_rows"


def test_a_file_cut_short_is_not_read_unasked():
    assert question(CLEAN.removesuffix("25,40\n"), SERIES).option == "uneven_rows"


def test_blank_last_cells_may_be_left_off_on_request():
    assert cleaned(CLEAN.replace(",,\n", "\n"), uneven_rows="accept") == CLEAN


@pytest.mark.parametrize("last", ["", 'x"'])
def test_a_stray_quotation_mark_does_not_swallow_rows(last):
    text = f'date,isin,close,note\n2026-12-16,{ISIN},1,"x\n2026-12-17,{ISIN},2,{last}\n'
    assert places(refusal(text, CLOSES)) == [(2, "", "")]


def test_a_cell_of_two_lines_keeps_the_line_numbers_true():
    text = f'date,isin,close,note\n2026-12-16,{ISIN},1,"a\nb"\n,,,c\n2026-12-17,{ISIN},2,\n'
    assert [row.line for row in rows_of(text, CLOSES)] == [2, 5]


def test_a_row_above_the_headings_is_not_taken_for_a_title():
    assert places(refusal("".join([ROWS[0], HEADINGS, *ROWS[1:]]), SERIES)) == [(1, "", "")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (HEADINGS, "no rows"),
        ("".join(ROWS), "No line of headings"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("ü".encode() + "ü".encode("cp1252"), "mixes"),
        (CLEAN + "x" * 200_000, "longer than"),
        (HEADINGS.strip() + ",x" * 1000, "columns"),
    ],
    ids=range(7),
)
def test_what_is_not_a_table_is_refused(content, message):
    assert message in refusal(content, SERIES).message


@pytest.mark.parametrize("limit", ["body.MAX_ROWS", "reading.MAX_FILE_BYTES"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(f"caops.refdata.reader.{limit}", 5)
    assert "Split it" in refusal(CLEAN, SERIES).message
