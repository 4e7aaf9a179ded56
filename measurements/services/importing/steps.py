"""Long work, done so that a save from the bench never waits long.

SQLite has one writer at a time. So the work is cut into short transactions, between which the others have their turns.
"""

from __future__ import annotations

import gc
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import transaction

from ..writing import Item

# About as long as a save takes.
STEP_S = 0.05
# So many rows are stored or deleted in about that time.
ROWS_A_STEP = 4000

_USUAL_THRESHOLDS, _NEVER = gc.get_threshold(), 2**30


def step() -> AbstractContextManager[None]:
    """One of the short transactions."""
    return transaction.atomic()


def in_turns(
    items: Iterable[Item], do: Callable[[Item], object], turn: Callable[[], AbstractContextManager[None]]
) -> None:
    """For work whose cost is not known: each step does as many items as it has time for."""
    waiting = deque(items)
    while waiting:
        with turn():
            ends = time.monotonic() + STEP_S
            do(waiting.popleft())
            while waiting and time.monotonic() < ends:
                do(waiting.popleft())


@contextmanager
def sparing_other_threads() -> Iterator[None]:
    """For a long computation beside threads that save.

    A search of all objects for cycles is put off, since with a large file in memory it stops every thread for a second.
    """
    gc.set_threshold(*_USUAL_THRESHOLDS[:2], _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(*_USUAL_THRESHOLDS)
