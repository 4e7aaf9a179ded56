"""Works out which rows some files add, and which they repeat. It only reads the database, and so takes no lock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

from django.contrib.auth import get_user_model
from django.utils import timezone

from measurements.formats.reading.parsed import MAX_PROBLEMS
from measurements.formats.reading.reader import Parsed
from measurements.models import DropRun, Import, Instrument, Mixture, Source, WaterReference
from measurements.models.bench import PYCNOMETER_FIELDS
from measurements.science.ageing import curve_flags
from measurements.science.composition import WITH_VOLUMES
from measurements.science.entries import (
    OWN_RUNS,
    SIMULATED_RUNS,
    Approval,
    MeasurementEntry,
    RunEntry,
    SourceEntry,
    WaterEntry,
    reported_source,
)
from measurements.science.errors import BadInput, Problem, Problems
from measurements.science.flags import Flag
from measurements.science.reduction.drop_weight import Apparatus
from measurements.science.substances.substance import Substance

from ..catalogue import Catalogue
from ..grouping import Grouper, SourceSystem
from ..progress import Progress, counted
from ..rights import is_manager
from ..runs import place_run
from ..writing import Item, check_fields
from . import deduplication
from .deduplication import Facts, Sorting, Stored

CHECKING = "Checking the rows"


class NewMeasurement(NamedTuple):
    entry: MeasurementEntry
    mixture: Mixture
    source: Source
    flags: tuple[Flag, ...]
    facts: Facts


@dataclass
class FilePlan:
    """What one file adds. `sources` and `instruments` are filled in before its rows are planned.

    A repeated row is known by its id. If an earlier file of the same plan adds it, it has no id yet, and stands here
    as −1 for the first new row of the plan, −2 for the second, and so on.
    """

    record: Import
    content: bytes
    parsed: Parsed
    grouper: Grouper = field(init=False)
    sources: dict[SourceEntry, Source] = field(default_factory=dict)
    instruments: dict[tuple[str, Apparatus], Instrument] = field(default_factory=dict)
    runs: list[DropRun] = field(default_factory=list)
    waters: list[WaterReference] = field(default_factory=list)
    measurements: list[NewMeasurement] = field(default_factory=list)
    repeated_runs: list[int] = field(default_factory=list)
    repeated_measurements: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.grouper = Grouper(catalogue=Catalogue(self.record.created_by))

    def forget_rows(self) -> None:
        """Freeing them stops every thread for a moment, which must not come on top of the wait for the last step."""
        self.runs, self.measurements, self.grouper = [], [], Grouper()

    @property
    def row_count(self) -> int:
        return len(self.parsed.runs) + len(self.parsed.measurements)

    def substances(self, entry: RunEntry | MeasurementEntry) -> list[Substance]:
        return [self.parsed.substances[text] for text in entry.mixture.liquids]

    def source_of(self, entry: RunEntry | MeasurementEntry) -> SourceEntry:
        if isinstance(entry, MeasurementEntry):
            return reported_source(entry.source)
        return SIMULATED_RUNS if entry.simulated or self.record.demo else OWN_RUNS

    def instrument_of(self, entry: RunEntry) -> tuple[str, Apparatus]:
        return "Simulated stalagmometer" if self.record.demo else entry.instrument, entry.apparatus


class Planner:
    """Plans files in their order, each as if those before it were stored."""

    def __init__(self, files: Sequence[FilePlan], new_sources: Mapping[str, Source], progress: Progress) -> None:
        self.files, self.progress = files, progress
        self.stored_water_ids: set[int] = set()
        self._same_as = deduplication.equivalent_sources(new_sources)
        self._done, self._total = 0, sum(file.row_count for file in files)
        self._runs: list[Stored] = []
        self._dated_waters: dict[tuple[int, WaterEntry, date | None], WaterReference] = {}
        self._measurements: dict[SourceSystem, list[Stored]] = defaultdict(list)
        self._measurement_count = 0

    def plan(self) -> None:
        for file in self.files:
            self._plan_runs(file)
            self._plan_measurements(file)
            if file is not self.files[-1]:
                self._remember_measurements(file)

    def _counted(self, entries: Sequence[Item]) -> Iterator[Item]:
        start, self._done = self._done, self._done + len(entries)
        return counted(entries, CHECKING, self._total, self.progress, start=start)

    def _plan_measurements(self, file: FilePlan) -> None:
        problems, rows = Problems(), []
        for entry in self._counted(file.parsed.measurements):
            try:
                rows.append(self._measurement(file, entry))
            except BadInput as error:
                problems.found += [replace(each, place=each.place or entry.place) for each in error.problems]
        problems.raise_any()
        homes = {(row.source.pk, row.mixture.system_id) for row in rows}
        counted_as = {(self._same_as.get(source, source), system) for source, system in homes}
        earlier = [one for home in counted_as for one in self._measurements.get(home, ())]
        stored = chain(deduplication.stored_measurements(homes, self._same_as), earlier)
        sorting = _sorted([row.facts for row in rows], stored, file.parsed.measurements)
        file.measurements, file.repeated_measurements = [rows[i] for i in sorting.new], sorting.repeated

    def _measurement(self, file: FilePlan, entry: MeasurementEntry) -> NewMeasurement:
        asked = entry.mixture, file.substances(entry), entry.temperature_K, entry.density_g_cm3
        mixture, flags = file.grouper.flagged_mixture(*asked)
        source = file.sources[file.source_of(entry)]
        source_id, liquid_ids = self._same_as.get(source.pk, source.pk), mixture.system.liquid_ids
        values = entry.temperature_K, entry.sigma_mN_m, entry.u_sigma_mN_m, entry.density_g_cm3, entry.excluded_reason
        facts = deduplication.measurement_facts(source_id, liquid_ids, mixture.fractions, *values)
        if legacy := _legacy_mixture(file, entry, entry.density_g_cm3):
            legacy_main = deduplication.measurement_facts(source_id, liquid_ids, legacy.fractions, *values).main
            facts = facts._replace(legacy_main=legacy_main)
        return NewMeasurement(entry, mixture, source, (*flags, *curve_flags(entry.curve)), facts)

    def _remember_measurements(self, file: FilePlan) -> None:
        for entry, mixture, source, _, facts in file.measurements:
            self._measurement_count += 1
            one = Stored(-self._measurement_count, entry.place, facts.import_key, facts)
            self._measurements[self._same_as.get(source.pk, source.pk), mixture.system_id].append(one)

    def _plan_runs(self, file: FilePlan) -> None:
        entries, problems, runs = file.parsed.runs, Problems(), []
        if not entries:
            return
        waters = dict(self._dated_waters)
        for entry in self._counted(entries):
            with problems.collect(place=entry.place):
                run = _unsaved_run(file, entry)
                instrument = file.instruments[file.instrument_of(entry)]
                if (shared := (instrument.pk, entry.water, deduplication.day_of(run.measured_at))) not in waters:
                    waters[shared] = _find_water(entry, run, instrument)
                run.water_reference = waters[shared]
                # The reader has limited the free text, and lets what an export holds come back whole.
                check_fields(run, "readings", "water_reference", "notes", "excluded_reason")
                place_run(run, entry.mixture, file.grouper, file.substances(entry))
                runs.append(run)
        problems.raise_any()
        self._sort_runs(file, runs)
        used = {id(run.water_reference) for run in file.runs}
        for shared, water in waters.items():
            if water.pk is not None:
                self.stored_water_ids.add(water.pk)
            elif id(water) in used and shared not in self._dated_waters:
                file.waters.append(water)
                if water.measured_at:
                    self._dated_waters[shared] = water

    def _sort_runs(self, file: FilePlan, runs: Sequence[DropRun]) -> None:
        entries = file.parsed.runs
        facts = [
            deduplication.run_facts(run, _legacy_mixture(file, entry, run.mixture.density_g_cm3))
            for run, entry in zip(runs, entries, strict=True)
        ]
        system_ids = {run.mixture.system_id for run in runs}
        planned = zip(self._runs, (run for earlier in self.files for run in earlier.runs), strict=True)
        stored = [
            *deduplication.stored_runs(system_ids),
            *(one for one, run in planned if run.mixture.system_id in system_ids),
        ]
        sorting = _sorted(facts, stored, entries)
        repeated = set(sorting.repeated)
        taken = {one.facts.occasion for one in stored if all(one.facts.occasion) and one.pk not in repeated}
        for i in sorting.new:
            runs[i].import_key = facts[i].import_key
            self._runs.append(Stored(-len(self._runs) - 1, entries[i].place, runs[i].import_key, facts[i]))
            if facts[i].occasion in taken:
                file.parsed.note(
                    f"Another run “{runs[i]}” of that day is stored, with other readings. "
                    "Both are kept: exclude one if it is wrong."
                )
        _keep_approvals(file, [(runs[i], approval) for i in sorting.new if (approval := entries[i].approval)])
        file.runs, file.repeated_runs = [runs[i] for i in sorting.new], sorting.repeated


def _sorted(rows: list[Facts], stored: Iterable[Stored], entries: Sequence[Any]) -> Sorting:
    sorting = deduplication.sort_rows(rows, stored)
    if sorting.conflicts:
        raise BadInput(Problem(field, cause, entries[i].place) for i, field, cause in sorting.conflicts[:MAX_PROBLEMS])
    return sorting


def _legacy_mixture(file: FilePlan, entry: RunEntry | MeasurementEntry, density_g_cm3: float | None) -> Mixture | None:
    """What release 0.1 made of a row's amounts, where that differs, so that a file it stored is not stored twice."""
    if entry.mixture.basis not in WITH_VOLUMES or entry.mixture.legacy:
        return None
    legacy = replace(entry.mixture, made_up_at_K=None, legacy=True)
    try:
        return file.grouper.mixture(legacy, file.substances(entry), entry.temperature_K, density_g_cm3)
    except BadInput:
        return None


