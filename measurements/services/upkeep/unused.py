"""Deletes a liquid, lot, instrument, series or project on which nothing rests. Its history stays."""

from __future__ import annotations

from typing import Any

from django.db import transaction

from measurements.models import Deleted, DropRun, Instrument, Liquid, Lot, Measurement, Project, Series, System
from measurements.science.checks import check_text
from measurements.science.errors import bad

from ..blends import blends_with
from ..rights import check_may_change
from ..writing import User, advisory_lock, erase

Record = Liquid | Lot | Instrument | Series | Project


def why_in_use(record: Record) -> str:
    """What keeps the record from being deleted, or nothing."""
    counts = _counts_of_uses(record)
    uses = [
        f"{count:,} {kind if count == 1 or kind == 'series' else kind + 's'}" for kind, count in counts.items() if count
    ]
    return f"“{record}” cannot be deleted, because it is in use: {', '.join(uses)}." if uses else ""


def _counts_of_uses(record: Record) -> dict[str, int]:
    if isinstance(record, Project):
        return {"series": record.series.count()}
    if isinstance(record, Series):
        return {
            "run": record.runs.count(),
            "attached file": record.attachments.count(),
            "deleted run": Deleted.objects.filter(values__series_id=record.pk).count(),
        }
    if isinstance(record, Instrument):
        return {"water reference": record.water_references.count()}
    if isinstance(record, Lot):
        deleted_runs = Deleted.objects.filter(kind=Deleted.Kind.RUN, mixture__system__liquids=record.liquid_id)
        return {
            "run": record.runs.count(),
            "attached file": record.attachments.count(),
            "deleted run": sum(record.pk in lots for lots in deleted_runs.values_list("values__lots", flat=True)),
        }
    return {
        "run": DropRun.objects.filter(mixture__system__liquids=record).count(),
        "measurement": Measurement.objects.filter(mixture__system__liquids=record).count(),
        "deleted record": Deleted.objects.filter(mixture__system__liquids=record).count(),
        "lot": record.lots.count(),
        "blend": len(blends_with(record)),
    }


@transaction.atomic
def delete_unused(*, kind: Any, pk: int, user: User, reason: str = "") -> None:
    check_text("reason", reason)
    advisory_lock("inputs", alone=True)
    record = kind.objects.select_for_update().get(pk=pk)
    check_may_change(user, record)
    if refusal := why_in_use(record):
        raise bad("", refusal)
    if kind is Liquid:
        for system in record.systems.all():
            drop_empty_system(system, user, reason)
        for value in record.overrides.all():
            erase(value, user, reason)
    erase(record, user, reason)


def drop_empty_system(system: System, user: User, reason: str) -> None:
    """One whose records have all been corrected to other liquids."""
    system.isotherms.all().delete()
    system.mixtures.all().delete()
    erase(system, user, reason)
