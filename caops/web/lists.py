"""Sorting and paging, kept in the URL."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest

M = TypeVar("M", bound=Model)

PAGE_SIZE = 50


def in_order(request: HttpRequest, rows: QuerySet[M], columns: Mapping[str, str]) -> QuerySet[M]:
    """`columns` maps the names that `?sort=` takes to fields. Without one, the order stays."""
    name = request.GET.get("sort", "")
    if field := columns.get(name.removeprefix("-")):
        return rows.order_by(f"-{field}" if name.startswith("-") else field, "pk")
    return rows


def page_of(
    request: HttpRequest, rows: Sequence[Any] | QuerySet[Any], size: int = PAGE_SIZE
) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
