"""Looks up and inserts thousands of rows in plain SQL. The ORM would cost most of an import."""

import json
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

from django.db import connection, models
from django.db.models.expressions import RawSQL

Rows = Sequence[Sequence[Any]]

_ROWS_A_STATEMENT = 100


def among(values: Collection[str] | Collection[int]) -> RawSQL | list[Any]:
    """Wraps many values for an `__in` lookup, which the ORM would prepare one at a time."""
    if not values:
        return []
    if connection.vendor == "postgresql":
        return RawSQL(_marks(len(values)), tuple(values))
    return RawSQL("SELECT value FROM json_each(%s)", [json.dumps([*values], ensure_ascii=False)])


def insert(model: type[models.Model], columns: Sequence[str], rows: Rows, **shared: Any) -> None:
    """Inserts rows whose values are already checked, and in the form that the database stores.

    Each keyword is a further column, with the one value that all the rows have in it.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, [*shared, *columns]))})"
    if connection.vendor == "postgresql":
        _copy(target, [*shared.values()], rows)
    else:
        whole = len(rows) - len(rows) % _ROWS_A_STATEMENT
        _insert(target, [*shared.values()], rows[:whole], _ROWS_A_STATEMENT)
        _insert(target, [*shared.values()], rows[whole:], 1)


def insert_numbered(model: type[models.Model], columns: Sequence[str], rows: Rows) -> Sequence[int]:
    """Inserts rows as `insert` does, and returns their ids in order.

    Call it inside a `write`, where no other process can take an id.
    """
    ids = model._base_manager.order_by("pk").values_list("pk", flat=True)
    before = ids.last() or 0
    insert(model, columns, rows)
    last = ids.last() or 0
    # The ids can have a gap before them, such as a rolled-back import leaves on PostgreSQL.
    is_unbroken = last - before == len(rows)
    return range(before + 1, last + 1) if is_unbroken else list(ids.filter(pk__gt=before))


def _copy(target: str, shared: list[Any], rows: Rows) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row([*shared, *row])


def _insert(target: str, shared: list[Any], rows: Rows, at_once: int) -> None:
    if not rows:
        return
    values = ", ".join([f"({_marks(len(rows[0]))})"] * at_once)
    source = f"SELECT {'%s, ' * len(shared)}* FROM (VALUES {values})"
    starts = range(0, len(rows), at_once)
    parameters = [[*shared, *chain.from_iterable(rows[at : at + at_once])] for at in starts]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {target} {source}", parameters)


def _marks(count: int) -> str:
    return ", ".join(["%s"] * count)
