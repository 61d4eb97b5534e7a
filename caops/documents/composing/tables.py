"""Makes a table from rows of plain values."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from caops.documents.blocks import Cell, Column, Paragraph, Table
from caops.documents.wording import Wording

Row = Mapping[str, object]

# Laying out a PDF takes seconds for each thousand rows, and nobody reads that many on paper.
MOST_ROWS = 400
_MOST_IDS = 4
# Fitting columns to their cells is slow, so a longer table gets even ones where its cells allow.
_MOST_MEASURED = 40
_CHARACTERS_A_LINE = 80


def table(wording: Wording, rows: Sequence[Row]) -> Table | Paragraph:
    """Equal rows are printed once and empty columns not at all. Keys name the columns."""
    distinct = list({tuple(row.items()): row for row in rows}.values())
    if len(distinct) > MOST_ROWS:
        return see_file(wording)
    names = [name for name in distinct[0] if any(row[name] is not None for row in distinct)]
    columns = [_column(wording, name, [row[name] for row in distinct]) for name in names]
    cells = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    widest = max(len(text) + len(pad or "") for row in cells for text, pad in row)
    is_even = len(cells) > _MOST_MEASURED and (widest + 2) * len(columns) <= _CHARACTERS_A_LINE
    return Table([column for column, _ in columns], cells, is_even)


def see_file(wording: Wording) -> Paragraph:
    """Stands in for a table of more than `MOST_ROWS` rows."""
    return Paragraph(wording("table.see_file", limit=MOST_ROWS))


def series_named(wording: Wording, ids: Sequence[str]) -> str:
    """A few by their ids, and more by their number."""
    return (
        ", ".join(ids) if len(ids) <= _MOST_IDS else wording("table.series_count", count=len(ids))
    )


def _column(wording: Wording, name: str, values: list[object]) -> tuple[Column, list[Cell]]:
    is_figure = any(isinstance(value, Decimal | int) for value in values)
    texts = [_text(wording, value) for value in values]
    pads: list[str | None] = [None] * len(texts)
    if is_figure:
        tails = ["".join(text.partition(wording.point)[1:]) for text in texts]
        longest = max(map(len, tails))
        full = wording.point.ljust(longest, "0") if longest else ""
        pads = [full[len(tail) :] for tail in tails]
    return Column(wording(f"table.{name}"), is_figure), list(zip(texts, pads, strict=True))


def _text(wording: Wording, value: object) -> str:
    if isinstance(value, date):
        return wording.short_day(value).replace(" ", "\N{NO-BREAK SPACE}")
    return "–" if value is None else wording.format_field(value, "")
