"""Saving instruments, water references and runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from django.db import transaction
from django.utils import timezone

from ..models import DropRun, Instrument, Lot, WaterReference
from ..models.bench import APPARATUS_FIELDS, PYCNOMETER_FIELDS
from ..science import checks
from ..science.entries import OWN_RUNS, SIMULATED_RUNS, MixtureEntry, RunEntry
from ..science.errors import BadInput, Problems, bad
from ..science.reduction.drop_weight import Apparatus
from ..science.reduction.runs import reduce_run
from .grouping import Grouper, corrected_entry
from .jobs import announce, queue_jobs
from .reducing import redo_runs
from .regrouping import change_of, queue_comparisons
from .rights import check_is_manager
from .versions import check_version
from .writing import User, Values, advisory_lock, advisory_lock_on, check_fields, draft, store, write_history

_WATER_INPUTS = {"instrument", "temperature_K", "readings", "sigma_mN_m", "density_g_cm3", "measured_at"}
_RUN_LABELS = {"further_values", "label", "operator", "notes", "series"}


@transaction.atomic
def save_instrument(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Instrument:
    advisory_lock("inputs", alone=pk is not None)
    instrument, changed = draft(Instrument, pk, values, user)
    check_fields(instrument)
    checks.check_apparatus(instrument.apparatus())
    if changed:
        store(instrument, user, reason)
    if pk is not None and changed & set(APPARATUS_FIELDS):
        redo_runs(DropRun.objects.filter(water_reference__instrument=instrument))
    return instrument


def find_instrument(name: str, apparatus: Apparatus, user: User) -> Instrument:
    """The instrument that a file or a request describes, added if it is new."""
    asked, described = name, asdict(apparatus)
    if name and (named := Instrument.objects.filter(name__iexact=name).first()):
        for field, value in described.items():
            if value != getattr(Apparatus, field) and value != (stored := getattr(named, field)):
                raise bad(field, f"{value:g} is given, but the instrument “{named}” has {stored or 'none'}")
        return named
    if not name:
        stem = f"{apparatus.volume_mL:g} mL stalagmometer" if apparatus.volume_mL else "Stalagmometer"
        unnamed = Instrument.objects.filter(name__istartswith=stem)
        if same := unnamed.filter(**described).first():
            return same
        taken = {taken.lower() for taken in unnamed.values_list("name", flat=True)}
        names = [stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2))]
        name = next(name for name in names if name.lower() not in taken)
    instrument = Instrument(name=name, **described)
    checks.check_apparatus(apparatus)
    check_fields(instrument, *(["name"] if len(name) <= 200 else []))
    advisory_lock_on(f"instrument {name}")
    if same := Instrument.objects.filter(name=name).first():  # Somebody else added it a moment ago.
        return same if same.apparatus() == apparatus else find_instrument(asked, apparatus, user)
    store(instrument, user)
    return instrument


@transaction.atomic
def save_water_reference(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> WaterReference:
    advisory_lock("inputs", alone=pk is not None)
    water, changed = draft(WaterReference, pk, _with_plain_readings(values), user)
    check_fields(water, "readings")
    checks.check_water(water.entry())
    if "measured_at" in changed:
        _check_date(water.measured_at)
    if changed:
        store(water, user, reason)
    if pk is not None and changed & _WATER_INPUTS:
        redo_runs(water.runs.all(), urgent=True)
    return water


@transaction.atomic
def save_run(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> DropRun:
    """Besides the run's own fields, `values` may hold these.

    `mixture`: a `MixtureEntry`. `lots`: a list of lots. `simulated`: a bool. `water`: in place of
    `water_reference`, the values of a new one, with an `instrument` or else a `volume_mL` and `tip_radius_mm`.
    """
    advisory_lock("inputs", alone=False)
    grouper, lots = Grouper(user), values.get("lots")
    run, changed, before = _checked_run(pk, values, user, grouper, _Waters(user))
    grouper.save_mixtures([run.mixture])
    run.mixture = run.mixture  # It has its id only now.
    if lots is not None and pk is not None and set(lots) != set(run.lots.all()):
        store(run, user, f"{reason} (Lots are now: {'; '.join(map(str, lots)) or 'none'})".strip())
    elif changed or run.mixture_id != before:
        store(run, user, reason)
    if lots is not None:
        run.lots.set(lots)
    _check_lots(run, run.lots.all())
    if changed - _RUN_LABELS or run.mixture_id != before:
        queue_jobs(DropRun.objects.filter(pk=run.pk), urgent=True)
    if "series" in changed and run.result:  # Its new project may be kept out of the pooled results.
        queue_comparisons([change_of(run.result)], urgent=True)
    return DropRun.objects.get(pk=run.pk)


class BadRuns(BadInput):
    """What is wrong with each of several runs, by its position among them."""

    def __init__(self, errors: dict[int, BadInput]) -> None:
        self.errors = errors
        super().__init__(replace(p, place=f"run {i + 1}") for i, error in errors.items() for p in error.problems)


@transaction.atomic
def save_new_runs(*, batch: Sequence[Values], user: User, reason: str = "") -> list[DropRun]:
    """All or none. Each is checked as by `save_run`, and they are stored in bulk and wait behind the bench's work."""
    advisory_lock("inputs", alone=False)
    grouper, waters = Grouper(user), _Waters(user)
    runs, errors = [], {}
    for position, values in enumerate(batch):
        try:
            run, _, _ = _checked_run(None, values, user, grouper, waters)
            _check_lots(run, values.get("lots", ()))
        except BadInput as error:
            errors[position] = error
        else:
            run.created_by, run.revision = user, 1
            runs.append(run)
    if errors:
        raise BadRuns(errors)
    grouper.save_mixtures(run.mixture for run in runs)
    DropRun.objects.bulk_create(runs)
    link = DropRun.lots.through
    used = [(run, lot) for run, values in zip(runs, batch, strict=True) for lot in set(values.get("lots", ()))]
    link.objects.bulk_create(link(droprun=run, lot=lot) for run, lot in used)
    write_history(DropRun.objects.filter(pk__in=[run.pk for run in runs]), "+", user, reason)
    announce(DropRun)
    return runs


