import os
import threading
import time
from pathlib import Path
from unittest import mock

import pytest

from labsite.serving.file_cache import FileCache


@pytest.fixture
def cache(tmp_path):
    return FileCache(tmp_path / "cache", {"OPTIONS": {"MAX_ENTRIES": 5}})


@pytest.fixture
def like_windows(monkeypatch):
    """There, a file that somebody reads can be neither replaced nor removed."""
    for owner, name in ((os, "rename"), (os, "replace"), (os, "remove"), (Path, "unlink")):
        monkeypatch.setattr(owner, name, mock.Mock(side_effect=PermissionError))


def test_no_read_is_lost_while_others_write(cache, like_windows):
    values, done = ["short", "long" * 5000], threading.Event()

    def write(value):
        while not done.wait(0.0002):
            cache.set("key", value, 60)

    cache.set("key", values[0], 60)
    writers = [threading.Thread(target=write, args=[value]) for value in values]
    for writer in writers:
        writer.start()
    try:
        seen = {cache.get("key") for _ in range(3000)}
    finally:
        done.set()
    for writer in writers:
        writer.join()
    assert seen == set(values)


def test_an_entry_that_cannot_be_removed_is_gone_all_the_same(cache, like_windows):
    cache.set("key", 1, 60)
    assert cache.delete("key") and cache.get("key") is None


def test_entries_expire_even_if_written_while_the_clock_was_ahead(cache, tmp_path):
    now = time.time()
    for number, shift in enumerate((-100, -100, -100, 86_400, 0)):
        with mock.patch("time.time", return_value=now + shift):
            cache.set(str(number), number, 60)
    assert [cache.get(str(number)) for number in range(5)] == [None, None, None, None, 4]
    assert cache.add("new", 5) and not cache.add("new", 6)
    assert len(list((tmp_path / "cache").iterdir())) == 2
