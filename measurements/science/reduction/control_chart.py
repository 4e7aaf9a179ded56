"""Whether an instrument still gives the water drops that it used to."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from ..entries import WaterEntry
from ..flags import Flag
from ..substances.water import ROOM_K, water_density, water_sigma

BASELINE = 20
FEWEST = 3
NARROWEST_LIMIT = 0.015
MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Limits:
    centre: float
    low: float
    high: float


def drop_mass_mg(water: WaterEntry, volume_mL: float) -> float:
    """The mass of a water drop, scaled to 25 °C in proportion to σ, so that all references compare."""
    used = [reading for reading in water.readings if not reading.excluded_reason]
    if used[0].mass_g is not None:
        grams = statistics.fmean((reading.mass_g or 0) / reading.drops for reading in used)
    else:
        grams = volume_mL * water_density(water.temperature_K) / statistics.fmean(r.drops for r in used)
    return 1e3 * grams * water_sigma(ROOM_K) / water_sigma(water.temperature_K)


def limits(earlier: Sequence[float]) -> Limits | None:
    """The median of the earlier values, give or take three robust standard deviations or 1.5 %, whichever is more.

    The baseline is the instrument's first values, so that a slow drift cannot carry the limits along.
    """
    if len(baseline := earlier[:BASELINE]) < FEWEST:
        return None
    centre = statistics.median(baseline)
    spread = MAD_TO_SD * statistics.median(abs(value - centre) for value in baseline)
    half = max(3 * spread, NARROWEST_LIMIT * centre)
    return Limits(centre, centre - half, centre + half)


def drift(value: float, earlier: Sequence[float]) -> Flag | None:
    if (usual := limits(earlier)) is None or usual.low <= value <= usual.high:
        return None
    change = value / usual.centre - 1
    return Flag(
        "water_drifted",
        f"The water's drops are {abs(change):.1%} {'heavier' if change > 0 else 'lighter'} than usual on this "
        "instrument. Clean the tip, take fresh water and repeat the reference.",
    )
