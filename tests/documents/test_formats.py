"""CSV, JSON, XLSX and PDF say the same, each as a real reader finds it."""

import csv
import hashlib
import io
import json
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pypdf
import pytest

from caops.actions.corrections import open_correction
from caops.documents.exports import exports
from caops.documents.html import Imprint
from caops.notices.file_names import file_name
from caops.notices.models import Notice
from tests import states
from tests.desk import DIVIDEND, made_up_isin
from tests.screens import Screen

DOCUMENT = {"exchange": "Test Exchange", "title": "=1+1", "is_specimen": False}
IMPRINT = Imprint("001/25", date(2025, 5, 14))


def download(notice, suffix):
    response = Screen().client.get(f"/notices/{notice.slug}.{suffix}")
    assert response["ETag"] == f'"{hashlib.sha256(response.content).hexdigest()}"'
    return response.content


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


def json_rows(content, table):
    rows = json.loads(content)[table]
    return [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]


def shown(cell):
    """As a spreadsheet displays it."""
    if isinstance(cell.value, datetime):
        return cell.value.date().isoformat()
    if isinstance(cell.value, int | float):
        decimals = len(cell.number_format.partition(".")[2])
        assert -Decimal(repr(cell.value)).normalize().as_tuple().exponent <= decimals
        return f"{Decimal(repr(cell.value)):.{decimals}f}"
    return cell.value or ""


def sheet_rows(content, name):
    head, *rows = openpyxl.load_workbook(io.BytesIO(content))[name].iter_rows()
    return [{h.value: shown(cell) for h, cell in zip(head, row, strict=True)} for row in rows]


def final_of(desk, terms=DIVIDEND, **choices):
    return states.published(desk, terms, **choices)


@pytest.mark.real_pdfs
def test_every_format_of_a_final_notice_and_its_correction_has_the_same_figures(db):
    desk = states.new_desk("euronext")
    desk.add_series(desk.option, "004711", "C", "33.33", lot="101")
    desk.settle(**{"004711": ("17.10", 3)})
    final = final_of(desk)
    open_correction(operator=desk.operator, step=final.step, reason={"en": "A wrong close."})
    desk.close("40.00")
    correction = desk.publish(final.action)

    # 17.10 × (105 × 0.96 − 101), then 17.10 × (106 × 0.95 − 101).
    for notice, payment in ((final, "-3.4200"), (correction, "-5.1300")):
        rows = csv_rows(download(notice, "csv"))
        assert (len(rows), rows[0]["series_id"], rows[0]["equalisation"]) == (4, "004711", payment)
        assert json_rows(download(notice, "json"), "series") == rows
        assert sheet_rows(download(notice, "xlsx"), "Series") == rows
        head = json.loads(download(notice, "json"))
        assert (head["number"], head["kind"]) == (notice.number, notice.kind)

        pdf = pypdf.PdfReader(io.BytesIO(download(notice, "pdf")))
        assert csv_rows(pdf.attachments[f"{notice.slug}.csv"][0]) == rows
        text = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
        for row in rows:
            assert f"Ratio {row['ratio']}" in text
            if row["put_call"]:
                names = ("old_strike", "new_strike", "old_lot", "new_lot")
                names += ("settlement_price", "equalisation")
            else:
                names = ("old_lot", "new_lot", "settlement_price", "reference_price")
            assert " ".join(row[name] for name in names) in text

    differences = csv_rows(download(correction, "differences.csv"))
    assert ["OPT", "C40", "strike", "38.40", "38.00"] in [[*row.values()] for row in differences]
    assert json_rows(download(correction, "json"), "differences") == differences
    assert sheet_rows(download(correction, "xlsx"), "Differences") == differences


def test_the_signed_content_gives_the_stored_bytes_again(desk):
    final = final_of(desk)
    signed = final.content.data

    made = exports(
        signed["files"], signed["documents"]["en"], Imprint(final.number, final.issued_on)
    )

    assert made == {suffix: download(final, suffix) for suffix in ("json", "xlsx")}
    book = openpyxl.load_workbook(io.BytesIO(made["xlsx"]))
    assert book.properties.created == book.properties.modified
    assert book.properties.created == datetime.combine(final.issued_on, datetime.min.time())


def test_a_preview_has_no_figures_to_export(desk):
    suffixes = states.announced(desk).notices.get().files.values_list("suffix", flat=True)

    assert set(suffixes) == {"en.html", "en.pdf"}


@pytest.mark.parametrize("text", ["004711", "1E5", "1-2", "=1+1", "@A1", "-5", "http://a.example"])
def test_text_stays_text_in_a_spreadsheet(text):
    made = exports({"csv": f"series_id\r\n{text}\r\n"}, DOCUMENT, IMPRINT)

    book = openpyxl.load_workbook(io.BytesIO(made["xlsx"]))
    cell = book["Series"]["A2"]
    assert (cell.value, cell.data_type, cell.number_format) == (text, "s", "@")
    assert (book["Notice"]["B6"].value, book["Notice"]["B6"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("figure", "data_type"),
    [
        *[(each, "n") for each in ("-0.0025", "9.95", "0.00", "0.00000001", "1234567.12345678")],
        *[(each, "s") for each in ("12345678.12345678", "-0.1234567890123456789")],
    ],
)
def test_a_figure_is_a_number_unless_a_float_would_lose_a_digit(figure, data_type):
    made = exports({"csv": f"equalisation\r\n{figure}\r\n"}, DOCUMENT, IMPRINT)

    cell = openpyxl.load_workbook(io.BytesIO(made["xlsx"]))["Series"]["A2"]
    assert (shown(cell), cell.data_type) == (figure, data_type)
    assert json.loads(made["json"])["series"] == [{"equalisation": figure}]


ALPHA, BETA, NEW = (made_up_isin(number) for number in (0, 1, 99))
UNDERLYINGS = {
    "new ISIN": (DIVIDEND | {"new_isin": NEW}, NEW, ""),
    "takeover": (
        {"type": "takeover", "shares_before": "1", "shares_after": "2", "bidder": BETA},
        *(BETA, ""),
    ),
    "package": (
        {"type": "spin_off", "method": "package"}
        | {"components": [{"share": BETA, "new_shares": "1", "per_held": "4"}]},
        *("", f"{ALPHA}:1 {BETA}:0.25"),
    ),
}


@pytest.mark.parametrize(("terms", "isin", "package"), UNDERLYINGS.values(), ids=UNDERLYINGS)
def test_a_row_says_what_the_contract_is_on(desk, terms, isin, package):
    desk.add_share("Beta AG")

    row = csv_rows(download(final_of(desk, terms), "csv"))[0]

    assert (row["old_isin"], row["old_package"]) == (ALPHA, "")
    assert (row["new_isin"], row["new_package"]) == (isin, package)


@pytest.mark.parametrize(
    ("company", "part"),
    [
        ("Große Müller: Søn A/S", "_grosse-muller-son-as"),
        ("株式会社", ""),
        ("A" * 99, "_" + "a" * 40),
    ],
)
def test_a_download_is_named_for_market_number_company_and_kind(company, part):
    notice = Notice(slug="fra-1-25", title=f"{company}: split", kind="final")

    assert file_name(notice, "de.pdf") == f"fra-1-25{part}_final.de.pdf"
