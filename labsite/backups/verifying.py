"""Checks that a backup is whole: its checksums, and that its manifest, its rows and its schema agree."""

from __future__ import annotations

import hashlib
import json
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any

from measurements.services.progress import Progress, unwatched

from .tables import FORMAT, MANIFEST, BackupError, columns_of, counted_lines, tables_after

_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
_MISSHAPEN = (AttributeError, KeyError, TypeError, ValueError)


class _Damage(Exception):
    pass


def verify(file: Path, progress: Progress = unwatched) -> dict[str, Any]:
    """The manifest of a backup that is whole, and that this release can read."""
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise BackupError(f"{file} is from a newer Stalagma ({manifest['stalagma']}). Upgrade this one.")
            datetime.fromisoformat(manifest["made"])
            _check_sums(archive, manifest["sha256"])
            _check_tables(archive, manifest, progress)
    except _Damage as damage:
        raise BackupError(f"{file} is damaged: {damage}.") from None
    except OSError as error:
        raise BackupError(f"{file} cannot be read: {error.strerror}.") from None
    except (*_UNREADABLE, *_MISSHAPEN) as error:
        raise BackupError(f"{file} is damaged, or is no Stalagma backup: {error}") from None
    return manifest


def _check_sums(archive: zipfile.ZipFile, sums: dict[str, str]) -> None:
    for name in archive.namelist():
        if name.startswith(("tables/", "files/")) and not name.endswith("/") and name not in sums:
            raise _Damage(f"{name} has no checksum")
    for name, expected in sums.items():
        with archive.open(name) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != expected:  # type: ignore[call-overload]
                raise _Damage(f"{name} does not match its checksum")


def _check_tables(archive: zipfile.ZipFile, manifest: dict[str, Any], progress: Progress) -> None:
    tables = tables_after(map(tuple, manifest["migrations"]))
    if not tables:
        raise _Damage("it holds no tables")
    if strangers := set(manifest["tables"]) - set(tables):
        raise _Damage(f"the migrations that it lists do not make its table {min(strangers)}")
    for table, model in tables.items():
        if table not in manifest["tables"] or f"tables/{table}.jsonl" not in manifest["sha256"]:
            raise _Damage(f"it lacks the table {table}")
        described = manifest["tables"][table]
        for listed, expected in zip((described["columns"], described["file_columns"]), columns_of(model), strict=True):
            if sorted(listed) != sorted(expected):
                wrong = ", ".join(sorted(set(listed) ^ set(expected))) or "one is listed twice"
                raise _Damage(f"the columns of {table} are not those of its release ({wrong})")
        _check_rows(archive, table, model, manifest, progress)


def _check_rows(archive: zipfile.ZipFile, table: str, model: Any, manifest: dict[str, Any], progress: Progress) -> None:
    described, count = manifest["tables"][table], 0
    key = described["columns"].index(model._meta.pk.attname)
    needed_files = [column for column in described["file_columns"] if not model._meta.get_field(column).null]
    with archive.open(f"tables/{table}.jsonl") as member:
        lines = counted_lines(member, table, manifest, "Verifying", progress)
        for count, row in enumerate(map(json.loads, lines), 1):
            if len(row) != len(described["columns"]):
                raise _Damage(f"row {count} of {table} does not have a value for each column")
            if any(f"files/{table}/{column}/{row[key]}" not in manifest["sha256"] for column in needed_files):
                raise _Damage(f"it lacks the file of row {count} of {table}")
    if count != described["rows"]:
        raise _Damage(f"{table} has {count} rows, but the manifest lists {described['rows']}")
