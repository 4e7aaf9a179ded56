from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from labsite import console
from labsite.database import prepare_database
from modeling.paper.choices import TEXT_CHOICES, PackChoices
from modeling.paper.text import plain
from modeling.paper.writers.formats import PACK_FORMATS
from modeling.services.paper import SELECTORS, pack_of, select

from .export import write_whole


class Command(console.Command):
    help = "Write a system's or a series' tables, figures, methods and references for a paper."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "liquids", nargs="*", metavar="LIQUID", help="in the order in which they are to be numbered"
        )
        parser.add_argument("--format", choices=list(PACK_FORMATS), help="by the output's suffix; latex is a zip")
        parser.add_argument("--output", "-o", type=Path, required=True)
        parser.add_argument(
            "--curve", action="append", default=[], metavar="KEY", help="an equation to draw and tabulate, or `none`"
        )
        for name, purpose in (SELECTORS | TEXT_CHOICES).items():
            parser.add_argument(f"--{name.replace('_', '-')}", default="", help=purpose.replace("%", "%%"))

    def handle(self, *, liquids: list[str], output: Path, **options: Any) -> None:
        by_suffix = {each.suffix: key for key, each in PACK_FORMATS.items()}
        if (form := options["format"] or by_suffix.get(output.suffix.lower())) is None:
            raise CommandError(f"Add --format {'|'.join(PACK_FORMATS)}, or end the name in {', '.join(by_suffix)}.")
        choices = PackChoices.from_texts(options, options["curve"])
        prepare_database(create=False)
        with self.showing_progress("Fitting the equations") as progress:
            pack = pack_of(select(liquids=liquids, **{name: options[name] for name in SELECTORS}), choices)
            progress("Drawing and writing", 0, 0)
            write_whole(output, iter([PACK_FORMATS[form].write(pack)]))
        self.say(f"Wrote {output}: {plain(pack.title)}.")
        if output.suffix.lower() != PACK_FORMATS[form].suffix:
            self.say(f"It is a {PACK_FORMATS[form].suffix} file, whatever its name says.")
        self.say_all(map(plain, pack.remarks))
