"""Sorting and paging, kept in the URL."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import F, Model, QuerySet
from django.http import HttpRequest

M = TypeVar("M", bound=Model)

PAGE_SIZE = 50


def in_order(request: HttpRequest, rows: QuerySet[M], columns: Mapping[str, str]) -> QuerySet[M]:
    """Sorts the rows by `?sort=`, whose values `columns` maps to fields.

    Otherwise the order stays.
    """
    name = request.GET.get("sort", "")
    if field := columns.get(name.removeprefix("-")):
        # The databases disagree on where blanks sort, so the query says "last". It does not for a
        # required field, where saying so would keep the index from being used.
        is_required = any(f.name == field and not f.null for f in rows.model._meta.fields)
        direction = F(field).desc if name.startswith("-") else F(field).asc
        return rows.order_by(direction(nulls_last=None if is_required else True), "pk")
    return rows


def page_of(
    request: HttpRequest, rows: Sequence[Any] | QuerySet[Any], size: int = PAGE_SIZE
) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
