"""Compares stored isotherms."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, cast

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Abs

from measurements.models import DropRun, Isotherm, Liquid, Measurement, System
from measurements.models.jobs import IS_UNFINISHED
from measurements.models.results import IS_POOLED, SHARING
from measurements.science.composition import is_by_mass
from measurements.science.isotherms import is_within
from measurements.science.system_kinds import ChosenKind
from measurements.services.catalogue import Catalogue
from measurements.services.jobs import JobQueue, mark_done, queue_jobs
from measurements.services.liquid_upgrades import refresh_libraries
from measurements.services.reducing import REDUCTION_VERSION
from measurements.services.regrouping import regroup_all
from measurements.services.rights import User, check_is_manager

from ..models import Comparison, Fit
from ..science.comparison import METHOD_VERSION, compare, property_values
from ..science.data.isotherms import IsothermData
from ..science.data.neighbours import reach_of
from ..science.data.observations import Observation
from ..science.fitting.results import ComparisonResult
from .observations import stored_observations
from .sharing import ramp_of
from .superseded import Superseding

CODE_VERSION = f"{settings.VERSION}, method {METHOD_VERSION}"


def lacking_ends(system: System, points: Sequence[Observation]) -> list[int]:
    """The ids of the liquids that none of these points has pure."""
    return [pk for i, pk in enumerate(system.liquid_ids) if not any(point.fractions[i] == 1 for point in points)]


def _reach(isotherm: Isotherm, others: QuerySet[Measurement]) -> float | None:
    if isotherm.system.size == 1:
        return None
    gap = Abs(F("isotherm__temperature_K") - isotherm.temperature_K)
    counted = others.filter(IS_POOLED, excluded_reason="").order_by(gap)
    rows = counted.values_list("isotherm__temperature_K", "mixture__mole_fractions", "mixture__mass_fractions")
    with closing(rows.iterator()) as nearest_first:  # type: ignore[type-var]
        return reach_of(isotherm.temperature_K, ((at, moles or mass or ()) for at, moles, mass in nearest_first))


def isotherm_data(isotherm: Isotherm, stands_for_K: tuple[float, ...] = ()) -> IsothermData:
    """As `Evidence` groups observations, but only what is needed is loaded."""
    catalogue, system, here = Catalogue(), isotherm.system, isotherm.temperature_K
    same_source = Measurement.objects.filter(isotherm__source_id=isotherm.source_id).exclude(isotherm=isotherm)
    points = stored_observations(isotherm.measurements.all(), catalogue)
    lacking = lacking_ends(system, points)
    elsewhere = same_source.filter(pure_liquid_id__in=lacking).exclude(isotherm__system=system)
    neighbours = same_source.filter(isotherm__system=system)
    if (reach_K := _reach(isotherm, neighbours)) is not None:
        temperatures = system.isotherms.filter(source=isotherm.source_id).values_list("pk", "temperature_K")
        near = [pk for pk, temperature_K in temperatures if is_within(temperature_K, here, reach_K)]
        neighbours = neighbours.filter(Q(isotherm__in=near) | Q(pure_liquid_id__in=lacking))
    return IsothermData(
        tuple(map(catalogue.substance, system.liquid_ids)),
        here,
        tuple(points),
        tuple(stored_observations(neighbours, catalogue)),
        tuple(stored_observations(elsewhere, catalogue, alone=lacking)),
        isotherm.source.entry(),
        reach_K=reach_K,
        stands_for_K=stands_for_K,
    )


def _as_stored(observations: Sequence[Observation], data: IsothermData) -> list[dict[str, Any]]:
    """The API gives these fields, as `supporting_points`."""
    return [
        {
            "id": each.id,
            "mass_fractions" if is_by_mass(data.substances) else "mole_fractions": each.as_mixture_of(
                data.substances
            ).fractions,
            "temperature_K": each.temperature_K,
            "sigma_mN_m": each.sigma_mN_m,
            "u_sigma_mN_m": each.u_independent_mN_m,
            "density_g_cm3": each.density_g_cm3,
            "molarity_mol_L": each.molarity_mol_L,
        }
        for each in observations
    ]


def _supporting(data: IsothermData) -> dict[str, Any]:
    return {"other_temperatures": _as_stored(data.neighbours, data), "pure": _as_stored(data.pure_points, data)}


def input_hash_of(data: IsothermData, kind: ChosenKind, properties: Mapping[str, Any]) -> str:
    """Of all that a comparison reads."""
    doubts = [(each.expanded_u_mN_m, [flag.message for flag in each.flags], each.drop_time_s) for each in data.points]
    inputs = [_as_stored(data.points, data), doubts, _supporting(data), [properties[s.name] for s in data.substances]]
    inputs += [kind, [repr(each.entered) for each in data.points], data.stands_for_K]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def store_comparison(isotherm: Isotherm) -> None:
    """Do the work of a claimed isotherm, outside any transaction."""
    holder, others_K = ramp_of(isotherm)
    if holder is None or holder == isotherm.pk:
        _compare_anew(isotherm, others_K)
        return
    COMPARING.do(holder)  # Its points are then compared before it is done, unless another worker is at that.
    with transaction.atomic():
        if _note_reach(isotherm, SHARING):
            Comparison.objects.filter(isotherm=isotherm, is_current=True).update(is_current=False)
            mark_done(isotherm)


def _note_reach(isotherm: Isotherm, reach_K: float | None) -> bool:
    """It locks the isotherm. False if another worker has done this revision meanwhile."""
    return bool(Isotherm.objects.filter(pk=isotherm.pk, done_revision__lt=isotherm.revision).update(reach_K=reach_K))


def _compare_anew(isotherm: Isotherm, stands_for_K: tuple[float, ...]) -> None:
    """Unless its inputs are as they were last time."""
    data, kind = isotherm_data(isotherm, stands_for_K), cast("ChosenKind", isotherm.system.kind)
    properties = property_values(data)
    inputs = {"code_version": CODE_VERSION, "input_hash": input_hash_of(data, kind, properties)}
    current = Comparison.objects.filter(isotherm=isotherm, is_current=True)
    forced = isotherm.forced_revision > isotherm.done_revision
    unchanged = not forced and current.filter(**inputs).exists()
    values, fits, superseding = None, [], None
    if data.points and not unchanged:
        result = compare(data, kind=kind)
        values = _values_of(result) | inputs | {"supporting_points": _supporting(data), "properties": properties}
        fits = [vars(fit) | {"parameters": list(map(asdict, fit.parameters))} for fit in result.fits]
        superseding = (earlier := current.first()) and Superseding.of(earlier, values)
    with transaction.atomic():
        if not _note_reach(isotherm, data.reach_K):
            return
        if not unchanged:
            # Another worker may have replaced it meanwhile, and then it is packed already.
            if superseding and not current.filter(pk=superseding.pk).exists():
                superseding = None
            current.update(is_current=False)
        if values is not None:
            comparison = Comparison.objects.create(isotherm=isotherm, **values)
            Fit.objects.bulk_create(Fit(comparison=comparison, **fit) for fit in fits)
            if superseding:
                superseding.store(comparison)
        mark_done(isotherm)


def _values_of(result: ComparisonResult) -> dict[str, Any]:
    """For the fields of a `Comparison`."""
    return {name: value for name, value in vars(result).items() if name != "fits"} | {
        "points": list(map(vars, result.points)),
        "point_count": len(result.points),
        "outlier_count": sum(bool(point.outlier) for point in result.points),
    }


COMPARING = JobQueue(Isotherm, store_comparison)


@transaction.atomic
def refit_now(*, system: System | None, user: User) -> int:
    """Have a system's isotherms, or all, compared again whether or not anything changed, and count them."""
    if system is None:
        check_is_manager(user)
    isotherms = system.isotherms.all() if system else Isotherm.objects.all()
    count = isotherms.update(forced_revision=F("revision") + 1)
    queue_jobs(isotherms)
    return count


def refit_what_changed() -> None:
    """Take in upgraded libraries and code, then have every isotherm checked against its comparison's hash."""
    refresh_libraries()
    queue_jobs(DropRun.objects.filter(~Q(measurement__reduction__version=REDUCTION_VERSION) | IS_UNFINISHED))
    regroup_all()


def compare_pure(liquid: Liquid) -> ComparisonResult | None:
    """σ(T) from every source, the pure ends of all its systems included. It is not stored."""
    real = liquid.measurements.exclude(isotherm__source__kind="simulated")
    points = tuple(stored_observations(real, Catalogue(), alone=[liquid.pk]))
    if not points:
        return None
    middle = sorted(point.temperature_K for point in points)[len(points) // 2]
    return compare(IsothermData(points[0].substances, middle, points))
