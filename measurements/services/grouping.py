"""Finds or makes the system, mixture, source and isotherm that a value belongs to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from django.conf import settings

from ..models import Isotherm, Liquid, Mixture, Source, System
from ..science.composition import BASES, WITH_VOLUMES, Composition, compose, made_up_temperature
from ..science.entries import MixtureEntry, SourceEntry
from ..science.errors import bad
from ..science.flags import Flag
from ..science.isotherms import nominal_temperatures
from ..science.substances.substance import Substance
from .catalogue import Catalogue
from .writing import User, advisory_lock_on, check_fields, digest, in_chunks, store

# A source's id and a system's: the measurements that are grouped by temperature together.
SourceSystem = tuple[int, int]


def system_name(liquids: Iterable[Liquid]) -> str:
    return " + ".join(liquid.name for liquid in liquids)


def corrected_entry(stored: Mixture, given: MixtureEntry | None, catalogue: Catalogue) -> MixtureEntry:
    """A record's mixture after a correction. Sending a legacy one back as it is does not convert it anew."""
    if given is None:
        return stored.entry()
    if stored.legacy and (given.basis, list(given.amounts), given.made_up_at_K) == (stored.basis, stored.amounts, None):
        ids = [catalogue.stored_id(substance.key) for substance in catalogue.resolve_all(given.liquids)]
        return replace(given, legacy=ids == stored.liquid_ids)
    return given


def find_source(entry: SourceEntry) -> Source:
    """The stored source that the entry means, or else an unsaved one."""
    if not (citation := entry.citation.strip() or entry.doi):
        raise bad("source", "give a citation or a DOI")
    fields = {"citation": citation, "doi": entry.doi, "method": entry.method, "kind": entry.kind}
    new = Source(key=digest(*entry.identity), **fields)
    check_fields(new)
    return Source.objects.filter(**fields).first() or Source.objects.filter(key=new.key).first() or new


class Grouper:
    """Remembers what it found, so use one for one transaction."""

    def __init__(self, user: User = None, catalogue: Catalogue | None = None) -> None:
        self.catalogue = catalogue or Catalogue(user)
        self._systems: dict[tuple[int, ...], System] = {}
        self._mixtures: dict[object, Mixture] = {}
        self._compositions: dict[object, Composition] = {}
        self._sources: dict[SourceEntry, Source] = {}

    def system(self, liquids: Sequence[Liquid]) -> System:
        ids = tuple(liquid.pk for liquid in liquids)
        if ids not in self._systems:
            aqueous = any(liquid.is_aqueous for liquid in liquids)
            self._systems[ids], new = System.objects.get_or_create(
                key="+".join(map(str, sorted(ids))),
                defaults={"name": system_name(liquids), "liquid_ids": list(ids), "size": len(ids), "aqueous": aqueous},
            )
            if new:
                self._systems[ids].liquids.set(ids)
        return self._systems[ids]

    def composition(
        self, entry: MixtureEntry, substances: Sequence[Substance], temperature_K: float, density_g_cm3: float | None
    ) -> Composition:
        """`compose`, once for all the rows that give the same answer."""
        varies = entry.basis in WITH_VOLUMES or any(substance.is_aqueous for substance in substances)
        asked = entry, (temperature_K, density_g_cm3) if varies else None
        if asked not in self._compositions:
            self._compositions[asked] = compose(entry, substances, temperature_K, density_g_cm3)
        return self._compositions[asked]

    def mixture(
        self, entry: MixtureEntry, substances: Sequence[Substance], temperature_K: float, density_g_cm3: float | None
    ) -> Mixture:
        """The mixture, which has no id until `save_mixtures`."""
        return self.flagged_mixture(entry, substances, temperature_K, density_g_cm3)[0]

    def flagged_mixture(
        self, entry: MixtureEntry, substances: Sequence[Substance], temperature_K: float, density_g_cm3: float | None
    ) -> tuple[Mixture, tuple[Flag, ...]]:
        """With the flags of its composition at this temperature."""
        composition = self.composition(entry, substances, temperature_K, density_g_cm3)
        liquids = [self.catalogue.liquid(substance) for substance in substances]
        ids = tuple(liquid.pk for liquid in liquids)
        amounts = tuple(None if amount is None else float(amount) for amount in entry.amounts)
        made_up_K = float(made_up_temperature(entry, temperature_K)) if entry.basis in WITH_VOLUMES else None
        density = density_g_cm3 if BASES[entry.basis].form == "per_litre" else None
        density_at_K = None if density is None else float(temperature_K)
        entered: tuple[object, ...] = ids, entry.basis, amounts, made_up_K, density
        # What release 0.1 could not store has a longer key, so that its own keys still match.
        if entry.unit or (made_up_K and not entry.legacy):
            entered += entry.unit, entry.legacy, density_at_K
        if entered not in self._mixtures:
            self._mixtures[entered] = Mixture(
                key=digest(*entered),
                system=self.system(liquids),
                basis=entry.basis,
                unit=entry.unit,
                legacy=entry.legacy,
                liquid_ids=list(ids),
                amounts=list(amounts),
                temperature_K=made_up_K,
                density_g_cm3=density,
                density_at_K=density_at_K,
            )
            self._mixtures[entered].set_composition(composition)
        return self._mixtures[entered], composition.flags

    @staticmethod
    def save_mixtures(mixtures: Iterable[Mixture]) -> None:
        unsaved = {mixture.key: mixture for mixture in mixtures if mixture.pk is None}
        for keys in in_chunks(list(unsaved)):
            for key, pk in Mixture.objects.filter(key__in=keys).values_list("key", "pk"):
                mixture = unsaved.pop(key)
                mixture.pk, mixture._state.adding = pk, False
        # An upsert that changes nothing still returns the id, if another writer was first.
        Mixture.objects.bulk_create(
            unsaved.values(), batch_size=2000, update_conflicts=True, unique_fields=["key"], update_fields=["basis"]
        )

    def source(self, entry: SourceEntry) -> Source:
        if entry not in self._sources:
            source = find_source(entry)
            self._sources[entry] = source if source.pk else self._add_source(source)
        return self._sources[entry]

    def _add_source(self, source: Source) -> Source:
        advisory_lock_on(f"source {source.key}")
        if same := Source.objects.filter(key=source.key).first():
            return same
        store(source, self.catalogue.user)
        return source

    @staticmethod
    def isotherm(system_id: int, source: Source, temperature_K: float) -> Isotherm:
        """Where a measurement at this temperature goes for now. `queue_comparisons` then settles it."""
        stored = {each.temperature_K: each for each in Isotherm.objects.filter(system_id=system_id, source=source)}
        nominal_K = nominal_temperatures([temperature_K, *stored], bench_tolerance_K(source.kind))[temperature_K]
        return stored.get(nominal_K) or isotherm_at((source.pk, system_id), nominal_K)


def isotherm_at(source_system: SourceSystem, temperature_K: float) -> Isotherm:
    source_id, system_id = source_system
    return Isotherm.objects.get_or_create(source_id=source_id, system_id=system_id, temperature_K=temperature_K)[0]


def bench_tolerance_K(source_kind: str) -> float | None:
    return None if source_kind == Source.Kind.REPORTED else settings.BENCH_TOLERANCE_K
