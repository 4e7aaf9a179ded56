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


def stay_small() -> None:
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
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
