"""Which temperatures of one source's system belong together. The answer never depends on the order of entry."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from .substances.water import FREEZING_K, ROOM_K

BENCH_TOLERANCE_K = 1.0
REPORTED_TOLERANCE_K = 0.1
# Thermostats are set to multiples of this, in °C.
USUAL_STEP_K = 5
_ROUNDING_K = 1e-6
# Hardly any paper has more isotherms of one system. More are a ramp, and do not all depend on each other.
MOST_WITHOUT_A_RAMP = 11


def nominal_temperatures(temperatures_K: Iterable[float], bench_tolerance_K: float | None) -> dict[float, float]:
    """The temperature of the isotherm that each of these temperatures belongs to.

    A bench run near a multiple of 5 °C goes there. The other temperatures are cut apart at their widest gaps, until
    each group lies within the tolerance of one temperature. That is a whole degree Celsius for bench runs, and the
    roundest of its own for reported values (which have no bench tolerance).

    >>> nominal_temperatures([297.55, 295.55, 295.75], 1.0)
    {297.55: 298.15, 295.55: 295.15, 295.75: 295.15}
    >>> nominal_temperatures([298.25, 298.15, 298.5], None)
    {298.15: 298.15, 298.25: 298.15, 298.5: 298.5}
    """
    at_the_bench = bench_tolerance_K is not None
    tolerance = (REPORTED_TOLERANCE_K if bench_tolerance_K is None else bench_tolerance_K) + _ROUNDING_K
    nominal, rest = {}, []
    for temperature in sorted(set(temperatures_K)):
        usual = _rounded_in_celsius(temperature, USUAL_STEP_K)
        if at_the_bench and abs(usual - temperature) <= tolerance:
            nominal[temperature] = usual
        else:
            rest.append(temperature)
    if rest:
        ordered = np.array(rest)
        for chain in np.split(ordered, np.flatnonzero(np.diff(ordered) > tolerance) + 1):
            nominal.update(_grouped(chain, tolerance, at_the_bench))
    return nominal


def compared_temperatures(nominal_K: Collection[float]) -> Collection[float]:
    """Which of a source's isotherms of a pure liquid have a comparison.

    Each has the same curve, through all the temperatures. So those of a ramp share one, nearest to room temperature.

    >>> compared_temperatures([280, 300]), compared_temperatures(range(280, 300, 1))
    ([280, 300], [298])
    """
    if len(nominal_K) <= MOST_WITHOUT_A_RAMP:
        return nominal_K
    return [min(sorted(nominal_K), key=lambda each: gap_K(each, ROOM_K))]


def is_within(temperature_K: float, of_K: float, reach_K: float) -> bool:
    """
    >>> is_within(298.25, 298.15, 0.1)
    True
    """
    return gap_K(temperature_K, of_K) <= reach_K


def gap_K(temperature_K: float, other_K: float) -> float:
    """Without the noise of the subtraction, so that equal gaps are equal."""
    return round(abs(temperature_K - other_K), 6)


def _grouped(chain: np.ndarray, tolerance: float, at_the_bench: bool) -> Iterator[tuple[float, float]]:
    waiting = [chain]
    while waiting:
        group = waiting.pop()
        if (centre := _centre(group, tolerance, at_the_bench)) is not None:
            yield from ((temperature, centre) for temperature in group.tolist())
            continue
        gaps = np.diff(group).round(6)
        widest = np.flatnonzero(gaps == gaps.max())
        cut = widest[len(widest) // 2] + 1
        waiting += [group[cut:], group[:cut]]


def _centre(group: np.ndarray, tolerance: float, at_the_bench: bool) -> float | None:
    """The roundest temperature that is within the tolerance of the whole group, if there is one."""
    low, high = float(group[0]), float(group[-1])
    if high - low > 2 * tolerance:
        return None
    middle = (low + high) / 2
    candidates = [_rounded_in_celsius(middle, 1)] if at_the_bench else []
    candidates += [round(temperature, 4) for temperature in group.tolist()]
    near = [each for each in candidates if high - tolerance <= each <= low + tolerance]
    return min(near, key=lambda each: (*_decimals(each), round(abs(each - middle), 6), each), default=None)


def _decimals(temperature_K: float) -> tuple[int, int]:
    """How many decimals it needs on the better of the two scales, and then in °C."""
    kelvin, celsius = (
        len(f"{t:.4f}".rstrip("0").partition(".")[2]) for t in (temperature_K, temperature_K - FREEZING_K)
    )
    return min(kelvin, celsius), celsius


def _rounded_in_celsius(temperature_K: float, step: int) -> float:
    return round(step * round(round(temperature_K - FREEZING_K, 6) / step) + FREEZING_K, 4)
