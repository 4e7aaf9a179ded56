"""Marking work as owed, and doing it so that a lost message or a dead worker loses nothing."""

from __future__ import annotations

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections, connection, transaction
from django.db.models import Case, F, Q, QuerySet, When
from django.db.models.functions import Greatest
from django.dispatch import Signal
from django.utils import timezone

from ..models import DropRun, HasJob, Import, Isotherm
from ..models.jobs import LEASE, MAX_ATTEMPTS
from ..science.errors import BadInput
from .writing import in_chunks

if TYPE_CHECKING:
    from celery import Task

logger = logging.getLogger(__name__)
Job = TypeVar("Job", bound=HasJob)

# In the order in which work flows.
JOB_KINDS: tuple[Any, ...] = (Import, DropRun, Isotherm)
# Sent after commit, with the kind of record as its sender.
jobs_queued = Signal()

# Set when this process's worker is asked to stop.
stopping = threading.Event()

_WORKER_STOPPED = "The worker stopped before it finished."

TURN_S = 60
CALL_S = 0.5
# So many records are done in one transaction, where a queue can do that. A save may have to wait for it.
MOST_TOGETHER = 20
RETRY_S = 5
BROKER_REST_S = 5
RENEW_S = LEASE.total_seconds() / 3


def queue_jobs(records: QuerySet[Any], *, urgent: bool = False) -> None:
    """Note that these records need their work done again, and say so once the transaction commits."""
    kind = records.model
    changes = {"revision": F("revision") + 1, "attempts": 0, "failure": ""} | ({"urgent": True} if urgent else {})
    if kind.objects.filter(pk__in=records.values("pk")).update(**changes, **kind.changes_when_queued()):
        announce(kind)


def queue_jobs_by_id(kind: Any, ids: set[int], *, urgent: bool = False) -> None:
    for chunk in in_chunks(sorted(ids)):
        queue_jobs(kind.objects.filter(pk__in=chunk), urgent=urgent)


def announce(kind: type[HasJob]) -> None:
    transaction.on_commit(lambda: jobs_queued.send(kind), robust=True)


def is_latest(record: HasJob) -> bool:
    """Lock a claimed record, and say whether it is still as it was when claimed, with its work not done."""
    return bool(latest_of([record]))


def latest_of(records: Sequence[Job]) -> list[Job]:
    """As `is_latest`. Of several, one that someone else has locked is passed over, as waiting could be a deadlock."""
    stored = type(records[0]).objects.unfinished().filter(pk__in=[record.pk for record in records])
    locked = stored.select_for_update(no_key=True, skip_locked=len(records) > 1)
    revisions = dict(locked.values_list("pk", "revision"))
    return [record for record in records if revisions.get(record.pk) == record.revision]


def mark_done(*records: HasJob) -> None:
    """Call it in the transaction that stores the result, so that both happen or neither. It ends the claim."""
    by_revision = defaultdict(list)
    for record in records:
        by_revision[record.revision].append(record.pk)
    for revision, ids in by_revision.items():
        kind = type(records[0])
        kind.objects.filter(pk__in=ids, done_revision__lt=revision).update(
            done_revision=revision,
            attempts=0,
            failure="",
            claimed_until=None,
            urgent=Case(When(revision=revision, then=False), default=F("urgent")),
            **kind.changes_when_done(),
        )


def release_claims() -> None:
    """Free what a dead worker held. Only for the moment at which no worker runs."""
    for kind in JOB_KINDS:
        kind.objects.unfinished().exclude(claimed_until=None).update(claimed_until=None)


@contextmanager
def _going_first(is_urgent: bool) -> Iterator[None]:
    """On SQLite the bench's results are stored before further saves, so that they cannot fall behind."""
    connection.is_urgent = is_urgent  # type: ignore[attr-defined]
    try:
        yield
    finally:
        connection.is_urgent = False  # type: ignore[attr-defined]


def _release(claimed: QuerySet[Any], **changes: Any) -> None:
    """One by one, as holding one record's lock while waiting for another's could be a deadlock."""
    for pk in claimed.values_list("pk", flat=True):
        with transaction.atomic():
            claimed.filter(pk=pk).update(claimed_until=None, **changes)


@contextmanager
def _renewing(records: QuerySet[Any], until: datetime) -> Iterator[Callable[[], QuerySet[Any]]]:
    """Keeps a claim for as long as the block runs, however long that is, and no longer than this process lives.

    While the work's own transaction locks the record a renewal must wait, but so must anyone who would claim it.
    What it gives finds the records that are still held by this claim.
    """
    finished, ends = threading.Event(), [until]

    def held() -> QuerySet[Any]:
        return records.filter(claimed_until__in=list(ends))

    def renew() -> None:
        while not finished.wait(RENEW_S):
            ends.append(timezone.now() + LEASE)
            with suppress(OperationalError, InterfaceError), transaction.atomic():
                held().update(claimed_until=ends[-1])
            connection.close()

    if not connection.in_atomic_block:  # Otherwise no other connection can see the claim.
        threading.Thread(target=renew, daemon=True).start()
    try:
        yield held
    finally:
        finished.set()


