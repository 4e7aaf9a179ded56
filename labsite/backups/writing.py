"""Writes a backup, while the server runs."""

from __future__ import annotations

import glob
import hashlib
import json
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from filelock import FileLock

from measurements.services.progress import Progress, counted, unwatched

from .tables import FORMAT, MANIFEST, columns_of, tables_after, to_json
from .verifying import verify


@contextmanager
def _one_moment() -> Iterator[None]:
    """All queries in the block see the database as it was at the first, and no writer waits."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield
        else:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock.
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


class _Archive:
    def __init__(self, file: zipfile.ZipFile, row_counts: dict[str, int], progress: Progress) -> None:
        self.file, self.row_counts, self.progress = file, row_counts, progress
        self._rows_done = 0
        self.hashes: dict[str, str] = {}

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        found = hashlib.sha256()
        with self.file.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                found.update(chunk)
                member.write(chunk)
        self.hashes[name] = found.hexdigest()

    def add_table(self, table: str, model: Any) -> dict[str, Any]:
        (plain, blobs), rows = columns_of(model), model._base_manager.order_by("pk")
        listed = rows.values_list(*plain).iterator(chunk_size=500)
        listed = counted(listed, "Writing", sum(self.row_counts.values()), self.progress, start=self._rows_done)
        self._rows_done += self.row_counts[table]
        self.add(f"tables/{table}.jsonl", (json.dumps(row, default=to_json).encode() + b"\n" for row in listed))
        for column in blobs:
            for pk in list(rows.exclude(**{column: None}).values_list("pk", flat=True)):
                self.add(f"files/{table}/{column}/{pk}", [bytes(rows.values_list(column, flat=True).get(pk=pk))])
        return {"columns": plain, "file_columns": blobs, "rows": self.row_counts[table]}


def write_backup(target: Path, progress: Progress = unwatched) -> dict[str, Any]:
    """Returns the manifest."""
    with (
        verified_draft(target, progress) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as file,
        _one_moment(),
    ):
        migrations = sorted(MigrationRecorder(connection).applied_migrations())
        tables = tables_after(migrations)
        archive = _Archive(file, {table: model._base_manager.count() for table, model in tables.items()}, progress)
        manifest = {
            "format": FORMAT,
            "stalagma": settings.VERSION,
            "made": timezone.now().isoformat(),
            "migrations": migrations,
            "tables": {table: archive.add_table(table, model) for table, model in tables.items()},
            "sha256": archive.hashes,
        }
        file.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


@contextmanager
def verified_draft(target: Path, progress: Progress = unwatched) -> Iterator[BinaryIO]:
    """What the block writes becomes `target` if it reads back as a whole backup.

    One draft is written at a time, and its place is noted first. So the next finds and removes one that was killed.
    """
    draft, note = target.resolve().with_name(f"{target.name}.partial"), settings.HOME / "unfinished-backup"
    with FileLock(settings.HOME / "backup.lock"):
        _remove_killed_drafts(target, note)
        with suppress(OSError):  # A full disk here must not stop a backup to another disk.
            note.write_text(str(draft), encoding="utf-8")
        try:
            draft.touch(mode=0o600)
            with draft.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            verify(draft, progress)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
            note.unlink(missing_ok=True)


def _remove_killed_drafts(target: Path, note: Path) -> None:
    """The one that was noted, and those beside the target: release 0.1.0 noted none, and a power cut loses a note."""
    patterns = "*-????????T??????.??????Z.zip*.partial", f"{glob.escape(target.name)}.[0-9]*.partial"
    drafts = [draft for pattern in patterns for draft in target.parent.glob(pattern)]
    with suppress(OSError, ValueError):
        drafts.append(Path(note.read_text(encoding="utf-8")))
    for draft in drafts:
        if draft.suffix == ".partial":
            with suppress(OSError):
                draft.unlink()
