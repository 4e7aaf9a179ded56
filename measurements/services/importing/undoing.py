"""Takes an import out again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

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
from measurements.science.errors import bad

from ..regrouping import queue_comparisons
from ..rights import check_may_change, corrections
from ..trash import delete
from ..writing import User, advisory_lock, draft, in_chunks, store, write_history


@dataclass(frozen=True)
class Undone:
    runs: int
    measurements: int
    kept: int

    def __str__(self) -> str:
        kept = f" {self.kept:,} rows stay, because another import holds them too." if self.kept else ""
        return f"Took out {self.runs:,} runs and {self.measurements:,} measurements.{kept}"


@transaction.atomic
def undo(*, pk: int, user: User) -> Undone:
    """Take out what an import added, and count it. Its file is kept, and can be stored again.

    A row that a later import holds too passes to that import.
    """
    advisory_lock("imports", alone=True)
    advisory_lock("inputs", alone=True)
    record, _ = draft(Import, pk, {})
    check_may_change(user, record)
    if record.state != Import.State.STORED:
        raise bad("state", f"“{record}” is not stored, so there is nothing to undo")
    record.repeated_runs.clear()
    record.repeated_measurements.clear()
    kept = _hand_over(record)
    runs, reason = record.dropruns.all(), f"The import of {record.name} was undone"
    counts = Undone(runs.count(), record.measurements.count(), kept)
    # The file holds the rows as they came, so only one that was corrected or given files needs keeping.
    for own in (runs, record.measurements.all()):
        for corrected in set(corrections(own).values_list("id", flat=True)):
            delete(kind=own.model, pk=corrected, user=user, reason=reason)
    for with_files in set(runs.filter(attachments__isnull=False).values_list("pk", flat=True)):
        delete(kind=DropRun, pk=with_files, user=user, reason=reason)
    Import.repeated_runs.through.objects.filter(droprun__in=runs).delete()
    measurements = Measurement.objects.filter(Q(imported_by=record) | Q(run__imported_by=record))
    changes = set(measurements.values_list("isotherm_id", "pure_liquid_id").distinct())
    instruments = set(runs.values_list("water_reference__instrument_id", flat=True))
    Import.repeated_measurements.through.objects.filter(measurement__in=measurements).delete()
    DropRun.lots.through.objects.filter(droprun__in=runs).delete()
    waters = WaterReference.objects.filter(imported_by__state=Import.State.UNDONE, runs=None, deleted=None)
    record.state = Import.State.UNDONE
    store(record, user)
    rows: Any
    for rows in (measurements, runs, waters):
        write_history(rows, "-", user, reason)
        # `delete` would load each row to write its history line.
        rows.model.objects.filter(pk__in=rows.values("pk"))._raw_delete(rows.db)
    queue_comparisons(changes, urgent=False)
    _drop_unused({isotherm_id for isotherm_id, _ in changes})
    if record.demo:
        Instrument.objects.filter(pk__in=instruments, water_references=None).delete()
    return counts


def _hand_over(record: Import) -> int:
    kept = 0
    holders = Import.objects.filter(state=Import.State.STORED, already_stored__gt=0).exclude(pk=record.pk)
    for other in holders.only("id").order_by("id"):
        if not record.demo:  # The simulated runs always go with the demo.
            kept += other.repeated_runs.filter(imported_by=record).update(imported_by=other)
        kept += other.repeated_measurements.filter(imported_by=record).update(imported_by=other)
    return kept


def _drop_unused(isotherm_ids: set[int]) -> None:
    for chunk in in_chunks(sorted(isotherm_ids)):
        undone = Isotherm.objects.filter(pk__in=chunk)
        # Grouping may have left empty isotherms beside them. These go once their source has nothing on the system.
        alike = {"source": OuterRef("source"), "system": OuterRef("system")}
        in_use = Isotherm.objects.filter(measurements__isnull=False, **alike)
        Isotherm.objects.filter(Exists(undone.filter(**alike)), ~Exists(in_use)).delete()
        undone.filter(measurements=None).delete()
    # A mixture that only a history line names is kept, so that the line still reads.
    edited = [
        kind.history.filter(id__in=kind.objects.values("pk")).values("mixture_id") for kind in (DropRun, Measurement)
    ]
    unused = Mixture.objects.filter(runs=None, measurements=None, deleted=None).exclude(
        Q(pk__in=edited[0]) | Q(pk__in=edited[1])
    )
    Mixture.objects.filter(pk__in=unused.values("pk"))._raw_delete(unused.db)
    System.objects.filter(mixtures=None, isotherms=None).delete()
    Source.objects.filter(isotherms=None, runs=None, deleted=None).delete()
