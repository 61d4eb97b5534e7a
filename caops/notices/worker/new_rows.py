"""Finds the rows that have been added to a table since one of the sweep's checks last looked."""

from typing import TypeVar

from django.db.models import Max, Model, QuerySet

from caops.notices.models import Watermark

M = TypeVar("M", bound=Model)


class NewRows:
    """The rows that are new to one named check. They come up again until it calls `done`.

    Writes take turns, so rows become visible in the order of their ids.
    """

    def __init__(self, reader: str) -> None:
        self._reader = reader
        marks = Watermark.objects.filter(name__startswith=f"{reader} ")
        self._seen = dict(marks.values_list("name", "last_id"))
        self._reached: dict[str, int] = {}

    def new(self, rows: QuerySet[M], field: str = "pk") -> QuerySet[M]:
        name = f"{self._reader} {rows.model._meta.db_table}"
        first, last = self._seen.get(name, 0), rows.aggregate(last=Max(field))["last"] or 0
        if last <= first:
            return rows.none()
        self._reached[name] = last
        return rows.filter(**{f"{field}__gt": first, f"{field}__lte": last})

    @property
    def has_news(self) -> bool:
        return bool(self._reached)

    def done(self) -> None:
        marks = [Watermark(name=name, last_id=last) for name, last in self._reached.items()]
        Watermark.objects.bulk_create(
            marks, update_conflicts=True, update_fields=["last_id"], unique_fields=["name"]
        )
