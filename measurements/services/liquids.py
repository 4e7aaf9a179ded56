"""Liquids, the group's own values of their properties, and lots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from ..models import DropRun, Isotherm, Liquid, Lot, PropertyOverride
from ..science import checks
from ..science.entries import MixtureEntry
from ..science.errors import BadInput, Problems, bad
from ..science.substances.library import find_substance, library_version, typical_of
from ..science.substances.names import Identity, as_cas, as_inchikey, deciding_text, identify, structure_text, tidy
from ..science.substances.structure import same_compound
from ..science.substances.substance import PROPERTIES, Override, Substance, same_molar_mass
from .blends import blends_with, describe_blend
from .catalogue import Catalogue
from .grouping import system_name
from .jobs import queue_jobs
from .recomposing import recompose
from .reducing import redo_runs
from .rights import is_manager
from .writing import User, Values, advisory_lock, check_fields, draft, erase, store

_IDENTIFIERS = {"cas", "smiles", "inchikey"}
_IN_COMPOSITION = {"molar_mass_g_mol", "density_g_cm3", "solubility_g_kg"}
_IN_REDUCTION = _IN_COMPOSITION | {"sigma_mN_m"}


@transaction.atomic
def save_liquid(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Liquid:
    """A new liquid needs only a name, a CAS number or a structure; one that no library knows, a name and a molar mass.

    A molar mass that is given as None makes a product that has none, unless the libraries know one.
    Besides its own fields, `values` may hold `overrides`: the whole list of the group's `Override`s. With a
    `MixtureEntry` as its `recipe`, the liquid is a blend.
    """
    advisory_lock("inputs", alone=pk is not None)
    own: dict[str, Any] = {
        name: tidy(value) if name in ("name", *_IDENTIFIERS) else value for name, value in values.items()
    }
    overrides = own.pop("overrides", None)
    recipe = own.pop("recipe", None)
    if overrides and not is_manager(user):
        raise PermissionDenied("Only a manager may set the group's own values, since they change everyone's results.")
    liquid, changed = draft(Liquid, pk, own, user)
    before = Liquid.objects.get(pk=pk) if pk is not None else None
    if before and before.cas and "cas" in changed and (before.systems.exists() or before.overrides.exists()):
        raise bad(
            "cas", f"data rest on {before} ({before.cas}), so it cannot become another liquid. Correct those records"
        )
    if "recipe" in values and recipe is None and liquid.recipe:  # It becomes a liquid of unknown make-up.
        liquid.recipe, liquid.library = {}, {}
        changed.add("recipe")
    if recipe := recipe or liquid.recipe_entry():
        changed |= _set_recipe(liquid, recipe, changed, user)
    identified = pk is None or bool(changed & {"recipe", *_IDENTIFIERS})
    if identified and not liquid.recipe:
        _identify(liquid, changed, before)
    elif liquid.molar_mass_g_mol is None:
        liquid.molar_mass_g_mol = liquid.library.get("molar_mass_g_mol", {}).get("value")
    liquid.synonyms = "\n".join(filter(None, map(tidy, liquid.synonyms.splitlines())))
    _check_names(liquid, before.names if before and not identified else [])
    check_fields(liquid)
    limits = PROPERTIES["molar_mass_g_mol"]
    checks.check_range("molar_mass_g_mol", liquid.molar_mass_g_mol, limits.low, limits.high, limits.unit)
    if (identified or "molar_mass_g_mol" in changed) and not is_manager(user):
        _check_molar_mass_is_the_compounds(liquid)
    if changed:
        store(liquid, user, reason)
    properties = set(PROPERTIES) if identified else changed & set(PROPERTIES)
    if overrides is not None:
        properties |= (own_values := _set_overrides(liquid, overrides, user, reason))
        if own_values and pk is not None:  # They are part of the liquid, so it gets a new version.
            labels = ", ".join(PROPERTIES[key].label for key in sorted(own_values))
            store(liquid, user, f"{reason} (Changed the group's value of {labels})".strip())
    if pk is not None and changed & {"name", "recipe", *_IDENTIFIERS}:
        rename_systems(liquid)
    if pk is not None and properties:
        recompute(liquid, properties)
    elif pk is not None and "name" in changed:
        _redo_blends(liquid, set())
    return liquid


def _check_molar_mass_is_the_compounds(liquid: Liquid) -> None:
    """A known compound is stored once for everyone. A product's or a polymer's molar mass only describes its grade."""
    known = liquid.library.get("molar_mass_g_mol", {}).get("value")
    if liquid.inchikey and known and liquid.has_own_molar_mass:
        if not same_molar_mass(liquid.molar_mass_g_mol, known):
            raise bad(
                "molar_mass_g_mol", f"it is {known:.2f} g/mol. Only a manager may set another value for the group"
            )
        liquid.molar_mass_g_mol = known


def _set_recipe(liquid: Liquid, recipe: MixtureEntry, changed: set[str], user: User) -> set[str]:
    """Make the liquid a blend, and say whether that changed its recipe."""
    if not liquid.name:
        raise bad("name", "give the blend a name")
    if liquid.cas or liquid.smiles or liquid.inchikey:
        raise bad("recipe", "a blend has no CAS number and no structure. Clear those, or the recipe")
    earlier, typed_mass = liquid.recipe, liquid.molar_mass_g_mol if "molar_mass_g_mol" in changed else None
    describe_blend(liquid, recipe, user)
    if typed_mass is not None and not same_molar_mass(typed_mass, liquid.molar_mass_g_mol):
        raise bad("molar_mass_g_mol", "a blend's molar mass follows from its recipe. Leave it empty")
    return {"recipe"} if liquid.recipe != earlier else set()


def rename_systems(liquid: Liquid) -> None:
    for system in liquid.systems.all():
        liquids = system.ordered_liquids()
        system.name, system.aqueous = system_name(liquids), any(each.is_aqueous for each in liquids)
        system.save()


def _identify(liquid: Liquid, changed: set[str], before: Liquid | None) -> None:
    """Fill in what the libraries know, from the CAS number, else the structure, else the name."""
    if before and (before.cas or before.smiles) and changed & {"cas", "smiles"}:
        # What was filled in for the earlier identity is not the user's word on the new one.
        for field in {"smiles", "inchikey"} - changed:
            setattr(liquid, field, "")
    _tidy_identifiers(liquid)
    own_mass = (
        liquid.molar_mass_g_mol if "molar_mass_g_mol" in changed or (before and before.has_own_molar_mass) else None
    )
    by_name = before is None or bool(before.library_name and not before.cas)
    is_described = before is not None or "molar_mass_g_mol" in changed
    found = _substance_meant(liquid, own_mass, by_name=by_name, is_described=is_described)
    if found is None:
        liquid.describe_as(Substance(liquid.name, liquid.cas, formula=liquid.formula, inchikey=liquid.inchikey))
    else:
        if not liquid.name or as_cas(liquid.name):
            liquid.name = found.name
        liquid.molar_mass_g_mol = own_mass or found.molar_mass_g_mol
        liquid.describe_as(found)
    liquid.library_version = library_version()
    if liquid.cas and (other := _meaning(liquid.name)) and found and not _is(liquid, other):
        raise bad("name", f"“{liquid.name}” is {other.cas or other.name}, but {found.cas} is {found.name}")


def _tidy_identifiers(liquid: Liquid) -> None:
    problems = Problems()
    with problems.collect(field="cas"):
        if liquid.cas and not (cas := as_cas(liquid.cas)):
            raise bad("cas", f"“{liquid.cas}” is not a CAS number, which looks like 108-88-3")
        liquid.cas = cas if liquid.cas and cas else ""
    with problems.collect(field="inchikey"):
        if liquid.inchikey and not as_inchikey(liquid.inchikey):
            raise bad("inchikey", f"“{liquid.inchikey}” is not an InChIKey, such as YXFVVABEGXRONW-UHFFFAOYSA-N")
    problems.raise_any()
    if not (liquid.name or liquid.cas or liquid.smiles or liquid.inchikey):
        raise bad("name", "give a name, a CAS number or a structure")


def _substance_meant(liquid: Liquid, own_mass: float | None, *, by_name: bool, is_described: bool) -> Substance | None:
    """None for a liquid that no library knows, and that `is_described` by a name and a molar mass, or as a product."""
    drawn = None
    if liquid.smiles:
        try:
            drawn = find_substance(structure_text(liquid.smiles))
        except BadInput as error:
            raise bad("smiles", error.problems[0].cause) from None
    field = "cas" if liquid.cas else "inchikey" if liquid.inchikey else "name"
    try:
        text = deciding_text(liquid.name, liquid.cas) if liquid.cas else liquid.inchikey or liquid.name
        named = find_substance(text) if field != "name" or (by_name and not drawn) else None
    except BadInput as error:
        if not (drawn or (liquid.name and is_described)):
            raise bad(field, error.problems[0].cause) from None
        named = None
    if named and not named.inchikey and named.structure and drawn:  # A product has no one structure to contradict.
        return named
    keys = [key for key in (named and named.inchikey, drawn and drawn.inchikey, liquid.inchikey) if key]
    if not all(same_compound(keys[0], key) for key in keys):
        cause = f"this is another compound than {(named or drawn or liquid).name}, whose InChIKey is {keys[0]}"
        raise bad("smiles" if named and drawn and not same_compound(*keys[:2]) else "inchikey", cause)
    if named or not drawn:
        return named
    if own_mass and not same_molar_mass(own_mass, drawn.molar_mass_g_mol):
        return replace(typical_of(drawn, liquid.name or drawn.name, own_mass), cas=liquid.cas)
    return replace(drawn, cas=liquid.cas or drawn.cas)


def _meaning(name: str) -> Identity | None:
    try:
        return identify(name)
    except BadInput:
        return None


def _check_names(liquid: Liquid, as_before: list[str]) -> None:
    catalogue = Catalogue()
    for name in liquid.names:
        if (pk := catalogue.stored_id(name)) not in (None, liquid.pk):
            field = "name" if name in (liquid.name, liquid.cas) else "synonyms"
            raise bad(field, f"“{name}” is already stored, as {Liquid.objects.get(pk=pk)}")
    for name in [liquid.name, *liquid.synonyms.splitlines()]:
        if name not in as_before and (other := _meaning(name)) and not _is(liquid, other):
            field = "name" if name == liquid.name else "synonyms"
            raise bad(field, f"“{name}” means {_with_number(other)}, not this liquid")
    if liquid.inchikey and not as_before:
        twins = Liquid.objects.filter(inchikey=liquid.inchikey).exclude(pk=liquid.pk)
        if twin := (twins.filter(cas="") if liquid.cas else twins).first():
            raise bad("smiles", f"this structure is already stored, as {twin}")


def _is(liquid: Liquid, identity: Identity) -> bool:
    if liquid.cas and identity.cas:
        return liquid.cas == identity.cas
    if liquid.inchikey and identity.inchikey:
        return same_compound(liquid.inchikey, identity.inchikey)
    return liquid.library_name == identity.name


def _with_number(identity: Identity) -> str:
    return f"{identity.name} ({identity.cas})" if identity.cas else identity.name


def _set_overrides(liquid: Liquid, wanted: Sequence[Override], user: User, reason: str) -> set[str]:
    """Make the stored values match the wanted ones, and say which properties changed."""
    stored = {(row.key, row.temperature_K): row for row in liquid.overrides.all()}
    problems, changed, seen = Problems(), set(), set()
    for number, override in enumerate(wanted, 1):
        with problems.collect(prefix=f"overrides_{number}_"):
            checks.check_override(override)
            if (slot := (override.key, override.temperature_K)) in seen:
                raise bad("key", "this property is given twice for one temperature")
            seen.add(slot)
            row = stored.pop(slot, None) or PropertyOverride(liquid=liquid, key=slot[0], temperature_K=slot[1])
            if (row.value, row.source) != (override.value, override.source):
                row.value, row.source = override.value, override.source
                check_fields(row)
                store(row, user, reason)
                changed.add(row.key)
    problems.raise_any()
    for row in stored.values():
        erase(row, user, reason)
        changed.add(row.key)
    return changed


def recompute(liquid: Liquid, properties: set[str]) -> None:
    if properties & _IN_COMPOSITION:
        recompose(liquid)
    if properties & _IN_REDUCTION:
        redo_runs(DropRun.objects.filter(mixture__system__liquids=liquid))
    queue_jobs(Isotherm.objects.filter(system__liquids=liquid))
    _redo_blends(liquid, properties)


def _redo_blends(part: Liquid, properties: set[str]) -> None:
    for blend in blends_with(part):
        before = blend.recipe, blend.library
        if recipe := blend.recipe_entry():
            describe_blend(blend, recipe, None)
        if before != (blend.recipe, blend.library):
            store(blend, None, f"Its part {part} was changed")
            rename_systems(blend)
        if properties:
            recompute(blend, properties | _IN_COMPOSITION)


@transaction.atomic
def save_lot(*, pk: int | None = None, values: Values, user: User, reason: str = "") -> Lot:
    lot, changed = draft(Lot, pk, values, user)
    check_fields(lot)
    checks.check_range("purity_percent", lot.purity_percent, 0, 100, "%")
    if pk is not None and "liquid" in changed and lot.runs.exists():
        raise bad("liquid", "runs were made with this lot, so its liquid cannot change")
    if changed:
        store(lot, user, reason)
    return lot
