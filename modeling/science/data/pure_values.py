"""The one choice of a pure liquid's σ, for the ends of a comparison and of a prediction alike."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from measurements.science.entries import SourceEntry
from measurements.science.substances.substance import Substance

from ..equations.base import in_words, where_to_enter
from .isotherms import IsothermData, PublishedValue
from .observations import LEAST_SHARE_MOVED, Observation, keys_of, relative_u_shared

SAME_TEMPERATURE_K = 1.0
# How far a measurement is moved along dσ/dT; and how far, if the library has only an estimate.
REACH_K, FAR_REACH_K = 30.0, 80.0
# Measurements up to this much further than the nearest give the source's own slope, if they span enough.
SLOPE_REACH_K, SLOPE_SPAN_K = 20.0, 4.0
# A substance further than this below its melting point cannot be had as a liquid.
SUPERCOOLING_K = 25.0
# Relative standard uncertainties of a value that was not measured in the isotherm.
U_SAME_SOURCE, U_WATER, U_LIBRARY, U_ESTIMATED, U_SOLID = 0.004, 0.007, 0.02, 0.14, 0.3
# How far one laboratory's value lies from the truth: for a well-known liquid, a rare one, and an ionic liquid, which
# is hard to purify. Then the same for a compilation's value. The tails are those of Student's t.
U_LABORATORY, U_LABORATORY_RARE, U_LABORATORY_IONIC = 0.015, 0.03, 0.06
U_COMPILATION, FREEDOM = 0.015, 3.0
# Standard uncertainties of the library's dσ/dT, in mN/(m K), and the least of such a value, in mN/m.
U_SLOPE, U_FLOOR = 0.02, 0.1
FAR_FROM_LIBRARY, REPEATS_DISAGREE = 0.05, 0.02
# One paper may be the very source that is being checked.
FEWEST_CONFIRMING_PAPERS = 2
TYPICAL_SIGMA_MN_M = 30.0

Kind = Literal["measured", "borrowed", "prior", "hypothetical", "unknown", "supercritical"]


@dataclass(frozen=True)
class PureValue:
    """σ in mN/m. `u` is the part of its standard uncertainty that it does not share with the mixtures.

    A value from outside the source has the difference between laboratories in its `u`.

    `measured`      in the isotherm itself: every curve passes through it.
    `borrowed`      at this temperature, by a source that comes first, but outside the isotherm.
    `prior`         from another temperature, another source or the library: mixtures may move it.
    `hypothetical`  of a solid, as if it were a liquid. Only the physical model can use that.
    `unknown`, `supercritical`: there is none, and `origin` says why. `value` is NaN, or a fit's first guess.
    """

    kind: Kind
    value: float
    u: float | None
    origin: str
    used: tuple[Observation, ...] = ()
    warnings: tuple[str, ...] = ()
    estimated: bool = False
    papers: tuple[str, ...] = ()

    @property
    def is_firm(self) -> bool:
        return self.kind in ("measured", "borrowed")

    @property
    def is_lacking(self) -> bool:
        return self.kind in ("unknown", "supercritical")

    @property
    def is_free(self) -> bool:
        """Whether a fit must take it as one more parameter."""
        return self.is_lacking or self.kind == "hypothetical"

    @property
    def relative_u(self) -> float:
        return min((self.u or 0.0) / self.value, 1.0)

    @property
    def relative_u_shared(self) -> float:
        return relative_u_shared(self.used)


def pure_values(data: IsothermData) -> list[PureValue]:
    """Each liquid's σ at the isotherm's temperature, from the best evidence that `data` holds.

    That is the isotherm itself, then its source, the group's runs, and a value entered by the group. Last come all
    the others together: other sources, the built-in literature and the library.
    """
    return [_pure_value(substance, data) for substance in data.substances]


def _pure_value(substance: Substance, data: IsothermData) -> PureValue:
    here = data.temperature_K
    published = next((each for each in data.published if each.key == substance.key), None)
    if own := [point for point in data.points if point.is_pure_of(substance)]:
        return _checked(substance, here, _in_isotherm(own, here), published)
    elsewhere = [point for point in (*data.neighbours, *data.pure_points) if point.is_pure_of(substance)]
    seen_as_liquid = any(point.temperature_K >= here for point in elsewhere) or bool(published and not published.gap_K)
    if cause := _above_critical(substance, here, seen_as_liquid):
        return PureValue("supercritical", math.nan, None, cause)
    found = _from_own_side(substance, data, elsewhere, published) or _from_everyone(
        substance, data, elsewhere, published
    )
    if found is None:
        advice = f"measure it, or enter it {where_to_enter(substance)}"
        cause = f"the surface tension of pure {substance.name} at {here:g} K is unknown: {advice}"
        return PureValue("unknown", math.nan, None, cause)
    solid = substance.state(here if found.estimated else here + SUPERCOOLING_K) == "solid"
    return replace(found, kind="hypothetical") if solid and not found.is_firm else found


def _above_critical(substance: Substance, here: float, seen_as_liquid: bool) -> str:
    critical = substance.get("critical_temperature_K", here)
    if critical is None or here < critical.value:
        return ""
    if critical.estimated and seen_as_liquid:
        return ""
    which = "estimated critical" if critical.estimated else "critical"
    return (
        f"{here:g} K is above the {which} temperature of {substance.name} ({critical.value:.5g} K), "
        "where it has no liquid surface"
    )


def laboratory_spread(substance: Substance, temperature_K: float) -> float:
    """The relative standard deviation of laboratories' values for this pure liquid."""
    if substance.structure and substance.structure.ions:
        return U_LABORATORY_IONIC
    known = substance.get("sigma_mN_m", temperature_K)
    if known is None or known.estimated:
        return U_LABORATORY_RARE
    return U_WATER if substance.is_water else U_LABORATORY


