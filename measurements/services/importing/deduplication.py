"""Tells which rows of a file are stored already.

A row repeats a stored one that was imported from the very same values, or that now has its main values and
contradicts none of its details. Each stored row answers for one row of the file, so true replicates are kept.
A row with the same main values and other details is a correction, and skipping it would keep the wrong number.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.utils import timezone

from measurements.models import DropRun, Import, Isotherm, Measurement, Mixture, Source
from measurements.models.bench import PYCNOMETER_FIELDS
from measurements.science.entries import OWN_RUNS, OWN_VALUES
from measurements.science.reduction.drop_weight import Reading

from ..writing import digest, in_chunks

Details = tuple[tuple[str, Any], ...]
_WESTMOST_ZONE, _EASTMOST_ZONE, _ZONE_STEP = timedelta(hours=-12), timedelta(hours=14), timedelta(minutes=15)


class Facts(NamedTuple):
    """`occasion` is a run's label and day: equal counts happen by chance, so another of either means another run.

    `legacy_main` is the `main` that release 0.1 gave the same row, if it converted its amounts in another way.
    """

    main: str
    details: Details
    occasion: tuple[str, date | None] = ("", None)
    legacy_main: str = ""
    measured_at: datetime | None = None

    @property
    def import_key(self) -> str:
        return digest(self.main, self.details) if self.details else self.main

    @property
    def variants(self) -> tuple[Facts, ...]:
        return (self, self._replace(main=self.legacy_main)) if self.legacy_main else (self,)


class Stored(NamedTuple):
    pk: int
    name: str
    import_key: str
    facts: Facts
    # Whether its date came from a file that was read in a time zone which nobody noted, as release 0.1 did.
    zone_in_doubt: bool = False


@dataclass
class Sorting:
    """Positions in the file, and the ids of the stored rows that it repeats."""

    new: list[int]
    repeated: list[int]
    conflicts: list[tuple[int, str, str]]


def sort_rows(rows: Sequence[Facts], stored: Iterable[Stored]) -> Sorting:
    index: dict[str, dict[int, Stored]] = defaultdict(dict)
    for one in stored:
        index[one.import_key][one.pk] = index[one.facts.main][one.pk] = one
    if not index:
        return Sorting(list(range(len(rows))), [], [])

    def candidates(row: Facts) -> Iterable[Stored]:
        for key in (key for variant in row.variants for key in (variant.import_key, variant.main)):
            for one in index.get(key, {}).values():
                if _is_same_occasion(row, one):
                    yield one

    sorting, unmatched = Sorting([], [], []), []
    for i, row in enumerate(rows):
        keys = [variant.import_key for variant in row.variants]
        same = next((c for c in candidates(row) if c.import_key in keys or not _conflict(row, c)), None)
        if same is None:
            unmatched.append(i)
            continue
        sorting.repeated.append(same.pk)
        for key in (same.import_key, same.facts.main):
            index[key].pop(same.pk, None)
    for i in unmatched:
        if (other := next(iter(candidates(rows[i])), None)) and (found := _conflict(rows[i], other)):
            sorting.conflicts.append((i, *found))
        else:
            sorting.new.append(i)
    return sorting


def _is_same_occasion(row: Facts, stored: Stored) -> bool:
    same_label, same_day = (a == b or not a or not b for a, b in zip(row.occasion, stored.facts.occasion, strict=True))
    read_now, then = row.measured_at, stored.facts.measured_at
    if same_label and not same_day and read_now and then:
        return read_now == then or (stored.zone_in_doubt and _is_same_in_another_zone(read_now, then))
    return same_label and same_day


def _is_same_in_another_zone(read_now: datetime, stored: datetime) -> bool:
    """Whether some time zone would have made `stored` of the date and time that the file gives."""
    written = timezone.localtime(read_now)
    if written.time() == timezone.localtime(stored).time():  # Whole days apart, which no change of zone explains.
        return False
    offset = written.replace(tzinfo=UTC) - stored
    return _WESTMOST_ZONE <= offset <= _EASTMOST_ZONE and not offset % _ZONE_STEP


def _conflict(row: Facts, stored: Stored) -> tuple[str, str] | None:
    """The first detail that the row gives and the stored one lacks or contradicts, and what to say of it."""
    known = dict(stored.facts.details)
    for field, value in row.details:
        there = known.get(field)
        if there != value and not (isinstance(there, float) and math.isclose(there, value, rel_tol=1e-6)):
            return field, (
                f"this row is stored already as {stored.name}, but with {'none' if there is None else there} in place "
                f"of {value}. Correct that record, or undo its import first"
            )
    return None


def _given(**details: Any) -> Details:
    return tuple((field, value) for field, value in details.items() if value)


def _composition(liquid_ids: Sequence[int], fractions: Sequence[float]) -> tuple[tuple[int, int], ...]:
    return tuple(sorted((pk, round(x * 1e9)) for pk, x in zip(liquid_ids, fractions, strict=True)))


def measurement_facts(
    source_id: int,
    liquid_ids: Sequence[int],
    fractions: Sequence[float],
    temperature_K: float,
    sigma_mN_m: float,
    u_sigma_mN_m: float | None,
    density_g_cm3: float | None,
    excluded_reason: str,
) -> Facts:
    main = digest(source_id, _composition(liquid_ids, fractions), round(temperature_K * 1e4), round(sigma_mN_m * 1e5))
    exclusion = excluded_reason and "an exclusion"
    return Facts(main, _given(u_sigma_mN_m=u_sigma_mN_m, density_g_cm3=density_g_cm3, excluded_reason=exclusion))


def equivalent_sources(about_to_be_stored: Mapping[str, Source] | None = None) -> dict[int, int]:
    """By id. A run's exported result is filed apart from the runs when it comes back, yet it still repeats them."""
    keys = (digest(*each.identity) for each in (OWN_RUNS, OWN_VALUES))
    own, values = ((about_to_be_stored or {}).get(key) or Source.objects.filter(key=key).first() for key in keys)
    return {values.pk: own.pk} if own and values else {}


