"""Bounded Levenberg–Marquardt for many small fits at once.

The fits share a model and its data, and differ in their weights: a weight of zero leaves a point out. So
one search yields the full fit and every leave-one-out fit, at little more than the cost of one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..equations.base import Array
from .arrays import blocks, with_jacobian
from .descent import PRIOR_FREEDOM, Searches, descend

# A search still going after this many steps is creeping along a valley, where the curve no longer changes.
MOST_STEPS = 80
TOLERANCE = 1e-9
FOLD_TOLERANCE = 1e-6
# Against priors the cost is a log-probability, in which small changes mean less.
PRIOR_SLACK = 100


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
    most_steps: int = MOST_STEPS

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
    searches = Searches(problems, weights, repeats, owners, own_fits, low[owners], high[owners], tolerance)
    ends, costs = descend(searches, np.concatenate(starts))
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
    for block in blocks(len(weights), basis.size):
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
    for block in blocks(len(grid), len(problem.observed)):
        misses = np.fmin((problem.model(grid[block]) - problem.observed) ** 2, 1e30)
        squares[:, block] = weights @ misses.T
    size, longer = divmod(len(grid), tries := min(tries, len(grid)))
    edges = [number * size + min(number, longer) for number in range(tries + 1)]
    return grid[np.concatenate([start + squares[:, start:stop].argmin(axis=1) for start, stop in pairwise(edges)])]


def _minimum(problem: LeastSquares, weights: Array, repeats: Repeats, at: Array, predicted: Array) -> Minimum:
    return Minimum(at, predicted, np.vecdot(weights, (problem.observed - predicted) ** 2) + repeats.squares)
