"""Bounded Levenberg–Marquardt for many small fits at once.

The fits share a model and its data, and differ in their weights: a weight of zero leaves a point out. So
one search yields the full fit and every leave-one-out fit, at little more than the cost of one.

The arrays are usually so small that a step's time is set by the number of NumPy calls in it, not by their sizes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..equations.base import Array

# A search still going after this many steps is creeping along a valley, where the curve no longer changes.
MAX_STEPS, MAX_STEPS_WITH_PRIORS = 80, 30
TOLERANCE = 1e-9
FOLD_TOLERANCE = 1e-6
# Against priors the cost is a log-probability, in which small changes mean less.
PRIOR_SLACK = 100
# The weights' own scale counts as this many points when the noise is estimated.
NOISE_FREEDOM = 2.0
# Priors are Student's t, so that data can overrule a value that is plainly wrong.
PRIOR_FREEDOM = 4.0
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-4, 1e-12, 1e10
# The damping's factor after a step that gained nothing, up to 25 % of what was hoped, up to 70 %, or more.
GAINS, DAMPING_FACTORS = np.array([0, 0.25, 0.7]), np.array([10, 3, 1, 0.1])
# The model is asked for about this many values at a time, so that its arrays stay in the processor's cache.
BLOCK_SIZE = 2**16


@dataclass(frozen=True)
class LeastSquares:
    """`model` maps rows of coordinates to rows of predictions. `spread` is infinite where there is no prior."""

    model: Callable[[Array], Array]
    observed: Array
    low: Array
    high: Array
    centre: Array
    spread: Array
    linear: bool = False

    @cached_property
    def has_priors(self) -> bool:
        return any(map(math.isfinite, self.spread.tolist()))

    @cached_property
    def has_bounds(self) -> bool:
        return any(map(math.isfinite, self.low.tolist() + self.high.tolist()))

    def prior_precision(self, at: Array) -> Array:
        return (PRIOR_FREEDOM + 1) / (PRIOR_FREEDOM * self.spread**2 + (at - self.centre) ** 2)


@dataclass(frozen=True)
class Repeats:
    """For observations that are means: each fit's number of points, and their weighted squares about those means."""

    points: Array
    squares: Array


@dataclass(frozen=True)
class Minimum:
    """One row for each row of weights."""

    at: Array
    predicted: Array
    squares: Array


def with_jacobian(model: Callable[[Array], Array], at: Array, linear: bool = False) -> tuple[Array, Array]:
    """Predictions and their forward differences, which have the shape (fits, coordinates, points)."""
    terms = _linearise(model, at, linear)
    return terms[:, 0], terms[:, 1:]


def solve(
    problem: LeastSquares, weights: Array, starts: list[Array], tries: int = 1, repeats: Repeats | None = None
) -> Minimum:
    """Minimise the weighted squares for each row of weights; the first row to the finest tolerance.

    Each row picks its own starting points from the grid of `starts`, so none learns of a point it lacks.
    """
    fits = len(weights)
    repeats = repeats or Repeats((weights > 0).sum(axis=1), np.zeros(fits))
    if problem.linear and not problem.has_priors and not problem.has_bounds:
        at, predicted = _solve_linear(problem, weights)
    else:
        at, cost = _descend(_Cost(problem, weights, repeats), _starting_points(problem, weights, starts, tries))
        at = at[cost.reshape(-1, fits).argmin(axis=0) * fits + np.arange(fits)]
        predicted = problem.model(at)
    return Minimum(at, predicted, np.vecdot(weights, (problem.observed - predicted) ** 2) + repeats.squares)


def invert(normal: Array) -> Array:
    """The inverse of normal matrices. A direction that the data leave open gets a vast variance, not none."""
    if not normal.size:
        return normal
    size = np.sqrt(normal.diagonal(0, -2, -1)) + 1e-30
    scale = size[..., :, None] * size[..., None, :]
    return np.linalg.inv(normal / scale + 1e-13 * _identity(normal.shape[-1])) / scale


@cache
def _identity(count: int) -> Array:
    return np.eye(count)


