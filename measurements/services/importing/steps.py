"""Long work on SQLite, done so that a save from the bench never waits long.

SQLite has one writer at a time, and keeps no queue: a waiting writer sleeps and tries again. So the work is cut into
short transactions, and each is followed by a pause in which a waiting writer wakes up.
"""

from __future__ import annotations

import gc
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import connection, transaction

from ..writing import Item

# A few times as long as a save takes.
STEP_S = 0.1
# So many rows are stored or deleted in well under that time.
ROWS_A_STEP = 4000
# A writer that waits tries again after about a third of the time that it has waited, within these limits.
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 0.01, 0.1

# A thread gives up Python's lock several times in each query, and each time waits this long for a busy thread.
_USUAL_TURN_S, _SHORT_TURN_S = sys.getswitchinterval(), 0.0002
_USUAL_THRESHOLDS, _NEVER = gc.get_threshold(), 2**30


class Steps:
    """Inside a transaction the steps are only savepoints, and there are no pauses."""

    def __init__(self) -> None:
        self._pause_ends = 0.0

    @contextmanager
    def step(self) -> Iterator[None]:
        blocks_others = connection.vendor == "sqlite" and not connection.in_atomic_block
        if blocks_others:
            time.sleep(max(self._pause_ends - time.monotonic(), 0))
        with transaction.atomic():
            began = time.monotonic()
            yield
        ended = time.monotonic()
        self._pause_ends = ended + min(SHORTEST_PAUSE_S + (ended - began) / 3, LONGEST_PAUSE_S)


def in_turns(
    items: Iterable[Item], do: Callable[[Item], object], step: Callable[[], AbstractContextManager[None]]
) -> None:
    """For work whose cost is not known: each step does as many items as it has time for."""
    waiting = deque(items)
    while waiting:
        with step():
            ends = time.monotonic() + STEP_S
            do(waiting.popleft())
            while waiting and time.monotonic() < ends:
                do(waiting.popleft())


@contextmanager
def sparing_other_threads() -> Iterator[None]:
    """For a long computation beside threads that save. They get their turns soon.

    A search of all objects for cycles is put off, since with a large file in memory it stops every thread for a second.
    """
    sys.setswitchinterval(_SHORT_TURN_S)
    gc.set_threshold(*_USUAL_THRESHOLDS[:2], _NEVER)
    try:
        yield
    finally:
        sys.setswitchinterval(_USUAL_TURN_S)
        gc.set_threshold(*_USUAL_THRESHOLDS)