class JobQueue:
    """The work owed on one kind of record. `work` gets a claimed record, and calls `mark_done`.

    `work_together` does the same for several, so that a backlog does not cost a transaction for each record.
    """

    _broker_down_until = 0.0

    def __init__(
        self,
        kind: Any,
        work: Callable[[Any], None],
        *,
        work_together: Callable[[Sequence[Any]], None] | None = None,
        give_up: Callable[[Any, str], None] | None = None,
    ) -> None:
        self.kind, self.work, self.work_together, self.give_up = kind, work, work_together, give_up
        self._running = threading.Lock()

    def do_next(self, *, patient: bool = False) -> bool:
        """Do the next piece of work. False if nothing is due or, for the patient, if nothing has settled."""
        due = self.kind.objects.due().filter(self.kind.is_settled() if patient else Q()).order_by(*self.kind.TURNS)
        while first := list(due.values_list("pk", "urgent", "attempts")[: MOST_TOGETHER if self.work_together else 1]):
            pk, urgent, attempts = first[0]
            # What has failed once is tried alone, so that it cannot hold up the others.
            alike = [each for each, *state in first if state == [urgent, 0]]
            with _going_first(urgent):
                if (not attempts and len(alike) > 1 and self._do_together(alike)) or self.do(pk):
                    return True
        return False

    def do(self, pk: int) -> bool:
        """Claim this record and do its work. False if it is not due."""
        with self._claiming([pk]) as claimed:
            for record in claimed:
                try:
                    self.work(record)
                except (OperationalError, InterfaceError):
                    raise
                except Exception as error:
                    self._note_failure(record, error)
        return bool(claimed)

    def _do_together(self, ids: Sequence[int]) -> bool:
        """If that fails, each is tried alone, which finds the one at fault."""
        assert self.work_together is not None
        with self._claiming(ids) as claimed:
            try:
                if claimed:
                    self.work_together(claimed)
            except (OperationalError, InterfaceError):
                raise
            except Exception:
                logger.info("Work on %s records failed. Each is tried alone.", len(claimed), exc_info=True)
        return bool(claimed)

    @contextmanager
    def _claiming(self, ids: Sequence[int]) -> Iterator[list[Any]]:
        """Those of these records that are due, held until the block ends."""
        until = timezone.now() + LEASE
        with transaction.atomic():
            due = self.kind.objects.due().filter(pk__in=ids).select_for_update(no_key=True, skip_locked=len(ids) > 1)
            same = self.kind.objects.filter(pk__in=list(due.values_list("pk", flat=True)))
            # The attempt is counted first, so that work which kills its worker is given up too.
            same.update(claimed_until=until, attempts=F("attempts") + 1, failure=_WORKER_STOPPED)
            claimed = list(same.order_by("pk"))
        try:
            with _renewing(same, until) as held:
                yield claimed
        except (OperationalError, InterfaceError):
            # The database is away or busy, which is not these records' fault.
            if not connection.in_atomic_block:
                close_old_connections()
            _release(held(), attempts=Greatest(F("attempts") - 1, 0), failure="")
            raise
        _release(held())

    def _note_failure(self, record: HasJob, error: Exception) -> None:
        refused = isinstance(error, BadInput)
        if not refused:
            logger.error("Work on %s %s failed", self.kind._meta.verbose_name, record.pk, exc_info=error)
        reason = str(error) if refused else f"{type(error).__name__}: {error}"
        last = refused or record.attempts >= MAX_ATTEMPTS
        same = self.kind.objects.filter(pk=record.pk)
        with transaction.atomic():
            same.update(claimed_until=None)
            noted = same.filter(revision=record.revision).update(
                failure=reason,
                attempts=MAX_ATTEMPTS if last else record.attempts,
                claimed_until=None if last else timezone.now() + timedelta(seconds=RETRY_S),
            )
            if noted and last and self.give_up:
                self.give_up(record, reason)

    def take_turn(self, task: Task) -> None:
        """A task's body. While there is a backlog it calls for help, which another worker may answer."""
        if not self._running.acquire(blocking=False):
            return
        try:
            start = called = time.monotonic()
            while not stopping.is_set() and time.monotonic() < start + TURN_S:
                if not self.do_next(patient=True):
                    if not self.kind.objects.due().exists():
                        break
                    time.sleep(0.05)
                elif time.monotonic() > called + CALL_S:
                    called = time.monotonic()
                    self.send(task)
        finally:
            self._running.release()
        if self.kind.objects.due().exists():
            self.send(task)

    def send(self, task: Task) -> None:
        if time.monotonic() >= JobQueue._broker_down_until and not tell_worker(task):
            # A broker that is down costs a save one short wait, and the sweep makes up.
            JobQueue._broker_down_until = time.monotonic() + BROKER_REST_S


def tell_worker(task: Task, *, expires_s: int | None = None) -> bool:
    """Send a task's message, without waiting long. False if the broker cannot be reached."""
    try:
        with task.app.connection_for_write(transport_options=settings.PUBLISH_TRANSPORT_OPTIONS) as broker:
            task.apply_async(connection=broker, retry=False, expires=expires_s)
    except Exception as error:
        logger.warning("The broker cannot be reached (%s). The work stays owed.", error)
        return False
    return True
