"""Stored records as the writers take them, in flat memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from django.db.models import Max, Prefetch, QuerySet
from django.utils import timezone

from measurements.formats.writing.exported import Export, ExportedMeasurement, ExportedRun
from measurements.models import DropRun, Import, Isotherm, Liquid, Measurement, Mixture, System
from measurements.science.entries import Approval, MeasurementEntry, SourceEntry
from measurements.science.substances.substance import Substance

from ..writing import in_chunks

_BATCH = 2000


def in_batches(records: QuerySet[Any]) -> Iterator[Any]:
    """By id, a short query at a time, so that a slow download holds no cursor open."""
    last = 0
    while batch := list(records.filter(pk__gt=last).order_by("pk")[:_BATCH]):
        yield from batch
        last = batch[-1].pk


def without_later_imports(
    measurements: QuerySet[Measurement], runs: QuerySet[DropRun]
) -> tuple[QuerySet[Measurement], QuerySet[DropRun]]:
    """An export takes many queries, and would otherwise hold a part of an import that is stored while it runs."""
    seen = Import.history.aggregate(last=Max("pk"))["last"] or 0
    later = Import.history.filter(pk__gt=seen, state=Import.State.STORED).order_by().values("id")
    reported = measurements.exclude(imported_by__in=later)
    return reported.exclude(run__imported_by__in=later), runs.exclude(imported_by__in=later)


def _by_isotherm(rows: QuerySet[Measurement]) -> Iterator[Measurement]:
    isotherms = Isotherm.objects.filter(pk__in=rows.order_by().values("isotherm_id"))
    order = list(isotherms.order_by("source_id", "system_id", "temperature_K").values_list("pk", flat=True))
    for chunk in in_chunks(order, 100):
        place = {pk: i for i, pk in enumerate(chunk)}
        batch = rows.filter(isotherm_id__in=chunk)
        yield from sorted(batch, key=lambda row: (place[row.isotherm_id], row.mixture.x1, row.pk))


def _entered_mass_fractions(mixture: Mixture) -> tuple[float, ...] | None:
    if mixture.mass_fractions is None:
        return None
    return tuple(mixture.mass_fractions[mixture.system.liquid_ids.index(pk)] for pk in mixture.liquid_ids)


def _approval_of(run: DropRun) -> Approval | None:
    if run.approved_at is None:
        return None
    return Approval(timezone.localtime(run.approved_at), run.approved_by.get_username() if run.approved_by else "")


def export_of(
    measurements: QuerySet[Measurement],
    runs: QuerySet[DropRun],
    fits: Callable[[], Iterable[Mapping[str, Any]]],
    *,
    grouped: bool,
) -> Export:
    """Measurements come in the order of entry, or if `grouped` by source, system and temperature."""

    @cache
    def substance(pk: int) -> Substance:
        return replace(Liquid.objects.get(pk=pk).substance(), overrides=())

    def exported_measurements() -> Iterator[ExportedMeasurement]:
        rows = measurements.select_related(None).prefetch_related(None)
        rows = rows.select_related("mixture__system", "isotherm__source", "run__approved_by")
        for row in _by_isotherm(rows) if grouped else in_batches(rows):
            mixture, source = row.mixture, row.source
            substances = tuple(map(substance, mixture.liquid_ids))
            entry = MeasurementEntry(
                mixture.entry([s.name for s in substances]),
                row.temperature_K,
                row.sigma_mN_m,
                SourceEntry(source.citation, source.doi, source.method),
                row.u_sigma_mN_m,
                row.density_g_cm3,
                row.notes,
                row.excluded_reason,
                further_values=tuple((row.run or row).further_values.items()),
                curve=tuple(map(tuple, row.curve)),
            )
            yield ExportedMeasurement(
                row.pk,
                entry,
                substances,
                mixture.entered_fractions(),
                run_label=row.run.label if row.run else None,
                expanded_u_mN_m=row.expanded_u_mN_m,
                status=row.status,
                mass_fractions=_entered_mass_fractions(mixture),
                isotherm_id=row.isotherm_id,
                isotherm_K=row.isotherm.temperature_K,
                approval=_approval_of(row.run) if row.run else None,
            )

    def exported_runs() -> Iterator[ExportedRun]:
        rows = runs.select_related(
            "mixture__system", "water_reference__instrument", "source", "measurement", "approved_by"
        )
        names = Prefetch("mixture__system__liquids", Liquid.objects.only("name"))
        for run in in_batches(rows.prefetch_related(None).prefetch_related(names)):
            entry = replace(run.entry(), approval=_approval_of(run))
            parts = run.pk, entry, tuple(map(substance, run.mixture.liquid_ids)), run.mixture.entered_fractions()
            if (result := run.result) is None or result.reduction is None or run.status != "done":
                yield ExportedRun(*parts, status=run.status)
                continue
            plain, flags = result.reduction["drops"]["sigma_plain_mN_m"], tuple(f["code"] for f in result.flags)
            yield ExportedRun(*parts, result.sigma_mN_m, result.u_sigma_mN_m, plain, flags, result.expanded_u_mN_m)

    larger = System.objects.filter(size__gt=2).order_by("-size").values_list("size", flat=True).distinct()
    used = (
        size
        for size in larger
        if any(rows.filter(mixture__system__size=size).exists() for rows in (measurements, runs))
    )
    lists = runs.prefetch_related(None).values_list("readings", "water_reference__readings").iterator()
    most_readings = max((len(readings) for pair in lists for readings in pair), default=4)
    further = {
        "runs": _further_names(runs, "further_values"),
        "measurements": _further_names(measurements, "further_values", "run__further_values"),
    }
    has_curves = measurements.exclude(curve=[]).exists()
    return Export(
        exported_measurements,
        exported_runs,
        fits,
        next(used, 2),
        most_readings,
        further_names=further,
        has_curves=has_curves,
    )


def _further_names(rows: QuerySet[Any], *fields: str) -> list[str]:
    names: dict[str, object] = {}
    for field in fields:
        filled = rows.prefetch_related(None).filter(**{f"{field}__isnull": False}).exclude(**{field: {}})
        for values in filled.values_list(field, flat=True).iterator():
            names |= values
    return list(names)