class _Waters:
    """The water references of the runs that one transaction saves."""

    def __init__(self, user: User) -> None:
        self.user = user
        self.stored = cache(lambda pk: WaterReference.objects.select_related("instrument").get(pk=pk))
        self._added: dict[object, WaterReference] = {}

    def new(self, run: DropRun, given: Values) -> WaterReference:
        """The same readings on one day are one reference, as in a file: its error is then known to be shared."""
        day = run.measured_at and timezone.localdate(run.measured_at)
        values = {"temperature_K": run.temperature_K, **given, "readings": tuple(given.get("readings", ()))}
        if (key := (day, frozenset(values.items()))) not in self._added:
            self._added[key] = _new_water(run, given, self.user)
        return self._added[key]


def _checked_run(
    pk: int | None, values: Values, user: User, grouper: Grouper, waters: _Waters
) -> tuple[DropRun, set[str], int | None]:
    """The run with these values, not yet saved; the fields that changed; and the id of the mixture that it had."""
    own, problems = dict(_with_plain_readings(values)), Problems()
    mixture, _, water = own.pop("mixture", None), own.pop("lots", None), own.pop("water", None)
    if "simulated" in own or pk is None:
        own["source"] = grouper.source(SIMULATED_RUNS if own.pop("simulated", False) else OWN_RUNS)
    run, changed = draft(DropRun, pk, own, user)
    if water is not None:
        if "water_reference" in own:
            raise bad("water_reference", "choose a stored water reference or give new readings, not both")
        checks.check_bench_temperature(run.temperature_K)
        _check_date(run.measured_at)
        with problems.collect(prefix="water_"):
            run.water_reference = waters.new(run, water)
        problems.raise_any()
        changed.add("water_reference")
    elif run.water_reference_id is None:
        raise bad("water_reference", "no water reference: choose one, or give the water's readings")
    else:
        run.water_reference = waters.stored(run.water_reference_id)
    check_fields(run, "readings", "water_reference")
    checks.check_further_values(run.further_values)
    if changed & {"water_reference", "source"} and not run.simulated and _is_simulated(run.water_reference):
        raise bad("water_reference", "this water reference is simulated, so a real run cannot rest on it")
    if "measured_at" in changed:
        _check_date(run.measured_at)
    before = run.mixture_id
    place_run(run, corrected_entry(run.mixture, mixture, grouper.catalogue) if before else mixture, grouper)
    return run, changed, before