def _blocks(rows: int, width: int) -> Iterator[slice]:
    size = max(BLOCK_SIZE // max(width, 1), 1)
    return (slice(start, start + size) for start in range(0, rows, size))


def _linearise(model: Callable[[Array], Array], at: Array, linear: bool) -> Array:
    """For each row of `at`: the predictions, then their slope along each coordinate. It takes one call of the model."""
    fits, count = at.shape
    step = np.ones_like(at) if linear else 1e-7 * (1 + np.abs(at))
    shifted = at.repeat(count + 1, axis=0)
    # Below each row of `at` lies a square of its copies, whose diagonal takes the steps.
    shifted.reshape(fits, -1)[:, count :: count + 1] += step
    values = model(shifted)
    values = values.reshape(fits, count + 1, values.shape[-1])
    terms = values - values[:, :1]
    terms[:, 1:] /= step[:, :, None]
    terms[:, 0] = values[:, 0]
    return terms


def _solve_linear(problem: LeastSquares, weights: Array) -> tuple[Array, Array]:
    (offset,), (basis,) = with_jacobian(problem.model, np.zeros((1, len(problem.low))), linear=True)
    at = np.empty((len(weights), len(basis)))
    for block in _blocks(len(weights), basis.size):
        roots = np.sqrt(weights[block])[:, :, None]
        # Not by the normal equations: a series on a narrow range of compositions is too ill-conditioned for them.
        at[block] = (np.linalg.pinv(roots * basis.T, 1e-13) @ (roots * (problem.observed - offset)[:, None]))[:, :, 0]
    return at, offset + at @ basis


def _starting_points(problem: LeastSquares, weights: Array, starts: list[Array], tries: int) -> Array:
    """For each try, and within it for each fit: the best point in that try's stretch of the grid of `starts`."""
    axes = [np.sort(starts[0]), *starts[1:]]
    grid = np.empty((*map(len, axes), len(axes)))
    for i, axis in enumerate(axes):
        grid.swapaxes(i, -2)[..., i] = axis
    grid = np.minimum(np.maximum(grid.reshape(-1, len(axes)), problem.low), problem.high)
    if len(grid) == 1:
        return grid.repeat(len(weights), axis=0)
    squares = np.empty((len(weights), len(grid)))
    for block in _blocks(len(grid), len(problem.observed)):
        misses = np.fmin((problem.model(grid[block]) - problem.observed) ** 2, 1e30)
        squares[:, block] = weights @ misses.T
    stretches = np.array_split(np.arange(len(grid)), min(tries, len(grid)))
    return grid[np.concatenate([rows[squares[:, rows[0] : rows[-1] + 1].argmin(axis=1)] for rows in stretches])]


class _Cost:
    """The cost of each fit, to second order.

    `expand` gives a matrix for each search: the cost is in its corner, the direction of descent in the rest of its
    first row, and the normal matrix below that. Against priors the cost is −2 ln(posterior) with the noise level
    integrated out, so an equation that fits badly cannot drag a prior far.
    """

    def __init__(self, problem: LeastSquares, weights: Array, repeats: Repeats) -> None:
        self.problem, self.weights, self.repeats = problem, weights, repeats
        self._has_repeats = bool(repeats.squares.any())

    def expand(self, at: Array, fits: Array) -> Array:
        """`fits` has the row of weights for each row of `at`."""
        width = (at.shape[1] + 1) * len(self.problem.observed)
        if len(at) * width <= BLOCK_SIZE:
            sums = self._sums(at, fits)
        else:
            sums = np.concatenate([self._sums(at[block], fits[block]) for block in _blocks(len(at), width)])
        if self._has_repeats:
            sums[:, 0, 0] += self.repeats.squares[fits]
        if self.problem.has_priors:
            self._add_priors(sums, at, self._freedom[fits])
        if not math.isfinite(sums.sum()):
            sums[~np.isfinite(sums.sum(axis=(1, 2))), 0, 0] = np.inf
        return sums

    @cached_property
    def _freedom(self) -> Array:
        return np.maximum(self.repeats.points - np.isinf(self.problem.spread).sum(), 0) + NOISE_FREEDOM

    def _sums(self, at: Array, fits: Array) -> Array:
        """The weighted products of the residuals and the slopes, each with each."""
        terms = _linearise(self.problem.model, at, self.problem.linear)
        np.subtract(self.problem.observed, terms[:, 0], out=terms[:, 0])
        return (terms * self.weights.take(fits, axis=0)[:, None, :]) @ terms.transpose(0, 2, 1)

    def _add_priors(self, sums: Array, at: Array, freedom: Array) -> None:
        problem, squares = self.problem, sums[:, 0, 0]
        offset, precision = at - problem.centre, problem.prior_precision(at)
        surprise = np.log1p((offset / problem.spread) ** 2 / PRIOR_FREEDOM).sum(axis=1)
        cost = freedom * np.log1p(squares / NOISE_FREEDOM) + (PRIOR_FREEDOM + 1) * surprise
        noise = (squares + NOISE_FREEDOM) / freedom
        sums /= noise[:, None, None]
        sums[:, 0, 0] = cost
        sums[:, 0, 1:] -= precision * offset
        sums[:, 1:, 1:] += precision[:, :, None] * _identity(at.shape[1])


def _descend(cost: _Cost, starts: Array) -> tuple[Array, Array]:
    """Where the search from each row of `starts` ends, and its cost there. The rows go through the fits in turn."""
    problem, ends, costs = cost.problem, starts.copy(), np.full(len(starts), np.inf)
    # These have a row for each search that is still going.
    searches, at, damping = np.arange(len(starts)), starts.copy(), np.full(len(starts), FIRST_DAMPING)
    fits = searches % len(cost.weights)
    tolerance = np.where(fits == 0, TOLERANCE, FOLD_TOLERANCE) * (PRIOR_SLACK if problem.has_priors else 1)
    sums = cost.expand(at, fits)
    going = np.isfinite(sums[:, 0, 0])
    for _ in range(MAX_STEPS_WITH_PRIORS if problem.has_priors else MAX_STEPS):
        if np.count_nonzero(going) < len(going):
            ends[searches], costs[searches] = at, sums[:, 0, 0]
            kept = going.nonzero()[0]
            if not kept.size:
                return ends, costs
            searches, fits, damping, tolerance = searches[kept], fits[kept], damping[kept], tolerance[kept]
            at, sums = at.take(kept, axis=0), sums.take(kept, axis=0)
        trial, hoped = _step(problem, at, sums, damping)
        trial_sums = cost.expand(trial, fits)
        before = sums[:, 0, 0]
        gained = before - trial_sums[:, 0, 0]
        damping = np.maximum(damping * DAMPING_FACTORS[GAINS.searchsorted(gained / hoped)], LEAST_DAMPING)
        going = (hoped > tolerance * before + 1e-18) & (damping < MOST_DAMPING)
        better = (gained > 0)[:, None]
        np.copyto(at, trial, where=better)
        np.copyto(sums, trial_sums, where=better[:, :, None])
    ends[searches], costs[searches] = at, sums[:, 0, 0]
    return ends, costs


def _step(problem: LeastSquares, at: Array, sums: Array, damping: Array) -> tuple[Array, Array]:
    """Where each search goes next, and by how much it hopes to lower its cost."""
    count = at.shape[1]
    slope, matrix = sums[:, 0, 1:].copy(), sums[:, 1:, 1:].copy()
    diagonal = matrix.reshape(len(at), -1)[:, :: count + 1]
    added = damping[:, None] * diagonal + 1e-20
    if problem.has_bounds:
        # A coordinate that lies on a bound, and would go beyond it, is left out of this step.
        free = at != np.where(slope > 0, problem.high, problem.low)
        if np.count_nonzero(free) < free.size:
            slope *= free
            matrix *= free[:, :, None] & free[:, None, :]
    diagonal += added
    step = np.linalg.solve(matrix, slope[:, :, None])[:, :, 0]
    trial = np.minimum(np.maximum(at + step, problem.low), problem.high) if problem.has_bounds else at + step
    return trial, np.vecdot(step, slope + added * step)
