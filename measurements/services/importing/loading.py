"""Stores all the rows of a file that has been read, leaving out those that are stored already."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, replace
from functools import cache
from typing import Any

from django.contrib.auth import get_user_model
from django.db import connection
from django.utils import timezone

from measurements.formats.reading.parsed import MAX_PROBLEMS
from measurements.formats.reading.reader import Parsed
from measurements.models import (
    DropRun,
    Import,
    Instrument,
    Isotherm,
    Measurement,
    Mixture,
    Source,
    System,
    WaterReference,
)
from measurements.models.bench import PYCNOMETER_FIELDS
from measurements.models.results import flag_fields
from measurements.science.ageing import curve_flags
from measurements.science.composition import WITH_VOLUMES
from measurements.science.entries import OWN_RUNS, SIMULATED_RUNS, Approval, MeasurementEntry, RunEntry, reported_source
from measurements.science.errors import BadInput, Problem, Problems
from measurements.science.reduction.drop_weight import Apparatus

from ..grouping import Grouper
from ..jobs import announce
from ..regrouping import Change, change_of, queue_comparisons
from ..rights import User, is_manager
from ..runs import find_instrument, place_run
from ..writing import check_fields, in_chunks, store, write_history
from . import deduplication

Progress = Callable[[int], None]


def load(record: Import, parsed: Parsed, grouper: Grouper, progress: Progress) -> None:
    """Call it inside a transaction. `progress` is told how many more rows are done."""
    record.added_runs, same_runs = _load_runs(record, parsed, grouper, progress)
    record.added_measurements, same_measurements = _load_measurements(record, parsed, grouper, progress)
    _analyse_if_large(record)
    record.already_stored = len(same_runs) + len(same_measurements)
    for links, ids in ((record.repeated_runs, same_runs), (record.repeated_measurements, same_measurements)):
        for chunk in in_chunks(ids):
            links.add(*chunk)


def _analyse_if_large(record: Import) -> None:
    """Until PostgreSQL has counted the new rows, it plans queries as for a small table, and some take minutes."""
    if connection.vendor == "postgresql" and record.added_runs + record.added_measurements >= 1000:
        with connection.cursor() as cursor:
            for kind in (Source, System, Mixture, Isotherm, DropRun, Measurement):
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {kind._meta.db_table}")


def _sorted(
    rows: list[deduplication.Facts], stored: Iterable[deduplication.Stored], entries: Sequence[Any]
) -> deduplication.Sorting:
    sorting = deduplication.sort_rows(rows, stored)
    if sorting.conflicts:
        raise BadInput(Problem(field, cause, entries[i].place) for i, field, cause in sorting.conflicts[:MAX_PROBLEMS])
    return sorting


def _legacy_mixture(
    entry: RunEntry | MeasurementEntry, density_g_cm3: float | None, parsed: Parsed, grouper: Grouper
) -> Mixture | None:
    """What release 0.1 made of a row's amounts, where that differs, so that a file it stored is not stored twice."""
    if entry.mixture.basis not in WITH_VOLUMES or entry.mixture.legacy:
        return None
    substances = [parsed.substances[text] for text in entry.mixture.liquids]
    legacy = replace(entry.mixture, made_up_at_K=None, legacy=True)
    try:
        return grouper.mixture(legacy, substances, entry.temperature_K, density_g_cm3)
    except BadInput:
        return None


def _load_measurements(record: Import, parsed: Parsed, grouper: Grouper, progress: Progress) -> tuple[int, list[int]]:
    problems, placed, flags = Problems(), [], []
    for entry in parsed.measurements:
        with problems.collect(place=entry.place):
            substances = [parsed.substances[text] for text in entry.mixture.liquids]
            asked = entry.mixture, substances, entry.temperature_K, entry.density_g_cm3
            mixture = grouper.mixture(*asked)
            flags.append((*grouper.composition(*asked).flags, *curve_flags(entry.curve)))
            placed.append((entry, mixture, grouper.source(reported_source(entry.source))))
    problems.raise_any()
    same_as, facts = deduplication.equivalent_sources(), []
    temperatures: dict[tuple[int, Source], set[float]] = defaultdict(set)
    for entry, mixture, source in placed:
        temperatures[mixture.system_id, source].add(entry.temperature_K)
        values = entry.temperature_K, entry.sigma_mN_m, entry.u_sigma_mN_m, entry.density_g_cm3, entry.excluded_reason
        source_id, liquid_ids = same_as.get(source.pk, source.pk), mixture.system.liquid_ids
        facts.append(deduplication.measurement_facts(source_id, liquid_ids, mixture.fractions, *values))
        if legacy := _legacy_mixture(entry, entry.density_g_cm3, parsed, grouper):
            legacy_main = deduplication.measurement_facts(source_id, liquid_ids, legacy.fractions, *values).main
            facts[-1] = facts[-1]._replace(legacy_main=legacy_main)
    stored = deduplication.stored_measurements({(source.pk, system_id) for system_id, source in temperatures}, same_as)
    sorting, now = _sorted(facts, stored, parsed.measurements), timezone.now()
    progress(len(sorting.repeated))
    isotherms = cache(lambda system_id, source: grouper.isotherms(system_id, source, temperatures[system_id, source]))
    changes: set[Change] = set()
    for chunk in in_chunks(sorting.new):
        new = [(*placed[i], facts[i].import_key, flags[i]) for i in chunk]
        grouper.save_mixtures(mixture for _, mixture, *_ in new)
        rows = [
            Measurement(
                isotherm_id=isotherms(mixture.system_id, source)[entry.temperature_K].pk,
                mixture_id=mixture.pk,
                pure_liquid_id=mixture.pure_liquid_id,
                temperature_K=entry.temperature_K,
                sigma_mN_m=entry.sigma_mN_m,
                u_sigma_mN_m=entry.u_sigma_mN_m,
                density_g_cm3=entry.density_g_cm3,
                notes=entry.notes,
                excluded_reason=entry.excluded_reason,
                imported_by_id=record.pk,
                import_key=key,
                further_values=dict(entry.further_values),
                curve=list(entry.curve),
                created_by_id=record.created_by_id,
                created_at=now,
                **flag_fields(own_flags),
            )
            for entry, mixture, source, key, own_flags in new
        ]
        Measurement.objects.bulk_create(rows)
        changes.update(map(change_of, rows))
        progress(len(chunk))
    write_history(record.measurements.all(), "+", record.created_by, f"Imported from {record.name}")
    queue_comparisons(changes, urgent=False)
    return len(sorting.new), sorting.repeated


