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
        """`?month=2027-03`, or else this one."""
        try:
            first = date.fromisoformat(f"{request.GET.get('month') or f'{clock.today():%Y-%m}'}-01")
        except ValueError:
            raise Http404 from None
        if not FIRST_DAY <= first <= LAST_DAY:
            raise Http404
        return cls(first)

    @property
    def days(self) -> tuple[date, date]:
        """The first and the last."""
        following = (self.first + timedelta(days=31)).replace(day=1)
        return self.first, following - timedelta(days=1)

    def context(self, entries: Iterable[CalendarItem]) -> dict[str, Any]:
        """For `parts/month.html`. A weekend is shown only if a venue has an ex-date on it."""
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
