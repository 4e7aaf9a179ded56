"""What the commands share: rows go to standard output, and everything else to standard error."""

from __future__ import annotations

import json
import os
import sys
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError
from rich import box, progress
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from measurements.formats.reading.reader import Choices, Parsed
from measurements.formats.writing.export import csv_lines
from measurements.science.composition import MAX_COMPONENTS
from measurements.science.errors import BadInput, bad
from measurements.science.substances.library import find_substance
from measurements.science.substances.substance import Substance
from measurements.services.disk_space import is_disk_full
from measurements.services.progress import Progress, unwatched
from modeling.fit_table import flat
from stalagma.tables.files import file_content, read_checked, reading_notes

from .backups.tables import BackupError

Row = Mapping[str, Any]


class Command(BaseCommand):
    """Ends with a message and no traceback on what the user can mend."""

    requires_system_checks = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color")
    }

    _bar: progress.Progress | None = None

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(141)
        except (BackupError, BadInput, CommandError, PermissionDenied) as error:
            self.fail(str(error))
        except (DatabaseError, OSError) as error:
            if is_disk_full(error):
                self.fail("The disk is full. Free some space, then try again.")
            if isinstance(error, OSError):
                raise
            self.fail(f"The database cannot be used: {error}")

    def fail(self, message: str) -> None:
        self.say(message)
        sys.exit(1)

    def say(self, message: str) -> None:
        if self._bar and self._bar.live.is_started:  # The message goes above the bar.
            self._bar.console.out(_printable(message), highlight=False)
        else:
            self.stderr.write(_printable(message), style_func=lambda text: text)

    def say_all(self, messages: Iterable[str]) -> None:
        for message in messages:
            self.say(message)

    def announce(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()

    def progress_bar(self) -> progress.Progress:
        """It is shown only on a terminal, and leaves nothing behind."""
        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn("{task.completed:,.0f} of {task.total:,.0f}"),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        return self._bar

    @contextmanager
    def showing_progress(self, first_stage: str = "") -> Iterator[Progress]:
        """One bar for all the stages of some work."""
        with self.progress_bar() as bar:
            shown, task = first_stage, bar.add_task(first_stage, total=None)

            def show(stage: str, done: int, total: int) -> None:
                nonlocal shown, task
                if stage != shown:
                    bar.remove_task(task)
                    shown, task = stage, bar.add_task(stage, total=total or None, completed=done)
                bar.update(task, total=total or None, completed=done)

            yield unwatched if bar.disable else show

    def read(
        self, path: str, choices: Choices, resolve: Callable[[str], Substance] = find_substance, *, wanted: bool = False
    ) -> Parsed:
        content = file_content(path)
        with self.showing_progress("Reading"):
            parsed = read_checked(content, Path(path).name, choices, resolve, wanted=wanted)
        self.say_all(reading_notes(parsed))
        return parsed

    def print_rows(self, rows: Sequence[Row], form: str, table_columns: Mapping[str, str]) -> None:
        """`table_columns` are the few that fit a terminal, with their headings."""
        if form == "json":
            self.stdout.write(json.dumps(rows, ensure_ascii=False, indent=1))
        elif form == "csv":
            for line in csv_lines(map(flat, rows), list(rows[0]) if rows else list(table_columns)):
                self.stdout.write(line, ending="")
        else:
            self.print_table(rows, table_columns)

    def print_table(self, rows: Iterable[Row], columns: Mapping[str, str]) -> None:
        table = Table(*(Column(Text(heading), overflow="fold") for heading in columns.values()), box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*(Text(_printable(_cell(row[name]))) for name in columns))
        console = Console(width=None if sys.stdout.isatty() else 200)
        with console.capture() as drawn:
            console.print(table)
        self.stdout.write("\n".join(line.rstrip() for line in drawn.get().splitlines() if line.strip()))


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_cell(item)}" for name, item in value.items())
    return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)


def add_format(parser: ArgumentParser) -> None:
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")


def add_choices(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("answers to what a file leaves open")
    group.add_argument("--column", action="append", default=[], metavar="HEADER=NAME", help="what a column holds")
    group.add_argument("--liquid", action="append", default=[], metavar="TEXT=NAME", help="which liquid a name means")
    group.add_argument("--decimal", choices=[".", ","], default="", metavar=". or ,")
    group.add_argument("--date-order", choices=["dmy", "mdy"], default="")
    group.add_argument("--temperature-unit", choices=["C", "K", "F"], default="")
    group.add_argument("--encoding", default="")
    group.add_argument("--sheet", default="", help="read only this sheet")
    for flag in ("--source", "--liquid-1", "--liquid-2", "--temperature"):
        group.add_argument(flag, default="", help="for a file without this column")
    for number in range(3, MAX_COMPONENTS + 1):
        group.add_argument(f"--liquid-{number}", default="", help="and so on" if number == 3 else SUPPRESS)
    group.add_argument("--amount-unit", default="", help="for amounts that state none, such as mM or mole_fraction")
    for flag, metavar, about in (
        ("--new-liquid", "NAME=MOLAR_MASS", "add a liquid that no library knows; `none` for a product"),
        ("--set-aside", "NAME", "do not read this liquid, run or row (`row 7`)"),
        ("--accept", "NAME", "take a value that looks doubtful as it stands"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=about)
    group.add_argument("--volume-mL", "--volume", default="", help="for a file without this column")
    group.add_argument("--made-up-at", default="", help="the temperature at which volumes were measured out; else 20C")


def choices_of(options: Mapping[str, Any]) -> Choices:
    pairs: dict[str, Any] = {}
    for flag in ("column", "liquid", "new_liquid"):
        pairs[f"{flag}s"] = {}
        for text in options[flag]:
            written, equals, meant = text.rpartition("=")
            if not equals:
                raise bad(f"--{flag.replace('_', '-')}", f"“{text}” needs the form WRITTEN=MEANT")
            pairs[f"{flag}s"][written.strip()] = meant.strip()
    plain = {name: options[name] for name in Choices.__dataclass_fields__ if name not in pairs}
    return Choices(**pairs, **plain)
