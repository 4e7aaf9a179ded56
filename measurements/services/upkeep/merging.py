"""Merges two stored liquids that are one substance."""

from __future__ import annotations

from django.db import transaction
from django.dispatch import Signal

from measurements.models import Isotherm, Liquid, Measurement, Mixture, System
from measurements.science.checks import check_text
from measurements.science.composition import MADE_UP_AT_K
from measurements.science.errors import BadInput, Problem, bad
from measurements.science.substances.names import name_key
from measurements.science.substances.substance import PROPERTIES

from ..blends import blends_with
from ..grouping import Grouper
from ..liquids import recompute, rename_systems
from ..regrouping import queue_comparisons
from ..rights import check_is_manager
from ..writing import User, advisory_lock, draft, erase, store
from .import_keys import renew_import_keys
from .sameness import objections, systems_of_both
from .unused import drop_empty_system

# Sent before the isotherm `old` is deleted, for what other apps hold on it. `new` takes its place, and `positions`
# says where each liquid of the old system stands in the new one.
isotherm_replaced = Signal()


@transaction.atomic
def merge_liquids(*, duplicate_pk: int, kept_pk: int, user: User, reason: str = "") -> Liquid:
    """All that rests on the duplicate passes to the kept liquid, which also takes its names, notes and values."""
    check_is_manager(user)
    check_text("reason", reason)
    advisory_lock("imports", alone=True)
    advisory_lock("inputs", alone=True)
    duplicate, kept = (draft(Liquid, pk, {})[0] for pk in (duplicate_pk, kept_pk))
    if refusals := objections(duplicate, kept):
        raise BadInput(Problem("", refusal) for refusal in refusals)
    why = f"“{duplicate}” was merged into “{kept}”" + (f": {reason}" if reason else "")
    for system in systems_of_both(duplicate, kept):  # Only a corrected mistake has left these.
        drop_empty_system(system, user, why)
    _take_description(duplicate, kept, user, why)
    for lot in duplicate.lots.all():
        lot.liquid = kept
        store(lot, user, why)
    for blend in blends_with(duplicate):
        blend.recipe["liquid_ids"] = _swapped(blend.recipe["liquid_ids"], duplicate, kept)
        store(blend, user, why)
    duplicate.measurements.update(pure_liquid=kept)
    mixture_ids = [pk for system in duplicate.systems.all() for pk in _move_system(system, duplicate, kept, user, why)]
    erase(duplicate, user, why)
    rename_systems(kept)
    recompute(kept, set(PROPERTIES))
    renew_import_keys(mixture_ids)
    measurements = Measurement.objects.filter(mixture__system__liquids=kept).order_by()
    queue_comparisons(measurements.values_list("isotherm_id", "pure_liquid_id").distinct(), urgent=False)
    return kept


def _swapped(liquid_ids: list[int], duplicate: Liquid, kept: Liquid) -> list[int]:
    return [kept.pk if pk == duplicate.pk else pk for pk in liquid_ids]


def _take_description(duplicate: Liquid, kept: Liquid, user: User, why: str) -> None:
    """With the duplicate's names as its synonyms, the kept liquid answers for it in files and on bench sheets."""
    known = set(map(name_key, kept.names))
    new_names = [name for name in duplicate.names if name_key(name) not in known]
    kept.synonyms = "\n".join([*kept.synonyms.splitlines(), *new_names])
    kept.notes = "\n".join(dict.fromkeys(filter(None, (kept.notes, duplicate.notes))))
    store(kept, user, why)
    taken = set(kept.overrides.values_list("key", "temperature_K"))
    for value in duplicate.overrides.all():
        if (value.key, value.temperature_K) in taken:  # It is the same value, or the merge was refused.
            erase(value, user, why)
        else:
            value.liquid = kept
            store(value, user, why)


def _move_system(system: System, duplicate: Liquid, kept: Liquid, user: User, why: str) -> list[int]:
    """It becomes the kept liquid's system, or joins the one that there is. Returns the ids of its mixtures."""
    liquid_ids = _swapped(system.liquid_ids, duplicate, kept)
    key = "+".join(map(str, sorted(liquid_ids)))
    mixtures = list(system.mixtures.all())
    target = System.objects.filter(key=key).first()
    if target is None:
        system.key, system.liquid_ids = key, liquid_ids
        store(system, user, why)
        system.liquids.set(liquid_ids)
    grouper = Grouper(user)
    for mixture in mixtures:
        _move_mixture(mixture, _swapped(mixture.liquid_ids, duplicate, kept), grouper)
    if target is not None:
        _take_kind(system, target, user, why)
        positions = [target.liquid_ids.index(pk) for pk in liquid_ids]
        for isotherm in system.isotherms.all():
            _move_isotherm(isotherm, target, positions)
        erase(system, user, why)
    return [mixture.pk for mixture in mixtures]


def _take_kind(system: System, target: System, user: User, why: str) -> None:
    if system.kind and target.kind and system.kind != target.kind:
        raise bad("", f"“{system}” and “{target}” are set to different kinds of system. Give them the same kind first.")
    if system.kind and not target.kind:
        target.kind = system.kind
        store(target, user, why)


def _move_mixture(mixture: Mixture, liquid_ids: list[int], grouper: Grouper) -> None:
    """Where the kept liquid has the same mixture, the records pass to that one.

    The mixture itself stays even then, because history lines and printed labels name it.
    """
    substances = [grouper.catalogue.substance(pk) for pk in liquid_ids]
    entry = mixture.entry([substance.name for substance in substances])
    try:
        moved = grouper.mixture(
            entry, substances, mixture.density_at_K or mixture.temperature_K or MADE_UP_AT_K, mixture.density_g_cm3
        )
    except BadInput as error:
        raise bad("", f"{mixture} would lose its composition: {error.problems[0].cause}") from None
    if twin := Mixture.objects.filter(key=moved.key).exclude(pk=mixture.pk).first():
        for records in (mixture.runs, mixture.measurements, mixture.deleted):
            records.update(mixture=twin)
    else:
        mixture.key = moved.key
    for field in ("system", "liquid_ids", "mole_fractions", "mass_fractions", "x1"):
        setattr(mixture, field, getattr(moved, field))
    mixture.save()


def _move_isotherm(isotherm: Isotherm, target: System, positions: list[int]) -> None:
    new, _ = Isotherm.objects.get_or_create(system=target, source=isotherm.source, temperature_K=isotherm.temperature_K)
    isotherm.measurements.update(isotherm=new)
    isotherm_replaced.send(Isotherm, old=isotherm, new=new, positions=positions)
    isotherm.delete()
