"""Takes an import out again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Q

from measurements.models import DropRun, Import, Isotherm, LooseEnd, Measurement, WaterReference
from measurements.science.errors import bad

from ..jobs import queue_jobs_by_id
from ..progress import Progress, unwatched
from ..rights import check_may_change, corrections
from ..trash import delete
from ..writing import User, advisory_lock, draft, store
from . import loose_ends
from .tidying import delete_plainly


@dataclass(frozen=True)
class Undone:
    runs: int
    measurements: int
    kept: int

    def __str__(self) -> str:
        kept = f" {self.kept:,} rows stay, because another import holds them too." if self.kept else ""
        return f"Took out {self.runs:,} runs and {self.measurements:,} measurements.{kept}"


def undo(*, pk: int, user: User, progress: Progress = unwatched) -> Undone:
    """Take out what an import added, and count it. Its file is kept, and can be stored again.

    A row that a later import holds too passes to that import.
    """
    with loose_ends.one_at_a_time(progress):
        return _take_out(pk, user)


@transaction.atomic
def _take_out(pk: int, user: User) -> Undone:
    """The rows go at once. Their history, and what nothing rests on any more, are left as loose ends."""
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
    measurements = Measurement.objects.filter(Q(imported_by=record) | Q(run__in=runs))
    changes = list(measurements.order_by("isotherm_id").values_list("isotherm_id", "pure_liquid_id").distinct())
    isotherm_ids = {isotherm_id for isotherm_id, _ in changes}
    # The simulated stalagmometer goes with the demo.
    instrument_ids = set(runs.values_list("water_reference__instrument_id", flat=True) if record.demo else ())
    Import.repeated_measurements.through.objects.filter(measurement__in=measurements).delete()
    DropRun.lots.through.objects.filter(droprun__in=runs).delete()
    waters = WaterReference.objects.filter(imported_by__state=Import.State.UNDONE, runs=None, deleted=None)
    record.state = Import.State.UNDONE
    store(record, user)
    queue_jobs_by_id(Isotherm, isotherm_ids)
    loose_ends.note(LooseEnd.Task.DROP_UNUSED, isotherm_ids=sorted(isotherm_ids), instrument_ids=sorted(instrument_ids))
    loose_ends.note(LooseEnd.Task.REGROUP, changes=changes)
    rows: Any
    for rows in (measurements, runs, waters):
        if ids := list(rows.order_by().values_list("pk", flat=True)):
            line = {"kind": rows.model._meta.label, "user_id": user and user.pk, "reason": reason}
            loose_ends.note(LooseEnd.Task.WRITE_LAST_LINES, ids=ids, **line)
            delete_plainly(rows)
    return counts


def _hand_over(record: Import) -> int:
    kept = 0
    holders = Import.objects.filter(state=Import.State.STORED, already_stored__gt=0).exclude(pk=record.pk)
    for other in holders.only("id").order_by("id"):
        if not record.demo:  # The simulated runs always go with the demo.
            kept += other.repeated_runs.filter(imported_by=record).update(imported_by=other)
        kept += other.repeated_measurements.filter(imported_by=record).update(imported_by=other)
    return kept
