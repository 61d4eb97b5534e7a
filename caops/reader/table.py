"""The result of reading: typed rows, and the format that the reader detected."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any, Generic

from .options import DateOrder, DecimalMark
from .schema import Layout, Row
from .value_types import Value


@dataclass(frozen=True, kw_only=True)
class DetectedFormat:
    """How the reader understood a file, for the user to check. None means "does not apply"."""

    encoding: str | None
    separator: str | None
    sheet: str | None
    header_line: int
    headings: Mapping[str, str]  # The column that each heading was read as.
    ignored: tuple[str, ...]
    decimal_mark: DecimalMark | None
    date_order: DateOrder | None


class ParsedTable(Generic[Row]):
    """Checked rows in the file's order, to iterate over as often as needed.

    They are kept by column and built on demand, which takes half the memory of a list of rows.
    """

    def __init__(
        self,
        layout: Layout[Row],
        understood: DetectedFormat,
        lines: Sequence[int],
        columns: Sequence[Sequence[Value]],
    ) -> None:
        self.layout = layout
        self.understood = understood
        self._fields = (lines, *columns)

    def __len__(self) -> int:
        return len(self._fields[0])

    def __iter__(self) -> Iterator[Row]:
        return starmap(self.layout.row, zip(*self._fields, strict=True))

    def column(self, name: str) -> Sequence[Any]:
        return self._fields[1 + self.layout.names.index(name)]

    def take(self, indexes: Sequence[int]) -> list[Row]:
        """Returns the rows at these positions, counted from 0."""
        picked = (map(field.__getitem__, indexes) for field in self._fields)
        return list(map(self.layout.row, *picked))
