"""Reads a file into a table: finds the header, gathers the cells, then parses and checks them."""

from functools import partial
from itertools import islice

from .body import Body
from .cells import Cell, CellSource, UnusableCell, trimmed
from .checks import problems_across_cells
from .errors import Answer, BadValue, FileRefusal, LineProblem, Question
from .header import Header, find_header
from .limits import MAX_FILE_BYTES, MAX_PROBLEMS, MEGABYTE
from .notation import decide_notation
from .options import Options
from .schema import AnyLayout, Layout, LayoutColumn, Row
from .table import DetectedFormat, ParsedTable
from .text import text_sources
from .value_types import Notation, Value
from .workbook import is_workbook, workbook_sources


def read(
    content: bytes | str, layout: Layout[Row], options: Options | None = None
) -> ParsedTable[Row]:
    """Reads all the rows of a file (bytes) or of pasted cells (text), or none of them.

    Raises a FileRefusal if the file must be corrected, or a Question if an option can settle how to
    read it.
    """
    options = options or Options()
    header = find_header(_sources(content, options), layout, options)
    body = Body(header, layout)
    if not body.lines and not body.problems:
        raise FileRefusal(f"There are no rows under the headings on line {header.line}.")
    notation = decide_notation(body, header, layout, options)
    columns = _parse_columns(body, layout, notation)
    if body.uneven and options.uneven_rows != "accept":
        raise Question(
            f"Line {body.uneven.line} {body.uneven.reason}. If it was cut short, or has lost or "
            "gained a cell, mend the file. Do the rows differ only in blank cells at the end?",
            "uneven_rows",
            [Answer("accept", "yes, every cell is under its own heading")],
        )
    return ParsedTable(layout, _detected_format(header, notation), body.lines, columns)


def _sources(content: bytes | str, options: Options) -> list[CellSource]:
    if len(content) > MAX_FILE_BYTES:
        raise FileRefusal(f"The file is larger than {MAX_FILE_BYTES // MEGABYTE} MB. Split it.")
    if isinstance(content, bytes) and is_workbook(content):
        return workbook_sources(content)
    return text_sources(content, options.encoding)


def _parse_columns(body: Body, layout: AnyLayout, notation: Notation) -> list[list[Value]]:
    problems = list(body.problems)
    columns: dict[str, list[Value]] = {}
    for column in layout.columns:
        if raw := body.columns.get(column.name):
            parse = partial(_parse_cell, column, notation)
            columns[column.name], faults = raw.into_values(parse, MAX_PROBLEMS)
            problems += (
                LineProblem(body.lines[at], column.name, trimmed(cell), reason)
                for at, cell, reason in faults
            )
        else:
            columns[column.name] = [column.default] * len(body.lines)
    if len(problems) <= MAX_PROBLEMS:
        bad_lines = {problem.line for problem in problems}
        across = problems_across_cells(layout, body.lines, columns, bad_lines)
        problems += islice(across, MAX_PROBLEMS + 1)
    if problems:
        raise FileRefusal.of_rows(problems)
    return list(columns.values())


def _parse_cell(column: LayoutColumn, notation: Notation, cell: Cell) -> Value:
    if isinstance(cell, UnusableCell):
        raise BadValue(cell.reason)
    if text := trimmed(cell):
        return column.kind.parse(cell, text, notation)
    if column.required:
        raise BadValue("is blank")
    return column.default


def _detected_format(header: Header, notation: Notation) -> DetectedFormat:
    return DetectedFormat(
        encoding=header.source.encoding,
        separator=header.source.separator,
        sheet=header.source.sheet,
        header_line=header.line,
        headings={heading: column for heading, column in header.mapping.items() if column},
        ignored=tuple(heading for heading, column in header.mapping.items() if not column),
        decimal_mark=notation.decimal_mark,
        date_order=notation.date_order,
    )
