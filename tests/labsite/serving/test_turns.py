"""Writers of one SQLite database take turns. A file lock of the test's own stands for another process."""

import sqlite3
import threading
from contextlib import closing

import pytest
from django.db.utils import ConnectionHandler, OperationalError
from filelock import FileLock, Timeout

from benchmarks.server import wait_for
from labsite.sqlite import base


@pytest.fixture
def write(tmp_path, django_db_blocker):
    """Adds a row to a database of its own, in a transaction."""
    options = {"transaction_mode": "IMMEDIATE", "timeout": 60}
    databases = ConnectionHandler(
        {"default": {"ENGINE": "labsite.sqlite", "NAME": tmp_path / "db", "OPTIONS": options}}
    )

    def add_row(timeout=60):
        options["timeout"] = timeout
        with closing(databases["default"]) as database:
            database.set_autocommit(False, force_begin_transaction_with_broken_autocommit=True)
            database.cursor().execute("INSERT INTO rows VALUES (1)")
            database.commit()

    with closing(sqlite3.connect(tmp_path / "db", isolation_level=None)) as other, django_db_blocker.unblock():
        other.execute("CREATE TABLE rows (one)")
        yield add_row, other, FileLock(tmp_path / "db-turn")


def is_taken(turnstile):
    try:
        with turnstile.acquire(timeout=0):
            return False
    except Timeout:
        return True


def test_a_waiting_writer_holds_the_next_turn_until_it_begins(write):
    add_row, other, turnstile = write
    other.execute("BEGIN IMMEDIATE")
    (waiting := threading.Thread(target=add_row)).start()
    wait_for(lambda: is_taken(turnstile))
    other.execute("COMMIT")
    waiting.join()
    assert other.execute("SELECT count(*) FROM rows").fetchone() == (1,) and not is_taken(turnstile)


def test_a_process_that_hangs_in_the_turnstile_holds_up_nobody(write, monkeypatch):
    add_row, other, turnstile = write
    monkeypatch.setattr(base, "PATIENCE_S", 0.01)
    with turnstile:
        (writer := threading.Thread(target=add_row)).start()
        writer.join()
    assert other.execute("SELECT count(*) FROM rows").fetchone() == (1,)


def test_a_writer_gives_up_after_its_timeout(write):
    add_row, other, _ = write
    other.execute("BEGIN IMMEDIATE")
    with pytest.raises(OperationalError, match="locked"):
        add_row(timeout=0.05)


def test_an_ordinary_writer_gives_way_while_an_urgent_one_waits(write, tmp_path):
    add_row, other, turnstile = write
    with FileLock(tmp_path / "db-urgent"):
        (waiting := threading.Thread(target=add_row)).start()
        wait_for(lambda: is_taken(turnstile))
        other.execute("INSERT INTO rows VALUES (0)")
    waiting.join()
    assert other.execute("SELECT one FROM rows ORDER BY rowid").fetchall() == [(0,), (1,)]
