"""The signed CSV files as JSON and as a workbook.

Both are made at publication, from the signed content and the imprint alone. The same two always
give the same bytes, so a signature on the CSV covers them.
"""

import csv
import io
import json
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from caops.collector import collector_paused
from caops.documents.data_files import COLUMN_TYPES, LAYOUT_VERSION
from caops.documents.html import Imprint

Rows = list[list[str]]  # the first has the columns' names

_TABLES = {"csv": "series", "differences.csv": "differences"}
# A spreadsheet keeps a number as a float, and shows no more digits of it than these.
_SAFE_DIGITS = 15


@collector_paused()
def exports(
    files: Mapping[str, str], document: Mapping[str, Any], imprint: Imprint
) -> dict[str, bytes]:
    """By suffix. Only a final notice or a correction has any."""
    if "csv" not in files:
        return {}
    tables = {
        name: list(csv.reader(io.StringIO(files[suffix], newline="")))
        for suffix, name in _TABLES.items()
        if suffix in files
    }
    head = {
        "layout_version": LAYOUT_VERSION,
        "exchange": document["exchange"],
        "number": imprint.number,
        "kind": "correction" if "differences" in tables else "final",
        "issued_on": imprint.issued_on.isoformat(),
        "company": document["title"],
        "specimen": document["is_specimen"],
    }
    return {"json": _json(head, tables), "xlsx": _workbook(head, tables, imprint.issued_on)}


def _json(head: Mapping[str, object], tables: Mapping[str, Rows]) -> bytes:
    def value(column: str, text: str) -> str | int | None:
        return int(text) if text and COLUMN_TYPES[column] is int else text or None

    records = {
        name: [{c: value(c, text) for c, text in zip(columns, row, strict=True)} for row in rows]
        for name, (columns, *rows) in tables.items()
    }
    return json.dumps({**head, **records}, ensure_ascii=False).encode()


def _workbook(head: Mapping[str, object], tables: Mapping[str, Rows], issued_on: date) -> bytes:
    output = io.BytesIO()
    # Nothing that a user typed may turn into a formula or a link.
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(output, options) as book:
        title = f"{head['number']}: {head['company']}"
        created = datetime.combine(issued_on, time())
        book.set_properties({"title": title, "author": head["exchange"], "created": created})
        writer = _Writer(book)
        for name, rows in tables.items():
            writer.table(book.add_worksheet(name.title()), rows)
        writer.facts(book.add_worksheet("Notice"), head)
    return output.getvalue()


class _Writer:
    def __init__(self, book: Workbook) -> None:
        self.bold: Format = book.add_format({"bold": True})
        self.shown_as = cache(lambda code: book.add_format({"num_format": code}))

    def facts(self, sheet: Worksheet, head: Mapping[str, object]) -> None:
        sheet.set_column(0, 0, 16)
        sheet.set_column(1, 1, 48)
        for number, (name, value) in enumerate(head.items()):
            sheet.write_string(number, 0, name, self.bold)
            text = value if isinstance(value, str) else json.dumps(value)
            sheet.write_string(number, 1, text, self.shown_as("@"))

    def table(self, sheet: Worksheet, rows: Rows) -> None:
        for column, (name, *cells) in enumerate(zip(*rows, strict=True)):
            sheet.set_column(column, column, max(map(len, [name, *cells])) + 4)
            sheet.write_string(0, column, name, self.bold)
            for number, text in enumerate(cells, start=1):
                if text:
                    self._cell(sheet, number, column, text, COLUMN_TYPES[name])
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)

    def _cell(self, sheet: Worksheet, row: int, column: int, text: str, kind: type) -> None:
        if kind is date:
            sheet.write_datetime(row, column, date.fromisoformat(text), self.shown_as("yyyy-mm-dd"))
        elif kind is str or len(text.replace(".", "").strip("-0")) > _SAFE_DIGITS:
            sheet.write_string(row, column, text, self.shown_as("@"))
        else:
            decimals = len(text.partition(".")[2])
            code = f"0.{'0' * decimals}" if decimals else "0"
            sheet.write_number(row, column, Decimal(text), self.shown_as(code))
