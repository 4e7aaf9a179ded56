"""From saving a run to its updated comparison on the embedded set-up, and the memory of the idle set-up.

The yardstick is the bare computation, in this process, of the last comparison. The memory is measured again after
each kind of use. An argument sets the number of rows to import.
"""

from __future__ import annotations

import statistics
import sys
import tempfile
import time
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import psutil
import requests

from measurements.science.substances.library import find_substance
from modeling.paper.writers.formats import PACK_FORMATS
from modeling.science.comparison import compare
from modeling.science.data.isotherms import IsothermData
from modeling.science.data.observations import Observation

from .ingest import write_file
from .server import Installation, Server, wait_for

RUNS = 21
IMPORTED_ROWS = 5000
# A server counts as idle when nothing has been asked of it for this long.
IDLE_S = 15


def request(x1: float) -> dict[str, Any]:
    """A simulated run."""
    return {
        "mixture": {"components": [{"liquid": "heptane", "amount": x1}, {"liquid": "p-xylene"}]},
        "temperature_K": 298.15,
        "readings": [round(250 + 45 * x1 - 14 * x1 * x1) + step for step in (0, 1, 0, -1)],
        "water": {"volume_mL": 5, "readings": [107, 107, 107, 106]},
    }


def save_and_wait(server: Installation, x1: float, count: int) -> tuple[float, dict[str, Any]]:
    def updated() -> dict[str, Any] | None:
        found = server.call(f"/api/v1/comparisons/?system={system}")["results"]
        return found[0] if found and found[0]["point_count"] == count else None

    start = time.perf_counter()
    system = server.call("/api/v1/runs/", request(x1))["mixture"]["system"]
    comparison = wait_for(updated, pause=0.02)
    return time.perf_counter() - start, comparison


def visit(server: Installation, paths: list[str]) -> None:
    with server.browser() as visitor:
        for path in paths:
            if (code := visitor.get(server.url + path, allow_redirects=False).status_code) != HTTPStatus.OK:
                raise RuntimeError(f"{path} gave {code}")


def main_pages(server: Installation) -> list[str]:
    lists = "system", "droprun", "measurement", "series", "liquid", "import"
    systems = [system["id"] for system in server.call("/api/v1/systems/")["results"]]
    pairs = ("ethanol", "water"), ("NaCl", "water"), ("SDS", "water"), ("4-methylanisole", "dibutyl ether")
    questions = [{"mixture_liquid": pair, "basis": "mole_fraction", "temperature": "25C"} for pair in pairs]
    return [
        *(f"/admin/{page}" for page in ("", "bench/", "models/", "literature/", "digest/", "changes/")),
        *(f"/admin/measurements/{kind}/" for kind in lists),
        *(f"/admin/measurements/system/{pk}/change/" for pk in systems),
        *(f"/admin/calculator/?{urlencode(question, doseq=True)}" for question in questions),
        "/api/schema/",
    ]


def import_a_file(server: Server, rows: int) -> None:
    write_file(file := server.home / "simulated.csv", rows)
    signed = {"Authorization": server.authorization}
    sent = requests.post(
        f"{server.url}/api/v1/imports/", files={"file": (file.name, file.read_bytes())}, headers=signed
    )
    server.call(f"/api/v1/imports/{sent.json()['id']}/commit/", method="POST")
    server.settle(seconds=90 + rows / 10)


def report_idle_memory(server: Server, after: str) -> None:
    time.sleep(IDLE_S)
    processes = {"serve": psutil.Process(server.process.pid), **server.children()}
    memory = {name: process.memory_info().rss / 1e6 for name, process in processes.items()}
    parts = ", ".join(f"{name} {size:.0f}" for name, size in memory.items())
    print(f"Idle memory after {after}: {sum(memory.values()):.0f} MB resident ({parts}) (target: 450 MB)", flush=True)


def report_times(seconds: list[float], points: list[dict[str, Any]]) -> None:
    keys = "mole_fractions", "temperature_K", "sigma_mN_m", "u_sigma_mN_m"
    liquids = find_substance("heptane"), find_substance("p-xylene")
    data = IsothermData(
        liquids, 298.15, tuple(Observation(point["id"], liquids, *(point[key] for key in keys)) for point in points)
    )
    compare(data)
    start = time.perf_counter()
    compare(data)
    bare, median = time.perf_counter() - start, statistics.median(seconds)
    print(f"Save to comparison: median {median:.2f} s, longest {max(seconds):.2f} s, of {RUNS} runs (target: 2 s)")
    print(f"The first, with two liquids that are new to the database, took {seconds[0]:.2f} s")
    print(f"The median is {median / bare:.1f} times the bare comparison ({bare:.3f} s)")


def main() -> None:
    rows = int(sys.argv[1]) if sys.argv[1:] else IMPORTED_ROWS
    with tempfile.TemporaryDirectory() as home, Server(Path(home), "--demo") as server:
        report_idle_memory(server, "loading the demo")
        seconds = []
        for number in range(RUNS):
            taken, comparison = save_and_wait(server, number * 8 % RUNS / (RUNS - 1), number + 1)
            seconds.append(taken)
            time.sleep(1)
        points = server.call(f"/api/v1/comparisons/{comparison['id']}/")["points"]
        report_idle_memory(server, f"{RUNS} runs")
        visit(server, main_pages(server))
        report_idle_memory(server, "the main pages and the calculator too")
        visit(server, [f"/api/v1/report/?liquid=heptane&liquid=p-xylene&format={form}" for form in PACK_FORMATS])
        report_idle_memory(server, "a paper pack in each format too")
        import_a_file(server, rows)
        report_idle_memory(server, f"an import of {rows:,} rows too")
    report_times(seconds, points)


if __name__ == "__main__":
    main()