def _load_runs(record: Import, parsed: Parsed, grouper: Grouper, progress: Progress) -> tuple[int, list[int]]:
    user, problems, runs = record.created_by, Problems(), []

    @cache
    def instrument(name: str, apparatus: Apparatus) -> Instrument:
        return find_instrument(name, apparatus, user)

    waters: dict[object, WaterReference] = {}
    for entry in parsed.runs:
        with problems.collect(place=entry.place):
            run = _unsaved_run(entry, record, grouper)
            used = instrument("Simulated stalagmometer" if record.demo else entry.instrument, entry.apparatus)
            if (shared := (used.pk, entry.water, deduplication.day_of(run.measured_at))) not in waters:
                waters[shared] = _find_water(entry, run, used)
            run.water_reference = waters[shared]
            # The reader has limited the free text, and lets what an export holds come back whole.
            check_fields(run, "readings", "water_reference", "notes", "excluded_reason")
            place_run(run, entry.mixture, grouper, [parsed.substances[text] for text in entry.mixture.liquids])
            runs.append(run)
        progress(1)
    problems.raise_any()
    facts = [
        deduplication.run_facts(run, _legacy_mixture(entry, run.mixture.density_g_cm3, parsed, grouper))
        for run, entry in zip(runs, parsed.runs, strict=True)
    ]
    stored = list(deduplication.stored_runs({run.mixture.system_id for run in runs}))
    sorting = _sorted(facts, stored, parsed.runs)
    new, repeated = [runs[i] for i in sorting.new], set(sorting.repeated)
    taken = {one.facts.occasion for one in stored if all(one.facts.occasion) and one.pk not in repeated}
    for i in sorting.new:
        runs[i].import_key = facts[i].import_key
        if facts[i].occasion in taken:
            parsed.note(
                f"Another run “{runs[i]}” of that day is stored, with other readings. "
                "Both are kept: exclude one if it is wrong."
            )
    _keep_approvals([(runs[i], approval) for i in sorting.new if (approval := parsed.runs[i].approval)], user, parsed)
    reason = f"Imported from {record.name}"
    grouper.save_mixtures(run.mixture for run in new)
    for run in new:
        if run.water_reference.pk is None:
            store(run.water_reference, user, reason)
    DropRun.objects.bulk_create(new, batch_size=2000)
    write_history(record.dropruns.all(), "+", user, reason)
    announce(DropRun)
    return len(new), sorting.repeated


def _keep_approvals(approved: Sequence[tuple[DropRun, Approval]], user: User, parsed: Parsed) -> None:
    """Anybody can type an approval into a file, so it counts only if a manager brings it."""
    if approved and not is_manager(user):
        parsed.note(f"Runs that the file marks as approved: {len(approved):,}. Only a manager's import keeps that.")
        return
    accounts = get_user_model().objects.filter(username__in={approval.by for _, approval in approved})
    managers = {account.get_username(): account for account in accounts if is_manager(account)}
    for run, approval in approved:
        run.approved_at = timezone.make_aware(approval.at) if timezone.is_naive(approval.at) else approval.at
        run.approved_by = managers.get(approval.by)
        if approval.by and run.approved_by is None:
            parsed.note(f"“{approval.by}” is no manager here, so their approvals are kept without a name.")


def _unsaved_run(entry: RunEntry, record: Import, grouper: Grouper) -> DropRun:
    when = entry.measured_at
    return DropRun(
        label=entry.label,
        source=grouper.source(SIMULATED_RUNS if entry.simulated or record.demo else OWN_RUNS),
        temperature_K=entry.temperature_K,
        readings=[asdict(reading) for reading in entry.readings],
        density_g_cm3=entry.density_g_cm3,
        u_density_g_cm3=entry.u_density_g_cm3,
        measured_at=timezone.make_aware(when) if when and timezone.is_naive(when) else when,
        operator=entry.operator,
        notes=entry.notes,
        excluded_reason=entry.excluded_reason,
        further_values=dict(entry.further_values),
        imported_by=record,
        created_by=record.created_by,
        revision=1,
        **(dict(zip(PYCNOMETER_FIELDS, astuple(entry.pycnometer), strict=True)) if entry.pycnometer else {}),
    )


def _find_water(entry: RunEntry, run: DropRun, instrument: Instrument) -> WaterReference:
    """The stored reference with these readings on this day, or an unsaved one."""
    water = entry.water
    values = {
        "instrument": instrument,
        "temperature_K": water.temperature_K,
        "sigma_mN_m": water.sigma_mN_m,
        "density_g_cm3": water.density_g_cm3,
    }
    if day := deduplication.day_of(run.measured_at):
        for stored in WaterReference.objects.filter(measured_at__date=day, **values):
            if stored.replicates() == water.readings:
                return stored
    readings = [asdict(reading) for reading in water.readings]
    return WaterReference(
        readings=readings, measured_at=run.measured_at, operator=run.operator, imported_by=run.imported_by, **values
    )
