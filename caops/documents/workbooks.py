"""A notice's tables as a workbook. Each figure is shown with the decimals that it has."""

import io
import json
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from functools import cache

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from caops.documents.data_files import COLUMN_TYPES

Rows = list[list[str]]  # the first has the columns' names

# A spreadsheet keeps a number as a float, and shows no more digits of it than these.
_SAFE_DIGITS = 15
_DAY_ZERO = date(1899, 12, 30)


def workbook(head: Mapping[str, object], tables: Mapping[str, Rows], issued_on: date) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as book:
        title = f"{head['number']}: {head['company']}"
        created = datetime.combine(issued_on, time())
        book.set_properties({"title": title, "author": head["exchange"], "created": created})
        writer = _Writer(book)
        for name, rows in tables.items():
            writer.table(book.add_worksheet(name.title(), _TableSheet), rows)
        writer.facts(book.add_worksheet("Notice"), head)
    return output.getvalue()


class _TableSheet(Worksheet):  # type: ignore[misc]
    """XlsxWriter spells each cell by itself, which takes as long as laying the PDF out.

    A column repeats a few values, so here each is spelled once. This relies on its private methods.
    """

    columns: list[list[str]]  # each cell's XML after its address, or nothing if it is blank

    def _write_rows(self) -> None:
        letters = [xl_col_to_name(at) for at in range(len(self.columns))]
        for number, cells in enumerate(zip(*self.columns, strict=True), start=1):
            pairs = zip(letters, cells, strict=True)
            row = "".join([f'<c r="{letter}{number}"{cell}' for letter, cell in pairs if cell])
            self.fh.write(f'<row r="{number}">{row}</row>')


class _Writer:
    """It writes no formula or link, so nothing that a user typed can turn into one."""

    def __init__(self, book: Workbook) -> None:
        self._strings = book.str_table
        self._bold = book.add_format({"bold": True})
        self._shown_as = cache(lambda code: book.add_format({"num_format": code}))

    def facts(self, sheet: Worksheet, head: Mapping[str, object]) -> None:
        sheet.set_column(0, 0, 16)
        sheet.set_column(1, 1, 48)
        for number, (name, value) in enumerate(head.items()):
            sheet.write_string(number, 0, name, self._bold)
            text = value if isinstance(value, str) else json.dumps(value)
            sheet.write_string(number, 1, text, self._shown_as("@"))

    def table(self, sheet: _TableSheet, rows: Rows) -> None:
        sheet.columns = []
        for at, (name, *texts) in enumerate(zip(*rows, strict=True)):
            sheet.set_column(at, at, max(map(len, [name, *texts])) + 4)
            sheet.columns.append(self._column(name, texts))
        for corner in ((0, 0), (len(rows) - 1, len(rows[0]) - 1)):
            sheet._check_dimensions(*corner)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)

    def _column(self, name: str, texts: Sequence[str]) -> list[str]:
        heading = self._text(name, self._bold._get_xf_index())
        cells = {text: self._cell(text, COLUMN_TYPES[name]) for text in dict.fromkeys(texts)}
        return [heading, *map(cells.__getitem__, texts)]

    def _cell(self, text: str, kind: type) -> str:
        if not text:
            return ""
        if kind is date:
            code, text = "yyyy-mm-dd", str((date.fromisoformat(text) - _DAY_ZERO).days)
        elif kind is str or len(text.replace(".", "").strip("-0")) > _SAFE_DIGITS:
            return self._text(text, self._shown_as("@")._get_xf_index())
        else:
            decimals = len(text.partition(".")[2])
            code = f"0.{'0' * decimals}" if decimals else "0"
        return f' s="{self._shown_as(code)._get_xf_index()}"><v>{text}</v></c>'

    def _text(self, text: str, style: int) -> str:
        return f' s="{style}" t="s"><v>{self._strings._get_shared_string_index(text)}</v></c>'
