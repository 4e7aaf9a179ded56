"""Stored measurements as observations."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from django.db.models import F, Q, QuerySet

from measurements.models import Measurement, Mixture, Source, System
from measurements.models.results import IS_POOLED, expanded_u
from measurements.science.entries import MixtureEntry
from measurements.science.flags import Flag
from measurements.science.reduction.drop_weight import Reading
from measurements.science.substances.substance import Substance
from measurements.services.catalogue import Catalogue

from ..science.data.observations import Observation, drop_time, shared_part

# Plain values are read, since making a record of each row would take as long as the whole comparison.
_COLUMNS = (
    *("pk", "mixture", "pure_liquid", "isotherm__source", "temperature_K", "sigma_mN_m", "u_sigma_mN_m"),
    *("density_g_cm3", "budget", "flags", "run__readings"),
)


def stored_observations(
    measurements: QuerySet[Measurement], catalogue: Catalogue, alone: Collection[int] = (), among: Q = IS_POOLED
) -> list[Observation]:
    """Those that are not excluded, and that count in the group's results unless `among` chooses others.

    The pure liquids whose ids are in `alone` come without the rest of their system, which need not then be loaded.
    """
    chosen = measurements.filter(among, excluded_reason="").annotate(budget=F("reduction__budget"))
    rows = list(chosen.order_by("pk").values_list(*_COLUMNS, named=True))
    mixtures = Mixture.objects.in_bulk({row.mixture for row in rows if row.pure_liquid not in alone})
    liquid_ids = dict(
        System.objects.filter(pk__in={m.system_id for m in mixtures.values()}).values_list("pk", "liquid_ids")
    )
    sources = {pk: each.entry() for pk, each in Source.objects.in_bulk({row.isotherm__source for row in rows}).items()}

    @cache
    def composition(mixture_id: int) -> tuple[tuple[Substance, ...], tuple[float, ...], MixtureEntry | None]:
        mixture = mixtures[mixture_id]
        entered = mixture.entry([catalogue.substance(pk).key for pk in mixture.liquid_ids])
        return tuple(map(catalogue.substance, liquid_ids[mixture.system_id])), tuple(mixture.fractions), entered

    found = []
    substances: tuple[Substance, ...]
    fractions: tuple[float, ...]
    for row in rows:
        if row.pure_liquid in alone:
            substances, fractions, entered = (catalogue.substance(row.pure_liquid),), (1.0,), None
        else:
            substances, fractions, entered = composition(row.mixture)
        u = row.u_sigma_mN_m or 0.0
        u_independent = row.budget["u_independent"] if row.budget else u
        found.append(
            Observation(
                row.pk,
                substances,
                fractions,
                row.temperature_K,
                row.sigma_mN_m,
                u_independent_mN_m=u_independent or None,
                density_g_cm3=row.density_g_cm3,
                source=sources[row.isotherm__source],
                u_shared_mN_m=shared_part(u, u_independent),
                expanded_u_mN_m=expanded_u(row.budget, row.u_sigma_mN_m),
                flags=tuple(Flag(**flag) for flag in row.flags),
                entered=entered,
                drop_time_s=drop_time(Reading(**reading) for reading in row.run__readings or ()),
            )
        )
    return found
