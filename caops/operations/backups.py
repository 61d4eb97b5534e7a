"""A backup is a ZIP with a file of JSON lines for each table, so either database can read it.

It names the migrations that had been applied. A restore builds those tables, fills them, and
migrates on from there, which is how a later release opens it.
"""

import json
import os
import zipfile
import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any
from uuid import UUID

from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from caops import clock
from caops.audit.hashing import as_text
from caops.operations.snapshot import snapshot

FORMAT = 1
_MANIFEST = "manifest.json"
_LEFT_OUT = {"sessions.session", "numbering.uncheckedrestore"}
_ROWS_AT_ONCE, _FILES_AT_ONCE = 2000, 10

_Table = type[models.Model]
_Migration = tuple[str, str]


class BackupError(Exception):
    """A backup or a restore was refused, and no data has been changed."""


def back_up(path: Path) -> int:
    """Writes a backup, and returns the number of rows. The file appears whole or not at all."""
    if path.exists():
        raise BackupError(f"{path} exists. Name a new file.")
    if not path.parent.is_dir():
        raise BackupError(f"There is no folder {path.parent}.")
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.touch(0o600)
        with partial.open("wb") as file:
            rows = _write(file)
            file.flush()
            os.fsync(file.fileno())
        partial.rename(path)
    finally:
        partial.unlink(missing_ok=True)
    return rows


def restore(path: Path) -> int:
    """Restores a backup into an empty database, and returns the number of rows."""
    try:
        with zipfile.ZipFile(path) as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} is damaged")
            manifest = json.loads(archive.read(_MANIFEST))
            tables = _build_tables(manifest)
            with transaction.atomic():
                rows = sum(_fill(table, archive) for table in tables)
                with connection.cursor() as cursor:
                    for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                        cursor.execute(statement)
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise BackupError(f"{path} is not a whole caops backup: {error}") from None
    call_command("migrate", interactive=False, verbosity=0)
    return rows


def made_at(path: Path) -> datetime:
    with zipfile.ZipFile(path) as archive:
        return datetime.fromisoformat(json.loads(archive.read(_MANIFEST))["made_at"])


def _write(file: IO[bytes]) -> int:
    with snapshot(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        executor = MigrationExecutor(connection)
        applied = sorted(executor.loader.applied_migrations)
        if not applied:
            raise BackupError("The database is empty. Check CAOPS_DATA_DIR or DATABASE_URL.")
        counts = {t._meta.db_table: _copy(t, archive) for t in _tables(executor, applied)}
        manifest = {"format": FORMAT, "made_at": clock.now(), "migrations": applied, "rows": counts}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, default=as_text))
    return sum(counts.values())


def _tables(executor: MigrationExecutor, migrations: list[_Migration]) -> list[_Table]:
    """Returns the models as these migrations left them, whatever the models are now."""
    if unknown := [each for each in migrations if each not in executor.loader.graph.nodes]:
        name = ".".join(unknown[0])
        raise BackupError(f"The data is from a later release of caops, with the migration {name}.")
    found = executor.loader.project_state(migrations).apps.get_models(include_auto_created=True)
    return [t for t in found if t._meta.label_lower not in _LEFT_OUT and not t._meta.proxy]


def _copy(table: _Table, archive: zipfile.ZipFile) -> int:
    columns = [field.attname for field in table._meta.local_concrete_fields]
    rows = table._base_manager.order_by("pk").values_list(*columns).iterator(_batch_size(table))
    count = 0
    with archive.open(f"{table._meta.db_table}.jsonl", "w", force_zip64=True) as lines:
        lines.write(_line(columns))
        for row in rows:
            lines.write(_line(row))
            count += 1
    return count


def _line(values: Iterable[object]) -> bytes:
    return f"{json.dumps(values, default=_encode)}\n".encode()


def _encode(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return str(value) if isinstance(value, UUID) else as_text(value)


def _build_tables(manifest: dict[str, Any]) -> list[_Table]:
    if manifest["format"] > FORMAT:
        raise BackupError("This backup is from a later release of caops.")
    executor = MigrationExecutor(connection)
    migrations = [(app, name) for app, name in manifest["migrations"]]
    tables = _tables(executor, migrations)
    if _has_data() or executor.loader.applied_migrations.keys() - set(migrations):
        raise BackupError(
            "The database is not empty. Point CAOPS_DATA_DIR or DATABASE_URL at a new one."
        )
    latest = dict(migrations)
    executor.migrate(list(latest.items()))
    return tables


def _has_data() -> bool:
    """Whether the database has any rows. Empty tables, which a failed restore leaves, are fine."""
    if "audit_entry" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM audit_entry UNION ALL SELECT 1 FROM accounts_user LIMIT 1")
        return cursor.fetchone() is not None


def _fill(table: _Table, archive: zipfile.ZipFile) -> int:
    quote, by_name = connection.ops.quote_name, {f.attname: f for f in table._meta.fields}
    name, count = quote(table._meta.db_table), 0
    with archive.open(f"{table._meta.db_table}.jsonl") as lines, connection.cursor() as cursor:
        fields = [by_name[column] for column in json.loads(next(lines))]
        columns = ", ".join(quote(str(field.column)) for field in fields)
        insert = f"INSERT INTO {name} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
        cursor.execute(f"DELETE FROM {name}")  # Migrations may have put rows into the table.
        while batch := list(islice(lines, _batch_size(table))):
            cursor.executemany(insert, [list(_decoded(fields, line)) for line in batch])
            count += len(batch)
    return count


def _decoded(fields: list[models.Field[Any, Any]], line: bytes) -> Iterator[Any]:
    for field, value in zip(fields, json.loads(line), strict=True):
        yield None if value is None else field.get_db_prep_save(field.to_python(value), connection)


def _batch_size(table: _Table) -> int:
    is_heavy = table._meta.model_name in ("content", "calculation") or any(
        isinstance(field, models.BinaryField) for field in table._meta.fields
    )
    return _FILES_AT_ONCE if is_heavy else _ROWS_AT_ONCE