def _check_lots(run: DropRun, lots: Iterable[Lot]) -> None:
    if strangers := [str(lot) for lot in lots if lot.liquid_id not in run.mixture.liquid_ids]:
        raise bad("lots", f"{'; '.join(strangers)} is not in this mixture")


@transaction.atomic
def approve_run(*, pk: int, approved: bool, user: User, reason: str = "", seen: int | None = None) -> DropRun:
    """An approved run is locked: nobody can change it or its water reference until a manager unlocks it."""
    check_is_manager(user)
    advisory_lock("inputs", alone=False)
    run, _ = draft(DropRun, pk, {})
    if seen is not None:
        check_version(run, seen)
    if approved != bool(run.approved_at):
        run.approved_at, run.approved_by = (timezone.now(), user) if approved else (None, None)
        store(run, user, reason)
    return run


def place_run(run: DropRun, mixture: MixtureEntry, grouper: Grouper, substances: Any = None) -> None:
    """Check that an unsaved run can be reduced, and give it its mixture."""
    missing = [name for name in PYCNOMETER_FIELDS if getattr(run, name) is None]
    if 0 < len(missing) < len(PYCNOMETER_FIELDS):
        raise bad(missing[0], "a pycnometer needs all three weighings: empty, with water and with sample")
    substances = substances or grouper.catalogue.resolve_all(mixture.liquids)
    water = run.water_reference
    entry = RunEntry(
        mixture,
        run.temperature_K,
        run.replicates(),
        water.entry(),
        water.instrument.apparatus(),
        run.density_g_cm3,
        run.u_density_g_cm3,
        run.pycnometer(),
    )
    run.mixture = grouper.mixture(
        mixture, substances, run.temperature_K, reduce_run(entry, substances).measured_density_g_cm3
    )


def _is_simulated(water: WaterReference) -> bool:
    return water.imported_by is not None and water.imported_by.demo


def _check_date(moment: datetime | None) -> None:
    if moment and not (moment.year >= 1900 and moment < timezone.now() + timedelta(days=2)):
        raise bad("measured_at", f"{moment.date()} is {'in the future' if moment.year >= 1900 else 'too long ago'}")


def _with_plain_readings(values: Values) -> Values:
    if "readings" not in values:
        return values
    for reading in values["readings"]:
        checks.check_text("readings", reading.excluded_reason)
    return {**values, "readings": [asdict(replace(r, drops=float(r.drops))) for r in values["readings"]]}


def _new_water(run: DropRun, given: Values, user: User) -> WaterReference:
    values = {"temperature_K": run.temperature_K, "measured_at": run.measured_at, "operator": run.operator, **given}
    apparatus = Apparatus(values.pop("volume_mL", None), values.pop("tip_radius_mm", None))
    named = values.get("instrument")
    if named is None and apparatus == Apparatus() and run.water_reference_id:  # A correction keeps its instrument.
        named = run.water_reference.instrument
    values["instrument"] = find_instrument(named.name if named else "", apparatus, user)
    return save_water_reference(values=values, user=user)
