"""Thousands of values at a time. Taking each through the ORM would cost most of an import."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

from django.db import connection, models
from django.db.models.expressions import RawSQL

Rows = Sequence[Sequence[Any]]

_ROWS_A_STATEMENT = 100


def among(values: Collection[str] | Collection[int]) -> RawSQL | list[Any]:
    """For an `__in` lookup."""
    return RawSQL(_marks(len(values)), tuple(values)) if values else []


def insert(model: type[models.Model], columns: Sequence[str], rows: Rows) -> None:
    """The values must be checked already, and in the form that the database keeps them in."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    if connection.vendor == "postgresql":
        _copy(target, rows)
    else:
        whole = len(rows) - len(rows) % _ROWS_A_STATEMENT
        _insert(target, rows[:whole], _ROWS_A_STATEMENT)
        _insert(target, rows[whole:], 1)


def insert_numbered(model: type[models.Model], columns: Sequence[str], rows: Rows) -> list[int]:
    """Also gives the rows' ids, in their order. Inside a `write`, nobody else takes any."""
    ids = model._base_manager.order_by("pk").values_list("pk", flat=True)
    last = ids.last() or 0
    insert(model, columns, rows)
    return list(ids.filter(pk__gt=last))


def _copy(target: str, rows: Rows) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def _insert(target: str, rows: Rows, at_once: int) -> None:
    if not rows:
        return
    values = ", ".join([f"({_marks(len(rows[0]))})"] * at_once)
    starts = range(0, len(rows), at_once)
    parameters = [list(chain.from_iterable(rows[at : at + at_once])) for at in starts]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {target} VALUES {values}", parameters)


def _marks(count: int) -> str:
    return ", ".join(["%s"] * count)
