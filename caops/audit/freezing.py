"""Triggers with which the database itself refuses to change a record.

A model opts in with `frozen_when`, an SQL condition on the OLD row. The triggers are made after
every `migrate`, not in a migration, because SQLite drops them whenever a table is altered.
"""

from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections

_MESSAGE = "This record is frozen: it cannot be changed or deleted"

_POSTGRESQL_FUNCTION = f"""
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END $$
"""
_TRIGGER = {
    "sqlite": "CREATE TRIGGER IF NOT EXISTS {table}_no_{verb} BEFORE {verb} ON {table} "
    f"WHEN {{when}} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END",
    "postgresql": "CREATE OR REPLACE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} "
    "FOR EACH ROW WHEN ({when}) EXECUTE FUNCTION refuse_change()",
}


def freeze_tables(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    connection = connections[using]
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRESQL_FUNCTION)
        for model in apps.get_models():
            table, when = model._meta.db_table, getattr(model, "frozen_when", None)
            if when and table in tables:
                for verb in ("update", "delete"):
                    trigger = _TRIGGER[connection.vendor]
                    cursor.execute(trigger.format(table=table, verb=verb, when=when))
