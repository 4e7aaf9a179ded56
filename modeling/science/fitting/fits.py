"""Fits one equation to an isotherm: to all its points, and with each composition left out in turn."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..equations.base import Array, Equation, Form, Number, Unknown, Unusable, where_to_enter
from .arrays import with_jacobian
from .least_squares import LeastSquares, Minimum, solve_linear, solve_together, starting_points
from .prepared import PreparedIsotherm, is_within

# How far a fit may move a prior end, in its standard uncertainties.
END_FREEDOM = 10


def aicc(squares: Number, points: Number, parameters: Number) -> Number:
    """Akaike's criterion for small samples, the noise level counting as a parameter. Infinite if undefined."""
    k, spare = parameters + 1, points - parameters - 2
    value = points * np.log(np.maximum(squares / points, 1e-20)) + 2 * k + 2 * k * (k + 1) / np.maximum(spare, 1e-9)
    return np.where((spare > 0) & np.isfinite(value), value, np.inf)


@dataclass(frozen=True)
class Survey:
    """The fitted σ at the isotherm's points, grid and probe, and at the fit's sample.

    The slopes have a row for each unknown, and then one for each held end.
    """

    points: Array
    grid: Array
    probe: Array
    sample: Array
    grid_slopes: Array
    sample_slopes: Array


class FormFit:
    """One form on one isotherm. Its unknowns are the form's, then the pure ends that were not measured.

    `rows` are the isotherm's points that it is fitted to, and `x` their compositions.
    Row 0 of `solution` is the fit to all of them, and row `sample.folds[i]` the fit without point i.
    """

    def __init__(self, isotherm: PreparedIsotherm, form: Form) -> None:
        self.isotherm, self.form = isotherm, form
        self.used_ends = range(len(isotherm.ends)) if form.ends is None else form.ends
        self.loose_ends = [i for i in self.used_ends if isotherm.ends[i].kind != "measured"]
        self.held_ends = [i for i in self.used_ends if i not in self.loose_ends]
        self.unknowns = (*form.unknowns, *map(self._end_unknown, self.loose_ends))
        self.sample = isotherm.sample(form.dilute, with_others=form.elsewhere is not None)
        self.rows, self.x, self.compositions = self.sample.rows, self.sample.x, self.sample.compositions
        self.parameter_count = len(form.unknowns) + sum(isotherm.ends[i].is_free for i in self.loose_ends)
        self._ends = [end.value for end in isotherm.ends]

    def covers(self, x: Array) -> Array:
        return is_within(x, self.form.dilute)

    def predict(self, x: Array) -> Array:
        """σ at the columns of `x`."""
        return self._model(x, self.best[None])[0, : x.shape[1]]

    @cached_property
    def problem(self) -> LeastSquares:
        count, ends = len(self.form.unknowns), [self.isotherm.ends[i] for i in self.loose_ends]
        return LeastSquares(
            partial(self._model, self.sample.pooled_x),
            self.sample.means,
            low=np.array([unknown.coordinate(unknown.low) for unknown in self.unknowns]),
            high=np.array([unknown.coordinate(unknown.high) for unknown in self.unknowns]),
            centre=np.array([0.0] * count + [end.value for end in ends]),
            spread=np.array([math.inf] * count + [end.u or math.inf for end in ends]),
            linear=self.form.linear,
        )

    @cached_property
    def solution(self) -> Minimum:
        """Only for a fit that has unknowns."""
        if self.problem.needs_search:
            return _search([self])[0]
        return solve_linear(self.problem, self.sample.pooled_weights, self.sample.repeats)

    def starting_points(self) -> Array:
        starts = [unknown.coordinate(np.array(unknown.starts, dtype=float)) for unknown in self.unknowns]
        return starting_points(self.problem, self.sample.pooled_weights, starts, self.form.tries)

    @property
    def best(self) -> Array:
        """The coordinates of the fit to all the points."""
        return self.solution.at[0] if self.unknowns else np.empty(0)

    @cached_property
    def survey(self) -> Survey:
        at = np.array([[*self.best.tolist(), *(self._ends[i] for i in self.held_ends)]])
        (sigma,), (slopes,) = with_jacobian(partial(self._model, self.isotherm.everywhere), at, self.form.linear)
        grid, probe = self.isotherm.grid_and_probe_columns
        sample = np.concatenate([self.rows, np.arange(probe.stop, len(sigma))]) if self.form.elsewhere else self.rows
        return Survey(sigma[: grid.start], sigma[grid], sigma[probe], sigma[sample], slopes[:, grid], slopes[:, sample])

    @property
    def calculated(self) -> Array:
        """σ at `rows`."""
        return self.survey.sample[: len(self.rows)]

    @cached_property
    def left_out(self) -> Array:
        """Each point as predicted without it and its repeats."""
        if not self.unknowns:
            return self.calculated
        return self.solution.predicted[self.sample.own_folds, self.sample.pools[: len(self.rows)]]

    def _model(self, x: Array, at: Array) -> Array:
        """σ at the columns of `x` and then at any other temperatures, for each row of coordinates in `at`.

        Columns of `at` beyond the unknowns stand in for the held ends.
        """
        form, ends, columns = self.form, self._ends, at.T.copy()[:, :, None]
        values = [unknown.value(columns[i]) for i, unknown in enumerate(form.unknowns)]
        if len(columns) > len(values):
            ends = ends.copy()
            for i, column in zip(self.loose_ends + self.held_ends, columns[len(values) :], strict=False):
                ends[i] = column
        sigma = form.function(x, ends, *values)
        if sigma.ndim < 2:
            sigma = sigma[None].repeat(len(at), axis=0)
        return np.concatenate([sigma, form.elsewhere(*values)], axis=1) if form.elsewhere else sigma

    def _end_unknown(self, i: int) -> Unknown:
        end = self.isotherm.ends[i]
        if end.is_free or end.u is None:
            starts = [end.value * share for share in (1, 0.3, 0.6, 0.9, 1.1, 1.6)]
            return Unknown(f"sigma_{i + 1}", "mN/m", 0.01, max(300, 2 * end.value), starts)
        low, high = max(end.value - END_FREEDOM * end.u, 0.1 * end.value), end.value + END_FREEDOM * end.u
        # Where there are several minima, which is the lowest depends on where the ends settle.
        starts = [end.value + end.u * shift for shift in ((0, -2, 2) if self.form.tries > 1 else (0,))]
        return Unknown(f"sigma_{i + 1}", "mN/m", low, high, starts)


