"""What follows a change of measurements: their temperatures are grouped again, and comparisons are queued."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q, QuerySet

from ..models import Isotherm, Measurement, Source
from ..models.jobs import IS_UNFINISHED
from ..models.results import IS_POOLED, SHARING
from ..science.isotherms import REPORTED_TOLERANCE_K, compared_temperatures, is_within, nominal_temperatures
from .grouping import SourceSystem, bench_tolerance_K, isotherm_at
from .jobs import queue_jobs, queue_jobs_by_id
from .writing import advisory_lock, in_chunks

# Where a measurement counts: its isotherm's id, and the liquid's if it is a pure one.
Change = tuple[int, int | None]


class _Filed(NamedTuple):
    """An isotherm, and how far from its temperature its comparison reads."""

    pk: int
    temperature_K: float
    reach_K: float | None
    is_unfinished: bool

    def reads_any(self, ordered_K: Sequence[float]) -> bool:
        """One that is being compared may be widening its reach at this moment."""
        if self.reach_K is None or self.is_unfinished:
            return True
        place = bisect_left(ordered_K, self.temperature_K)
        return any(
            is_within(each, self.temperature_K, self.reach_K) for each in ordered_K[max(place - 1, 0) : place + 1]
        )


class _Place(NamedTuple):
    """Where some measurements are filed."""

    isotherm_id: int
    temperature_K: float
    counts_in_fits: bool


def change_of(measurement: Measurement) -> Change:
    return measurement.isotherm_id, measurement.pure_liquid_id


def queue_comparisons(changes: Iterable[Change], *, urgent: bool) -> None:
    """Group the changed measurements' temperatures again, and queue every isotherm whose comparison reads them.

    Those are their own isotherms, the same source's other temperatures of the system that reach so far, and the same
    source's isotherms that lack the end which a changed pure value can stand in for.
    """
    changes = set(changes)
    own = {isotherm_id for isotherm_id, _ in changes}
    homes = {pk: (source, system) for pk, source, system in _rows(Isotherm.objects, "pk", own, "source", "system")}
    # One writer at a time for a source, or two new isotherms could each miss the other.
    locked = Source.objects.order_by("pk").select_for_update(no_key=True)
    kinds = dict(_rows(locked, "pk", {source for source, _ in homes.values()}, "kind"))
    filed = _isotherms_of(set(homes.values()))
    places = _places_in([isotherm.pk for isotherms in filed.values() for isotherm in isotherms])
    others: set[int] = set()
    for home, isotherms in sorted(filed.items()):
        changed = {each.pk: each.temperature_K for each in isotherms if each.pk in own}
        of_home = [place for isotherm in isotherms for place in places[isotherm.pk]]
        nominal = _nominal_temperatures(of_home, bench_tolerance_K(kinds[home[0]]))
        changed |= _regroup(home, isotherms, places, nominal)
        if any(each.reach_K == SHARING for each in isotherms):
            compared = compared_temperatures({nominal[p.temperature_K] for p in of_home if p.counts_in_fits})
            own.update(each.pk for each in isotherms if each.temperature_K in compared)
        own.update(changed)
        temperatures = sorted(changed.values())
        others.update(each.pk for each in isotherms if each.reads_any(temperatures))
    queue_jobs_by_id(Isotherm, own, urgent=urgent)
    queue_jobs_by_id(Isotherm, others - own)
    pure: dict[int, set[int]] = defaultdict(set)
    for isotherm_id, liquid_id in changes:
        if liquid_id is not None:
            pure[liquid_id].add(homes[isotherm_id][0])
    for liquid_id, source_ids in pure.items():
        has_end = Measurement.objects.filter(
            IS_POOLED, isotherm=OuterRef("pk"), pure_liquid_id=liquid_id, excluded_reason=""
        )
        queue_jobs(Isotherm.objects.filter(~Exists(has_end), source_id__in=source_ids, system__liquids=liquid_id))


def regroup_all() -> None:
    """Group everything again, as the code or the bench tolerance may have changed, and queue every comparison."""
    for chunk in in_chunks(list(Isotherm.objects.order_by("source_id").values_list("pk", flat=True)), 200):
        with transaction.atomic():
            advisory_lock("inputs", alone=False)
            queue_comparisons([(pk, None) for pk in chunk], urgent=False)


def _rows(records: QuerySet[Any] | Any, field: str, ids: Collection[int], *columns: Any) -> Iterator[Any]:
    """`field` and `columns` of the records whose `field` is among any number of ids."""
    for chunk in in_chunks(sorted(ids)):
        yield from records.filter(**{f"{field}__in": chunk}).values_list(field, *columns)


def _is_true(condition: Q) -> ExpressionWrapper:
    return ExpressionWrapper(condition, BooleanField())


def _isotherms_of(homes: set[SourceSystem]) -> dict[SourceSystem, list[_Filed]]:
    filed: dict[SourceSystem, list[_Filed]] = defaultdict(list)
    for chunk in in_chunks(sorted(homes)):
        sources, systems = map(set, zip(*chunk, strict=True))
        wanted = set(chunk)
        of_systems = Isotherm.objects.filter(system__in=systems).order_by()
        columns = "system", "pk", "temperature_K", "reach_K", _is_true(IS_UNFINISHED)
        for source, system, *isotherm in _rows(of_systems, "source", sources, *columns):
            if (source, system) in wanted:
                filed[source, system].append(_Filed(*isotherm))
    return filed


def _places_in(isotherm_ids: Collection[int]) -> dict[int, list[_Place]]:
    places = defaultdict(list)
    counts_in_fits = _is_true(Q(excluded_reason="") & IS_POOLED)
    for row in _rows(
        Measurement.objects.order_by().distinct(), "isotherm", isotherm_ids, "temperature_K", counts_in_fits
    ):
        places[row[0]].append(_Place(*row))
    return places


def _regroup(
    home: SourceSystem, isotherms: Sequence[_Filed], places: Mapping[int, list[_Place]], nominal: Mapping[float, float]
) -> dict[int, float]:
    """Move each measurement to the isotherm of its nominal temperature. Returns those changed, by id."""
    moves: dict[float, list[float]] = defaultdict(list)
    changed = {}
    for isotherm in isotherms:
        for place in places[isotherm.pk]:
            if nominal[place.temperature_K] != isotherm.temperature_K:
                moves[nominal[place.temperature_K]].append(place.temperature_K)
                changed[isotherm.pk] = isotherm.temperature_K
    for nominal_K, temperatures in moves.items():
        target = isotherm_at(home, nominal_K)
        changed[target.pk] = nominal_K
        rows = Measurement.objects.filter(isotherm__source_id=home[0], isotherm__system_id=home[1])
        for chunk in in_chunks(temperatures):
            rows.filter(temperature_K__in=chunk).update(isotherm=target)
    return changed


def _nominal_temperatures(places: Sequence[_Place], tolerance_K: float | None) -> dict[float, float]:
    """A value that is excluded or not pooled has no say in the grouping. It goes to the isotherm that it is near."""
    nominal = nominal_temperatures((place.temperature_K for place in places if place.counts_in_fits), tolerance_K)
    groups, apart = set(nominal.values()), []
    for temperature in {place.temperature_K for place in places} - set(nominal):
        nearest = min(groups, key=lambda each: abs(each - temperature), default=math.inf)
        if is_within(nearest, temperature, tolerance_K or REPORTED_TOLERANCE_K):
            nominal[temperature] = nearest
        else:
            apart.append(temperature)
    return nominal | nominal_temperatures(apart, tolerance_K)
