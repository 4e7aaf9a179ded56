"""An isotherm made ready for fitting: points at one temperature, repeats grouped, and the grid for curves."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import combinations

import numpy as np

from measurements.science.system_kinds import ChosenKind

from ..data.isotherms import IsothermData, in_order
from ..data.observations import Observation, fractions_of
from ..data.pure_values import PureValue, first_guess, pure_values
from ..equations.base import Array, OtherTemperatures, Setting
from ..solutions.adsorption import Adsorption, analyse
from ..solutions.kinds import Classification, classify
from ..solutions.series import series_of
from .samples import Compositions, Sample

GRID_POINTS = 41
DILUTE_POINTS = 20
DILUTE = 0.02
# A pure liquid's points are repeats if their temperatures agree to this.
REPEAT_TEMPERATURE_K = 0.5
# Points of one neighbouring isotherm lie within 1 K either side of its nominal temperature.
NEIGHBOUR_WIDTH_K = 2.0
TYPICAL_NOISE = 0.003


@dataclass(frozen=True)
class PreparedIsotherm:
    """Arrays have a column for each of `points`. `x`, `grid` and `probe` have a row for each component, or,
    for a pure liquid, one row of temperatures.

    `scored` marks the points that are fitted and scored: a mixture's pure ends are not. `groups` numbers them,
    repeats alike (−1 for the rest). `u` is the stated uncertainty, or a typical one unless `weighted`.
    `probe` is where a curve is checked for sense. A surface-active solute has `adsorptions`, one for each series.
    """

    data: IsothermData
    points: tuple[Observation, ...]
    x: Array
    sigma: Array
    u: Array
    weighted: bool
    scored: Array
    groups: Array
    ends: list[PureValue]
    grid: Array
    probe: Array
    others: OtherTemperatures | None
    classification: Classification
    adsorptions: list[Adsorption]
    _samples: dict[tuple[object, bool], Sample] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_pure(self) -> bool:
        return len(self.data.substances) == 1

    @cached_property
    def scored_count(self) -> int:
        return int(self.scored.sum())

    @cached_property
    def group_count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    @cached_property
    def everywhere(self) -> Array:
        """`x`, `grid` and `probe` side by side, so that one call of an equation serves them all."""
        return np.concatenate([self.x, self.grid, self.probe], axis=1)

    @cached_property
    def grid_and_probe_columns(self) -> tuple[slice, slice]:
        """Where those two lie in `everywhere`."""
        points, grid, probe = (part.shape[1] for part in (self.x, self.grid, self.probe))
        return slice(points, points + grid), slice(points + grid, points + grid + probe)

    @cached_property
    def mixed_on_grid(self) -> Array:
        return _is_mixed(self.grid)

    @cached_property
    def mixed_on_probe(self) -> Array:
        return _is_mixed(self.probe)

    def sample(self, dilute: tuple[int, float] | None, *, with_others: bool) -> Sample:
        """The scored points within a form's range. Forms with the same range share it."""
        if (key := (dilute, with_others)) not in self._samples:
            rows, others = np.flatnonzero(self.scored & is_within(self.x, dilute)), self.others if with_others else None
            self._samples[key] = Sample(rows, self.x, self.sigma, self.u, self.groups, others)
        return self._samples[key]

    def setting(self, terms: int | None = None) -> Setting:
        return replace(self._setting, terms=terms, estimates=[])

    @cached_property
    def _setting(self) -> Setting:
        mixtures = [p for p, scored in zip(self.points, self.scored, strict=True) if scored]
        return Setting(
            self.data.substances,
            self.data.temperature_K,
            tuple(end.value for end in self.ends),
            self.x[:, self.scored],
            np.array([p.molarity_mol_L or np.nan for p in mixtures]),
            np.array([p.density_g_cm3 or np.nan for p in mixtures]),
            self.others,
            solvent=None if self.classification.kind == "mixture" else self.classification.solvent,
            adsorption=self.adsorptions[0] if self.adsorptions and len(self.ends) == 2 else None,
            ends_are_held=all(end.kind == "measured" for end in self.ends),
        )


def _is_mixed(x: Array) -> Array:
    """Which columns of `x` have more than one liquid."""
    return (x > 0).sum(axis=0) > 1


def is_within(x: Array, dilute: tuple[int, float] | None) -> Array:
    """Which columns of `x` lie in the range of a form that may hold only for a `dilute` solute."""
    return x[dilute[0]] <= dilute[1] if dilute else np.ones(x.shape[1], dtype=bool)


