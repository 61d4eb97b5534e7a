"""Reads delimited text: finds its encoding, and splits it into lines and cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import cast

from .cells import Cell, CellSource, Line, UnusableCell
from .errors import Answer, FileRefusal, Question, quoted
from .limits import MAX_LINE_LENGTH, MEGABYTE

_NOT_TEXT = "The file holds NUL characters, so it is not text. Send CSV, TSV or an XLSX workbook."
_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*[\r\n]*', re.IGNORECASE)

# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = {
    "windows-1252": "Windows, Western Europe",
    "windows-1250": "Windows, Central Europe",
    "windows-1251": "Windows, Cyrillic",
    "windows-1253": "Windows, Greek",
    "cp850": "MS-DOS",
    "mac-roman": "Macintosh",
}
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")
# Western words have an accent or two. A whole word beyond ASCII is in another script.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")


def text_sources(content: bytes | str, encoding: str | None) -> list[CellSource]:
    """Returns one source of cells for each separator that the text might use."""
    if isinstance(content, str):
        data, codec, encoding = content.encode(errors="replace"), "utf-8", None
    else:
        data = content
        codec = encoding = _encoding(data, encoding)
    start = _open(data, codec).read(4096)
    if "\0" in start:
        raise FileRefusal(_NOT_TEXT)
    declared = _DECLARED_SEPARATOR.match(start)
    return [
        CellSource(
            lines=partial(_lines, data, codec, separator), encoding=encoding, separator=separator
        )
        for separator in (declared[1] if declared else _SEPARATORS)
    ]


def _encoding(data: bytes, chosen: str | None) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if stated := marked or chosen or _unmarked_utf16(data):
        if not _decodes(data, stated):
            raise FileRefusal(
                f"The file cannot be read as {quoted(stated)} text. Save it as UTF-8."
            )
        return stated
    if _decodes(data, "utf-8"):
        return "utf-8"
    if b"\0" in data:
        raise FileRefusal(_NOT_TEXT)
    if _UTF8_LETTER.search(data):
        raise FileRefusal("The file mixes UTF-8 with another encoding. Save it again as UTF-8.")
    if _decodes(data, "windows-1252") and not _OTHER_SCRIPT.search(data):
        return "windows-1252"
    raise Question(
        "The file does not look like UTF-8 or Windows-1252. Which encoding is it in?",
        "encoding",
        (Answer(name, label) for name, label in _CODE_PAGES.items() if _decodes(data, name)),
    )


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognises UTF-16 without a byte-order mark, since every other byte of Latin text is zero."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding)
        while stream.read(MEGABYTE):
            pass
    except (ValueError, LookupError):
        return False
    return True


def _open(data: bytes, encoding: str) -> io.TextIOWrapper:
    """Opens the bytes as a stream of text, so that a large file is never held twice."""
    codec = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
    return io.TextIOWrapper(io.BytesIO(data), codec, errors="replace", newline="")


def _physical_lines(stream: io.TextIOWrapper) -> Iterator[str]:
    for number, line in enumerate(iter(partial(stream.readline, MAX_LINE_LENGTH + 1), ""), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise FileRefusal(f"Line {number} is longer than {MAX_LINE_LENGTH:,} characters.")
        # The "sep=" line is blanked and not skipped, so that line numbers stay those of the file.
        yield "" if number == 1 and _DECLARED_SEPARATOR.fullmatch(line) else line


def _lines(data: bytes, encoding: str, separator: str) -> Iterator[Line]:
    reader = csv.reader(
        _physical_lines(_open(data, encoding)),
        delimiter=separator,
        skipinitialspace=separator != " ",
        strict=True,
    )
    records = cast(Iterator[list[Cell]], reader)
    number = 1
    while True:
        try:
            for cells in records:
                following = reader.line_num + 1
                if following - number > 1 and _swallows_rows(cells, separator):
                    raise csv.Error
                yield number, cells
                number = following
        except csv.Error:
            yield (
                number,
                [UnusableCell("", "has a quotation mark that is misplaced or never closed")],
            )
            number = reader.line_num + 1
        else:
            return


def _swallows_rows(cells: list[Cell], separator: str) -> bool:
    """Whether a cell holds whole rows, as happens between two stray quotation marks."""
    return len(cells) > 2 and any(
        len(text.splitlines()) > 1 and text.count(separator) >= len(cells) - 1
        for text in map(str, cells)
    )
