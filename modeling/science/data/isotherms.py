"""Groups observations into isotherms, as the database does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from measurements.science.entries import SourceEntry
from measurements.science.isotherms import BENCH_TOLERANCE_K, nominal_temperatures
from measurements.science.substances.substance import Substance

from .neighbours import neighbours_of
from .observations import UNNAMED_SOURCE, Keys, Observation, keys_of


@dataclass(frozen=True)
class PublishedValue:
    """What the built-in literature gives for a pure liquid, read `gap_K` beyond the temperatures of its papers."""

    key: str
    sigma_mN_m: float
    u_mN_m: float
    gap_K: float
    papers: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class IsothermData:
    """One system from one source at one nominal temperature.

    `neighbours` are the same system and source at other temperatures: all of them, or those within `reach_K`. Like
    `points`, they have a fraction for each of `substances`. `pure_points` are measurements of its pure liquids that
    were made outside the system, and that may stand in for an end that it lacks. So may `published`.
    """

    substances: tuple[Substance, ...]
    temperature_K: float
    points: tuple[Observation, ...] = ()
    neighbours: tuple[Observation, ...] = ()
    pure_points: tuple[Observation, ...] = ()
    source: SourceEntry = UNNAMED_SOURCE
    published: tuple[PublishedValue, ...] = ()
    reach_K: float | None = None
    # For a pure liquid: the temperatures of the other isotherms that share this one's comparison.
    stands_for_K: tuple[float, ...] = ()

    @cached_property
    def mixtures(self) -> tuple[Observation, ...]:
        """The points in which all its liquids are present."""
        return tuple(point for point in self.points if all(point.fractions))

    def as_system_of(self, substances: tuple[Substance, ...]) -> IsothermData:
        """The same, with its liquids in this order."""
        points, neighbours = (
            tuple(point.as_mixture_of(substances) for point in group) for group in (self.points, self.neighbours)
        )
        return replace(self, substances=substances, points=points, neighbours=neighbours)

    def lacking_ends(self) -> list[Substance]:
        return [s for s in self.substances if not any(point.is_pure_of(s) for point in self.points)]

    def describe(self) -> str:
        if self.source.kind == "literature":
            return f"the built-in curve at {self.temperature_K:g} K, fitted to {self.source.label}"
        count = len(self.mixtures)
        return f"{count} mixture{'s' if count > 1 else ''} at {self.temperature_K:g} K from {self.source.label}"


def in_order(points: Iterable[Observation]) -> tuple[Observation, ...]:
    return tuple(sorted(points, key=lambda p: (p.fractions, p.temperature_K, p.sigma_mN_m, p.id)))


class Evidence:
    """All the observations at hand. Each system is grouped when it is first asked for."""

    def __init__(self, observations: Iterable[Observation], bench_tolerance_K: float = BENCH_TOLERANCE_K) -> None:
        self._bench_tolerance_K = bench_tolerance_K
        self._by_system: dict[Keys, list[Observation]] = defaultdict(list)
        self._pure: dict[str, list[Observation]] = defaultdict(list)
        self._grouped: dict[Keys, list[IsothermData]] = {}
        self._parts: dict[tuple[Substance, ...], list[IsothermData]] = {}
        for observation in observations:
            self._by_system[keys_of(observation.substances)].append(observation)
            if observation.is_pure:
                self._pure[observation.present[0].key].append(observation)

    def pure_points(self, substances: Iterable[Substance]) -> tuple[Observation, ...]:
        """Every measurement of these liquids when pure, from any source and any system."""
        return tuple(point for substance in substances for point in self._pure.get(substance.key, ()))

    def isotherms(self, system: Keys | None = None) -> list[IsothermData]:
        """The isotherms of one system, or of all, each with what its own source has to support it."""
        if system is None:
            return [isotherm for keys in self._by_system for isotherm in self.isotherms(keys)]
        if system not in self._grouped:
            self._grouped[system] = self._group(self._by_system.get(system, []))
        return self._grouped[system]

    def containing(self, substances: tuple[Substance, ...]) -> list[IsothermData]:
        """The isotherms of these liquids, and the edges that they form of larger systems, in this order of liquids.

        Their ends may come from any source.
        """
        if substances not in self._parts:
            wanted, pure_points = set(keys_of(substances)), self.pure_points(substances)
            parts = []
            for system in sorted(keys for keys in self._by_system if wanted <= set(keys)):
                for isotherm in self.isotherms(system):
                    inside = (p for p in isotherm.points if all(s.key in wanted for s in p.present))
                    if points := in_order(point.as_mixture_of(substances) for point in inside):
                        parts.append(
                            IsothermData(substances, isotherm.temperature_K, points, (), pure_points, isotherm.source)
                        )
            self._parts[substances] = parts
        return self._parts[substances]

    def with_mixtures(self, substances: tuple[Substance, ...]) -> list[IsothermData]:
        """Those of `containing` in which all these liquids were mixed."""
        return [isotherm for isotherm in self.containing(substances) if isotherm.mixtures]

    def mixed_subsets(self, substances: Sequence[Substance]) -> list[tuple[Substance, ...]]:
        """The sets of two or more of these liquids that were measured together, the smallest first."""
        keys = set(keys_of(substances))
        related = (points for system, points in self._by_system.items() if len(keys.intersection(system)) > 1)
        mixed = {keys_of(point.present) for points in related for point in points if not point.is_pure}
        inside = sorted((subset for subset in mixed if keys.issuperset(subset)), key=lambda each: (len(each), each))
        return [tuple(s for s in substances if s.key in subset) for subset in inside]

    def _group(self, observations: Sequence[Observation]) -> list[IsothermData]:
        by_source: dict[SourceEntry, list[Observation]] = defaultdict(list)
        for observation in observations:
            by_source[observation.source].append(observation.as_mixture_of(observations[0].substances))
        return [isotherm for points in by_source.values() for isotherm in self._by_temperature(points)]

    def _by_temperature(self, points: Sequence[Observation]) -> Iterable[IsothermData]:
        substances, source = points[0].substances, points[0].source
        tolerance = self._bench_tolerance_K if source.is_bench else None
        nominal = nominal_temperatures((point.temperature_K for point in points), tolerance)
        system = keys_of(substances)
        elsewhere = [p for p in self.pure_points(substances) if p.source == source and keys_of(p.substances) != system]
        groups: dict[float, list[Observation]] = defaultdict(list)
        for point in points:
            groups[nominal[point.temperature_K]].append(point)
        for temperature_K, own in sorted(groups.items()):
            others, reach_K = neighbours_of(temperature_K, groups)
            isotherm = IsothermData(substances, temperature_K, tuple(own), others, source=source, reach_K=reach_K)
            lacking = keys_of(isotherm.lacking_ends())
            yield replace(isotherm, pure_points=tuple(p for p in elsewhere if p.present[0].key in lacking))
