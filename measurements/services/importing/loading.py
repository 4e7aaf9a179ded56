"""Stores the rows of files that have been read: all of them, or none.

Only the last step makes them visible, and it does little but copy rows that wait in temporary tables. What they rest
on is put in ahead, by short steps: liquids, systems, instruments, mixtures, the files, and the rows' history.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from measurements.models import (
    DropRun,
    Import,
    Instrument,
    Isotherm,
    Liquid,
    LooseEnd,
    Measurement,
    Mixture,
    OriginalFile,
    Source,
    System,
    WaterReference,
)
from measurements.models.results import flag_fields
from measurements.science.entries import MeasurementEntry, RunEntry
from measurements.science.errors import Problems
from measurements.science.isotherms import nominal_temperatures

from ..grouping import SourceSystem, bench_tolerance_K, described_source, stored_sources
from ..jobs import announce, is_latest, mark_done, queue_jobs_by_id
from ..progress import Progress
from ..runs import find_instrument
from ..writing import in_chunks
from . import loose_ends
from .attempts import Attempt
from .planning import FilePlan, Planner
from .staging import Staged, reserve_ids
from .steps import ROWS_A_STEP, in_turns

PREPARING, STORING = "Preparing the rows", "Storing"
_STORED_LAST = Import, Source, Isotherm, WaterReference, DropRun, Measurement
_RUN_LINKS, _MEASUREMENT_LINKS = Import.repeated_runs.through, Import.repeated_measurements.through
# Until PostgreSQL has counted this many new rows, it plans queries as for a small table, and some take minutes.
_WORTH_COUNTING = 1000


class Withdrawn(Exception):
    """An import that was queued has been changed since, or stored by another worker."""


class Loader:
    """For one attempt. The files belong to one user, and their records are all new, or are one that was queued."""

    def __init__(self, files: Sequence[FilePlan], attempt: Attempt, progress: Progress) -> None:
        self.files, self.attempt, self.progress = files, attempt, progress
        self.user, self.now = files[0].record.created_by, timezone.now()
        self.is_queued = files[0].record.pk is not None
        self._new_sources: dict[str, Source] = {}
        self._staged: dict[Any, Staged] = {kind: Staged(kind) for kind in _STORED_LAST}
        self._staged |= {kind: Staged(kind, numbered=False) for kind in (Mixture, _RUN_LINKS, _MEASUREMENT_LINKS)}
        # The staged rows that need a first line in the history, and its reason.
        self._lines: list[tuple[Any, range, str]] = []
        self._changed_isotherms: set[int] = set()
        self._to_regroup: set[tuple[int, int | None]] = set()

    def plan(self) -> None:
        """Check the rows, and count in each record what it would add."""
        self._find_sources()
        self._add_systems_and_instruments()
        planner = Planner(self.files, self._new_sources, self.progress)
        planner.plan()
        self.attempt.used[WaterReference] = planner.stored_water_ids
        for file in self.files:
            record = file.record
            record.added_runs, record.added_measurements = len(file.runs), len(file.measurements)
            record.already_stored = len(file.repeated_runs) + len(file.repeated_measurements)

    def store(self) -> list[int]:
        """After `plan`. Returns the ids of the imports."""
        try:
            self._add_originals()
            mixture_ids = self._add_mixtures()
            import_ids = self._stage_imports()
            self._stage_runs(import_ids, mixture_ids)
            self._stage_measurements(import_ids, mixture_ids)
            for file in self.files:
                file.forget_rows()
            self._add_first_lines()
            self._make_visible()
        finally:
            with suppress(DatabaseError):  # A transaction that has failed takes its tables with it.
                for staged in self._staged.values():
                    staged.drop()
        return import_ids

    def _reserve(self, kind: Any, count: int) -> Sequence[int]:
        if not count:
            return []
        with self.attempt.step():
            return reserve_ids(kind, count)

    def _find_sources(self) -> None:
        """A new source has its id from now on, since the keys of its rows hold it."""
        problems, mentions, described = Problems(), [], []
        for file in self.files:
            for cited, entry in _first_of_each(file.source_of, _entries(file)).items():
                with problems.collect(place=entry.place):
                    described.append(described_source(cited))
                    mentions.append((file, cited))
        problems.raise_any()
        for (file, cited), new, stored in zip(mentions, described, stored_sources(described), strict=True):
            file.sources[cited] = stored or self._new_sources.setdefault(new.key, new)
        for source, pk in zip(self._new_sources.values(), self._reserve(Source, len(self._new_sources)), strict=True):
            source.pk = pk

    def _add_systems_and_instruments(self) -> None:
        problems, tasks = Problems(), []

        def add_system(file: FilePlan, entry: RunEntry | MeasurementEntry) -> None:
            with problems.collect(place=entry.place):
                file.grouper.system_of(entry.mixture.liquids, file.substances(entry))

        def add_instrument(file: FilePlan, entry: RunEntry) -> None:
            with problems.collect(place=entry.place):
                described = file.instrument_of(entry)
                file.instruments[described] = find_instrument(*described, self.user)
                self.attempt.used[Instrument].add(file.instruments[described].pk)

        for file in self.files:
            of_systems = _first_of_each(lambda entry: entry.mixture.liquids, _entries(file)).values()
            of_instruments = _first_of_each(file.instrument_of, file.parsed.runs).values()
            tasks += [partial(add_system, file, entry) for entry in of_systems]
            tasks += [partial(add_instrument, file, entry) for entry in of_instruments]
        in_turns(tasks, lambda task: task(), partial(self.attempt.step, Liquid, System, Instrument))
        problems.raise_any()

    def _add_originals(self) -> None:
        def add(file: FilePlan) -> None:
            if keep_original(file.record.original_id, file.content):
                loose_ends.note(LooseEnd.Task.TAKE_BACK_FILE, sha256=file.record.original_id)

        in_turns(self.files, add, self.attempt.step)

    def _add_mixtures(self) -> dict[str, int]:
        """Returns their ids, by key."""
        rows: Iterator[Any] = (row for file in self.files for row in (*file.runs, *file.measurements))
        mixtures, staged = {row.mixture.key: row.mixture for row in rows}, self._staged[Mixture]
        for chunk in in_chunks(list(mixtures.values()), ROWS_A_STEP):
            self.progress(PREPARING, staged.count, len(mixtures))
            part = staged.add(map(vars, chunk))
            with self.attempt.step(Mixture):
                staged.store_new(part)
        return staged.stored_ids("key")

    def _stage_imports(self) -> list[int]:
        records = [file.record for file in self.files]
        for file in self.files:
            file.record.state = Import.State.STORED
            file.record.preview["time_zone"] = settings.TIME_ZONE
            file.record.preview["notes"] = list(dict.fromkeys([*file.record.preview["notes"], *file.parsed.notes]))
        if self.is_queued:
            return [record.pk for record in records]
        ids = list(self._reserve(Import, len(records)))
        rows = (vars(record) | {"id": pk, "created_at": self.now} for record, pk in zip(records, ids, strict=True))
        self._staged[Import].add(rows)
        return ids

    def _origin(self, import_id: int) -> dict[str, Any]:
        return {"imported_by_id": import_id, "created_by_id": self.user and self.user.pk, "created_at": self.now}

    def _stage(self, kind: Any, file: FilePlan, rows: Iterator[dict[str, Any]]) -> None:
        self._lines.append((kind, self._staged[kind].add(rows), f"Imported from {file.record.name}"))

    def _stage_runs(self, import_ids: Sequence[int], mixture_ids: dict[str, int]) -> None:
        waters = [water for file in self.files for water in file.waters]
        for water, pk in zip(waters, self._reserve(WaterReference, len(waters)), strict=True):
            water.pk = pk
        runs = [run for file in self.files for run in file.runs]
        ids = self._reserve(DropRun, len(runs))
        for run, pk in zip(runs, ids, strict=True):
            links = {"mixture_id": mixture_ids[run.mixture.key], "water_reference_id": run.water_reference.pk}
            vars(run).update(id=pk, **links)
        for file, import_id in zip(self.files, import_ids, strict=True):
            origin = self._origin(import_id)
            self._stage(WaterReference, file, (vars(water) | origin for water in file.waters))
            self._stage(DropRun, file, (vars(run) | origin for run in file.runs))
            self._staged[_RUN_LINKS].add(_links(import_id, "droprun_id", file.repeated_runs, ids))

    def _stage_measurements(self, import_ids: Sequence[int], mixture_ids: dict[str, int]) -> None:
        isotherm_ids = self._stage_isotherms()
        ids = self._reserve(Measurement, sum(len(file.measurements) for file in self.files))
        numbers = iter(ids)
        new_source_ids = {source.pk for source in self._new_sources.values()}

        def rows(file: FilePlan, origin: dict[str, Any]) -> Iterator[dict[str, Any]]:
            for entry, mixture, source, flags, facts in file.measurements:
                isotherm_id = isotherm_ids[source.pk, mixture.system_id][entry.temperature_K]
                pure_liquid_id = mixture.pure_liquid_id
                # The rows of a new source are grouped already, unless one of them should have had no say in it.
                if entry.excluded_reason or source.pk not in new_source_ids:
                    self._to_regroup.add((isotherm_id, pure_liquid_id))
                yield {
                    "id": next(numbers),
                    "isotherm_id": isotherm_id,
                    "mixture_id": mixture_ids[mixture.key],
                    "pure_liquid_id": pure_liquid_id,
                    "temperature_K": entry.temperature_K,
                    "sigma_mN_m": entry.sigma_mN_m,
                    "u_sigma_mN_m": entry.u_sigma_mN_m,
                    "density_g_cm3": entry.density_g_cm3,
                    "notes": entry.notes,
                    "excluded_reason": entry.excluded_reason,
                    "import_key": facts.import_key,
                    "further_values": dict(entry.further_values),
                    "curve": entry.curve,
                    **(flag_fields(flags) if flags else {}),
                    **origin,
                }

        for file, import_id in zip(self.files, import_ids, strict=True):
            self._stage(Measurement, file, rows(file, self._origin(import_id)))
            self._staged[_MEASUREMENT_LINKS].add(_links(import_id, "measurement_id", file.repeated_measurements, ids))

    def _stage_isotherms(self) -> dict[SourceSystem, dict[float, int]]:
        """By home and by temperature, the id of the isotherm where a measurement goes until it is grouped again."""
        temperatures: dict[SourceSystem, set[float]] = defaultdict(set)
        for file in self.files:
            for row in file.measurements:
                temperatures[row.source.pk, row.mixture.system_id].add(row.entry.temperature_K)
        kinds = {source.pk: source.kind for file in self.files for source in file.sources.values()}
        ids = _stored_isotherms(sorted(kinds))
        nominal, new = {}, []
        for home, own in temperatures.items():
            found = nominal_temperatures([*own, *ids[home]], bench_tolerance_K(kinds[home[0]]))
            nominal[home] = {each: found[each] for each in own}
            needed = set(nominal[home].values())
            self._changed_isotherms.update(ids[home][kelvin] for kelvin in needed & set(ids[home]))
            new += [(home, kelvin) for kelvin in sorted(needed - set(ids[home]))]
        for (home, kelvin), pk in zip(new, self._reserve(Isotherm, len(new)), strict=True):
            ids[home][kelvin] = pk
        owed = {"revision": 1, "changed_at": self.now, "settles_at": self.now, "waiting_since": self.now}
        self._staged[Isotherm].add(
            {"id": ids[home][kelvin], "source_id": home[0], "system_id": home[1], "temperature_K": kelvin, **owed}
            for home, kelvin in new
        )
        self._staged[Source].add(map(vars, self._new_sources.values()))
        return {home: {each: ids[home][kelvin] for each, kelvin in own.items()} for home, own in nominal.items()}

    def _add_first_lines(self) -> None:
        parts = [
            (kind, places[start : start + ROWS_A_STEP], reason)
            for kind, places, reason in self._lines
            for start in range(0, len(places), ROWS_A_STEP)
        ]

        total, done = sum(len(part) for _, part, _ in parts), 0

        def add(lines: tuple[Any, range, str]) -> None:
            nonlocal done
            kind, part, reason = lines
            self.progress(STORING, done, total)
            self._staged[kind].store_first_lines(part, self.user, reason)
            done += len(part)

        histories = {kind.history.model for kind, _, _ in parts}
        in_turns(parts, add, partial(self.attempt.step, *histories))

    def _make_visible(self) -> None:
        staged = self._staged
        with self.attempt.step():
            if self.is_queued:
                _mark_stored(self.files[0].record)
            for kind in _STORED_LAST:
                staged[kind].store()
            reason = "" if self.user else "From the command line"
            staged[Import].store_first_lines(range(staged[Import].count), self.user, reason)
            staged[Source].store_first_lines(range(staged[Source].count), self.user)
            staged[_RUN_LINKS].store_links("droprun")
            staged[_MEASUREMENT_LINKS].store_links("measurement")
            self.attempt.completed()
            queue_jobs_by_id(Isotherm, self._changed_isotherms)
            if self._to_regroup:
                loose_ends.note(LooseEnd.Task.REGROUP, changes=sorted(self._to_regroup, key=lambda change: change[0]))
            for kind in (DropRun, Isotherm):
                if staged[kind].count:
                    announce(kind)
            _analyse_if_large(staged[DropRun].count + staged[Measurement].count)


def _analyse_if_large(new_rows: int) -> None:
    if connection.vendor == "postgresql" and new_rows >= _WORTH_COUNTING:
        with connection.cursor() as cursor:
            for kind in (Source, System, Mixture, Isotherm, DropRun, Measurement):
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {kind._meta.db_table}")


def keep_original(sha256: str, content: bytes) -> bool:
    """Whether it is new."""
    if OriginalFile.objects.filter(pk=sha256).exists():
        return False
    OriginalFile.objects.bulk_create([OriginalFile(sha256, content)], ignore_conflicts=True)
    return True


def _mark_stored(record: Import) -> None:
    if not is_latest(record):
        raise Withdrawn
    record._history_user = record.created_by  # type: ignore[attr-defined]
    record.save(update_fields=["state", "preview", "added_runs", "added_measurements", "already_stored"])
    mark_done(record)


def _entries(file: FilePlan) -> list[Any]:
    return [*file.parsed.runs, *file.parsed.measurements]


def _first_of_each(key: Any, entries: Sequence[Any]) -> dict[Any, Any]:
    first: dict[Any, Any] = {}
    for entry in entries:
        first.setdefault(key(entry), entry)
    return first


def _links(import_id: int, field: str, repeated: Sequence[int], new_ids: Sequence[int]) -> Iterator[dict[str, int]]:
    """`FilePlan` explains the negative numbers."""
    return ({"import_id": import_id, field: pk if pk > 0 else new_ids[-pk - 1]} for pk in repeated)


def _stored_isotherms(source_ids: Sequence[int]) -> dict[SourceSystem, dict[float, int]]:
    ids: dict[SourceSystem, dict[float, int]] = defaultdict(dict)
    for chunk in in_chunks(source_ids):
        rows = Isotherm.objects.filter(source__in=chunk).values_list("source", "system", "temperature_K", "pk")
        for source_id, system_id, temperature_K, pk in rows:
            ids[source_id, system_id][temperature_K] = pk
    return ids
