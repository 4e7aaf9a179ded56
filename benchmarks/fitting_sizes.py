"""How the comparison's time and memory grow with an isotherm, on simulated ethanol + water.

python -m benchmarks.fitting_sizes
"""

from __future__ import annotations

import time
import tracemalloc

import numpy as np

from measurements.science.substances.library import find_substance
from modeling.science.comparison import compare
from modeling.science.data.isotherms import IsothermData
from modeling.science.data.observations import Observation
from modeling.science.equations.base import Array
from modeling.science.equations.enrichment import connors_wright

TEMPERATURE_K, U_MN_M = 298.15, 0.1
REPEATS = 3


def simulated(x: Array) -> IsothermData:
    """As at the bench, each run has its own temperature, uncertainty and density."""
    substances, rng = (find_substance("ethanol"), find_substance("water")), np.random.default_rng(0)
    sigma = connors_wright(x, 21.9, 72.0, a=0.95, b=0.9) + rng.normal(0, U_MN_M, len(x))
    temperatures = (TEMPERATURE_K + rng.uniform(-0.3, 0.3, len(x))).round(2)
    columns = np.column_stack([x, temperatures, sigma, U_MN_M * rng.uniform(0.8, 1.2, len(x)), 0.997 - 0.212 * x])
    points = (Observation(i, substances, (x1, 1 - x1), *rest) for i, (x1, *rest) in enumerate(columns.tolist()))
    return IsothermData(substances, TEMPERATURE_K, tuple(points))


def seconds(data: IsothermData) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        compare(data)
        times.append(time.process_time() - start)
    return min(times)


def megabytes(data: IsothermData) -> float:
    tracemalloc.start()
    compare(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def report(what: str, small: IsothermData, large: IsothermData, target: float) -> None:
    quick, slow = seconds(small), seconds(large)
    print(f"{what}: {quick:.3f} s and {slow:.3f} s, {slow / quick:.1f} times (target: at most {target:g})")
    light, heavy = megabytes(small), megabytes(large)
    print(f"    peak memory {light:.1f} MB and {heavy:.1f} MB, {heavy / light:.1f} times")


def main() -> None:
    mixtures = np.linspace(0, 1, 11)
    report("11 compositions, run once and 50 times", simulated(mixtures), simulated(mixtures.repeat(50)), 3)
    report("500 and 5,000 compositions", simulated(np.linspace(0, 1, 500)), simulated(np.linspace(0, 1, 5000)), 10)


if __name__ == "__main__":
    main()
