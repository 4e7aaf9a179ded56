"""Which of a source's other temperatures an isotherm's comparison reads.

Jouyban–Acree and dσ/dT are fitted across temperatures. If each isotherm of a temperature ramp read all the others, one
corrected point would change every comparison, so each reads only the nearest.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from measurements.science.isotherms import MOST_WITHOUT_A_RAMP, gap_K, is_within

from .observations import Observation

# Enough for a slope in temperature.
SPAN_K = 5.0
# Where each mixture was measured at its own temperatures, ten isotherms hold too few points of any one mixture.
POINTS_OF_EACH_MIXTURE, POINTS_IN_ALL = 10, 100


def reach_of(temperature_K: float, nearest_first: Iterable[tuple[float, Sequence[float]]]) -> float | None:
    """How far a mixture's isotherm reads, or None if it reads all. Nothing beyond the answer can change the answer.

    Each of the source's other points is given as its isotherm's temperature and its fractions.

    >>> ramp = [(300 + side * step, (0.5, 0.5)) for step in range(1, 50) for side in (-1, 1)]
    >>> reach_of(300, ramp), reach_of(300, ramp[:9])
    (5, None)
    """
    temperatures, mixtures, count = {temperature_K}, set(), 0
    for gap, points in groupby(nearest_first, lambda point: gap_K(point[0], temperature_K)):
        for nominal_K, fractions in points:
            temperatures.add(nominal_K)
            mixtures.add(tuple(fractions))
            count += 1
        if (
            len(temperatures) >= MOST_WITHOUT_A_RAMP
            and gap_K(max(temperatures), min(temperatures)) >= SPAN_K
            and count >= min(POINTS_OF_EACH_MIXTURE * len(mixtures), POINTS_IN_ALL)
        ):
            return gap
    return None


def neighbours_of(
    temperature_K: float, isotherms: Mapping[float, Sequence[Observation]]
) -> tuple[tuple[Observation, ...], float | None]:
    """The points that one of a source's isotherms reads from the others, and its reach.

    A pure liquid's curve runs through all its temperatures, and an end that the isotherm lacks is sought at all.
    """
    own = isotherms[temperature_K]
    others = [(nominal, point) for nominal, points in isotherms.items() if nominal != temperature_K for point in points]
    reach_K = None
    if len(own[0].substances) > 1:
        nearest_first = sorted(others, key=lambda each: gap_K(each[0], temperature_K))
        reach_K = reach_of(temperature_K, ((nominal, point.fractions) for nominal, point in nearest_first))
    ends = {point.present[0].key for point in own if point.is_pure}
    read = (
        point
        for nominal, point in others
        if reach_K is None
        or is_within(nominal, temperature_K, reach_K)
        or (point.is_pure and point.present[0].key not in ends)
    )
    return tuple(read), reach_K
