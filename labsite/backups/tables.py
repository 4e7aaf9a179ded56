"""The tables as they stood after a set of migrations, and their values as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from functools import cache, lru_cache
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

from measurements.services.progress import Progress, counted

FORMAT = 1
MANIFEST = "manifest.json"
# A login is no record, and is of no use without the secret key, which is not backed up.
LEFT_OUT = {"django_session"}

Migration = tuple[str, str]


class BackupError(Exception):
    pass


@cache
def known_migrations() -> frozenset[Migration]:
    on_disk = MigrationLoader(None).disk_migrations
    return frozenset({*on_disk, *(old for migration in on_disk.values() for old in migration.replaces)})


def check_known(migrations: Iterable[Migration]) -> None:
    if unknown := set(migrations) - known_migrations():
        raise BackupError(f"The data are from a newer Stalagma (it has {'.'.join(min(unknown))}). Upgrade this one.")


def tables_after(migrations: Iterable[Migration]) -> dict[str, Any]:
    """Each table's model as of those migrations, so that this release can read and write an earlier one's schema."""
    return _tables_after(frozenset(migrations))


@lru_cache(maxsize=1)
def _tables_after(wanted: frozenset[Migration]) -> dict[str, Any]:
    loader = MigrationLoader(None)
    check_known(wanted)
    nodes = sorted(wanted & set(loader.graph.nodes))
    state = loader.project_state(nodes) if nodes else ProjectState()
    found = {model._meta.db_table: model for model in state.apps.get_models(include_auto_created=True)}
    return {name: model for name, model in sorted(found.items()) if name not in LEFT_OUT}


def columns_of(model: Any) -> tuple[list[str], list[str]]:
    """Those that go into a row of JSON, and those whose values are files of their own."""
    fields = model._meta.concrete_fields
    files = [field.attname for field in fields if isinstance(field, models.BinaryField)]
    return [field.attname for field in fields if field.attname not in files], files


def to_json(value: Any) -> str:
    """For what JSON has no type of its own."""
    return value.isoformat() if isinstance(value, datetime | date | time) else str(value)


def for_database(field: Any, value: Any) -> Any:
    if value is None:
        return None
    return field.get_db_prep_save(value if isinstance(field, models.JSONField) else field.to_python(value), connection)


def counted_lines(
    lines: Iterable[bytes], table: str, manifest: dict[str, Any], stage: str, progress: Progress
) -> Iterator[bytes]:
    """One table's lines, counted among those of the whole backup. Tables are gone through in the order of names."""
    rows = {name: described["rows"] for name, described in manifest["tables"].items()}
    before = sum(count for name, count in rows.items() if name < table)
    return counted(lines, stage, sum(rows.values()), progress, start=before)
