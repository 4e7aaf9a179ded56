"""Projects and series, and whether their runs count in the group's pooled results."""

from __future__ import annotations

from django.db import transaction
from django.db.models import QuerySet

from ..models import Measurement, Project, Series
from .regrouping import queue_comparisons
from .rights import check_is_manager
from .writing import User, Values, advisory_lock, check_fields, draft, store


@transaction.atomic
def save_project(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Project:
    advisory_lock("inputs", alone=pk is not None)
    project, changed = draft(Project, pk, values, user)
    switched = "pooled" in changed and (pk is not None or not project.pooled)
    if switched:
        check_is_manager(user)
    check_fields(project)
    if changed or pk is None:
        store(project, user, reason)
    if switched:
        _compare_again(Measurement.objects.filter(run__series__project=project))
    return project


@transaction.atomic
def save_series(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Series:
    advisory_lock("inputs", alone=pk is not None)
    series, changed = draft(Series, pk, values, user)
    check_fields(series)
    if changed or pk is None:
        store(series, user, reason)
    if pk is not None and "project" in changed:
        _compare_again(Measurement.objects.filter(run__series=series))
    return series


def _compare_again(measurements: QuerySet[Measurement]) -> None:
    """After these measurements may have joined or left the pooled results."""
    queue_comparisons(measurements.order_by().values_list("isotherm_id", "pure_liquid_id").distinct(), urgent=True)
