"""Finds or makes the system, mixture, source and isotherm that a value belongs to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from django.conf import settings
from django.db.models import Q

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


def described_source(entry: SourceEntry) -> Source:
    """An unsaved source, which has been checked."""
    if not (citation := entry.citation.strip() or entry.doi):
        raise bad("source", "give a citation or a DOI")
    source = Source(key=digest(*entry.identity), citation=citation, doi=entry.doi, method=entry.method, kind=entry.kind)
    check_fields(source)
    return source


def stored_sources(described: Sequence[Source]) -> Iterator[Source | None]:
    """For each, the stored source that now reads the same, or else the one that was first entered so."""
    for chunk in in_chunks(described):
        alike = Q(citation__in=[each.citation for each in chunk]) | Q(key__in=[each.key for each in chunk])
        stored = list(Source.objects.filter(alike).order_by("-id"))
        by_entry, by_key = {each.entry(): each for each in stored}, {each.key: each for each in stored}
        yield from (by_entry.get(each.entry()) or by_key.get(each.key) for each in chunk)


class Grouper:
    """Remembers what it found, so use one for one transaction."""

    def __init__(self, user: User = None, catalogue: Catalogue | None = None) -> None:
        self.catalogue = catalogue or Catalogue(user)
        self._systems: dict[tuple[str, ...], tuple[tuple[int, ...], System]] = {}
        self._mixtures: dict[object, Mixture] = {}
        self._compositions: dict[object, Composition] = {}
        self._sources: dict[SourceEntry, Source] = {}

    def system_of(self, names: tuple[str, ...], substances: Sequence[Substance]) -> tuple[tuple[int, ...], System]:
        """The ids of the liquids that these names mean, in that order, and their system. What is new is added."""
        if names not in self._systems:
            liquids = [self.catalogue.liquid(substance) for substance in substances]
            ids, aqueous = tuple(liquid.pk for liquid in liquids), any(liquid.is_aqueous for liquid in liquids)
            system, new = System.objects.get_or_create(
                key="+".join(map(str, sorted(ids))),
                defaults={"name": system_name(liquids), "liquid_ids": list(ids), "size": len(ids), "aqueous": aqueous},
            )
            if new:
                system.liquids.add(*ids)
            self._systems[names] = ids, system
        return self._systems[names]

    def composition(
        self, entry: MixtureEntry, substances: Sequence[Substance], temperature_K: float, density_g_cm3: float | None
    ) -> Composition:
        """`compose`, once for all the rows that give the same answer."""
        varies = entry.basis in WITH_VOLUMES or any(substance.is_aqueous for substance in substances)
        asked = entry, (temperature_K, density_g_cm3) if varies else None
        if (composition := self._compositions.get(asked)) is None:
            composition = self._compositions[asked] = compose(entry, substances, temperature_K, density_g_cm3)
        return composition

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
        ids, system = self.system_of(entry.liquids, substances)
        amounts = tuple([None if amount is None else float(amount) for amount in entry.amounts])
        made_up_K = float(made_up_temperature(entry, temperature_K)) if entry.basis in WITH_VOLUMES else None
        density = density_g_cm3 if BASES[entry.basis].form == "per_litre" else None
        density_at_K = None if density is None else float(temperature_K)
        entered: tuple[object, ...] = ids, entry.basis, amounts, made_up_K, density
        # What release 0.1 could not store has a longer key, so that its own keys still match.
        if entry.unit or (made_up_K and not entry.legacy):
            entered += entry.unit, entry.legacy, density_at_K
        if (mixture := self._mixtures.get(entered)) is None:
            mixture = self._mixtures[entered] = Mixture(
                key=digest(*entered),
                system=system,
                basis=entry.basis,
                unit=entry.unit,
                legacy=entry.legacy,
                liquid_ids=list(ids),
                amounts=list(amounts),
                temperature_K=made_up_K,
                density_g_cm3=density,
                density_at_K=density_at_K,
            )
            mixture.set_composition(composition)
        return mixture, composition.flags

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
            source = described_source(entry)
            self._sources[entry] = next(stored_sources([source])) or self._add_source(source)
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
