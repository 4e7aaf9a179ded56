"""Keeps a process that runs for months small."""

from __future__ import annotations

import ctypes
import gc
import sys
import threading
import time

import psutil

from measurements.science.second_process import use_second_processes

LOOK_EVERY_S = 3.0
# Tidying holds up every thread for about a tenth of a second. So it waits for a quiet moment, and for a gain.
QUIET_SHARE = 0.05
WORTH_TIDYING_BYTES = 5_000_000
# The setting M_ARENA_MAX of GNU's C library. Each thread would get its own heap, though only one runs Python at a time.
MOST_HEAPS = -8


def stay_small() -> None:
    _ask_the_c_library("mallopt", MOST_HEAPS, 1)
    use_second_processes()
    threading.Thread(target=_tidy_after_work, daemon=True).start()


def _tidy_after_work() -> None:
    process, tidy_size = psutil.Process(), 0
    while True:
        before = time.process_time()
        time.sleep(LOOK_EVERY_S)
        is_quiet = time.process_time() - before < QUIET_SHARE * LOOK_EVERY_S
        if is_quiet and process.memory_info().rss > tidy_size + WORTH_TIDYING_BYTES:
            give_back_memory()
            tidy_size = process.memory_info().rss


def give_back_memory() -> None:
    """Free the garbage. GNU's C library keeps what is freed for itself, unless it is asked to return it."""
    gc.collect()
    _ask_the_c_library("malloc_trim", 0)


def _ask_the_c_library(name: str, *arguments: int) -> None:
    """Other systems have no such function, and no need of it."""
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
