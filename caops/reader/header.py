"""Finds the table in a file, and the column that each of its headings stands for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from .cells import CellSource, is_filled, trimmed, word_key
from .errors import Answer, FileRefusal, HeadingQuestion, Question, quoted
from .limits import MAX_COLUMNS, MAX_TITLE_ROWS
from .options import Options
from .schema import AnyLayout

_LINES_SEARCHED = 1_000
_LONGEST_HEADING = 200
_FIGURES = re.compile(r"[-+]?\d[-\d.,/: ]*")


@dataclass(frozen=True)
class Header:
    """The line of headings. Positions count cells from 0."""

    source: CellSource
    line: int
    headings: list[str]
    columns: dict[int, str]  # The name of the column at each position that is read.
    unknown: list[int]  # The positions whose headings neither the layout nor the user knows.

    @property
    def mapping(self) -> dict[str, str | None]:
        return {text: self.columns.get(at) for at, text in enumerate(self.headings) if text}

    @property
    def recognised(self) -> int:
        """How many columns the line names. One alone counts as none: a title may say "Date"."""
        count = len(set(self.columns.values()))
        return count if count > 1 else 0

    def question(
        self, message: str, layout: AnyLayout, unsettled: Sequence[str], suspect: str | None = None
    ) -> Question:
        return HeadingQuestion(message, layout.names, self.mapping, unsettled, suspect)


def find_header(sources: Sequence[CellSource], layout: AnyLayout, options: Options) -> Header:
    """Finds the header, and checks that each column the layout needs has exactly one heading."""
    chosen = _chosen_headings(layout, options.headings)
    found = [header for source in sources if (header := _best_line(source, layout, chosen))]
    if not found:
        raise FileRefusal("The file is empty.")
    header = (
        _choose_sheet(found, options.sheet) if found[0].source.sheet else max(found, key=_score)
    )
    if len(header.headings) > MAX_COLUMNS:
        raise FileRefusal(f"Line {header.line} has more than {MAX_COLUMNS:,} columns.")
    # A first line with figures in it is probably a data row. Treating it as headings would lose
    # that row.
    if not header.recognised or any(_FIGURES.fullmatch(header.headings[i]) for i in header.columns):
        _require_headings(header, layout)
    _require_one_heading_each(header, layout)
    _require_columns(header, layout)
    return header


def _chosen_headings(layout: AnyLayout, mapping: Mapping[str, str | None]) -> dict[str, str | None]:
    for column in mapping.values():
        if column and column not in layout.names:
            raise FileRefusal(
                f"There is no column {quoted(column)}. Use {', '.join(layout.names)}."
            )
    return {_heading_key(heading): column for heading, column in mapping.items()}


def _heading_key(heading: str) -> str:
    return word_key(heading.lstrip("# ")) or heading


def _best_line(
    source: CellSource, layout: AnyLayout, chosen: Mapping[str, str | None]
) -> Header | None:
    filled = (
        (line, [trimmed(cell)[:_LONGEST_HEADING] for cell in cells[: MAX_COLUMNS + 1]])
        for line, cells in islice(source.lines(), _LINES_SEARCHED)
        if any(map(is_filled, cells))
    )
    candidates = [
        _as_header(source, line, headings, layout, chosen)
        for line, headings in islice(filled, MAX_TITLE_ROWS + 1)
    ]
    return max(candidates, key=_score, default=None)


def _score(header: Header) -> tuple[bool, int]:
    """Scores a line as the header.

    Among equal scores `max` takes the first, so a repeated header never hides the rows above it.
    """
    return bool(header.recognised), header.recognised or sum(map(bool, header.headings))


def _as_header(
    source: CellSource,
    line: int,
    headings: list[str],
    layout: AnyLayout,
    chosen: Mapping[str, str | None],
) -> Header:
    keys = dict(enumerate(map(_heading_key, headings)))
    columns = {at: column for at, key in keys.items() if (column := chosen.get(key))}
    taken = set(columns.values())
    unknown = []
    for at, key in keys.items():
        if key in chosen:
            continue
        if key not in layout.known_headings:
            unknown.append(at)
        elif layout.known_headings[key] not in taken:
            columns[at] = layout.known_headings[key]
    return Header(source, line, headings, dict(sorted(columns.items())), unknown)


def _choose_sheet(found: Sequence[Header], name: str | None) -> Header:
    sheets = {str(header.source.sheet): header for header in found}
    if name is not None:
        if name in sheets:
            return sheets[name]
        message = f"The workbook has no sheet {quoted(name)} with anything on it."
    else:
        likely = [header for header in found if header.recognised] or found
        if len(likely) == 1:
            return likely[0]
        message = "The workbook has several sheets that could hold the table."
    raise Question(f"{message} Which one is it?", "sheet", (Answer(s, s) for s in sheets))


def _require_headings(header: Header, layout: AnyLayout) -> None:
    texts = [heading for heading in header.headings if heading]
    if len(texts) < 2 or any(map(_FIGURES.fullmatch, texts)):
        raise FileRefusal(
            "No line of headings was found. Above the rows, name the columns: "
            f"{', '.join(layout.names)}. Divide them by commas, semicolons, tabs or bars."
        )


def _require_one_heading_each(header: Header, layout: AnyLayout) -> None:
    for name in layout.names:
        rivals = [header.headings[at] for at, column in header.columns.items() if column == name]
        if len(rivals) > 1:
            listed = " and ".join(map(quoted, rivals))
            if len(set(map(_heading_key, rivals))) < len(rivals):
                raise FileRefusal(f"Line {header.line} has {name} twice, as {listed}. Remove one.")
            raise header.question(f"{listed} could each be {name}. Which is it?", layout, [name])


def _require_columns(header: Header, layout: AnyLayout) -> None:
    present = set(header.columns.values())
    needed = {column.name for column in layout.columns if column.required} | set(layout.expected)
    unknown = [header.headings[at] for at in header.unknown if header.headings[at]]
    if missing := [name for name in layout.names if name in needed - present]:
        message = f"Line {header.line} has no heading for {', '.join(missing)}."
        if unknown:
            message += f" These headings are unknown: {', '.join(map(quoted, unknown))}."
        raise header.question(message, layout, missing)

    # An unknown heading that resembles an absent column is more likely a misspelling than an extra
    # column.
    absent = {key: name for key, name in layout.known_headings.items() if name not in present}
    for heading in unknown:
        key = _heading_key(heading)
        alike = get_close_matches(key, absent, cutoff=0.8)
        alike += [known for known in absent if len(known) > 5 and key.startswith(known)]
        if alike:
            name = absent[alike[0]]
            message = f"Is the column {quoted(heading)} {name}, or should it be ignored?"
            raise header.question(message, layout, [name], heading)
