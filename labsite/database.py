"""Getting the database ready, and doing its owed work without a worker."""

from __future__ import annotations

import sys
from collections.abc import Callable

from django.core.management import CommandError, call_command
from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from filelock import FileLock

from measurements.services.importing.imports import IMPORTING
from measurements.services.importing.loose_ends import tie_up_after_the_dead
from measurements.services.reducing import REDUCING
from modeling.services.comparing import COMPARING

from .backups.keeping import write_kept_backup
from .backups.tables import check_known
from .home import home
from .reading import database_exists
from .serving.in_use import sign_of_a_server

JOBS = IMPORTING, REDUCING, COMPARING
_WORK = {IMPORTING: "files to store", REDUCING: "runs to reduce", COMPARING: "isotherms to compare"}


class UpgradeRefused(CommandError):
    """This release would have to change tables that a running server uses."""


def needs_migration() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def check_database_exists() -> None:
    if not database_exists():
        raise CommandError(f"There is no database in {home()}. Start `stalagma serve`, or set STALAGMA_HOME.")


def holds_a_schema() -> bool:
    return any(app == "measurements" for app, _ in MigrationRecorder(connection).applied_migrations())


def check_up_to_date() -> None:
    """For the parts of a server that are started alone. The connection that it opens shows that they are running."""
    check_known(MigrationRecorder(connection).applied_migrations())
    if needs_migration():
        raise CommandError("The database is not up to date. Stop Stalagma, and run `stalagma setup` first.")


def refuse_under_a_server() -> None:
    if sign := sign_of_a_server():
        raise UpgradeRefused(
            f"This release must upgrade the database first, but {sign}. Nothing was changed. "
            "To upgrade, stop the running Stalagma (`serve`, or `web`, `worker` and `beat`), then start this release "
            "with `stalagma serve` or `stalagma setup`. Until then, use the commands of the release that is running."
        )


def prepare_database(*, create: bool = True) -> None:
    """Migrate if need be, after backing up what an earlier release stored. Never under a running server."""
    if not create:
        check_database_exists()
    with FileLock(home() / "setup.lock"):
        check_known(MigrationRecorder(connection).applied_migrations())
        if not needs_migration():
            return
        if holds_a_schema():
            refuse_under_a_server()
            print(f"Backed up to {write_kept_backup('before-migration')}. Migrating.", file=sys.stderr)
        call_command(migrate.Command(), interactive=False, verbosity=0)


def pending_count() -> int:
    return sum(job.kind.objects.pending().count() for job in JOBS)


def pending_text() -> str:
    counts = {what: job.kind.objects.pending().count() for job, what in _WORK.items()}
    return " and ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def failures() -> list[str]:
    return [f"Failed: {record}: {record.failure}" for job in JOBS for record in job.kind.objects.failed()[:20]]


def do_due_work(after_each: Callable[[], None] = lambda: None) -> None:
    tie_up_after_the_dead()
    while any(job.do_next() for job in JOBS):
        after_each()
