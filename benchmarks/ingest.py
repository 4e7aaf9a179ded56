"""Ingesting simulated measurements against a bare `bulk_create` of the same stored rows, and exporting them.

Each step runs in a process of its own, on a new SQLite database. Starting Python and migrating are not timed.
`--no-exports` leaves the exports out.
"""

from __future__ import annotations

import contextlib
import io
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from .server import environment

LIQUIDS = [
    "water",
    "methanol",
    "ethanol",
    "1-propanol",
    "acetone",
    "toluene",
    "benzene",
    "hexane",
    "heptane",
    "octane",
    "decane",
    "cyclohexane",
    "chloroform",
    "acetonitrile",
    "THF",
    "DMSO",
    "DMF",
    "glycerol",
    "1-butanol",
    "p-xylene",
]
EXPORTS = ["csv", "xlsx", "thermoml", "eln", "latex"]


def write_file(file: Path, rows: int) -> None:
    """Papers of 100 rows: one pair, five temperatures, twenty compositions, none of them repeated."""
    rng = random.Random(rows)
    lines = ["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,u_sigma_mN_m,source"]
    for paper in range(rows // 100):
        pair = ",".join(rng.sample(LIQUIDS, 2))
        for kelvin in (288.15, 293.15, 298.15, 303.15, 308.15):
            lines += [
                f"{pair},{rng.random():.5f},{kelvin},{rng.uniform(20, 40):.2f},0.1,Simulated paper {paper}"
                for _ in range(20)
            ]
    file.write_text("\n".join(lines))


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1e3


def bare_seconds() -> tuple[float, float]:
    """Empty the tables that an import fills and fill them again: all of them, and the measurements alone."""
    from django.db import transaction

    from measurements.models import Isotherm, Measurement, Mixture, Source

    kinds: list[Any] = [Source, Isotherm, Mixture, Measurement, Measurement.history.model]
    stored = {kind: list(kind.objects.order_by("pk").values()) for kind in kinds}
    with transaction.atomic():
        for kind in reversed(kinds):
            kind.objects.all()._raw_delete("default")
    seconds, start = {}, time.perf_counter()
    with transaction.atomic():
        for kind, rows in stored.items():
            begun = time.perf_counter()
            kind.objects.bulk_create([kind(**row) for row in rows])
            seconds[kind] = time.perf_counter() - begun
    return time.perf_counter() - start, seconds[Measurement]


def step(arguments: list[str]) -> None:
    import django
    from django.core.management import call_command

    from labsite.home import prepare_home

    prepare_home()
    django.setup()
    call_command("migrate", verbosity=0)
    start = time.perf_counter()
    with contextlib.redirect_stderr(io.StringIO()):
        result = bare_seconds() if arguments == ["bare"] else call_command(*arguments)
    print(json.dumps(result or [time.perf_counter() - start, peak_megabytes()]))


def measured(home: Path, *arguments: object) -> list[float]:
    env = environment(home, DJANGO_SETTINGS_MODULE="labsite.settings")
    command = [sys.executable, "-m", "benchmarks.ingest", *map(str, arguments)]
    return json.loads(subprocess.run(command, env=env, check=True, stdout=subprocess.PIPE).stdout)


def main(exports: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        seconds = {}
        for rows in (10_000, 100_000):
            home, file = Path(name) / str(rows), Path(name) / f"{rows}.csv"
            write_file(file, rows)
            seconds[rows], peak = measured(home, "ingest", file)
            bare, alone = measured(home, "bare")
            print(
                f"{rows:,} rows: {seconds[rows]:.1f} s and {peak:.0f} MB; {seconds[rows] / alone:.1f} times "
                f"bulk_create of the measurement table alone ({alone:.1f} s; target 3), {seconds[rows] / bare:.2f} "
                "times that of all the rows that it stores",
                flush=True,
            )
            for form in exports:
                taken, peak = measured(home, "export", "--format", form, "--output", home / "export")
                print(f"  export as {form}: {taken:.1f} s and {peak:.0f} MB")
        print(f"Ten times the rows take {seconds[100_000] / seconds[10_000]:.1f} times as long (target 12)")


if __name__ == "__main__":
    if sys.argv[1:] in ([], ["--no-exports"]):
        main([] if sys.argv[1:] else EXPORTS)
    else:
        step(sys.argv[1:])
