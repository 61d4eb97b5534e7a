"""Triggers with which the database itself refuses to change a record.

A model opts in with `frozen_when`, an SQL condition on the OLD row. The triggers are made after
every `migrate`, not in a migration, because SQLite drops them whenever a table is altered.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.utils import CursorWrapper

_MESSAGE = "This record is frozen: it cannot be changed or deleted"

_POSTGRESQL_FUNCTION = f"""
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END $$
"""


def freeze_tables(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    connection = connections[using]
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for model in apps.get_models():
            table, when = model._meta.db_table, getattr(model, "frozen_when", None)
            if when and table in tables:
                freeze = _on_postgresql if connection.vendor == "postgresql" else _on_sqlite
                freeze(cursor, table, when)


def _on_postgresql(cursor: CursorWrapper, table: str, when: str) -> None:
    cursor.execute(_POSTGRESQL_FUNCTION)
    each_row = f"FOR EACH ROW WHEN ({when})"
    for verb, scope in {"update": each_row, "delete": each_row, "truncate": ""}.items():
        cursor.execute(
            f"CREATE OR REPLACE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} {scope} "
            "EXECUTE FUNCTION refuse_change()"
        )


def _on_sqlite(cursor: CursorWrapper, table: str, when: str) -> None:
    # `OR REPLACE` deletes the rows in its way without firing a delete trigger, so an insert or an
    # update that would displace a frozen row is refused too.
    displaces = " OR ".join(
        f"EXISTS (SELECT 1 FROM {table} AS kept WHERE {when.replace('OLD.', 'kept.')} AND {clash})"
        for clash in _clashes(cursor, table)
    )
    refused = {"insert": displaces, "update": f"{when} OR {displaces}", "delete": when}
    for verb, condition in refused.items():
        cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{verb}")
        cursor.execute(
            f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} WHEN {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
        )


def _clashes(cursor: CursorWrapper, table: str) -> Iterator[str]:
    """Yields, for each unique key, the SQL condition that NEW shares it with the row `kept`."""
    yield "kept.rowid = NEW.rowid"
    columns = cursor.execute("SELECT name FROM pragma_table_info(%s)", [table]).fetchall()
    new_row = ", ".join(f'NEW."{column}" AS "{column}"' for (column,) in columns)
    indexes = cursor.execute(
        "SELECT name, sql FROM pragma_index_list(%s) LEFT JOIN sqlite_master USING (name) "
        'WHERE "unique"',
        [table],
    ).fetchall()
    for index, sql in indexes:
        key = cursor.execute("SELECT name FROM pragma_index_info(%s)", [index]).fetchall()
        tests = [f'kept."{column}" = NEW."{column}"' for (column,) in key]
        if partial := (sql or "").partition(" WHERE ")[2]:
            tests += [f"({partial})", f"EXISTS (SELECT 1 FROM (SELECT {new_row}) WHERE {partial})"]
        yield " AND ".join(tests)
