"""Gathers the rows under a header into columns of raw cells."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import islice

from .cells import Cell, Line, UnusableCell, is_filled, trimmed, word_key
from .errors import FileRefusal, LineProblem, quoted
from .header import Header
from .limits import MAX_PROBLEMS, MAX_ROWS
from .raw_column import RawColumn
from .schema import AnyLayout
from .value_types import Day, Figure

_BATCH = 500


class Body:
    """The rows under a header, as raw cells by column, with the problems found so far."""

    def __init__(self, header: Header, layout: AnyLayout) -> None:
        self.lines = array("L")
        self.columns = {name: RawColumn() for name in header.columns.values()}
        self.problems: list[LineProblem] = []
        # The first row with too few or too many cells. It is right only if none of them has
        # shifted.
        self.uneven: LineProblem | None = None

        self._header = header
        self._width = len(header.headings)
        self._named_width = max(at for at, heading in enumerate(header.headings) if heading) + 1
        self._layout = layout
        self._telltales = {
            word_key(word): column.name
            for column in layout.columns
            if column.name not in self.columns
            for word in column.telltales
        }
        self._gather()

    def line_of(self, column: str, text: str) -> int:
        """Returns the first line on which a column holds this text."""
        cells = map(trimmed, self.columns[column].cells)
        return next(line for line, cell in zip(self.lines, cells, strict=True) if cell == text)

    def _gather(self) -> None:
        rows = self._rows()
        while batch := list(islice(rows, _BATCH)):
            if len(self.lines) > MAX_ROWS:
                raise FileRefusal(f"The file has more than {MAX_ROWS:,} rows. Split it.")
            by_position = list(zip(*batch, strict=True))
            for at, name in self._header.columns.items():
                self.columns[name].extend(by_position[at])
            if self._telltales:
                for at in self._header.unknown:
                    self._look_for_telltales(at, by_position[at])
        self._note_merges()

    def _rows(self) -> Iterator[list[Cell]]:
        """Yields the data rows, each as wide as the header."""
        header, width = self._header, self._width
        lines = header.source.lines()
        headings = self._skip_titles(lines)
        probe = min(header.columns)
        is_padded = self._named_width < width
        for line, cells in lines:
            # Testing one cell shows that nearly every row is not empty, which saves time in a file
            # of a million rows.
            if len(cells) <= probe or not is_filled(cells[probe]):
                if self._is_empty(cells):
                    continue
            elif cells == headings:
                continue
            if len(cells) != width or is_padded:
                if not self._fits(line, cells):
                    continue
                cells = cells[:width] + [""] * (width - len(cells))
            self.lines.append(line)
            yield cells

    def _skip_titles(self, lines: Iterator[Line]) -> list[Cell]:
        """Reads up to the header, and returns its cells.

        A data row above the header is a problem. Sorting a sheet can put one there.
        """
        line, cells = next(lines)
        while line < self._header.line:
            if self._looks_like_a_row(cells):
                reason = f"looks like a row, but is above the headings on line {self._header.line}"
                self._note(LineProblem(line, "", "", reason))
            line, cells = next(lines)
        return cells

    def _looks_like_a_row(self, cells: list[Cell]) -> bool:
        texts = {
            name: trimmed(cells[at]) if at < len(cells) else ""
            for at, name in self._header.columns.items()
        }
        return all(
            any(map(str.isdigit, texts[column.name]))
            if isinstance(column.kind, Day | Figure)
            else texts[column.name]
            for column in self._layout.columns
            if column.required
        )

    def _is_empty(self, cells: list[Cell]) -> bool:
        """Whether a line is blank, apart from at most one remark in an ignored column.

        A line that the separator did not split is never empty, as it may be a malformed row.
        """
        filled = [at for at, cell in enumerate(cells) if is_filled(cell)]
        is_split = self._header.source.separator is None or len(cells) >= self._named_width
        return not filled or (
            is_split and len(filled) == 1 and filled[0] not in self._header.columns
        )

    def _fits(self, line: int, cells: list[Cell]) -> bool:
        """Whether a row of unusual width can be read. If not, its problem is noted.

        A sheet's cells know their column, but in text a missing or extra separator shifts them.
        """
        separator = self._header.source.separator
        if separator is None:
            return True
        if isinstance(cells[0], UnusableCell):
            self._note(LineProblem(line, "", "", cells[0].reason))
            return False
        if surplus := next(filter(is_filled, cells[self._named_width :]), None):
            reason = "lies beyond the last heading; a cell before it may need quotation marks"
            self._note(LineProblem(line, "", trimmed(surplus), reason))
            return False
        # An unquoted decimal comma can push a blank last cell past the end.
        is_long = len(cells) > self._width and separator == ","
        if self.uneven is None and (is_long or len(cells) < self._named_width):
            reason = f"has {len(cells)} cells under {self._named_width} headings"
            self.uneven = LineProblem(line, "", "", reason)
        return True

    def _note(self, problem: LineProblem) -> None:
        self.problems.append(problem)
        if len(self.problems) > MAX_PROBLEMS:
            raise FileRefusal.of_rows(self.problems)

    def _note_merges(self) -> None:
        """Notes merged cells as a problem: all but one are stored as blank, yet look filled."""
        for merge in self._header.source.merges:
            names = [name for at, name in self._header.columns.items() if at in merge.positions]
            if names and self.lines and self._header.line < merge.lines.start <= self.lines[-1]:
                reason = f"is in the merged cells {merge.name}; unmerge them and fill each"
                self._note(LineProblem(merge.lines.start, names[0], "", reason))

    def _look_for_telltales(self, at: int, cells: Sequence[Cell]) -> None:
        for text in map(trimmed, dict.fromkeys(cells)):
            if name := self._telltales.get(word_key(text)):
                heading = self._header.headings[at]
                if not heading:
                    raise FileRefusal(f"Column {at + 1} holds {quoted(text)}. Give it a heading.")
                message = (
                    f"The column {quoted(heading)} holds {quoted(text)}. "
                    f"Is it {name}, or should it be ignored?"
                )
                raise self._header.question(message, self._layout, [name], heading)
