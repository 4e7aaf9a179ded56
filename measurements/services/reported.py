"""Measurements from papers and other instruments, and their sources."""

from __future__ import annotations

from django.db import transaction

from ..models import Measurement, Source
from ..models.results import flag_fields
from ..science.ageing import curve_flags
from ..science.checks import check_further_values, check_reported
from ..science.entries import reported_source
from ..science.errors import bad
from .grouping import Grouper, corrected_entry
from .regrouping import change_of, queue_comparisons
from .runs import save_run
from .writing import User, Values, advisory_lock, check_fields, draft, store


@transaction.atomic
def save_measurement(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Measurement:
    """Besides its own fields, `values` may hold `mixture` (a `MixtureEntry`) and `source` (a `SourceEntry`)."""
    advisory_lock("inputs", alone=False)
    own, grouper = dict(values), Grouper(user)
    if pk is not None and (run_id := Measurement.objects.get(pk=pk).run_id):
        if others := sorted(set(own) - {"excluded_reason"}):
            raise bad(others[0], f"this value is reduced from run {run_id}: correct the run")
        save_run(pk=run_id, values=own, user=user, reason=reason)
        return Measurement.objects.get(pk=pk)
    entry, source = own.pop("mixture", None), own.pop("source", None)
    measurement, changed = draft(Measurement, pk, own, user)
    check_fields(measurement)
    temperature, density = measurement.temperature_K, measurement.density_g_cm3
    check_reported(temperature, measurement.sigma_mN_m, measurement.u_sigma_mN_m, density)
    check_further_values(measurement.further_values)
    before = [change_of(measurement)] if pk is not None else []
    placed = measurement.mixture_id, measurement.isotherm_id
    if pk is not None:
        entry = corrected_entry(measurement.mixture, entry, grouper.catalogue)
    asked = entry, grouper.catalogue.resolve_all(entry.liquids), temperature, density
    mixture = grouper.mixture(*asked)
    for name, value in flag_fields([*grouper.composition(*asked).flags, *curve_flags(measurement.curve)]).items():
        setattr(measurement, name, value)
    grouper.save_mixtures([mixture])
    measurement.isotherm = grouper.isotherm(
        mixture.system_id, grouper.source(reported_source(source)) if source else measurement.source, temperature
    )
    measurement.mixture, measurement.pure_liquid_id = mixture, mixture.pure_liquid_id
    moved = placed != (measurement.mixture_id, measurement.isotherm_id)
    if changed or moved:
        store(measurement, user, reason)
    if changed - {"notes", "further_values"} or moved:
        queue_comparisons([*before, change_of(measurement)], urgent=True)
        measurement.refresh_from_db(fields=["isotherm"])
    return measurement


@transaction.atomic
def save_source(*, pk: int, values: Values, user: User, reason: str = "") -> Source:
    """Tidy a citation. A source is made by the first measurement that names it."""
    source, changed = draft(Source, pk, values, user)
    check_fields(source)
    if changed and source.kind != Source.Kind.REPORTED:
        raise bad(min(changed), "the source of runs cannot be changed")
    if changed:
        store(source, user, reason)
    return source
