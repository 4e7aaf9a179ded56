from __future__ import annotations

import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from labsite import console
from labsite.database import pending_text, prepare_database
from measurements.formats.writing.export import FORMATS, TABLES
from measurements.services.querying.filters import EXPORT_FILTERS, chosen
from modeling.services.downloads import export_stream


class Command(console.Command):
    help = "Write the stored data to a file or to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=list(FORMATS), help="by the output's suffix, or else csv")
        parser.add_argument(
            "--table", choices=list(TABLES), default="measurements", help="which table a CSV file holds"
        )
        parser.add_argument("--output", "-o", type=Path)
        group = parser.add_argument_group("filters, as in the API")
        for name, rule in EXPORT_FILTERS.items():
            group.add_argument(f"--{name.replace('_', '-')}", dest=name, help=rule.extra.get("help_text"))

    def handle(self, *, table: str, output: Path | None, **options: Any) -> None:
        prepare_database(create=False)
        by_suffix = {f".{suffix.lstrip('.')}": key for key, (_, suffix, _) in FORMATS.items()}
        form = options["format"] or by_suffix.get(output.suffix.lower() if output else "", "csv")
        if output is None and form in ("xlsx", "eln") and sys.stdout.isatty():
            raise CommandError(f"An {form} file is not text: add --output FILE.")
        filters = {name: options[name] for name in EXPORT_FILTERS if options[name] is not None}
        if output is None and sys.stdout.isatty():  # The rows show the progress, and a bar would stand among them.
            _print(export_stream(*chosen(filters), form, table))
        else:
            with self.showing_progress("Exporting") as progress:
                chunks = export_stream(*chosen(filters), form, table, progress=progress)
                if output is None:
                    _print(chunks)
                else:
                    write_whole(output, chunks)
        if pending := pending_text():
            self.say(f"Still pending, and so not up to date in this export: {pending}. `stalagma work` finishes it.")


def _print(chunks: Iterator[bytes]) -> None:
    sys.stdout.buffer.writelines(chunks)
    sys.stdout.buffer.flush()


def write_whole(output: Path, chunks: Iterator[bytes]) -> None:
    """A failed export leaves what was there before."""
    direct = output.exists() and not output.is_file()
    draft = output if direct else output.with_name(f"{output.name}.partial")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if not direct:
            draft.replace(output)
    except OSError as error:
        raise CommandError(f"{output} cannot be written: {error.strerror}") from None
    finally:
        if not direct and draft.is_file():
            draft.unlink()
