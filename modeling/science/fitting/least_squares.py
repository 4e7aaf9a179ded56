"""Bounded Levenberg–Marquardt for many small fits at once.

The fits share a model and its data, and differ in their weights: a weight of zero leaves a point out. So
one search yields the full fit and every leave-one-out fit, at little more than the cost of one.

The arrays are usually so small that a step's time is set by the number of NumPy calls in it, not by their sizes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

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

    @property
    def needs_search(self) -> bool:
        is_bounded = any(map(math.isfinite, self.low.tolist() + self.high.tolist()))
        return not self.linear or self.has_priors or is_bounded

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


def solve(problem: LeastSquares, weights: Array, starts: list[Array]) -> Minimum:
    """Minimise the weighted squares for each row of weights; the first row to the finest tolerance.

    Each row picks its own starting point from the grid of `starts`, so none learns of a point it lacks.
    """
    repeats = Repeats((weights > 0).sum(axis=1), np.zeros(len(weights)))
    return solve_together([problem], weights, repeats, [starting_points(problem, weights, starts)])[0]


def solve_together(
    problems: Sequence[LeastSquares], weights: Array, repeats: Repeats, starts: Sequence[Array]
) -> list[Minimum]:
    """Each problem's minimum, as if it were solved alone, in as many steps as the slowest takes.

    The problems may differ only in their models and bounds. `starts` has the `starting_points` of each.
    """
    fits, owners = len(weights), np.arange(len(problems)).repeat([len(points) for points in starts])
    own_fits = np.arange(len(owners)) % fits
    low, high = np.array([problem.low for problem in problems]), np.array([problem.high for problem in problems])
    tolerance = np.where(own_fits == 0, TOLERANCE, FOLD_TOLERANCE) * (PRIOR_SLACK if problems[0].has_priors else 1)
    searches = _Searches(problems, weights, repeats, owners, own_fits, low[owners], high[owners], tolerance)
    ends, costs = _descend(searches, np.concatenate(starts))
    minima = []
    for number, problem in enumerate(problems):
        tries = (owners == number).nonzero()[0].reshape(-1, fits)
        at = ends[tries[costs[tries].argmin(axis=0), np.arange(fits)]]
        minima.append(_minimum(problem, weights, repeats, at, problem.model(at)))
    return minima


def solve_linear(problem: LeastSquares, weights: Array, repeats: Repeats) -> Minimum:
    """For a problem that needs no search."""
    (offset,), (basis,) = with_jacobian(problem.model, np.zeros((1, len(problem.low))), linear=True)
    at = np.empty((len(weights), len(basis)))
    for block in _blocks(len(weights), basis.size):
        roots = np.sqrt(weights[block])
        # Not by the normal equations: a series on a narrow range of compositions is too ill-conditioned for them.
        left, sizes, right = np.linalg.svd(roots[:, :, None] * basis.T, full_matrices=False)
        along = ((roots * (problem.observed - offset))[:, None, :] @ left)[:, 0]
        along /= np.where(sizes > 1e-13 * sizes[:, :1], sizes, np.inf)
        at[block] = (along[:, None, :] @ right)[:, 0]
    return _minimum(problem, weights, repeats, at, offset + at @ basis)


def starting_points(problem: LeastSquares, weights: Array, starts: list[Array], tries: int = 1) -> Array:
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
    size, longer = divmod(len(grid), tries := min(tries, len(grid)))
    edges = [number * size + min(number, longer) for number in range(tries + 1)]
    return grid[np.concatenate([start + squares[:, start:stop].argmin(axis=1) for start, stop in pairwise(edges)])]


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


def _minimum(problem: LeastSquares, weights: Array, repeats: Repeats, at: Array, predicted: Array) -> Minimum:
    return Minimum(at, predicted, np.vecdot(weights, (problem.observed - predicted) ** 2) + repeats.squares)


@dataclass(frozen=True)
class _Searches:
    """Searches that take their steps together. Each has a row in `owners`, `fits`, `low`, `high` and `tolerance`.

    `owners` are positions in `problems`, in order, and `fits` are rows of `weights`.
    """

    problems: Sequence[LeastSquares]
    weights: Array
    repeats: Repeats
    owners: Array
    fits: Array
    low: Array
    high: Array
    tolerance: Array

    def only(self, rows: Array) -> _Searches:
        own = (values.take(rows, axis=0) for values in (self.owners, self.fits, self.low, self.high, self.tolerance))
        return _Searches(self.problems, self.weights, self.repeats, *own)

    def expand(self, at: Array) -> Array:
        """Each search's cost to second order, as a matrix.

        The cost is in its corner, the direction of descent in the rest of its first row, and the normal matrix
        below that.
        """
        width = (at.shape[1] + 1) * self.weights.shape[1]
        if len(at) * width <= BLOCK_SIZE:
            sums = self._sums(at)
        else:
            rows = np.arange(len(at))
            sums = np.concatenate([self.only(rows[block])._sums(at[block]) for block in _blocks(len(at), width)])
        sums[:, 0, 0] += self.repeats.squares[self.fits]
        if self.problems[0].has_priors:
            _add_priors(self.problems[0], sums, at, self.repeats.points[self.fits])
        if not math.isfinite(sums.sum()):
            sums[~np.isfinite(sums.sum(axis=(1, 2))), 0, 0] = np.inf
        return sums

    def _sums(self, at: Array) -> Array:
        """The weighted products of the residuals and the slopes, each with each."""
        terms = _linearise(self._model, at, self.problems[0].linear)
        np.subtract(self.problems[0].observed, terms[:, 0], out=terms[:, 0])
        return (terms * self.weights.take(self.fits, axis=0)[:, None, :]) @ terms.transpose(0, 2, 1)

    def _model(self, at: Array) -> Array:
        """`at` has equally many rows for each search."""
        parts, start, each = [], 0, len(at) // len(self.owners)
        for problem, count in zip(self.problems, np.bincount(self.owners).tolist(), strict=False):
            if count:
                parts.append(problem.model(at[start : start + count * each]))
                start += count * each
        return np.concatenate(parts) if parts[1:] else parts[0]


def _add_priors(problem: LeastSquares, sums: Array, at: Array, points: Array) -> None:
    """Makes the cost −2 ln(posterior) with the noise level integrated out, so that a bad fit cannot drag a prior."""
    squares, offset, precision = sums[:, 0, 0], at - problem.centre, problem.prior_precision(at)
    freedom = np.maximum(points - np.count_nonzero(np.isinf(problem.spread)), 0) + NOISE_FREEDOM
    surprise = np.log1p((offset / problem.spread) ** 2 / PRIOR_FREEDOM).sum(axis=1)
    cost = freedom * np.log1p(squares / NOISE_FREEDOM) + (PRIOR_FREEDOM + 1) * surprise
    noise = (squares + NOISE_FREEDOM) / freedom
    sums /= noise[:, None, None]
    sums[:, 0, 0] = cost
    sums[:, 0, 1:] -= precision * offset
    sums[:, 1:, 1:] += precision[:, :, None] * _identity(at.shape[1])


def _descend(searches: _Searches, starts: Array) -> tuple[Array, Array]:
    """Where the search from each row of `starts` ends, and its cost there."""
    ends, costs = np.empty_like(starts), np.empty(len(starts))
    # These have a row for each search that is still going.
    numbers, at, damping = np.arange(len(starts)), starts.copy(), np.full(len(starts), FIRST_DAMPING)
    sums = searches.expand(at)
    going = np.isfinite(sums[:, 0, 0])
    for _ in range(MAX_STEPS_WITH_PRIORS if searches.problems[0].has_priors else MAX_STEPS):
        if (kept := going.nonzero()[0]).size < going.size:
            if not kept.size:
                break
            ends[numbers], costs[numbers] = at, sums[:, 0, 0]
            searches = searches.only(kept)
            numbers, damping, at, sums = numbers[kept], damping[kept], at.take(kept, axis=0), sums.take(kept, axis=0)
        trial, hoped = _step(searches, at, sums, damping)
        trial_sums = searches.expand(trial)
        before = sums[:, 0, 0]
        gained = before - trial_sums[:, 0, 0]
        damping = np.maximum(damping * DAMPING_FACTORS[GAINS.searchsorted(gained / hoped)], LEAST_DAMPING)
        going = (hoped > searches.tolerance * before + 1e-18) & (damping < MOST_DAMPING)
        better = (gained > 0)[:, None]
        np.copyto(at, trial, where=better)
        np.copyto(sums, trial_sums, where=better[:, :, None])
    ends[numbers], costs[numbers] = at, sums[:, 0, 0]
    return ends, costs


def _step(searches: _Searches, at: Array, sums: Array, damping: Array) -> tuple[Array, Array]:
    """Where each search goes next, and by how much it hopes to lower its cost."""
    slope, matrix = sums[:, 0, 1:].copy(), sums[:, 1:, 1:].copy()
    diagonal = matrix.reshape(len(at), -1)[:, :: at.shape[1] + 1]
    added = damping[:, None] * diagonal + 1e-20
    # A coordinate that lies on a bound, and would go beyond it, is left out of this step.
    free = at != np.where(slope > 0, searches.high, searches.low)
    if np.count_nonzero(free) < free.size:
        slope *= free
        matrix *= free[:, :, None] & free[:, None, :]
    diagonal += added
    step = _divide(slope, matrix)
    return np.minimum(np.maximum(at + step, searches.low), searches.high), np.vecdot(step, slope + added * step)


def _divide(vectors: Array, matrices: Array) -> Array:
    """Solves each system of linear equations. Most have two unknowns, for which Cramer's rule is quicker."""
    if vectors.shape[1] != 2:
        return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
    a, b, d, first, second = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1], vectors[:, 0], vectors[:, 1]
    solved, determinant = np.empty_like(vectors), a * d - b * b
    solved[:, 0] = (d * first - b * second) / determinant
    solved[:, 1] = (a * second - b * first) / determinant
    return solved
