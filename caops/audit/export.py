"""The log as CSV, with all that is needed to check each entry's hash."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from datetime import UTC

from caops.audit.models import Entry

COLUMNS = (
    *("number", "at", "actor", "verb", "subject_type", "subject_id", "subject"),
    *("before", "after", "hash", "code"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def as_csv(entries: Iterable[Entry]) -> Iterator[str]:
    """Yields the CSV line by line. The byte-order mark tells a spreadsheet that it is UTF-8."""
    yield "\ufeff" + _line(COLUMNS)
    for entry in entries:
        values = (
            json.dumps(each, ensure_ascii=False) for each in (entry.before, entry.after_with_code)
        )
        when = entry.at.astimezone(UTC).isoformat()
        subject = (entry.subject_type, entry.subject_id, as_text(entry.subject))
        start = (entry.number, when, as_text(entry.actor), entry.verb)
        yield _line([*start, *subject, *values, entry.hash, entry.code])


def as_text(cell: str) -> str:
    """Puts an apostrophe before a cell that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def _line(cells: Iterable[object]) -> str:
    output = io.StringIO()
    csv.writer(output).writerow(cells)
    return output.getvalue()
