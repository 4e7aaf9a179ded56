from __future__ import annotations

from argparse import ArgumentParser
from pathlib import PurePosixPath
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError

from labsite import console
from labsite.database import pending_text, prepare_database
from labsite.reading import database_exists
from labsite.serving.health import worker_is_alive
from measurements.formats.batches import Batch
from measurements.formats.reading.files.opening import is_xml
from measurements.formats.reading.reader import Choices, read
from measurements.science.errors import BadInput, Problems
from measurements.services.catalogue import Catalogue
from measurements.services.importing.imports import File, liquids_now, read_as_before, store_files
from measurements.services.progress import Progress
from stalagma.tables.files import reading_notes

from .work import see_work_through


class Command(console.Command):
    help = "Store files of runs or measurements: all of them, or nothing. Rows that are stored already are skipped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="or a folder, a pattern, or a zip or tar archive")
        parser.add_argument("--dry-run", action="store_true", help="say what would be stored, and store nothing")
        parser.add_argument("--no-wait", action="store_true", help="do not wait for a running worker to finish")
        parser.add_argument("--user", help="the account that the rows belong to, and whose role must allow it")
        console.add_choices(parser)

    def handle(self, *, files: list[str], dry_run: bool, no_wait: bool, **options: Any) -> None:
        choices, stored = console.choices_of(options), database_exists()
        if stored:
            prepare_database()
        user = _account(options["user"], stored)
        liquids_seen = liquids_now() if stored else 0
        try:
            with self.showing_progress("Reading") as progress:
                contents = self._read(files, choices, stored, user, progress)
                if dry_run and not stored:
                    counts = ((file.name, len(file.parsed.runs), len(file.parsed.measurements)) for file in contents)
                    lines = [f"{name}: would add {_counts(*rows)}." for name, *rows in counts]
                else:
                    if not stored:
                        prepare_database()
                    lines = _store(contents, liquids_seen, dry_run, user, progress)
        except (BadInput, CommandError) as error:
            raise CommandError(f"{error}\nNothing was stored.") from None
        self.say("\n".join(lines))
        if dry_run:
            self.say("This was a dry run: nothing was stored.")
        elif no_wait and worker_is_alive():
            self.say(f"Pending: {pending_text() or 'nothing'}. The worker is at it.")
        elif not see_work_through(self, worker_is_alive, lambda show: None):
            self.say(
                f"Pending: {pending_text()}. No worker is running.\n"
                "Run `stalagma work` to finish now, or start `stalagma serve`, which finishes it by itself."
            )

    def _read(
        self, places: list[str], given: Choices, stored: bool, user: User | None, progress: Progress
    ) -> list[File]:
        batch, problems, catalogue = Batch(of_one=len(places) == 1), Problems(), Catalogue()
        contents: list[File] = []
        for place in places:
            with problems.collect():
                for file in batch.files_of(place):
                    progress(f"Reading file {len(contents) + 1:,}" if contents else "Reading", 0, 0)
                    if stored:
                        choices, parsed = read_as_before(file.content, file.name, given, user, catalogue)
                    else:
                        choices, parsed = given, read(file.content, file.name, given)
                    # Of XML, only ThermoML that was read to its end has a preview.
                    if not file.alone and is_xml(file.content) and parsed.sheets and not parsed.measurements:
                        self.say_all(f"{file.name}: {line}" for line in reading_notes(parsed))
                        batch.passed_over["ThermoML files with no surface tension that can be stored"] += 1
                    elif parsed.problems:
                        problems.found += parsed.problems_with_advice()
                    else:
                        self.say_all(line if file.alone else _about(file.name, line) for line in reading_notes(parsed))
                        contents.append(File(PurePosixPath(file.name).name, file.content, choices, parsed))
        self.say_all(f"Passed over ({count:,}): {why}" for why, count in batch.passed_over.items())
        problems.raise_any()
        if not contents:
            raise CommandError(f"No file with runs or surface tensions was found in {', '.join(places[:5])}.")
        return contents


def _store(files: list[File], liquids_seen: int, dry_run: bool, user: User | None, progress: Progress) -> list[str]:
    told, lines = [set(file.parsed.notes) for file in files], []
    records = store_files(files, liquids_seen=liquids_seen, user=user, dry_run=dry_run, progress=progress)
    for file, record, earlier_notes in zip(files, records, told, strict=True):
        lines += [note for note in file.parsed.notes if note not in earlier_notes]
        verb = "would add" if dry_run else f"import {record.pk} added"
        repeats = f"; {record.already_stored:,} rows were stored already" if record.already_stored else ""
        lines.append(f"{file.name}: {verb} {_counts(record.added_runs, record.added_measurements)}{repeats}.")
    return lines


def _about(name: str, line: str) -> str:
    return line if line.startswith(name) else f"{name}: {line}"


def _account(name: str | None, stored: bool) -> User | None:
    user = User.objects.filter(username=name).first() if name and stored else None
    if name and not (user and user.has_perm("measurements.add_import")):
        raise CommandError(f"--user: “{name}” is no member or manager.")
    return user


def _counts(runs: int, measurements: int) -> str:
    parts = [
        f"{count:,} {noun}{'s' * (count != 1)}"
        for noun, count in (("run", runs), ("measurement", measurements))
        if count
    ]
    return " and ".join(parts) or "nothing"
