"""Finds the built-in curves of some liquids, and hands them on in the forms that measurements have."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from measurements.science.entries import SourceEntry
from measurements.science.reduction.runs import sigma_slope
from measurements.science.substances.substance import Substance

from ..data.isotherms import IsothermData, PublishedValue, in_order
from ..data.observations import Observation
from ..data.pure_values import FAR_REACH_K
from .curves import MixtureCurve, PureCurve

FILE = Path(__file__).with_name("curves.json")
# The id of a point that was read off a curve.
NO_ID = 0


@dataclass(frozen=True)
class Contents:
    """`liquids` maps each liquid's key to its name and CAS number. `doubts` is each paper's chance of being wrong."""

    liquids: dict[str, list[str]] = field(default_factory=dict)
    doubts: dict[str, float] = field(default_factory=dict)
    mixtures: Sequence[MixtureCurve] = ()
    pure: Sequence[PureCurve] = ()


def key_in_literature(substance: Substance) -> str:
    return substance.inchikey or substance.key


def _nearest(temperature_K: float, span: Sequence[float]) -> float:
    return min(max(temperature_K, span[0]), span[1])


class Literature:
    """`load` is called when the first curve is asked for."""

    def __init__(self, load: Callable[[], Contents]) -> None:
        self._load = load

    @cached_property
    def contents(self) -> Contents:
        return self._load()

    def curves_of(self, pair: Sequence[Substance]) -> list[MixtureCurve]:
        return self._mixtures.get(frozenset(map(self.key_of, pair)), []) if len(pair) == 2 else []

    def doubt_of(self, source: SourceEntry) -> float | None:
        """The chance that a paper is wrong, built in or imported, if it is known here."""
        return next((self._doubts[name] for name in source.names if name in self._doubts), None)

    def isotherms(
        self, pair: tuple[Substance, ...], temperature_K: float, stored: Iterable[SourceEntry] = ()
    ) -> list[IsothermData]:
        """Each paper's curve at its nearest temperature. A paper that is `stored` speaks for itself."""
        imported = {name for source in stored for name in source.names}
        curves = (curve for curve in self.curves_of(pair) if curve.paper.casefold() not in imported)
        return [self._isotherm(curve, pair, temperature_K) for curve in curves]

    def with_pure_values(self, data: IsothermData) -> IsothermData:
        """The isotherm, with what the literature says of its pure liquids."""
        found = (self._pure_value(substance, data.temperature_K) for substance in data.substances)
        return replace(data, published=tuple(filter(None, found)))

    def _isotherm(self, curve: MixtureCurve, pair: tuple[Substance, ...], temperature_K: float) -> IsothermData:
        at = _nearest(temperature_K, curve.temperatures_K)
        source = SourceEntry(curve.paper, kind="literature")
        order = 1 if curve.liquids[0] == self.key_of(pair[0]) else -1
        points = [
            Observation(NO_ID, pair, (x, 1 - x)[::order], at, sigma, sigma * curve.scatter_percent / 100, source=source)
            for x, sigma in zip(curve.nodes, curve.sigma(np.array(curve.nodes), at).tolist(), strict=True)
        ]
        return IsothermData(pair, at, in_order(points), source=source)

    def _pure_value(self, substance: Substance, temperature_K: float) -> PublishedValue | None:
        if (curve := self._pure.get(self.key_of(substance))) is None:
            return None
        at = _nearest(temperature_K, curve.temperatures_K)
        slope = curve.slope(at) or sigma_slope([substance], [1.0], at)
        value, gap = curve.sigma(at) + slope * (temperature_K - at), abs(temperature_K - at)
        if value <= 0 or gap > FAR_REACH_K:
            return None
        return PublishedValue(substance.key, value, value * curve.u_percent / 100, gap, tuple(curve.papers))

    def key_of(self, substance: Substance) -> str:
        return self._by_cas.get(substance.cas) or key_in_literature(substance)

    @cached_property
    def _by_cas(self) -> dict[str, str]:
        return {cas: key for key, (_, cas) in self.contents.liquids.items() if cas}

    @cached_property
    def _doubts(self) -> dict[str, float]:
        return {paper.casefold(): doubt for paper, doubt in self.contents.doubts.items()}

    @cached_property
    def _pure(self) -> dict[str, PureCurve]:
        return {curve.liquid: curve for curve in self.contents.pure}

    @cached_property
    def _mixtures(self) -> dict[frozenset[str], list[MixtureCurve]]:
        by_pair = defaultdict(list)
        for curve in self.contents.mixtures:
            by_pair[frozenset(curve.liquids)].append(curve)
        return by_pair


def _read_file() -> Contents:
    stored = json.loads(FILE.read_text(encoding="utf-8"))
    mixtures, pure = [MixtureCurve(**each) for each in stored["mixtures"]], [PureCurve(**c) for c in stored["pure"]]
    return Contents(stored["liquids"], stored["doubts"], mixtures, pure)


BUILT_IN = Literature(_read_file)
NO_LITERATURE = Literature(Contents)
