"""A system compared for one series or one project alone. It is worked out when asked for, and is not stored."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, cast

from django.conf import settings
from django.core.cache.backends.locmem import LocMemCache
from django.db.models import Q

from measurements.models import DropRun, Measurement, Project, Series, System
from measurements.science.isotherms import nominal_temperatures
from measurements.science.system_kinds import ChosenKind
from measurements.services.catalogue import Catalogue

from ..adsorption_table import adsorption_row, series_in
from ..science.comparison import compare, property_values
from ..science.data.isotherms import IsothermData
from ..science.data.neighbours import neighbours_of
from ..science.data.observations import Observation
from .comparing import input_hash_of, lacking_ends
from .observations import stored_observations

Scope = Series | Project

# The latest results, by the hash of their inputs, so that a page that is opened again is not fitted again.
_RESULTS = LocMemCache("comparisons alone", {"TIMEOUT": None, "OPTIONS": {"MAX_ENTRIES": 30}})


@dataclass(frozen=True)
class ComparedAlone:
    """`result` is a `ComparisonResult` as a dict, and `adsorption` has the rows of `stalagma adsorption`."""

    data: IsothermData
    result: dict[str, Any]
    adsorption: list[dict[str, Any]]


def belongs_to(scope: Scope) -> Q:
    """Chooses its measurements."""
    return Q(run__series=scope) if isinstance(scope, Series) else Q(run__series__project=scope)


def isotherms_alone(system: System, scope: Scope) -> list[IsothermData]:
    """Its runs of this system, grouped by their own temperatures. A missing end may come from its other systems."""
    catalogue, own = Catalogue(), belongs_to(scope)
    known = stored_observations(Measurement.objects.filter(isotherm__system=system), catalogue, among=own)
    pure = Measurement.objects.filter(pure_liquid_id__in=system.liquid_ids).exclude(isotherm__system=system)
    ends = stored_observations(pure, catalogue, alone=system.liquid_ids, among=own)
    substances, isotherms = tuple(map(catalogue.substance, system.liquid_ids)), []
    for source in dict.fromkeys(point.source for point in known):
        groups = _by_temperature([point for point in known if point.source == source])
        for temperature_K, points in sorted(groups.items()):
            lacking = [catalogue.substance(pk) for pk in lacking_ends(system, points)]
            neighbours, reach_K = neighbours_of(temperature_K, groups)
            pure_points = tuple(end for end in ends if end.source == source and end.substances[0] in lacking)
            isotherms.append(
                IsothermData(substances, temperature_K, tuple(points), neighbours, pure_points, source, reach_K=reach_K)
            )
    return isotherms


def _by_temperature(points: Sequence[Observation]) -> dict[float, list[Observation]]:
    nominal = nominal_temperatures((point.temperature_K for point in points), settings.BENCH_TOLERANCE_K)
    groups = defaultdict(list)
    for point in points:
        groups[nominal[point.temperature_K]].append(point)
    return groups


def compare_alone(system: System, data: IsothermData) -> ComparedAlone:
    kind = cast("ChosenKind", system.kind)
    key = f"{input_hash_of(data, kind, property_values(data))}:{data.temperature_K}"
    result = _RESULTS.get_or_set(key, lambda: asdict(compare(data, kind=kind)))
    result = cast("dict[str, Any]", result)
    curves = series_in(result["derived"], data.source.citation if data.source else "", data.temperature_K)
    return ComparedAlone(data, result, [adsorption_row(curve, curves) for curve in curves])


def is_being_reduced(system: System, scope: Scope) -> bool:
    """Whether a run of it is new or corrected, so that its result is not in the comparison yet."""
    own = Q(series=scope) if isinstance(scope, Series) else Q(series__project=scope)
    return DropRun.objects.pending().filter(own, mixture__system=system).exists()


def scopes_of(system: System) -> list[Scope]:
    """The projects, then the series, that have runs of this system."""
    own = Series.objects.filter(pk__in=DropRun.objects.filter(mixture__system=system).values("series"))
    return [*Project.objects.filter(pk__in=own.values("project")), *own.only("name")]
