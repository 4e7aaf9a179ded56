"""The reduction of stored runs to their measurements."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from ..models import DropRun, Measurement
from ..models.results import flag_fields
from ..science.errors import BadInput, Problem
from ..science.reduction.runs import METHOD_VERSION, Reduction, reduce_run
from .catalogue import Catalogue
from .grouping import Grouper
from .jobs import JobQueue, latest_of, mark_done, queue_jobs
from .regrouping import Change, change_of, queue_comparisons
from .writing import advisory_lock, draft, store, write_history

REDUCTION_VERSION = f"{settings.VERSION}, method {METHOD_VERSION}"
_REASON = "Reduced from its run"


def _with_inputs(runs: QuerySet[DropRun]) -> QuerySet[DropRun]:
    related = runs.select_related("mixture__system", "water_reference__instrument", "source")
    return related.prefetch_related("mixture__system__liquids")


def _reduce(run: DropRun, catalogue: Catalogue) -> Reduction:
    return reduce_run(run.entry(), [catalogue.substance(pk) for pk in run.mixture.liquid_ids])


def redo_runs(runs: QuerySet[DropRun], *, urgent: bool = False) -> None:
    """After a correction to what these runs rest on. Refuses one that would leave a run without a result."""
    catalogue = Catalogue()
    sample: Iterable[DropRun] = _with_inputs(runs.order_by("-id"))[:200]
    for run in sample:
        try:
            _reduce(run, catalogue)
        except BadInput as error:
            raise BadInput(Problem("", f"“{run}” could no longer be reduced: {p}") for p in error.problems) from None
    queue_jobs(runs, urgent=urgent)


def store_measurements(claimed: Sequence[DropRun]) -> None:
    """Reduce claimed runs of one urgency, and store the result of each that has not changed meanwhile."""
    grouper = Grouper()
    runs = _with_inputs(DropRun.objects.all()).in_bulk([run.pk for run in claimed])
    results = {pk: _result_of(run, _reduce(run, grouper.catalogue)) for pk, run in runs.items()}
    isotherm = cache(grouper.isotherm)
    with transaction.atomic():
        advisory_lock("inputs", alone=False)
        latest = latest_of(claimed)
        earlier = {each.run_id: each for each in Measurement.objects.filter(run__in=latest).defer("reduction")}
        new: list[Measurement] = []
        changes: set[Change] = set()
        for run in (runs[each.pk] for each in latest):
            values = results[run.pk] | {"isotherm": isotherm(run.mixture.system_id, run.source, run.temperature_K)}
            measurement, changed = draft(Measurement, earlier[run.pk].pk if run.pk in earlier else None, values)
            if run.pk not in earlier:
                new.append(measurement)
            elif changed:
                store(measurement, None, _REASON)
                changes |= {change_of(earlier[run.pk]), change_of(measurement)}
        if new:
            Measurement.objects.bulk_create(new)
            write_history(Measurement.objects.filter(pk__in=[each.pk for each in new]), "+", None, _REASON)
        queue_comparisons([*changes, *map(change_of, new)], urgent=claimed[0].urgent)
        mark_done(*latest)


def _result_of(run: DropRun, reduction: Reduction) -> dict[str, Any]:
    """For the fields of its measurement."""
    return {
        "run": run,
        "mixture": run.mixture,
        "pure_liquid_id": run.mixture.pure_liquid_id,
        "temperature_K": run.temperature_K,
        "sigma_mN_m": reduction.sigma_mN_m,
        "u_sigma_mN_m": reduction.budget.u,
        "density_g_cm3": reduction.measured_density_g_cm3,
        "reduction": _as_json(asdict(reduction)) | {"version": REDUCTION_VERSION},
        **flag_fields(reduction.flags),
        "excluded_reason": run.excluded_reason,
    }


def _as_json(value: Any) -> Any:
    """As it will come back from the database, so that an unchanged result compares equal."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list | tuple) else value


def _withdraw_measurement(run: DropRun, reason: str) -> None:
    """A result that no longer follows from its run must not stay in the fits."""
    if measurement := Measurement.objects.filter(run=run).first():
        measurement.excluded_reason = f"Out of date: its run could not be reduced again. {reason}"
        store(measurement, None)
        queue_comparisons([change_of(measurement)], urgent=False)


REDUCING = JobQueue(
    DropRun, lambda run: store_measurements([run]), work_together=store_measurements, give_up=_withdraw_measurement
)
