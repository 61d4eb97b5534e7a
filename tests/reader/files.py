"""Files for the reader's tests."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from caops.refdata.reader import Options, Question, Refusal, read

SAMPLES = Path(__file__).parent / "samples"
CLEAN = (SAMPLES / "series.csv").read_text()
ISIN = "DE0007164600"
RELATIONS = "xl/_rels/workbook.xml.rels"
SHEET = "xl/worksheets/sheet1.xml"

_CALL = dict(
    zip(
        CLEAN.splitlines()[0].split(","),
        ["2026-12-17", "MUE", "004711", "2027-03-19", "C", "96", "0", "100", "12", "5"],
        strict=True,
    )
)


def series_cells(*rows):
    """Headings, and an ordinary call for each dict of changes."""
    ordinary = (_CALL | {"series_id": f"S{number}"} | row for number, row in enumerate(rows))
    return [list(_CALL), *(list(row.values()) for row in ordinary)]


def series_text(*rows, separator=";"):
    return "".join(separator.join(cells) + "\n" for cells in series_cells(*rows))


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(data, part, change):
    """The workbook with one part passed through `change`."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file.getvalue()


def rows_of(content, layout, **options):
    return list(read(content, layout, Options(**options)))


def refusal(content, layout, **options):
    with pytest.raises(Refusal) as caught:
        read(content, layout, Options(**options))
    return caught.value


def question(content, layout, **options):
    with pytest.raises(Question) as caught:
        read(content, layout, Options(**options))
    return caught.value


def places(refused):
    return [(problem.line, problem.column, problem.value) for problem in refused.problems]
