"""Deleting a run or a reported measurement, and bringing it back."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from django.db import transaction

from ..models import Deleted, DropRun, Lot, Measurement
from ..models.jobs import BOOKKEEPING
from ..science.checks import check_text
from ..science.errors import bad
from .grouping import Grouper
from .jobs import queue_jobs
from .regrouping import change_of, queue_comparisons
from .rights import check_may_change
from .writing import User, advisory_lock, erase, store


def _own_fields(kind: Any) -> list[Any]:
    return [field for field in kind._meta.concrete_fields if not field.is_relation and field.name not in BOOKKEEPING]


@transaction.atomic
def delete(*, kind: Any, pk: int, user: User, reason: str = "") -> Deleted:
    """A run takes its result with it, and the isotherm is refitted."""
    check_text("reason", reason)
    advisory_lock("inputs", alone=False)
    record = kind.objects.select_for_update().get(pk=pk)
    if getattr(record, "run_id", None):
        raise bad("", f"This value is reduced from the run “{record.run}”: delete the run.")
    check_may_change(user, record)
    values = {field.name: getattr(record, field.name) for field in _own_fields(kind)}
    values = {name: value.isoformat() if isinstance(value, datetime) else value for name, value in values.items()}
    deleted = Deleted(
        kind=Deleted.Kind.MEASUREMENT,
        record_id=pk,
        title=str(record),
        values=values,
        mixture=record.mixture,
        source=record.source,
        imported_by=record.imported_by,
        created_by=record.created_by,
        deleted_by=user,
        reason=reason,
    )
    measurement = record
    if kind is DropRun:
        values["series_id"] = record.series_id
        values["lots"] = list(record.lots.values_list("pk", flat=True))
        deleted.kind, deleted.water_reference = Deleted.Kind.RUN, record.water_reference
        deleted.title, measurement = f"{record}: {record.mixture}", record.result
    deleted.save()
    if measurement:
        erase(measurement, user, reason)
        queue_comparisons([change_of(measurement)], urgent=True)
    if kind is DropRun:
        erase(DropRun.objects.get(pk=pk), user, reason)
    return deleted


@transaction.atomic
def restore(*, pk: int, user: User) -> DropRun | Measurement:
    """It comes back under its old number, so its history goes on."""
    advisory_lock("inputs", alone=False)
    deleted = Deleted.objects.select_for_update().get(pk=pk)
    check_may_change(user, deleted)
    kind: Any = DropRun if deleted.kind == Deleted.Kind.RUN else Measurement
    # A field that was added after the deletion takes its default.
    values = {f.name: f.to_python(deleted.values[f.name]) for f in _own_fields(kind) if f.name in deleted.values}
    if kind is DropRun and DropRun.objects.filter(entry_key=values["entry_key"] or "").exists():
        values["entry_key"] = None
    if kind.objects.filter(pk=deleted.record_id).exists():
        raise bad("", f"Another record now has the number {deleted.record_id}, so this one cannot come back.")
    record = kind(**values, mixture=deleted.mixture, imported_by=deleted.imported_by, created_by=deleted.created_by)
    record._state.adding = False  # Its author stays its author.
    if kind is DropRun:
        record.source, record.water_reference = deleted.source, deleted.water_reference
        record.series_id = deleted.values.get("series_id")
        store(record, user, "Restored")
        record.lots.set(Lot.objects.filter(pk__in=deleted.values["lots"]))
        queue_jobs(DropRun.objects.filter(pk=record.pk), urgent=True)
    else:
        record.isotherm = Grouper().isotherm(deleted.mixture.system_id, deleted.source, record.temperature_K)
        record.pure_liquid_id = deleted.mixture.pure_liquid_id
        store(record, user, "Restored")
        queue_comparisons([change_of(record)], urgent=True)
        record.refresh_from_db(fields=["isotherm"])
    deleted.delete()
    return record
