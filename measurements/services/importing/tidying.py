"""The tasks that tie up loose ends, in short steps. Each takes a `Progress`, and arguments that are stored as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.db.models import Exists, OuterRef, Q, QuerySet

from measurements.models import (
    DropRun,
    Instrument,
    Isotherm,
    Liquid,
    Measurement,
    Mixture,
    OriginalFile,
    Source,
    System,
)

from ..progress import Progress
from ..regrouping import queue_comparisons
from ..upkeep.unused import why_in_use
from ..writing import Item, advisory_lock, advisory_lock_on, in_chunks, write_history
from . import steps
from .steps import ROWS_A_STEP, in_turns

# An isotherm is grouped again with all its measurements, and deleted with all its comparisons.
_REGROUPED_AT_ONCE, _DELETED_AT_ONCE = 100, 20


@contextmanager
def _step(*, deletes: bool = True) -> Iterator[None]:
    """While something unused is deleted, nobody else may be about to use it."""
    with steps.step():
        advisory_lock("imports", alone=True)
        advisory_lock("inputs", alone=deletes)
        yield


def _chunks(progress: Progress, stage: str, items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    for number, chunk in enumerate(in_chunks(items, size)):
        progress(stage, number * size, len(items))
        yield chunk


def take_back(progress: Progress, kind: str, first: int, last: int) -> None:
    """What an import that failed had put in ahead. What somebody has used or corrected meanwhile stays."""
    model: Any = apps.get_model(kind)
    rows = model.objects.filter(pk__range=(first, last))
    if model in (Liquid, Instrument, System):
        in_turns(rows.values_list("pk", flat=True), lambda pk: _forget_if_untouched(model, pk), _step)
        return
    with _step():
        delete_plainly(_unused(rows) if model is Mixture else rows)


def _forget_if_untouched(kind: Any, pk: int) -> None:
    lines = kind.history.filter(id=pk)
    for record in kind.objects.filter(pk=pk):
        if not _is_in_use(record) and not lines.filter(history_type="~").exists():
            record.delete()
            lines.delete()


def _is_in_use(record: Liquid | Instrument | System) -> bool:
    if isinstance(record, System):
        return record.mixtures.exists() or record.isotherms.exists()
    return bool(why_in_use(record)) or (isinstance(record, Liquid) and record.systems.exists())


def take_back_file(progress: Progress, sha256: str) -> None:
    with _step():
        advisory_lock_on(f"file {sha256}")
        OriginalFile.objects.filter(pk=sha256, attachments=None, imports=None).only("pk").delete()


def regroup(progress: Progress, changes: Sequence[Sequence[Any]]) -> None:
    for chunk in _chunks(progress, "Grouping by temperature", changes, _REGROUPED_AT_ONCE):
        with _step(deletes=False):
            stored = set(Isotherm.objects.filter(pk__in=[pk for pk, _ in chunk]).values_list("pk", flat=True))
            queue_comparisons([(pk, liquid_id) for pk, liquid_id in chunk if pk in stored], urgent=False)


def write_last_lines(progress: Progress, kind: str, ids: Sequence[int], user_id: int | None, reason: str) -> None:
    """The history's line for each record that was taken out, with the values of its line before."""
    model: Any = apps.get_model(kind)
    user = get_user_model().objects.filter(pk=user_id).first() if user_id else None
    later = model.history.filter(id=OuterRef("id"), history_id__gt=OuterRef("history_id"))
    for chunk in _chunks(progress, "Writing the history", ids, ROWS_A_STEP):
        latest = model.history.filter(~Exists(later), ~Q(history_type="-"), id__in=chunk)
        with _step(deletes=False):
            write_history(latest, "-", user, reason)


def drop_unused(progress: Progress, isotherm_ids: Sequence[int], instrument_ids: Sequence[int]) -> None:
    """After an undoing. What is unused is found with no lock, and checked again as it is deleted."""
    for chunk in _chunks(progress, "Removing empty isotherms", isotherm_ids, _DELETED_AT_ONCE):
        with _step():
            _drop_empty_isotherms(chunk)
    unused = list(_unused(Mixture.objects.all()).values_list("pk", flat=True))
    for chunk in _chunks(progress, "Removing unused mixtures", unused, ROWS_A_STEP // 2):
        with _step():
            delete_plainly(_unused(Mixture.objects.filter(pk__in=chunk)))
    for rows in (
        System.objects.filter(mixtures=None, isotherms=None),
        Source.objects.filter(isotherms=None, runs=None, deleted=None),
        Instrument.objects.filter(pk__in=instrument_ids, water_references=None),
    ):
        unused = list(rows.values_list("pk", flat=True))
        for chunk in _chunks(progress, "Removing unused records", unused, _DELETED_AT_ONCE):
            with _step():
                rows.filter(pk__in=chunk).delete()


def _drop_empty_isotherms(ids: Sequence[int]) -> None:
    """Grouping may have left empty isotherms beside these. They go once their source has nothing on the system."""
    undone = Isotherm.objects.filter(pk__in=ids)
    alike = {"source": OuterRef("source"), "system": OuterRef("system")}
    in_use = Isotherm.objects.filter(measurements__isnull=False, **alike)
    beside = Isotherm.objects.filter(Exists(undone.filter(**alike)), source__in=undone.values("source"))
    beside.filter(~Exists(in_use)).delete()
    undone.filter(measurements=None).delete()


def _unused(mixtures: QuerySet[Mixture]) -> QuerySet[Mixture]:
    """A mixture that only the history of a stored record names is in use, so that the line still reads."""
    mixtures = mixtures.filter(runs=None, measurements=None, deleted=None)
    for kind in (DropRun, Measurement):
        is_stored = Exists(kind.objects.filter(pk=OuterRef("id")))
        mixtures = mixtures.filter(~Exists(kind.history.filter(is_stored, mixture_id=OuterRef("pk"))))
    return mixtures


def delete_plainly(rows: Any) -> None:
    """`delete` would load each row."""
    rows.order_by()._raw_delete(rows.db)