def prepare(data: IsothermData, ends: list[PureValue] | None = None, kind: ChosenKind = "") -> PreparedIsotherm:
    """The `ends` and the `kind` are those that `data` gives, unless others are given."""
    data = replace(
        data, points=in_order(data.points), neighbours=in_order(data.neighbours), pure_points=in_order(data.pure_points)
    )
    count, found, adsorptions = len(data.substances), classify(data, kind), []
    if count == 1:
        points, ends = in_order({p.id: p for p in (*data.neighbours, *data.points)}.values()), []
        x, sigma = np.array([[p.temperature_K for p in points]]), np.array([p.sigma_mN_m for p in points])
        scored = np.ones(len(points), dtype=bool)
        grid = probe = temperature_grid(data)[None]
    else:
        points, ends = data.points, [_as_start(data, i, end) for i, end in enumerate(ends or pure_values(data))]
        x = fractions_of(points, count)
        sigma = np.array([p.sigma_at(data.temperature_K) for p in points])
        scored = _is_mixed(x)
        if found.kind == "surface_active":
            adsorptions = [analyse(series) for series in series_of(data, found, ends[found.solvent])]
        if count == 2 and found.kind != "mixture" and scored.any():
            grid = probe = _solute_grid(x[:, scored], 1 - found.solvent, adsorptions)
        elif count == 2:
            grid, probe = (_pair_grid(data, x[:, scored], ends, size) for size in (GRID_POINTS, 4 * GRID_POINTS - 3))
        else:
            grid, probe = np.empty((count, 0)), _edges(ends)
    stated = np.array([p.u_independent_mN_m or np.nan for p in points])
    weighted = bool((stated[scored] > 0).any())
    level = [end.value for end in ends] or sigma.tolist() or [1.0]
    usual = float(np.median(stated[scored & (stated > 0)]) if weighted else TYPICAL_NOISE * np.mean(level))
    u = np.where(stated > 0, stated, usual)
    others = _other_temperatures(data, usual, weighted) if count > 1 else None
    return PreparedIsotherm(
        data, points, x, sigma, u, weighted, scored, _groups(x, scored), ends, grid, probe, others, found, adsorptions
    )


def _as_start(data: IsothermData, i: int, end: PureValue) -> PureValue:
    """An end that a fit must find starts from the mixture that is richest in it."""
    return replace(end, value=first_guess(data.points, i), u=None) if end.is_free else end


def temperature_grid(data: IsothermData) -> Array:
    temperatures = [data.temperature_K, *(p.temperature_K for p in (*data.points, *data.neighbours))]
    return np.linspace(min(temperatures) - 5, max(temperatures) + 5, GRID_POINTS).round(4)


def _groups(x: Array, scored: Array) -> Array:
    groups, count, compositions = np.full(len(scored), -1), 0, Compositions(x)
    waiting = scored.copy()
    for i in np.flatnonzero(scored).tolist():
        if waiting[i]:
            if len(x) == 1:
                alike = np.flatnonzero(np.abs(x[0] - x[0, i]) <= REPEAT_TEMPERATURE_K)
            else:
                alike = compositions.like(x[:, i])
            alike = alike[waiting[alike]]
            groups[alike], waiting[alike] = count, False
            count += 1
    return groups


def _pair_grid(data: IsothermData, mixtures: Array, ends: list[PureValue], size: int) -> Array:
    """Even steps, stopping short of an end that does not exist, and geometric ones where a solute is dilute."""
    stops = [mixtures[i].max() if ends[i].is_free and mixtures.size else 1.0 for i in (0, 1)]
    parts = [np.linspace(1 - stops[1], stops[0], size)]
    dilute = [
        i
        for i in (0, 1)
        if stops[1 - i] == 1 and (data.substances[1 - i].is_water or mixtures[i].min(initial=1) < DILUTE)
    ]
    for i in dilute:
        top = min(DILUTE, mixtures[i].max()) if mixtures.size else DILUTE
        steps = np.geomspace(mixtures[i].min(initial=0.003) / 3, top, DILUTE_POINTS // len(dilute))
        parts.append(1 - steps if i else steps)
    x1 = np.unique(np.concatenate(parts).round(13))
    return np.array([x1, 1 - x1])


def _solute_grid(mixtures: Array, solute: int, adsorptions: list[Adsorption]) -> Array:
    """From the solvent to the last point: in even steps, or in geometric ones that include the CMC."""
    steps = np.linspace(0, mixtures[solute].max(), GRID_POINTS)
    for found in adsorptions:
        cmc = [float(found.series.fraction(found.cmc.value))] if found.cmc else []
        steps = np.array([0, *np.geomspace(mixtures[solute].min() / 2, steps[-1], 2 * GRID_POINTS), *cmc])
    x1 = np.unique(1 - steps if solute else steps)
    return np.array([x1, 1 - x1])


def _edges(ends: list[PureValue]) -> Array:
    """Compositions along each pair of liquids in a system of three or more."""
    corners = np.eye(len(ends))[[not end.is_free for end in ends]]
    columns = [share * a + (1 - share) * b for a, b in combinations(corners, 2) for share in np.linspace(0, 1, 11)]
    return np.array(columns).reshape(-1, len(ends)).T


def _other_temperatures(data: IsothermData, usual_u: float, weighted: bool) -> OtherTemperatures | None:
    count = len(data.substances)
    pure_points = [point for point in data.neighbours if point.is_pure]
    ends_at = [cache(partial(_end_at, [p for p in pure_points if p.is_pure_of(s)])) for s in data.substances]
    mixtures, ends = [], []
    for point in (point for point in data.neighbours if not point.is_pure):
        there = [end_at(point.temperature_K) for end_at in ends_at]
        if None not in there:
            mixtures.append(point)
            ends.append(there)
    if not mixtures:
        return None
    return OtherTemperatures(
        fractions_of(mixtures, count),
        np.array([p.temperature_K for p in mixtures]),
        np.array(ends).T,
        np.array([p.sigma_mN_m for p in mixtures]),
        np.array([(weighted and p.u_independent_mN_m) or usual_u for p in mixtures]),
    )


def _end_at(pure: list[Observation], temperature_K: float) -> float | None:
    near = [p for p in pure if p.temperature_K == temperature_K] or [
        p for p in pure if abs(p.temperature_K - temperature_K) <= NEIGHBOUR_WIDTH_K
    ]
    return sum(p.sigma_at(temperature_K) for p in near) / len(near) if near else None
