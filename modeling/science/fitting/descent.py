"""The steps of Levenberg–Marquardt, taken by many searches at once.

The arrays are usually so small that a step's time is set by the number of NumPy calls in it, not by their sizes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..equations.base import Array
from .arrays import blocks, identity, linearise

if TYPE_CHECKING:
    from .least_squares import LeastSquares, Repeats

# The weights' own scale counts as this many points when the noise is estimated.
NOISE_FREEDOM = 2.0
# Priors are Student's t, so that data can overrule a value that is plainly wrong.
PRIOR_FREEDOM = 4.0
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-4, 1e-12, 1e10
# The damping's factor after a step that gained nothing, up to 25 % of what was hoped, up to 70 %, or more.
GAINS, DAMPING_FACTORS = np.array([0, 0.25, 0.7]), np.array([10, 3, 1, 0.1])


@dataclass(frozen=True)
class Searches:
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

    def only(self, rows: Array) -> Searches:
        own = (values.take(rows, axis=0) for values in (self.owners, self.fits, self.low, self.high, self.tolerance))
        return Searches(self.problems, self.weights, self.repeats, *own)

    def expand(self, at: Array) -> Array:
        """Each search's cost to second order, as a matrix.

        The cost is in its corner, the direction of descent in the rest of its first row, and the normal matrix
        below that.
        """
        parts = blocks(len(at), (at.shape[1] + 1) * self.weights.shape[1])
        if parts[1:]:
            sums = np.concatenate([self.only(np.arange(len(at))[rows])._sums(at[rows]) for rows in parts])
        else:
            sums = self._sums(at)
        sums[:, 0, 0] += self.repeats.squares[self.fits]
        if self.problems[0].has_priors:
            _add_priors(self.problems[0], sums, at, self.repeats.points[self.fits])
        if not math.isfinite(sums.sum()):
            sums[~np.isfinite(sums.sum(axis=(1, 2))), 0, 0] = np.inf
        return sums

    def _sums(self, at: Array) -> Array:
        """The weighted products of the residuals and the slopes, each with each."""
        terms = linearise(self._model, at, self.problems[0].linear)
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
    sums[:, 1:, 1:] += precision[:, :, None] * identity(at.shape[1])


def descend(searches: Searches, starts: Array) -> tuple[Array, Array]:
    """Where the search from each row of `starts` ends, and its cost there."""
    ends, costs = np.empty_like(starts), np.empty(len(starts))
    # These have a row for each search that is still going.
    numbers, at, damping = np.arange(len(starts)), starts.copy(), np.full(len(starts), FIRST_DAMPING)
    sums = searches.expand(at)
    going = np.isfinite(sums[:, 0, 0])
    for _ in range(searches.problems[0].most_steps):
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


def _step(searches: Searches, at: Array, sums: Array, damping: Array) -> tuple[Array, Array]:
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
