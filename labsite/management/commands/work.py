import time
from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from labsite import console
from labsite.database import JOBS, do_due_work, failures, pending_count, prepare_database
from measurements.services.importing.loose_ends import tie_up_after_the_dead
from measurements.services.jobs import queue_jobs
from modeling.models import Comparison


class Command(console.Command):
    help = "Do the work that is owed (storing, reducing, comparing) in this process, then exit."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--retry", action="store_true", help="try again what has failed")

    def handle(self, *, retry: bool, **options: Any) -> None:
        prepare_database(create=False)
        tie_up_after_the_dead()
        if retry:
            for job in JOBS:
                queue_jobs(job.kind.objects.failed())
        see_work_through(self, lambda: True, do_due_work)


def see_work_through(
    command: console.Command, go_on: Callable[[], bool], step: Callable[[Callable[[], None]], None]
) -> bool:
    """Show progress until nothing is pending, then the outcome. False if `go_on` ended the wait."""
    with command.progress_bar() as bar:
        total = pending_count()
        task = bar.add_task("Reducing and comparing", total=total)

        def show() -> None:
            if not bar.disable:
                bar.update(task, completed=max(total - pending_count(), 0))

        while pending_count():
            if not go_on():
                return False
            step(show)
            show()
            time.sleep(0.2)
    current = Comparison.objects.filter(is_current=True)
    systems = current.values("isotherm__system").distinct().count()
    command.say(f"Nothing is pending. {systems:,} systems are compared, in {current.count():,} isotherms.")
    if failed := failures():
        command.fail("\n".join([*failed, "`stalagma work --retry` tries again."]))
    return True
