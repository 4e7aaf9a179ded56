"""Puts a verified backup in the database's place. A failure leaves the database as it was."""

from __future__ import annotations

import json
import sqlite3
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.core.management.commands import migrate
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from measurements.services.progress import Progress, unwatched

from .numbering import skip_used_numbers
from .tables import BackupError, counted_lines, for_database, tables_after


def restore(file: Path, manifest: dict[str, Any], progress: Progress = unwatched) -> None:
    """Builds the schema that the backup had, fills it, and migrates from there."""
    try:
        _restore(file, manifest, progress)
    except (DataError, IntegrityError, ValidationError) as error:
        raise BackupError(f"{file} is damaged, and nothing was changed: {error}") from None


def _restore(file: Path, manifest: dict[str, Any], progress: Progress) -> None:
    migrations = [(app, name) for app, name in manifest["migrations"]]
    with _replacing_the_database(), zipfile.ZipFile(file) as archive:
        executor = MigrationExecutor(connection)
        latest = dict(sorted(key for key in migrations if key in executor.loader.graph.nodes))
        executor.migrate(list(latest.items()))
        tables = tables_after(migrations)
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":  # The migrations made some immediate for this transaction.
                cursor.execute("SET CONSTRAINTS ALL DEFERRED")
            for table, model in tables.items():
                _fill(cursor, archive, table, model, manifest, progress)
            progress("Checking and upgrading", 0, 0)
            connection.check_constraints()
            for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
                cursor.execute(statement)
            skip_used_numbers(cursor, tables)
        call_command(migrate.Command(), interactive=False, verbosity=0)


def _fill(
    cursor: Any, archive: zipfile.ZipFile, table: str, model: Any, manifest: dict[str, Any], progress: Progress
) -> None:
    described = manifest["tables"][table]
    quote, by_name = connection.ops.quote_name, {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in described["columns"] + described["file_columns"]]
    names, marks = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
    key = described["columns"].index(model._meta.pk.attname)
    members = set(archive.namelist())

    def prepared(line: bytes) -> list[Any]:
        row = json.loads(line)
        files = [f"files/{table}/{column}/{row[key]}" for column in described["file_columns"]]
        row += [archive.read(name) if name in members else None for name in files]
        return [for_database(field, value) for field, value in zip(fields, row, strict=True)]

    cursor.execute(f"DELETE FROM {quote(table)}")
    with archive.open(f"tables/{table}.jsonl") as member:
        lines = counted_lines(member, table, manifest, "Restoring", progress)
        while batch := [prepared(line) for line in islice(lines, 1 if described["file_columns"] else 1000)]:
            cursor.executemany(f"INSERT INTO {quote(table)} ({names}) VALUES ({marks})", batch)
    if model._base_manager.count() != described["rows"]:
        raise BackupError(f"The table {table} does not have the rows that the backup lists.")


@contextmanager
def _replacing_the_database() -> Iterator[None]:
    """In the block the connection has an empty database, which becomes the real one if the block ends well."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            for table in [*connection.introspection.django_table_names(only_existing=True), "django_migrations"]:
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
            yield
        return
    real = Path(connection.settings_dict["NAME"])
    with tempfile.TemporaryDirectory(dir=real.parent) as folder:
        connection.close()
        connection.settings_dict["NAME"] = draft = Path(folder) / "restored.sqlite3"
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict["NAME"] = real
        with closing(sqlite3.connect(draft)) as restored:
            _copy_over(restored, real)


def _copy_over(restored: sqlite3.Connection, real: Path) -> None:
    try:
        with closing(sqlite3.connect(real)) as old:
            old.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.DatabaseError:  # It is too broken to be written over, so it is set aside.
        for part in real.parent.glob(f"{real.name}*"):
            if "damaged" not in part.name:
                part.replace(part.with_name(f"damaged-{part.name}"))
    with closing(sqlite3.connect(real)) as old:
        restored.backup(old)