def stored_measurements(source_systems: set[tuple[int, int]], same_as: Mapping[int, int]) -> Iterable[Stored]:
    """All that these sources have on these systems, each given as a pair of ids."""
    wanted = source_systems | {(same_as[source], system) for source, system in source_systems if source in same_as}
    in_use: set[tuple[int, int]] = set()
    for chunk in in_chunks(sorted({source for source, _ in wanted})):
        in_use.update(Isotherm.objects.filter(source__in=chunk).order_by().values_list("source", "system").distinct())
    for source_id, system_id in sorted(wanted & in_use):
        rows = (
            Measurement.objects.filter(isotherm__source_id=source_id, isotherm__system_id=system_id)
            .order_by("pk")
            .values_list(
                *(
                    "pk",
                    "import_key",
                    "mixture__system__liquid_ids",
                    "mixture__mole_fractions",
                    "mixture__mass_fractions",
                ),
                *("temperature_K", "sigma_mN_m", "u_sigma_mN_m", "density_g_cm3", "excluded_reason"),
            )
        )
        for pk, import_key, ids, by_moles, by_mass, *values in rows.iterator():
            facts = measurement_facts(same_as.get(source_id, source_id), ids, by_moles or by_mass, *values)
            yield Stored(pk, f"measurement {pk}", import_key, facts)


def day_of(moment: datetime | None) -> date | None:
    return moment and timezone.localdate(moment)


def run_facts(run: DropRun, legacy: Mixture | None = None) -> Facts:
    """`legacy` is the mixture that release 0.1 made of the same amounts."""

    def counted(readings: Sequence[Reading]) -> list[tuple[float, int]]:
        return sorted((float(r.drops), round((r.mass_g or 0) * 1e7)) for r in readings)

    def left_out(readings: Sequence[Reading]) -> str:
        return ", ".join(f"{r.mass_g or r.drops:g} excluded" for r in readings if r.excluded_reason)

    def main(mixture: Mixture) -> str:
        composition = _composition(mixture.system.liquid_ids, mixture.fractions)
        readings = counted(run.replicates()), counted(water.replicates())
        return digest(run.source_id, composition, round(run.temperature_K * 1e4), readings)

    water = run.water_reference
    details = _given(
        **{name: getattr(run, name) for name in ("density_g_cm3", "u_density_g_cm3", *PYCNOMETER_FIELDS)},
        **{name: getattr(water.instrument, name) for name in ("volume_mL", "tip_radius_mm")},
        **{f"water_{name}": getattr(water, name) for name in ("sigma_mN_m", "density_g_cm3")},
        water_temperature_K=round(water.temperature_K, 4),
        readings=left_out(run.replicates()),
        water_readings=left_out(water.replicates()),
        excluded_reason=run.excluded_reason and "an exclusion",
    )
    occasion = run.label.casefold(), day_of(run.measured_at)
    return Facts(main(run.mixture), details, occasion, main(legacy) if legacy else "", run.measured_at)


def stored_runs(system_ids: set[int]) -> Iterable[Stored]:
    """An imported run's day is the one that its file gave, whatever the server's time zone has become since."""
    zones = dict(Import.objects.values_list("pk", "preview__time_zone"))
    for chunk in in_chunks(sorted(system_ids)):
        runs = DropRun.objects.filter(mixture__system_id__in=chunk).order_by("id")
        for run in runs.select_related("mixture__system", "water_reference__instrument").iterator():
            zone = zones.get(run.imported_by_id) if run.imported_by_id else None
            with timezone.override(ZoneInfo(zone) if zone else None):
                facts = run_facts(run)
            yield Stored(run.pk, f"the run “{run}”", run.import_key, facts, bool(run.import_key) and not zone)
