"""Which points repeat each other, and which of them each leave-one-out fit keeps."""

from __future__ import annotations

import numpy as np

from ..equations.base import Array, OtherTemperatures
from .least_squares import Repeats

MAX_FOLDS = 60
# Points are repeats if every mole fraction agrees to this share of itself.
SAME_COMPOSITION = 0.01


class Compositions:
    """Finds the columns of `x` that repeat a composition, without looking at those that are far from it."""

    def __init__(self, x: Array, tolerance: float = SAME_COMPOSITION) -> None:
        self._order, self._tolerance = x[0].argsort(kind="stable"), tolerance
        self._x = x[:, self._order]

    def like(self, composition: Array) -> Array:
        first, reach = float(composition[0]), 1 + 2 * self._tolerance
        start, stop = self._x[0].searchsorted(first / reach), self._x[0].searchsorted(first * reach, "right")
        near, wanted = self._x[:, start:stop], composition[:, None]
        alike = (np.abs(near - wanted) <= self._tolerance * np.minimum(near, wanted)).all(axis=0)
        return self._order[start:stop][alike]


class Sample:
    """The points that a form is fitted to: the isotherm's `rows`, at `x`, and then any `others`.

    `observed`, `weights` and `folds` follow those points. Fit 0 is to all of them, and fit `folds[i]` is without
    point i.

    Runs on the very same mixture are searched as one point, their weighted mean, which leads to the same minimum.
    Point i is in the mean `pools[i]`. `pooled_weights` has a row for each fit, and `pooled_x` the isotherm's mixtures.
    """

    def __init__(
        self, rows: Array, x: Array, sigma: Array, u: Array, groups: Array, others: OtherTemperatures | None
    ) -> None:
        self.rows, self.x = rows, x[:, rows]
        compositions, groups = np.unique(groups[rows], return_inverse=True)
        self.compositions, self.own_folds = len(compositions), 1 + groups % MAX_FOLDS
        # The points are in order, so that those of one mixture follow each other.
        is_new = np.ones(len(rows), dtype=bool)
        is_new[1:] = (self.x[:, 1:] != self.x[:, :-1]).any(axis=0)
        self.pooled_x = self.x[:, is_new]
        self.observed, self.weights, self.folds = sigma[rows], 1 / u[rows] ** 2, self.own_folds
        if others:
            self.observed = np.concatenate([self.observed, others.sigma_mN_m])
            self.weights = np.concatenate([self.weights, 1 / others.u_mN_m**2])
            self.folds = np.concatenate([self.folds, _folds_elsewhere(self.pooled_x, self.folds[is_new], others)])
            is_new = np.concatenate([is_new, np.ones(len(others.u_mN_m), dtype=bool)])
        self._pool(is_new)

    def _pool(self, is_new: Array) -> None:
        self.pools = is_new.cumsum() - 1
        totals, first = np.bincount(self.pools, self.weights), self.observed[is_new]
        self.means = first + np.bincount(self.pools, self.weights * (self.observed - first[self.pools])) / totals
        squares = np.bincount(self.pools, self.weights * (self.observed - self.means[self.pools]) ** 2)
        kept = self.folds[is_new] != np.arange(self.own_folds.max(initial=0) + 1)[:, None]
        self.pooled_weights = kept * totals
        self.repeats = Repeats(kept @ np.bincount(self.pools), kept @ squares)


def _folds_elsewhere(x: Array, folds: Array, others: OtherTemperatures) -> Array:
    """One mixture is often measured at every temperature, and must leave at all of them. −1 for one that stays."""
    elsewhere, compositions = np.full(len(others.u_mN_m), -1), Compositions(others.x)
    for composition, fold in zip(x.T, folds, strict=True):
        elsewhere[compositions.like(composition)] = fold
    return elsewhere
