"""The processor time of `stalagma predict`, against a new Python that asks `thermo.Mixture` the same.

The two take turns, so that a busy machine slows both alike. Stalagma keeps nothing from one run for the next.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .server import STALAGMA, environment

TARGET = 1.5
TURNS = 5
# The first is the target's own question. The demo holds its water, and both liquids of the second pair.
PAIRS = [("ethanol", "water"), ("benzene", "hexane"), ("acetonitrile", "1-butanol"), ("anisole", "2-methylpyridine")]


def processor_seconds(command: Sequence[str], home: Path) -> float:
    # Both get the one thread that `stalagma` chooses for itself. More would only add to the yardstick's time.
    env, before = environment(home, OPENBLAS_NUM_THREADS="1"), os.times()
    subprocess.run(command, env=env, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def measure(first: str, second: str, home: Path, setting: str) -> None:
    predict = [*STALAGMA, "predict", f"{first}=0.3", second, "--temperature", "25C"]
    ask = f"import thermo; print(thermo.Mixture({[first, second]}, zs=[0.3, 0.7], T=298.15).sigma)"
    ours, theirs = [], []
    for _ in range(TURNS):
        ours.append(processor_seconds(predict, home))
        theirs.append(processor_seconds([sys.executable, "-c", ask], home))
    first_run, *later = (our / their for our, their in zip(ours, theirs, strict=True))
    seconds = f"{statistics.median(ours):.2f} s against {statistics.median(theirs):.2f} s"
    print(
        f"{first} + {second}, {setting}: first run {first_run:.2f}, later runs {statistics.median(later):.2f} times "
        f"thermo's time ({seconds}) (target: {TARGET})",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "demo")
        # This also compiles the code, as pip has done for thermo.
        for command in (["setup"], ["demo", "load"]):
            processor_seconds([*STALAGMA, *command], demo)
        for first, second in PAIRS:
            measure(first, second, Path(tempfile.mkdtemp(dir=folder)), "no database")
            measure(first, second, demo, "demo database")


if __name__ == "__main__":
    main()
