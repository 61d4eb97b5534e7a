"""Checks that the database exists and is migrated, before a command starts."""

from pathlib import Path

from django.core.management.base import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

_WHERE = (
    "Start the desk once with `serve`, or point CAOPS_DATA_DIR or DATABASE_URL at it "
    "(for the demo, set CAOPS_DEMO=1)."
)


def require_database() -> None:
    # Connecting to SQLite would leave an empty database behind.
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite" and not Path(name).exists():
        raise CommandError(f"The database is not set up: there is no {name}. {_WHERE}")


def require_migrated_database() -> None:
    require_database()
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError(f"The database is not set up for this version of caops. {_WHERE}")
