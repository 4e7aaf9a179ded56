"""The periodic sweep, the nightly housekeeping, and the worker's sign of life."""

import threading
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from celery import shared_task
from celery.signals import worker_ready, worker_shutdown, worker_shutting_down
from django.core.management import call_command
from django.utils import timezone

from measurements.models import AnsweredRequest
from measurements.services import notices
from measurements.services.importing.loose_ends import tie_up_after_the_dead
from measurements.services.jobs import JOB_KINDS, jobs_queued, stopping

from .backups.keeping import copy_to_second_folder, write_kept_backup
from .backups.proving import prove_latest_backup
from .backups.tables import BackupError
from .schedule import run_what_is_due
from .serving.health import SWEPT, WORKER_ALIVE, WORKER_ALIVE_S

HEARTBEAT_S = WORKER_ALIVE_S / 5
KEYS_KEPT = timedelta(days=7)


@shared_task
def sweep() -> None:
    """Ask again for whatever is still owed, since any message may have been lost. Then keep the schedule.

    Last, tidy up after an import or an undoing whose process has died.
    """
    notices.post(SWEPT, time.time(), seconds=60)
    _ask_for_due_jobs()
    run_what_is_due()
    tie_up_after_the_dead()


@shared_task
def scheduled_backup() -> None:
    write_kept_backup("scheduled")
    # The copy has an entry of its own, which tries again and reports. A failure here would only make more backups.
    with suppress(BackupError):
        copy_to_second_folder()


@shared_task
def copy_backup() -> None:
    copy_to_second_folder()


@shared_task
def prove_backup() -> None:
    prove_latest_backup()


@shared_task
def tidy_up() -> None:
    AnsweredRequest.objects.filter(created_at__lt=timezone.now() - KEYS_KEPT).delete()
    call_command("clearsessions")


def _ask_for_due_jobs() -> None:
    for kind in JOB_KINDS:
        if kind.objects.due().exists():
            jobs_queued.send(kind)


@worker_ready.connect
def _start_heartbeat(**signal: Any) -> None:
    def beat() -> None:
        while not stopping.is_set():
            notices.post(WORKER_ALIVE, time.time(), seconds=WORKER_ALIVE_S)
            stopping.wait(HEARTBEAT_S)

    threading.Thread(target=beat, daemon=True).start()
    _ask_for_due_jobs()


@worker_shutting_down.connect
def _finish_soon(**signal: Any) -> None:
    stopping.set()


@worker_shutdown.connect
def _stop_heartbeat(**signal: Any) -> None:
    stopping.set()
    notices.withdraw(WORKER_ALIVE)
