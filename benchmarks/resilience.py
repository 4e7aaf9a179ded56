"""Eight clients write simulated runs while processes are killed. Nothing that was acknowledged may be lost."""

from __future__ import annotations

import http.client
import signal
import sys
import tempfile
import time
import urllib.error
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .ingest import write_file
from .server import Installation, Server, wait_for
from .stack import Stack

CLIENTS = 8
PAIRS = [("heptane", "toluene"), ("hexane", "benzene"), ("octane", "p-xylene"), ("cyclohexane", "toluene")]
WATER = {"volume_mL": 5, "readings": [107, 107, 107, 106]}


def request(number: int, spread: bool = True) -> dict[str, Any]:
    x1 = number * 37 % 101 / 100
    first, second = PAIRS[number % len(PAIRS)] if spread else ("decane", "o-xylene")
    return {
        "label": f"simulated {number}",
        "mixture": {"components": [{"liquid": first, "amount": x1}, {"liquid": second}]},
        "temperature_K": 293.15 + 5 * (number % 3) * spread,
        "readings": [round(250 + 45 * x1) + step for step in (0, 1, number % 2)],
        "water": WATER,
    }


def write_runs(
    site: Installation, count: int, faults: Sequence[Callable[[], None]] = (), spread: bool = True
) -> list[int]:
    """The ids that were acknowledged. The faults strike evenly along the way; a client retries until it is answered."""
    done: list[int] = []

    def send(number: int) -> int | None:
        try:
            return site.call("/api/v1/runs/", request(number, spread), key=f"{spread} {number}")["id"]
        except (OSError, http.client.HTTPException) as error:
            if isinstance(error, urllib.error.HTTPError) and error.code != 503:
                raise
            return None

    with ThreadPoolExecutor(CLIENTS) as clients:
        jobs = [clients.submit(lambda n: done.append(wait_for(lambda: send(n), pause=0.3)), n) for n in range(count)]
        for i, fault in enumerate(faults, 1):
            wait_for(lambda: len(done) >= count * i // (len(faults) + 1) or all(j.done() for j in jobs), 600)  # noqa: B023
            fault()
        for job in jobs:
            job.result()
    return done


def audit() -> dict[str, Any]:
    """Runs inside the installation: every result against one worked out from scratch."""
    import json
    from dataclasses import asdict

    from measurements.models import DropRun, Isotherm, Measurement
    from measurements.science.reduction.runs import reduce_run
    from measurements.services.catalogue import Catalogue
    from modeling.science.comparison import compare
    from modeling.services.comparing import isotherm_data

    catalogue, wrong = Catalogue(), []
    for run in DropRun.objects.all():
        fresh = reduce_run(run.entry(), [catalogue.substance(pk) for pk in run.mixture.liquid_ids])
        if [m.sigma_mN_m for m in Measurement.objects.filter(run=run)] != [fresh.sigma_mN_m]:
            wrong.append(str(run))
    for isotherm in Isotherm.objects.all():
        result = json.loads(json.dumps(asdict(compare(isotherm_data(isotherm)))))
        stored = isotherm.comparisons.get(is_current=True)
        fits = list(stored.fits.values(*result["fits"][0]))
        if (stored.points, fits, stored.recommendation) != (result["points"], result["fits"], result["recommendation"]):
            wrong.append(str(isotherm))
    return {
        "runs": list(DropRun.objects.values_list("pk", flat=True)),
        "isotherms": Isotherm.objects.count(),
        "wrong": wrong,
    }


def outcome(site: Installation, acknowledged: list[int]) -> dict[str, Any]:
    found = site.run_inside("resilience", "audit()")
    stored = found.pop("runs")
    return found | {"stored": len(stored), "lost": len(set(acknowledged) - set(stored))}


def group_server_under_fire(stack: Stack, count: int) -> dict[str, Any]:
    def restart(name: str) -> Callable[[], None]:
        def fault() -> None:
            stack.stop(name)  # Redis keeps nothing on disk, so it comes back empty.
            time.sleep(2)
            stack.start(name, wait=name != "worker")
            stack.restart_the_dead()

        return fault

    stack.use_token()
    acknowledged = write_runs(stack, count, [restart(name) for name in ("worker", "redis", "postgres", "worker")])
    wait_for(lambda: stack.restart_the_dead() or stack.call("/healthz")["owed"] == 0, 600, pause=0.5)  # type: ignore[func-returns-value]
    return outcome(stack, acknowledged)


def embedded_under_fire(home: Path, count: int) -> dict[str, Any]:
    servers, site = [Server(home)], Installation()
    site.url, site.env = servers[0].url, servers[0].env

    def kill_everything() -> None:
        for child in servers[-1].children().values():
            child.kill()
        servers[-1].stop(signal.SIGKILL)
        servers.append(Server(home, "--port", site.url.rpartition(":")[2]))

    try:
        site.use_token()
        acknowledged = write_runs(site, count, [kill_everything] * 2)
        site.settle(600)
        return outcome(site, acknowledged)
    finally:
        servers[-1].stop()


def seconds_to_save(site: Installation, number: int = 0) -> float:
    start = time.perf_counter()
    site.call("/api/v1/runs/", request(number))
    return time.perf_counter() - start


def saves_without_a_broker(stack: Stack) -> dict[str, float]:
    time.sleep(6)  # Until the web server has forgotten any earlier failure.
    stack.processes["redis"].send_signal(signal.SIGSTOP)
    hung = seconds_to_save(stack)
    stack.stop("redis")
    time.sleep(6)
    down = seconds_to_save(stack)
    stack.start("redis")
    return {"hung": round(hung, 2), "down": round(down, 2)}


def refits_of_a_flood(site: Installation, count: int) -> int:
    write_runs(site, count, spread=False)
    site.settle(600)
    return 1 + site.call("/api/v1/comparisons/?liquid=decane&current=false")["count"]


def bench_run_during_import(stack: Stack) -> dict[str, float]:
    """Seconds from saving a run to its comparison, at several moments of a 100,000-row import and of its backlog."""
    write_file(file := stack.folder / "bulk.csv", 100_000)
    seconds = []
    with ThreadPoolExecutor(1) as pool:
        importing = pool.submit(stack.command, "ingest", file, "--no-wait")
        after = 0
        while after < 5:
            after += importing.done()
            time.sleep(2)
            start, run = time.perf_counter(), stack.call("/api/v1/runs/", request(0))["id"]
            result = wait_for(lambda: stack.call(f"/api/v1/runs/{run}/")["result"])  # noqa: B023
            wait_for(lambda: stack.call(f"/api/v1/isotherms/{result['isotherm']}/")["status"] == "done")  # noqa: B023
            seconds.append(time.perf_counter() - start)
    return {"runs": len(seconds), "longest": round(max(seconds), 2), "backlog": stack.call("/healthz")["owed"]}


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 2000
    with Stack() as stack:
        print("Group server:", group_server_under_fire(stack, count), flush=True)
        print("Seconds to save with the broker:", saves_without_a_broker(stack), flush=True)
        stack.settle(600)
        print("Refits for 500 runs of one isotherm:", refits_of_a_flood(stack, 500), flush=True)
    with Stack() as stack:
        seconds_to_save(stack)
        print("A bench run during a bulk import:", bench_run_during_import(stack), flush=True)
    with tempfile.TemporaryDirectory() as home:
        print("Embedded:", embedded_under_fire(Path(home), count))


if __name__ == "__main__":
    main()
