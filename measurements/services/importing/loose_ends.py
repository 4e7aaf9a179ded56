"""What an import or an undoing leaves to be done after its one deciding transaction, or in its place.

Each is noted as a `LooseEnd` in the transaction that causes it, and can be done twice without harm. The process that
noted it ties it up. If that process dies, the next import, undoing or sweep does.
"""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from filelock import FileLock, Timeout

from measurements.models import LooseEnd

from ..progress import Progress, unwatched
from . import steps, tidying

logger = logging.getLogger(__name__)
_this_thread = threading.local()

_TASKS: dict[str, Callable[..., None]] = {
    LooseEnd.Task.TAKE_BACK: tidying.take_back,
    LooseEnd.Task.TAKE_BACK_FILE: tidying.take_back_file,
    LooseEnd.Task.REGROUP: tidying.regroup,
    LooseEnd.Task.WRITE_LAST_LINES: tidying.write_last_lines,
    LooseEnd.Task.DROP_UNUSED: tidying.drop_unused,
}


def note(task: LooseEnd.Task, **arguments: Any) -> None:
    LooseEnd.objects.create(task=task, arguments=arguments)


def tie_up(progress: Progress = unwatched) -> None:
    """The latest first, since what was put in later rests on what came before. Call it inside `one_at_a_time`."""
    for end in list(LooseEnd.objects.order_by("-pk")):
        _TASKS[end.task](progress, **end.arguments)
        with steps.step():
            end.delete()


def _lock(*, wait: bool) -> AbstractContextManager[Any]:
    """The system frees it when its process dies. PostgreSQL needs none: there an import is one transaction."""
    if connection.vendor != "sqlite":
        return nullcontext()
    return FileLock(settings.HOME / "imports.lock", blocking=wait)


@contextmanager
def one_at_a_time(progress: Progress = unwatched, *, wait: bool = True) -> Iterator[None]:
    """For an import or an undoing. Enter it before any transaction, which the one that it waits for would need."""
    if getattr(_this_thread, "has_the_turn", False):
        yield
        return
    with _lock(wait=wait):
        _this_thread.has_the_turn = True
        try:
            tie_up(progress)
            yield
        finally:
            _this_thread.has_the_turn = False
            try:
                tie_up(progress)
            except DatabaseError as error:  # The outcome is decided, and this must not hide it.
                logger.warning("Tidying up after an import is put off: %s", error)


def tie_up_after_the_dead() -> None:
    """Does nothing while an import is running, since the loose ends are then its own."""
    if LooseEnd.objects.exists():
        with suppress(Timeout), one_at_a_time(wait=False):
            pass


def put_in_ahead(kind: Any) -> list[tuple[int, int]]:
    """The ranges of ids that an import has stored which is not whole yet, and may never be."""
    ends = LooseEnd.objects.filter(task=LooseEnd.Task.TAKE_BACK).values_list("arguments", flat=True)
    return [(end["first"], end["last"]) for end in ends if end["kind"] == kind._meta.label]
