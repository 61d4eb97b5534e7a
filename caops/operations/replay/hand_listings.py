"""Compares the series that were listed or amended by hand with their audit entries."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from django.db.models import F, QuerySet

from caops.audit.codes import AuditCode
from caops.audit.hashing import plain
from caops.audit.models import Entry, has_code
from caops.operations.replay.mismatches import mismatches
from caops.refdata.fields import exact
from caops.refdata.models import Terms

_OF_SERIES = ("identifier", "product", "expiry", "put_call", "is_lepo")
_OF_TERMS = ("effective_from", "strike", "lot", "version", "status")
_CHANGES = (AuditCode.SERIES_AMENDED, AuditCode.SERIES_REMOVED)


def last_amendments() -> dict[str, int]:
    """Returns the number of the last entry that amended or removed a series, by its identifier."""
    return {
        identifier: entry.number
        for entry in _entries(*_CHANGES).iterator()
        for identifier in (entry.subject, entry.before.get("identifier", entry.subject))
    }


def hand_listing_faults() -> Iterator[str]:
    entries = _entries(AuditCode.SERIES_LISTED, *_CHANGES)
    listings = Terms.objects.filter(adjustment=None, series__in=entries.values("subject_id"))
    of_series = {name: F(f"series__{name}") for name in _OF_SERIES}
    stored = {
        row["series"]: plain(row) for row in listings.values("series", *_OF_TERMS, **of_series)
    }
    in_order = entries.order_by("subject_id", "number").iterator()
    for pk, group in groupby(in_order, lambda entry: entry.subject_id):
        history = list(group)
        last = history[-1]
        if last.effective_code == AuditCode.SERIES_REMOVED:
            continue
        if pk not in stored:
            yield f"The listing of series {last.subject} is gone."
            continue
        logged = {name: value for entry in history for name, value in entry.after.items()}
        # An import may move a listing date back, and leaves no entry on the series.
        if stored[pk]["effective_from"] < logged.get("effective_from", ""):
            del logged["effective_from"]
        for each in mismatches(_comparable(stored[pk]), _comparable(logged)):
            yield f"The listing of series {last.subject}: {each}."


def _entries(*codes: AuditCode) -> QuerySet[Entry]:
    return Entry.objects.filter(has_code(*codes), subject_type="series")


def _comparable(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: exact(value) if value and name in ("strike", "lot") else value
        for name, value in values.items()
        if name in _OF_SERIES + _OF_TERMS
    }
