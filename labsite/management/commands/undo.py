from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from labsite import console
from labsite.database import prepare_database
from measurements.models import Import
from measurements.services.importing.undoing import undo


class Command(console.Command):
    help = "Take out what an import added. Its file is kept."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", type=int, help="the number that `ingest` printed")

    def handle(self, *, number: int, **options: Any) -> None:
        prepare_database(create=False)
        if not Import.objects.filter(pk=number).exists():
            raise CommandError(f"There is no import {number}.")
        with self.showing_progress("Taking the rows out") as progress:
            undone = undo(pk=number, user=None, progress=progress)
        self.say(str(undone))
