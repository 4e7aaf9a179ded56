"""The built-in literature beside what is stored, and as a list to search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np

from measurements.models import Isotherm, Measurement
from measurements.models.results import IS_POOLED
from measurements.science.entries import SourceEntry
from measurements.science.errors import BadInput
from measurements.science.substances.library import find_substance
from measurements.science.substances.names import name_key
from measurements.science.substances.substance import Substance
from measurements.services.catalogue import Catalogue

from ..science.data.observations import Observation
from ..science.literature import BUILT_IN
from ..science.literature.curves import MixtureCurve
from ..science.prediction import Prediction, Predictor
from .excerpts import evenly
from .observations import stored_observations

# Each further temperature costs a fit, so only so many sources are drawn.
MOST_SOURCES = 6
# Of a larger isotherm, an even choice is set against the literature.
MOST_POINTS = 200
BAND_STEPS = 31


@dataclass(frozen=True)
class Deviations:
    """One source's points at one temperature, each with what the literature gives for it."""

    source: SourceEntry
    temperature_K: float
    points: list[Observation]
    expected: list[Prediction]

    @property
    def percent(self) -> list[float]:
        pairs = zip(self.points, self.expected, strict=True)
        return [100 * (point.sigma_at(self.temperature_K) / each.sigma_mN_m - 1) for point, each in pairs]


@dataclass(frozen=True)
class Agreement:
    """`band` follows `grid`, the first liquid's mole fractions. The first of `deviations` is the chosen isotherm's."""

    grid: list[float]
    band: list[Prediction]
    deviations: list[Deviations]
    papers: list[str]
    sentence: str


@cache
def _from_literature() -> Predictor:
    """It knows nothing of what is stored, so its fits serve every request."""
    return Predictor()


def agreement_of(chosen: Isotherm, isotherms: Sequence[Isotherm], pair: Sequence[Substance]) -> Agreement | None:
    """How a pair's sources lie against the literature, each at its isotherm nearest to the chosen one."""
    if not (curves := BUILT_IN.curves_of(pair)):
        return None
    nearest = {chosen.source_id: chosen}
    for isotherm in sorted(isotherms, key=lambda each: abs(each.temperature_K - chosen.temperature_K)):
        nearest.setdefault(isotherm.source_id, isotherm)
    shown = list(nearest.values())[:MOST_SOURCES]
    counted = Measurement.objects.filter(IS_POOLED, excluded_reason="").order_by("mixture__x1", "pk")
    ids = [list(counted.filter(isotherm=isotherm).values_list("pk", flat=True)) for isotherm in shown]
    rows = Measurement.objects.filter(pk__in=[pk for own in ids for pk in evenly(own, MOST_POINTS)])
    points: dict[SourceEntry, list[Observation]] = defaultdict(list)
    for point in stored_observations(rows, Catalogue()):
        points[point.source].append(point)
    grid, band = _answered(pair, _grid(pair, chosen.temperature_K), chosen.temperature_K)
    deviations = []
    for isotherm in shown:
        own, source = points[isotherm.source.entry()], isotherm.source.entry()
        x, expected = _answered(pair, [point.fractions[0] for point in own], isotherm.temperature_K)
        reached = set(x)
        inside = [point for point in own if point.fractions[0] in reached]
        deviations.append(Deviations(source, isotherm.temperature_K, inside, expected))
    if not band:
        return None
    papers = [curve.paper for curve in curves]
    return Agreement(grid, band, deviations, papers, _sentence(deviations[0], papers, len(ids[0]) > MOST_POINTS))


def _grid(pair: Sequence[Substance], temperature_K: float) -> list[float]:
    """Even steps, and the papers' own compositions, which are close together where the curve is steep."""
    nodes = [point.fractions[0] for each in BUILT_IN.isotherms(tuple(pair), temperature_K) for point in each.points]
    return np.union1d(np.linspace(0, 1, BAND_STEPS).round(6), nodes).tolist()


def _answered(pair: Sequence[Substance], x1: list[float], temperature_K: float) -> tuple[list[float], list[Prediction]]:
    """Those of these compositions that the literature reaches, and its values there."""
    nodes = [point.fractions[0] for each in BUILT_IN.isotherms(tuple(pair), temperature_K) for point in each.points]
    low, high = min(nodes), max(nodes)
    # A solute has no pure end. Its solvent has one, on whichever side that is.
    for start, stop in ((0, 1), (0, high), (low, 1), (low, high)):
        with suppress(BadInput):
            inside = [x for x in x1 if start <= x <= stop]
            return inside, _from_literature().predict(pair, [(x, 1 - x) for x in inside], temperature_K)
    return [], []


def _sentence(own: Deviations, papers: Sequence[str], is_a_choice: bool) -> str:
    if not own.points:
        return "The literature does not reach these mixtures."
    mean, size, count = fmean(own.percent), fmean(map(abs, own.percent)), len(own.points)
    pairs = zip(own.points, own.expected, strict=True)
    outside = sum(not each.low_mN_m <= point.sigma_at(own.temperature_K) <= each.high_mN_m for point, each in pairs)
    side = "on both sides" if abs(mean) < size / 2 else "mostly above it" if mean > 0 else "mostly below it"
    band = f"{outside} of the {count} {'is' if outside == 1 else 'are'} outside" if outside else "all are inside"
    these = f"{count} of these points, chosen evenly," if is_a_choice else "These points"
    sentence = f"{these} differ from the literature by {size:.1f} % on average, {side}, and {band} its 95 % band"
    if own.source.names & {paper.casefold() for paper in papers}:
        sentence += "; but this source is one of the papers behind that band"
    return f"{sentence}."


@dataclass(frozen=True)
class ListedPair:
    """`liquids` holds each one's name and CAS number. The curves' compositions are those of the first."""

    liquids: list[list[str]]
    curves: list[MixtureCurve]

    @property
    def name(self) -> str:
        return " + ".join(name for name, _ in self.liquids)


def built_in_pairs(search: str = "") -> list[ListedPair]:
    """Those that match every part of "A + B": by name, abbreviation, CAS number or paper."""
    by_pair = defaultdict(list)
    for curve in BUILT_IN.contents.mixtures:
        by_pair[tuple(curve.liquids)].append(curve)
    for text in filter(None, (part.strip() for part in search.split(" + "))):
        meant = _liquids_meant(text)
        cited = {paper for paper in BUILT_IN.contents.doubts if not meant and name_key(text) in paper.casefold()}
        by_pair = defaultdict(
            list,
            {
                keys: curves
                for keys, curves in by_pair.items()
                if meant.intersection(keys) or any(curve.paper in cited for curve in curves)
            },
        )
    listed = (ListedPair([BUILT_IN.contents.liquids[key] for key in keys], curves) for keys, curves in by_pair.items())
    return sorted(listed, key=lambda pair: pair.name.casefold())


def _liquids_meant(text: str) -> set[str]:
    """The one that the text names, or else all whose names hold it."""
    with suppress(BadInput):
        return {BUILT_IN.key_of(find_substance(text))}
    return {key for key, (name, _) in BUILT_IN.contents.liquids.items() if name_key(text) in name_key(name)}
