"""A month of ex-dates, laid out in weeks from Monday to Friday."""

from calendar import Calendar
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Self

from django.http import Http404, HttpRequest

from caops import clock
from caops.refdata.calendars import FIRST_DAY, LAST_DAY

_WORKING_DAYS = 5


@dataclass(frozen=True)
class CalendarItem:
    """One ex-date in the month's grid."""

    day: date
    title: str
    url: str
    market: str
    state: str


@dataclass(frozen=True)
class Month:
    first: date

    @classmethod
    def asked_for(cls, request: HttpRequest) -> Self:
        """Returns the month in the URL, such as `?month=2027-03`, or else the current month."""
        try:
            first = date.fromisoformat(f"{request.GET.get('month') or f'{clock.today():%Y-%m}'}-01")
        except ValueError:
            raise Http404 from None
        if not FIRST_DAY <= first <= LAST_DAY:
            raise Http404
        return cls(first)

    @property
    def days(self) -> tuple[date, date]:
        """The month's first and last day."""
        following = (self.first + timedelta(days=31)).replace(day=1)
        return self.first, following - timedelta(days=1)

    def context(self, entries: Iterable[CalendarItem]) -> dict[str, Any]:
        """Returns the context of `parts/month.html`. Weekends show only if one has an ex-date."""
        by_day: dict[date, list[CalendarItem]] = {}
        for entry in entries:
            by_day.setdefault(entry.day, []).append(entry)
        width = 7 if any(day.weekday() >= _WORKING_DAYS for day in by_day) else _WORKING_DAYS
        first, last = self.days
        weeks = [week[:width] for week in Calendar().monthdatescalendar(first.year, first.month)]
        return {
            "month": first,
            "earlier": first - timedelta(days=1) if first > FIRST_DAY else None,
            "later": last + timedelta(days=1) if last < LAST_DAY else None,
            "today": clock.today(),
            "has_entries": bool(by_day),
            "weeks": [
                [(day, by_day.get(day, [])) for day in week]
                for week in weeks
                if any(first <= day <= last for day in week)
            ],
        }