def _keep_approvals(file: FilePlan, approved: Sequence[tuple[DropRun, Approval]]) -> None:
    """Anybody can type an approval into a file, so it counts only if a manager brings it."""
    note = file.parsed.note
    if approved and not is_manager(file.record.created_by):
        note(f"Runs that the file marks as approved: {len(approved):,}. Only a manager's import keeps that.")
        return
    accounts = get_user_model().objects.filter(username__in={approval.by for _, approval in approved})
    managers = {account.get_username(): account for account in accounts if is_manager(account)}
    for run, approval in approved:
        run.approved_at = timezone.make_aware(approval.at) if timezone.is_naive(approval.at) else approval.at
        run.approved_by = managers.get(approval.by)
        if approval.by and run.approved_by is None:
            note(f"“{approval.by}” is no manager here, so their approvals are kept without a name.")


def _unsaved_run(file: FilePlan, entry: RunEntry) -> DropRun:
    when = entry.measured_at
    return DropRun(
        label=entry.label,
        source=file.sources[file.source_of(entry)],
        temperature_K=entry.temperature_K,
        readings=[asdict(reading) for reading in entry.readings],
        density_g_cm3=entry.density_g_cm3,
        u_density_g_cm3=entry.u_density_g_cm3,
        measured_at=timezone.make_aware(when) if when and timezone.is_naive(when) else when,
        operator=entry.operator,
        notes=entry.notes,
        excluded_reason=entry.excluded_reason,
        further_values=dict(entry.further_values),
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
    return WaterReference(readings=readings, measured_at=run.measured_at, operator=run.operator, **values)
