from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db import DatabaseError, connection

from labsite import console
from labsite.backups.keeping import write_kept_backup
from labsite.backups.restoring import restore
from labsite.backups.verifying import verify
from labsite.reading import database_exists
from labsite.serving.in_use import sign_of_a_server
from labsite.serving.supervisor import lock_home
from measurements.services.importing.loose_ends import tie_up_after_the_dead
from measurements.services.jobs import release_claims

from .backup import contents


class Command(console.Command):
    help = "Verify a backup, then put it in the database's place. Stop the server first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--check", action="store_true", help="only verify it")
        parser.add_argument("--overwrite", action="store_true", help="replace a database that holds anything")

    def handle(self, *, file: Path, check: bool, overwrite: bool, **options: Any) -> None:
        with self.showing_progress("Verifying") as progress:
            manifest = verify(file, progress)
        self.say(f"{file} is whole. It was made {manifest['made'][:16]} UTC and holds {contents(manifest)}.")
        if check:
            return
        with lock_home(), self.showing_progress("Preparing the database") as progress:
            if sign := sign_of_a_server():
                raise CommandError(f"Nothing was restored, because {sign}. Stop Stalagma first.")
            self._keep_what_is_there(overwrite)
            restore(file, manifest, progress)
            release_claims()
            tie_up_after_the_dead()  # The backup may have been made during an import.
        self.say("Restored.")

    def _keep_what_is_there(self, overwrite: bool) -> None:
        try:
            if not database_exists() or not _holds_anything():
                return
            if overwrite:
                self.say(f"What was there is kept in {write_kept_backup('before-restore')}.")
        except DatabaseError as error:
            if connection.vendor != "sqlite":
                raise
            self.say(f"The database cannot be read: {error}.")
        if not overwrite:
            raise CommandError("The database is not empty, and nothing was changed. To replace it, add --overwrite.")


def _holds_anything() -> bool:
    with connection.cursor() as cursor:
        for table in {"auth_user", "measurements_liquid", "measurements_instrument", "measurements_import"} & set(
            connection.introspection.table_names()
        ):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                return True
    return False
