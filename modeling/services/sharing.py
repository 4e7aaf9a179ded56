"""The isotherms of a pure liquid's temperature ramp share one comparison: see `compared_temperatures`."""

from __future__ import annotations

from django.db.models import Exists, OuterRef, Q, QuerySet

from measurements.models import Isotherm, Measurement
from measurements.models.results import IS_POOLED, SHARING
from measurements.science.isotherms import compared_temperatures


def ramp_of(isotherm: Isotherm) -> tuple[int | None, tuple[float, ...]]:
    """If it is in a ramp: the id of the isotherm that has the comparison, and the temperatures of the others."""
    if isotherm.system.size > 1:
        return None, ()
    counted = Measurement.objects.filter(IS_POOLED, isotherm=OuterRef("pk"), excluded_reason="")
    in_use = Isotherm.objects.filter(Exists(counted), source=isotherm.source_id, system=isotherm.system_id)
    ids = dict(in_use.values_list("temperature_K", "pk"))
    compared = compared_temperatures(ids)
    if len(compared) == len(ids):
        return None, ()
    (temperature_K,) = compared
    return ids.pop(temperature_K), tuple(sorted(ids))


def serving(isotherms: QuerySet[Isotherm]) -> Q:
    """Chooses the comparisons of these isotherms, and the current ones that they share."""
    own, sharing = Q(isotherm__in=isotherms), isotherms.filter(reach_K=SHARING)
    if not sharing.exists():
        return own
    of_the_ramp = sharing.filter(source=OuterRef("isotherm__source"), system=OuterRef("isotherm__system"))
    return own | Q(Exists(of_the_ramp), is_current=True)
