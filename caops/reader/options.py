"""The answers that a user can give the reader where a file is ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a file. Each field answers one Question, and None leaves it to the file."""

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    encoding: str | None = None
    uneven_rows: Literal["accept"] | None = None
    # The column for each heading, or None to ignore it. Headings that the file lacks do no harm, so
    # one remembered mapping can serve every file of a layout.
    headings: Mapping[str, str | None] = field(default_factory=dict)