def first_guess(points: Iterable[Observation], i: int) -> float:
    """For a liquid with no σ of its own: that of the point that is richest in it."""
    richest = max(points, key=lambda point: point.fractions[i], default=None)
    return richest.sigma_mN_m if richest else TYPICAL_SIGMA_MN_M


def _mean(points: Sequence[Observation], values: np.ndarray) -> tuple[float, float]:
    """The mean of repeats, weighted if all have an uncertainty, and its standard uncertainty (0 if none is known)."""
    weights = [point.u_independent_mN_m**-2 for point in points if point.u_independent_mN_m]
    weighted = len(weights) == len(points)
    scatter = float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    stated = sum(weights) ** -0.5 if weighted else 0.0
    return float(np.average(values, weights=weights if weighted else None)), max(stated, scatter)


def _in_isotherm(points: Sequence[Observation], here: float) -> PureValue:
    values = np.array([point.sigma_at(here) for point in points])
    value, u = _mean(points, values)
    warnings = []
    if np.ptp(values) > max(REPEATS_DISAGREE * value, 4 * max(p.u_independent_mN_m or 0 for p in points)):
        warnings.append(
            f"The repeats of pure {points[0].present[0].name} run from {values.min():.2f} to {values.max():.2f} mN/m, "
            "and every curve passes through their mean: check them."
        )
    return PureValue("measured", value, u or None, "measured in this isotherm", tuple(points), tuple(warnings))


def _from_own_side(
    substance: Substance, data: IsothermData, measured: Sequence[Observation], published: PublishedValue | None
) -> PureValue | None:
    """From the isotherm's source, or else from the group's runs."""
    here = data.temperature_K
    near = [point for point in measured if abs(point.temperature_K - here) <= REACH_K]
    chosen = [p for p in near if p.source == data.source] or [p for p in near if p.source.kind == "own"]
    if not chosen:
        return None
    source, gap = chosen[0].source, min(abs(point.temperature_K - here) for point in chosen)
    value, u, used = _of_source(chosen, data)
    # An isotherm with points of its own keeps to its source's level, so the group's value is only a guide to it.
    is_trusted = source == data.source or not data.points
    u = math.hypot(u, value * (U_SAME_SOURCE if is_trusted else laboratory_spread(substance, here)))
    origin = "the same source, outside this isotherm" if source == data.source and data.points else source.label
    if gap >= 0.005:
        origin += f", moved {gap:.3g} K along dσ/dT"
    kind: Kind = "borrowed" if is_trusted and gap <= SAME_TEMPERATURE_K else "prior"
    return _checked(substance, here, PureValue(kind, value, max(u, U_FLOOR), origin, tuple(used)), published)


