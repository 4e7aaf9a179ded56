"""Pages, API and run-to-refit at 100,000 and 1,000,000 measurements on PostgreSQL, and one worker against two."""

from __future__ import annotations

import signal
import statistics
import time

from .bench_to_ranking import save_and_wait
from .ingest import write_file
from .resilience import write_runs
from .stack import Stack

BASE_ROWS, BASE_RUNS = 1800, 200
SERVICES = "web", "worker", "beat"


def time_refit(stack: Stack, earlier: int) -> float:
    seconds = []
    for number in range(earlier, earlier + 7):
        time.sleep(1.5)
        seconds.append(save_and_wait(stack, number * 5 % 14 / 13, number + 1)[0])
    return statistics.median(seconds)


def backlog_seconds(stack: Stack) -> float:
    stack.settle(600)
    stack.call("/api/v1/comparisons/refit/", {"system": None})
    start = time.perf_counter()
    stack.settle(600)
    return time.perf_counter() - start


def main() -> None:
    with Stack() as stack:
        write_file(file := stack.folder / "base.csv", BASE_ROWS)
        stack.command("ingest", file).check_returncode()
        write_runs(stack, BASE_RUNS)
        backlog_seconds(stack)  # Each worker loads its libraries in a first round.
        one = backlog_seconds(stack)
        stack.start("worker 2")
        backlog_seconds(stack)
        two = backlog_seconds(stack)
        stack.stop("worker 2", signal.SIGTERM)
        print(f"A backlog takes one worker {one:.1f} s and two {two:.1f} s: {one / two:.2f} times as fast (target 1.5)")
        stack.run_inside("scale_data", "grow(1, 49)")
        before = time_refit(stack, 0)
        for service in SERVICES:
            stack.stop(service)
        stack.run_inside("scale_pages", "keep_a_copy()")
        stack.run_inside("scale_data", "grow(50, 499)")
        pages = stack.run_inside("scale_pages", "time_pages()")
        stack.start(*SERVICES)
        after = time_refit(stack, 7)
    print(f"{'':32}{'100,000':>10}{'1,000,000':>11}  ratio (target 1.3)  queries")
    for name, ((small, queries), (large, more)) in pages.items():
        print(f"{name:32}{small * 1e3:7.0f} ms{large * 1e3:8.0f} ms{large / small:7.2f}{'':15}{queries}, {more}")
    print(f"Run to refit: {before:.2f} s and {after:.2f} s, {after / before:.2f} times (target 2)")


if __name__ == "__main__":
    main()