def search_together(fits: Iterable[FormFit]) -> None:
    """Finds each fit's `solution` ahead of its use. Fits of the same shape share their steps, which saves time."""
    alike: dict[object, list[FormFit]] = defaultdict(list)
    for fit in fits:
        if fit.unknowns and fit.problem.needs_search:
            alike[fit.sample, len(fit.unknowns), tuple(fit.loose_ends), fit.form.linear].append(fit)
    for group in alike.values():
        for fit, minimum in zip(group, _search(group), strict=True):
            fit.solution = minimum


def _search(fits: Sequence[FormFit]) -> list[Minimum]:
    problems, starts, sample = [fit.problem for fit in fits], [fit.starting_points() for fit in fits], fits[0].sample
    return solve_together(problems, sample.pooled_weights, sample.repeats, starts)


@dataclass(frozen=True)
class EquationFit:
    """The forms of one equation that there are enough points for. Each is fitted when it is first needed.

    Each leave-one-out fit chooses its own form, so the point left out has no say in the number of terms.
    """

    candidates: list[FormFit]
    estimates: list[str]

    @cached_property
    def chosen(self) -> FormFit:
        """The form that all the data prefer."""
        return self.candidates[self._choices[0] if self.candidates[1:] else 0]

    @cached_property
    def left_out(self) -> Array | None:
        """It follows the rows of `chosen`, and is None if they are too few."""
        simplest = self.candidates[0]
        if simplest.compositions <= simplest.parameter_count:
            return None
        if not self.candidates[1:]:
            return simplest.left_out
        by_form = np.array([fit.left_out for fit in self.candidates])
        return by_form[self._choices[simplest.sample.own_folds], np.arange(len(simplest.rows))]

    @cached_property
    def _choices(self) -> Array:
        squares = np.array([fit.solution.squares for fit in self.candidates])
        counts = np.array([[fit.parameter_count] for fit in self.candidates])
        return aicc(squares, self.candidates[0].sample.repeats.points, counts).argmin(axis=0)


def fit_equation(isotherm: PreparedIsotherm, equation: Equation, terms: int | None = None) -> EquationFit:
    """Raises `Unusable` where no curve can be had."""
    setting = isotherm.setting(terms)
    bind = equation.pure if isotherm.is_pure else equation.mixture
    if bind is None:
        raise Unusable("not_applicable", f"It is for {'mixtures' if isotherm.is_pure else 'pure liquids'}.")
    if equation.pairs_only and len(setting.substances) > 2:
        raise Unusable("not_applicable", "It is for pairs of liquids.")
    simplest, *richer = (FormFit(isotherm, form) for form in bind(setting))
    _check_enough(simplest)
    testable = (fit for fit in richer if fit.compositions > fit.parameter_count + 1)
    return EquationFit([simplest, *testable], setting.estimates)


def shortage(fit: FormFit) -> str:
    """Says how many more points it would take to rank the fit."""
    what = "temperature" if fit.isotherm.is_pure else "mixture"
    wanted = f"{fit.parameter_count + 1} different {what}s" if fit.parameter_count else f"one {what}"
    return f"It takes {wanted} to test it; there {'is' if fit.compositions == 1 else 'are'} {fit.compositions}."


def _check_enough(fit: FormFit) -> None:
    isotherm = fit.isotherm
    if fit.form.dilute and isotherm.scored.any() and not fit.rows.size:
        solute, reach = fit.form.dilute
        name = isotherm.data.substances[solute].name
        raise Unusable("outside_range", f"It holds below x = {reach:g} of {name}, and no mixture is that dilute.")
    if fit.compositions >= fit.parameter_count:
        return
    unknown = [isotherm.data.substances[i] for i in fit.loose_ends if isotherm.ends[i].is_free]
    liquids = [s for s in unknown if s.state(isotherm.data.temperature_K) == "liquid"]
    if liquids and fit.compositions >= len(fit.form.unknowns):
        wants = (
            f"Needs the surface tension of {s.name}: measure it, or enter it {where_to_enter(s)}." for s in liquids
        )
        raise Unusable("missing_input", " ".join(wants))
    raise Unusable("too_few_points", shortage(fit))
