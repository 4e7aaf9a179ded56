"""Stalagma in the benchmark's own process, on a new SQLite database and with no worker."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from .server import environment


@contextmanager
def new_installation() -> Iterator[Callable[[str], None]]:
    """Gives a function that imports the text of a CSV file and does the work that follows."""
    with tempfile.TemporaryDirectory() as home:
        wanted = environment(Path(home), DJANGO_SETTINGS_MODULE="labsite.settings")
        os.environ.clear()
        os.environ.update(wanted)

        import django
        from django.core.management import call_command

        from labsite.home import prepare_home

        prepare_home()
        django.setup()

        def store(text: str) -> None:
            file = Path(home) / "simulated.csv"
            file.write_text(text)
            with redirect_stderr(io.StringIO()):
                call_command("ingest", file, "--no-wait")
                call_command("work")

        yield store