def _from_everyone(
    substance: Substance, data: IsothermData, measured: Sequence[Observation], published: PublishedValue | None
) -> PureValue | None:
    """The value that the other sources, the built-in literature and the library agree on best."""
    here = data.temperature_K
    library = _from_library(substance, here)
    entered = substance.get("sigma_mN_m", here) != replace(substance, overrides=()).get("sigma_mN_m", here)
    if library and (entered or substance.is_water):  # No one paper knows water better than IAPWS does.
        return library
    spread = laboratory_spread(substance, here)
    reach = REACH_K if library and not library.estimated else FAR_REACH_K
    votes, names, used, papers = [], [], [], published.papers if published and published.gap_K <= reach else ()
    if published and papers:
        votes.append((published.sigma_mN_m, math.hypot(published.u_mN_m, U_SLOPE * published.gap_K)))
        names.append(f"the built-in literature ({len(papers)} paper{'s' if papers[1:] else ''})")
    counted = {paper.casefold() for paper in papers}
    by_source: dict[SourceEntry, list[Observation]] = defaultdict(list)
    for point in measured:
        if abs(point.temperature_K - here) <= reach and counted.isdisjoint(point.source.names):
            by_source[point.source].append(point)
    for points in by_source.values():
        value, u, own = _of_source(points, data)
        votes.append((value, math.hypot(u, spread * value)))
        used += own
    if not votes:
        return library
    names += sorted(source.label for source in by_source) if len(by_source) < 4 else [f"{len(by_source)} sources"]
    if library and not library.estimated:
        votes.append((library.value, max(U_COMPILATION * library.value, U_FLOOR)))
        names.append(library.origin)
    value, u = agreed_value(votes)
    u = max(math.hypot(u, spread * value), U_FLOOR)
    return _checked(
        substance, here, PureValue("prior", value, u, in_words(names), tuple(used), papers=papers), published
    )


def agreed_value(votes: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """From values and their standard uncertainties, of which any may be plainly wrong: the median and its uncertainty.

    >>> round(agreed_value([(28.0, 0.3), (28.2, 0.3), (33.0, 0.3)])[0], 1)
    28.1
    """
    if len(votes) == 1:
        return votes[0]
    values, errors = np.array(votes).T
    grid = np.linspace((values - 4 * errors).min(), (values + 4 * errors).max(), 801)
    surprise = np.log1p(((grid[:, None] - values) / errors) ** 2 / FREEDOM).sum(axis=1)
    density = np.exp(-(FREEDOM + 1) / 2 * (surprise - surprise.min()))
    low, median, high = np.interp([0.025, 0.5, 0.975], (density.cumsum() - density / 2) / density.sum(), grid)
    return float(median), float(high - low) / 4


def _of_source(points: Sequence[Observation], data: IsothermData) -> tuple[float, float, list[Observation]]:
    """One source's value, its standard uncertainty, and the points used: this system's ends if it has them."""
    here = data.temperature_K
    gap = min(abs(point.temperature_K - here) for point in points)
    if gap > SAME_TEMPERATURE_K:
        used = [point for point in points if abs(point.temperature_K - here) <= gap + SLOPE_REACH_K]
    else:
        used = [point for point in points if abs(point.temperature_K - here) <= SAME_TEMPERATURE_K]
        used = [point for point in used if keys_of(point.substances) == keys_of(data.substances)] or used
    values = np.array([point.sigma_at(here) for point in used])
    offsets = np.array([point.temperature_K - here for point in used])
    if np.ptp(offsets) >= SLOPE_SPAN_K:
        # The source's own slope corrects the library's, as far as its temperatures can tell.
        centred = offsets - offsets.mean()
        slope = centred @ values / (centred @ centred + (U_FLOOR / U_SLOPE) ** 2)
        values = np.maximum(values - slope * offsets, LEAST_SHARE_MOVED * values)
    value, u = _mean(used, values)
    return value, math.hypot(max(u, float(values.std())), U_SLOPE * gap), used


def _from_library(substance: Substance, here: float) -> PureValue | None:
    if (known := substance.get("sigma_mN_m", here)) is None:
        return None
    if not known.estimated:
        share = U_WATER if substance.is_water else U_LIBRARY
        return PureValue("prior", known.value, max(share * known.value, U_FLOOR), known.source)
    share = U_SOLID if substance.state(here) == "solid" else U_ESTIMATED
    warning = f"The surface tension of pure {substance.name} is only an estimate, and may be far off."
    origin = f"{known.source}, an estimate with no measurement behind it"
    return PureValue("prior", known.value, max(share * known.value, U_FLOOR), origin, (), (warning,), estimated=True)


def _checked(substance: Substance, here: float, found: PureValue, published: PublishedValue | None) -> PureValue:
    """With a warning if what was measured lies far from the library's measured value, unless papers bear it out."""
    has_papers = published and len(published.papers) >= FEWEST_CONFIRMING_PAPERS and published.gap_K <= REACH_K
    if published and has_papers and abs(found.value / published.sigma_mN_m - 1) <= FAR_FROM_LIBRARY:
        return found
    known = substance.get("sigma_mN_m", here)
    if known is None or known.estimated or abs(found.value / known.value - 1) <= FAR_FROM_LIBRARY:
        return found
    warning = (
        f"Pure {substance.name} was measured as {found.value:.2f} mN/m, against {known.value:.2f} from "
        f"{known.source}; the measured value is used."
    )
    return replace(found, warnings=(*found.warnings, warning))
