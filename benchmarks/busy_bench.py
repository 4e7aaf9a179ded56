"""How long a run waits for its results on SQLite while eight clients post without pause, against an idle server.

The clients post simulated runs to one isotherm, and then to twelve. Every run is timed, from the answer to its post
until its σ, and then a comparison that holds it, can first be read from the database.
"""

from __future__ import annotations

import itertools
import json
import sqlite3
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .resilience import CLIENTS, request
from .server import Server, wait_for

SECONDS = 40
IDLE_RUNS = 12
FIRST_RUNS_OF_EACH = 10
LOOK_S = 0.02
NEW_MEASUREMENTS = "SELECT id, run_id FROM measurements_measurement WHERE id > ? ORDER BY id"
NEW_COMPARISONS = "SELECT id, json_group_array(value ->> 'id') FROM (SELECT c.id, value FROM modeling_comparison c, "
NEW_COMPARISONS += "json_each(c.points) WHERE c.id > ?) GROUP BY id ORDER BY id"


@dataclass
class Times:
    """By the run's id."""

    saved: dict[int, float] = field(default_factory=dict)
    reduced: dict[int, float] = field(default_factory=dict)
    compared: dict[int, float] = field(default_factory=dict)

    def delays(self, runs: Iterable[int], until: dict[int, float]) -> list[float]:
        return [until[run] - self.saved[run] for run in runs]


@contextmanager
def watching(file: Path) -> Iterator[Times]:
    times, finished = Times(), threading.Event()

    def watch() -> None:
        runs: dict[int, int] = {}
        last_comparison = 0
        with closing(sqlite3.connect(file)) as database:
            while not finished.wait(LOOK_S):
                comparisons = database.execute(NEW_COMPARISONS, [last_comparison]).fetchall()
                measurements = database.execute(NEW_MEASUREMENTS, [max(runs, default=0)]).fetchall()
                now = time.perf_counter()
                runs.update(measurements)
                times.reduced.update((run, now) for _, run in measurements)
                for pk, points in comparisons:
                    last_comparison = pk
                    for measurement in json.loads(points):
                        times.compared.setdefault(runs[measurement], now)

    with ThreadPoolExecutor(1) as pool:
        watcher = pool.submit(watch)
        try:
            yield times
        finally:
            finished.set()
            watcher.result()


def measure(seconds: float, isotherms: int) -> None:
    numbers = itertools.count()
    with (
        tempfile.TemporaryDirectory() as home,
        Server(Path(home)) as server,
        watching(Path(home) / "stalagma.sqlite3") as times,
    ):

        def post() -> int:
            run = server.call("/api/v1/runs/", request(next(numbers), spread=isotherms > 1))["id"]
            times.saved[run] = time.perf_counter()
            return run

        def post_until(deadline: float) -> list[int]:
            return [post() for _ in itertools.takewhile(lambda _: time.perf_counter() < deadline, itertools.count())]

        def one_at_a_time() -> list[int]:
            runs = []
            for _ in range(IDLE_RUNS):
                server.settle()
                time.sleep(1)
                runs.append(post())
                wait_for(lambda: runs[-1] in times.compared)
            return runs

        for _ in range(
            FIRST_RUNS_OF_EACH * isotherms
        ):  # So that the idle runs, too, join isotherms with something to fit.
            post()
        before = one_at_a_time()
        with ThreadPoolExecutor(CLIENTS) as clients:
            busy = [run for runs in clients.map(post_until, [time.perf_counter() + seconds] * CLIENTS) for run in runs]
        wait_for(lambda: all(run in times.compared for run in busy), 600)
        after = one_at_a_time()
    print(f"{CLIENTS} clients posted {len(busy):,} runs to {isotherms} isotherm(s) in {seconds:g} s.")
    for what, until in (("σ", times.reduced), ("The comparison", times.compared)):
        idle = statistics.median(times.delays([*before, *after], until))
        first, last = (statistics.median(times.delays(runs, until)) for runs in (before, after))
        delays = times.delays(busy, until)
        print(
            f"{what}: idle median {idle:.2f} s ({first:.2f} s before, {last:.2f} s after); busy median "
            f"{statistics.median(delays):.2f} s, longest {max(delays):.2f} s, "
            f"which is {max(delays) / idle:.1f} times the idle median (target 10)"
        )


if __name__ == "__main__":
    for count in (1, 12):
        measure(float(sys.argv[1]) if sys.argv[1:] else SECONDS, count)
