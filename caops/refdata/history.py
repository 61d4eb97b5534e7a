"""Shares, products and series as they stood on a given day."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from caops.refdata.models import Change, Product, Share, Terms

Listed = TypeVar("Listed", Share, Product)


def standing_terms() -> QuerySet[Terms]:
    """All terms, oldest first, but for those that a correction replaced."""
    standing = Terms.objects.filter(Q(adjustment=None) | Q(adjustment__is_replaced=False))
    return standing.order_by("effective_from", "id")


def terms_on(day: date, **series_filter: Any) -> dict[int, Terms]:
    """The terms in force, by series. A series that was not yet listed is left out."""
    matching = {f"series__{name}": value for name, value in series_filter.items()}
    rows = standing_terms().filter(effective_from__lte=day, **matching).select_related("series")
    return {terms.series_id: terms for terms in rows}


def as_of(day: date, listed: Iterable[Listed]) -> list[Listed]:
    """Copies with every later change undone. They are for reading: never save one."""
    copies = {each.pk: copy(each) for each in listed}
    if not copies:
        return []
    kind = next(iter(copies.values()))._meta.model_name
    later = Change.objects.filter(
        adjustment__is_replaced=False, adjustment__effective_date__gt=day, **{f"{kind}__in": copies}
    )
    for change in later.order_by("-adjustment__effective_date", "-id"):
        restore(copies[getattr(change, f"{kind}_id")], change.before)
    return list(copies.values())


def restore(listed: Share | Product, values: dict[str, Any]) -> None:
    fields = {field.attname: field for field in listed._meta.fields}
    for name, value in values.items():
        setattr(listed, name, fields[name].to_python(value))


def share_by_isin(isin: str) -> Share | None:
    """The share that has this ISIN, or once had it."""
    current = Share.objects.filter(isin=isin).first()
    return current or Share.objects.filter(changes__before__isin=isin).first()
