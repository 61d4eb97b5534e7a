"""An XLSX workbook: which sheets it has, and what their cells refer to.

It is streamed here because the libraries that load a sheet whole read #N/A as blank, drop the
zeros of a 000000 format, and allocate the sheet's full extent however few cells it has.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import partial

from .cells import CellSource, Line, Merge
from .dates import EXCEL_EPOCH, EXCEL_MAC_EPOCH
from .errors import FileRefusal
from .limits import MAX_SHARED_TEXT_BYTES, MAX_SHARED_TEXTS, MAX_SHEETS, MAX_UNPACKED_BYTES
from .sheet import Book, Sheet, Style, TextHandler
from .zipped_xml import Archive, Handler

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_TRUE = ("1", "true")

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_LONGEST_FORMAT = 255


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def workbook_sources(data: bytes) -> list[CellSource]:
    """Returns one source of cells for each visible worksheet."""
    if data.startswith(_COMPOUND_FILE):
        raise FileRefusal(
            "This workbook is in the old XLS format or has a password. Save it as XLSX."
        )
    archive = Archive(data)
    if _WORKBOOK not in archive:
        raise FileRefusal("This archive is not an XLSX workbook. Save the table as XLSX or CSV.")
    index = _Index()
    archive.parse(_WORKBOOK, index)
    archive.parse(_RELATIONS, index)
    if len(index.sheets) > MAX_SHEETS:
        raise FileRefusal(f"The workbook has more than {MAX_SHEETS} sheets.")

    styles, texts = _Styles(), _SharedTexts()
    for part in list(index.parts("styles").values())[:1]:
        archive.parse(part, styles)
    for part in list(index.parts("sharedStrings").values())[:1]:
        archive.parse(part, texts, MAX_SHARED_TEXT_BYTES)
    book = Book(texts.found, styles.found, index.epoch, index.uncalculated)

    sources = []
    worksheets = index.parts("worksheet")
    for name, relation in index.sheets.items():
        if relation in worksheets:
            merges: set[Merge] = set()
            lines = partial(_lines, archive, worksheets[relation], book, merges)
            sources.append(CellSource(lines=lines, sheet=name, merges=merges))
    return sources


def _lines(archive: Archive, part: str, book: Book, merges: set[Merge]) -> Iterator[Line]:
    sheet = Sheet(book, merges)
    for _ in archive.stream(part, sheet, MAX_UNPACKED_BYTES):
        yield from sheet.finished
        sheet.finished.clear()


class _Index(Handler):
    """The workbook's table of contents."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[str, str] = {}
        self.epoch = EXCEL_EPOCH
        self.uncalculated = False
        self._relations: list[tuple[str, str, str]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "sheet" and attributes.get("state", "visible") == "visible":
            (relation,) = (value for name, value in attributes.items() if name.endswith(":id"))
            self.sheets[attributes["name"]] = relation
        elif tag == "workbookPr" and attributes.get("date1904") in _TRUE:
            self.epoch = EXCEL_MAC_EPOCH
        elif tag == "calcPr":
            self.uncalculated = attributes.get("fullCalcOnLoad") in _TRUE
        elif tag == "Relationship":
            self._relations.append((attributes["Id"], attributes["Type"], attributes["Target"]))

    def parts(self, kind: str) -> dict[str, str]:
        """Returns the paths of the archive's parts of one kind, by the id of their relationship."""
        return {
            relation: posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            for relation, uri, target in self._relations
            if uri.endswith(f"/{kind}")
        }


class _Styles(Handler):
    """What each cell style says about a number: that it is a date, or is padded with zeros."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, Style] = {}
        self._formats = dict.fromkeys(_BUILT_IN_DATES, Style(is_date=True))
        self._section = ""
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            self._section = tag
        elif tag == "numFmt" and self._section == "numFmts":
            self._formats[int(attributes["numFmtId"])] = _style(attributes["formatCode"])
        elif tag == "xf" and self._section == "cellXfs":
            if style := self._formats.get(int(attributes.get("numFmtId", 0))):
                self.found[str(self._count)] = style
            self._count += 1


def _style(format_code: str) -> Style:
    code = _FORMAT_LITERAL.sub("", format_code[:_LONGEST_FORMAT]).partition(";")[0].strip()
    return Style(
        is_date=bool(re.search("[dmyhs]", code, re.IGNORECASE)) and code.lower() != "standard",
        width=len(code) if set(code) == {"0"} else 0,
    )


class _SharedTexts(TextHandler):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def end(self, tag: str) -> None:
        if tag != "si":
            super().end(tag)
        elif len(self.found) < MAX_SHARED_TEXTS:
            self.found.append(self.take_text())
        else:
            raise FileRefusal(f"The workbook has more than {MAX_SHARED_TEXTS:,} different texts.")
