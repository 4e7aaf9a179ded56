"""Django's SQLite engine, with writers that take turns.

SQLite has no queue: a writer that finds the database locked sleeps and tries again, so a busy web server can keep the
worker out for minutes. Here whoever wants to write first passes a turnstile, and stands in it until its transaction
has begun. The worker's urgent work has a second turnstile, to which the first gives way. The turnstiles only settle
the order. SQLite's own lock still does the excluding.
"""

from __future__ import annotations

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.db.backends.sqlite3 import base
from filelock import FileLock

POLL_S = 0.002
# After waiting so long, a writer tries its luck out of turn, so that a process that hangs holds up nobody.
PATIENCE_S = 5


class _Turnstile:
    """A lock among this process's threads, and then a file lock among processes."""

    def __init__(self, name: str) -> None:
        self._name, self._threads = name, threading.Lock()

    @contextmanager
    def standing_in(self, database: str) -> Iterator[None]:
        with ExitStack() as held:
            if self._threads.acquire(blocking=False):
                held.callback(self._threads.release)
            elif self._threads.acquire(timeout=PATIENCE_S):
                held.callback(self._threads.release)
                time.sleep(2 * POLL_S)  # This process has just had a turn. Another that is waiting goes next.
            with suppress(OSError):  # A timeout, or a disk that is full.
                held.enter_context(self._file(database).acquire(timeout=PATIENCE_S, poll_interval=POLL_S))
            yield

    def wait_until_empty(self, database: str, deadline: float) -> None:
        with suppress(OSError), self._file(database).acquire(max(deadline - time.monotonic(), 0), POLL_S):
            pass

    def _file(self, database: str) -> FileLock:
        return FileLock(f"{database}-{self._name}")


_ORDINARY, _URGENT = _Turnstile("turn"), _Turnstile("urgent")


class DatabaseWrapper(base.DatabaseWrapper):
    # A job queue sets this, for its own thread's connection.
    is_urgent = False

    def _start_transaction_under_autocommit(self) -> None:
        if self.is_in_memory_db():
            super()._start_transaction_under_autocommit()  # type: ignore[misc]
            return
        database, timeout_s = self.settings_dict["NAME"], self.settings_dict["OPTIONS"]["timeout"]
        start = time.monotonic()
        with (_URGENT if self.is_urgent else _ORDINARY).standing_in(database):
            # SQLite's own waiting sleeps for up to 0.1 s at a time, while the database may stand free.
            self._wait_at_most(POLL_S)
            try:
                while True:
                    if not self.is_urgent:
                        _URGENT.wait_until_empty(database, start + PATIENCE_S)
                    if self._begin(is_last_try=time.monotonic() > start + timeout_s):
                        return
            finally:
                self._wait_at_most(timeout_s)

    def _wait_at_most(self, seconds: float) -> None:
        self.connection.execute(f"PRAGMA busy_timeout = {round(1000 * seconds)}")

    def _begin(self, *, is_last_try: bool) -> bool:
        """False if another writer has the database."""
        with self.wrap_database_errors:
            try:
                self.connection.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if is_last_try or not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
                return False
        return True
