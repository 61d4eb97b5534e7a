"""What a user can tell the reader where a file does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field answers the question that names it. None leaves the matter to the file."""

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    encoding: str | None = None
    uneven_rows: Literal["accept"] | None = None
    # Heading to column, or to None to ignore it. Headings that the file lacks do no harm,
    # so one remembered mapping can serve every file of a layout.
    headings: Mapping[str, str | None] = field(default_factory=dict)
