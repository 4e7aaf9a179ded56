from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from labsite import console
from labsite.backups.writing import write_backup
from labsite.database import check_database_exists


class Command(console.Command):
    help = "Write the database and the uploaded files to one archive. The server may keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")

    def handle(self, *, file: Path, overwrite: bool, **options: Any) -> None:
        check_database_exists()
        if file.exists() and not (overwrite and file.is_file()):
            raise CommandError(f"{file} exists. Choose another name, or add --overwrite for a file.")
        try:
            with self.showing_progress("Writing") as progress:
                manifest = write_backup(file, progress)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}") from None
        self.say(f"Wrote {file}: {contents(manifest)}.")


def contents(manifest: dict[str, Any]) -> str:
    tables = {"runs": "droprun", "measurements": "measurement", "uploaded files": "originalfile"}
    rows = {what: manifest["tables"].get(f"measurements_{table}", {}).get("rows", 0) for what, table in tables.items()}
    return ", ".join(f"{count:,} {what}" for what, count in rows.items())
