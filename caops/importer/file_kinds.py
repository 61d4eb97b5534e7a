"""Tells the kind of a file in the watched folder, from its subfolder or else from its headings."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

from caops.reader import CLOSES, SERIES, FileRefusal, HeadingQuestion, Options, ParsedTable
from caops.reader.cells import word_key
from caops.reader.columns import CLOSE_KIND
from caops.reader.header import find_header
from caops.reader.text import text_sources
from caops.reader.workbook import is_workbook, workbook_sources
from caops.refdata.models import Market
from caops.refdata.models.imports import ImportKind

_KINDS = {
    kind.value: kind for kind in (ImportKind.CLOSES, ImportKind.SETTLEMENTS, ImportKind.SERIES)
}
_ANY_KIND = replace(SERIES, columns=tuple(dict.fromkeys(SERIES.columns + CLOSES.columns)))


def kind_and_market_of(name: str) -> tuple[ImportKind | None, Market | None]:
    """Returns the kind and the market that a file's subfolders name. Either may be None."""
    kind, market = None, None
    for part in PurePath(name).parent.parts:
        if kind is None and part.lower() in _KINDS:
            kind = _KINDS[part.lower()]
        elif market or not (market := Market.objects.filter(code=part.upper()).first()):
            raise FileRefusal(
                f"It lies in the subfolder {part!r}. Subfolders name one kind of file "
                f"({', '.join(_KINDS)}), one market's code, or both."
            )
    return kind, market


def kind_by_headings(content: bytes) -> ImportKind:
    """Tells a file's kind from its headings.

    A file with any column of a series is not one of closes, as its "price" is not a share's.
    """
    sources = workbook_sources(content) if is_workbook(content) else text_sources(content, None)
    try:
        mapping = find_header(sources, _ANY_KIND, Options()).mapping
    except HeadingQuestion as question:
        mapping = question.mapping
    columns = set(mapping.values()) - {None, *CLOSES.names}
    if not columns:
        return ImportKind.CLOSES
    return ImportKind.SERIES if {"expiry", "lot"} <= columns else ImportKind.SETTLEMENTS


def refuse_unmarked_indicative(name: str, table: ParsedTable[Any]) -> None:
    """Refuses a file of closes whose name suggests indicative prices, if no column says so.

    Rows count as official by default, and nobody watches the folder to notice the name.
    """
    if table.layout.name != ImportKind.CLOSES or "kind" in table.understood.headings.values():
        return
    for word in CLOSE_KIND.telltales:
        if word_key(word) in word_key(name):
            raise FileRefusal(
                f"Its name says {word!r}, but its rows would count as official closes. "
                "Add a column 'kind' that says official or indicative."
            )
