"""A save from the bench while a large simulated file is stored or undone, against a save on the same idle `serve`.

One client saves a run ten times a second throughout. `python -m benchmarks.saves_during_import 100000` makes the file
of drop runs as long as that of measurements; every run is reduced to check it, so that takes much longer.
"""

from __future__ import annotations

import json
import random
import statistics
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from .bench_to_ranking import request
from .ingest import write_file
from .server import Installation, Server, wait_for

MEASUREMENTS, RUNS = 100_000, 10_000
PAUSE_S, IDLE_S = 0.1, 8
LONGEST_WAIT_S = 1800
TARGET = 20


def write_runs(file: Path, count: int) -> None:
    """Each has a composition of its own, and a hundred share a day's water."""
    rng = random.Random(count)
    drops, water = (",".join(f"{name}_{n}" for n in (1, 2, 3)) for name in ("drops", "water_drops"))
    lines = [f"run,date,liquid_1,liquid_2,x1,temperature_K,density_g_cm3,volume_mL,{drops},{water}"]
    for number in range(count):
        x1, day = rng.uniform(0.05, 0.95), time.strftime("%Y-%m-%d", time.gmtime(1.5e9 + number // 100 * 86400))
        counted = ",".join(str(round(255 + 35 * x1) + rng.randint(-1, 1)) for _ in range(3))
        sample = f"cyclopentane,toluene,{x1:.6f},298.15,{0.862 - 0.12 * x1:.4f}"
        lines.append(f"Simulated {number},{day},{sample},5,{counted},107,107,106")
    file.write_text("\n".join(lines))


def saves_during(site: Installation, work: Callable[[], object]) -> list[float]:
    seconds: list[float] = []
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        while not working.done():
            start = time.perf_counter()
            site.call("/api/v1/runs/", request(len(seconds) % 21 / 20))
            seconds.append(time.perf_counter() - start)
            time.sleep(PAUSE_S)
        working.result()
    return seconds


def ingest(site: Installation, file: Path, rows: int) -> None:
    if f" added {rows:,} " not in (said := site.command("ingest", file, "--no-wait").stderr):
        raise RuntimeError(said)


def undo_latest(site: Installation) -> None:
    site.command("undo", site.call("/api/v1/imports/")["results"][0]["id"]).check_returncode()


def upload(site: Installation, file: Path, rows: int) -> None:
    """As the Python client sends it, with an Idempotency-Key."""
    part = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{file.name}"\r\n\r\n'
    body = part.encode() + file.read_bytes() + b"\r\n--edge--\r\n"
    headers = {"Content-Type": "multipart/form-data; boundary=edge", "Authorization": site.authorization}
    sent = urllib.request.Request(f"{site.url}/api/v1/imports/", body, headers | {"Idempotency-Key": file.name})
    with urllib.request.urlopen(sent, timeout=LONGEST_WAIT_S) as response:
        route = f"/api/v1/imports/{json.load(response)['id']}/"
    site.call(f"{route}commit/", method="POST")
    wait_for(lambda: site.call(route)["status"] != "pending", LONGEST_WAIT_S, pause=0.5)
    if (record := site.call(route))["added_measurements"] != rows:
        raise RuntimeError(record["failure"])


def main(run_count: int = RUNS) -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name) / "home") as server:
        write_file(values := Path(name) / "measurements.csv", MEASUREMENTS)
        write_runs(runs := Path(name) / "runs.csv", run_count)
        server.call("/api/v1/runs/", request(0.5))  # The first save looks its liquids up.
        server.settle()
        idle = statistics.median(saves_during(server, partial(time.sleep, IDLE_S)))
        print(f"Idle: the median save takes {idle * 1000:.0f} ms", flush=True)
        for what, work in (
            (f"`ingest` of {MEASUREMENTS:,} measurements", partial(ingest, server, values, MEASUREMENTS)),
            ("undoing it", partial(undo_latest, server)),
            ("an upload of the same file, its preview and storing", partial(upload, server, values, MEASUREMENTS)),
            ("undoing it", partial(undo_latest, server)),
            (f"`ingest` of {run_count:,} runs", partial(ingest, server, runs, run_count)),
            ("undoing it", partial(undo_latest, server)),
        ):
            start, seconds = time.perf_counter(), saves_during(server, work)
            print(
                f"During {what} ({time.perf_counter() - start:.0f} s, {len(seconds)} saves): median "
                f"{statistics.median(seconds) * 1000:.0f} ms, longest {max(seconds) * 1000:.0f} ms, which is "
                f"{max(seconds) / idle:.1f} times the idle median (target {TARGET})",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
