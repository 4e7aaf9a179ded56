"""One isotherm of a pair as the average of several equations, each weighted by its support in the data.

Each equation is fitted to ln σ and made linear about that fit. A Redlich–Kister series on top takes up what it
misses. The series' size and the noise are unknown, so a grid of both is averaged too; the weights are the
marginal likelihoods. With a point or two, only the physical curve takes part, and bends toward them.
Real curves have kinks that no equation follows, so part of what the average misses at the points is put back.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.legendre import legvander

from ..curves import monotone_cubic
from ..data.pure_values import PureValue
from ..equations.base import Array
from ..equations.enrichment import connors_wright, sigmoid
from ..fitting.arrays import with_jacobian
from ..fitting.least_squares import LeastSquares, solve
from .surface_layer import LOGITS, PairPrior, logit

TERMS = 7
# The grids, in ln σ: the noise, the size of the series' first term, and each further term's share of the last.
NOISES, SIZES, DECAYS = np.geomspace(2.5e-4, 0.06, 8), np.geomspace(5e-4, 0.25, 7), np.array([0.3, 0.65])
# Log-normal priors over them: the median and the standard deviation of the logarithm.
USUAL_NOISE, NOISE_SPREAD = 0.002, 1.0
USUAL_MISFIT, SIZE_SPREAD = 0.004, 1.0
# An error in composition counts for more where the curve is steep.
STEEPNESS = 10.0
FEWEST_FOR_EQUATIONS = 3
# The physical curve's whole error returns at one over this distance from the nearest point, in `share`.
FORGETTING = 3.0
# How far the physical curve may be shifted and stretched along ln(x₁/x₂), without and with water.
BENDS = {False: (0.5, 0.15), True: (1.0, 0.25)}
# How far, in ln σ, the curve may always pass the two points that it lies between.
OVERSHOOT = 0.015
# Neighbouring points miss a smooth curve alike. This share of a miss is real, unless a stated uncertainty explains it.
REAL_SHARE = 0.75
# A shape needs only to come near its best fit, because the series takes up what it misses.
STEPS_FOR_A_SHAPE = 30
FEWEST_FOR_OUTLIERS, OUTLIER_SHARE, OUTLIER_SIZE = 4, 0.003, 0.05


@dataclass(frozen=True)
class Shape:
    """`function(x, ln σ₁, ln σ₂, *parameters)` gives ln σ. The parameters have normal priors.

    `axis` is the coordinate of the series, and `size` the usual size of its first term.
    """

    key: str
    function: Callable[..., Array]
    centre: tuple[float, ...]
    spread: tuple[float, ...]
    axis: Callable[[Array], Array]
    size: float

    def model(self, x: Array, at: Array) -> Array:
        return self.function(x, *at.T[:, :, None])


def shapes(prior: PairPrior, compositions: int) -> list[Shape]:
    ln_ends, first_is_low = np.log(prior.ends), prior.ends[0] <= prior.ends[1]

    def physical(x: Array, first: Array, second: Array, shift: Array, stretch: Array) -> Array:
        share, logits = prior.share(x), (logit(x) - middle) * np.exp(stretch) + middle + shift
        return prior.ln_sigma(logits) + share * (first - ln_ends[0]) + (1 - share) * (second - ln_ends[1])

    def enriched(equation: Callable[..., Array], x: Array, first: Array, second: Array, a: Array, b: Array) -> Array:
        ordered = (x, np.exp(first), np.exp(second)) if first_is_low else (1 - x, np.exp(second), np.exp(first))
        return np.log(np.maximum(equation(*ordered, a, b), 0.05 * ordered[1]))

    def ideal(x: Array, first: Array, second: Array) -> Array:
        return np.log(x * np.exp(first) + (1 - x) * np.exp(second))

    logits = np.linspace(-12, 12, 49)
    probe = 1 / (1 + np.exp(-logits))
    middle = float(np.interp(0.5, prior.share(probe), logits))
    doubt = float(np.sqrt(prior.variance(probe).max()))
    found = [Shape("physical", physical, (0, 0), BENDS[prior.layer.aqueous], prior.share, 0.5 * doubt)]
    if compositions < FEWEST_FOR_EQUATIONS:
        return found
    turn = 1.5 * (middle if first_is_low else -middle)
    hyperbola = partial(enriched, lambda x, low, high, a, b: connors_wright(x, low, high, -np.expm1(-a), b))
    s_curve = partial(enriched, lambda x, low, high, p, d: sigmoid(x, low, high, p, np.exp(d)))
    return [
        *found,
        Shape("connors_wright", hyperbola, (-turn, 0.6), (1.5, 0.6), prior.share, USUAL_MISFIT),
        Shape("sigmoid", s_curve, (turn / np.log(10), 0), (1.0, 0.4), prior.share, USUAL_MISFIT),
        Shape("redlich_kister", ideal, (), (), lambda x: x, 0.03),
    ]


class ShapeFit:
    """One shape's posterior, over the ends, its parameters and the series' terms.

    `variances` has a row for each of `NOISES`; an outlier's are so large that it has no say.
    """

    def __init__(self, shape: Shape, x: Array, y: Array, variances: Array, ends: Sequence[PureValue]) -> None:
        self.shape = shape
        centre = np.array([*(np.log(end.value) for end in ends), *shape.centre])
        spread = np.array([*(max(end.relative_u, 1e-4) for end in ends), *shape.spread])
        self.at = centre
        if shape.centre and len(x):
            low, high = centre - 5 * spread, centre + 5 * spread
            problem = LeastSquares(partial(shape.model, x), y, low, high, centre, spread, most_steps=STEPS_FOR_A_SHAPE)
            starts = [c + s * np.linspace(-3, 3, 13) for c, s in zip(shape.centre, shape.spread, strict=True)]
            self.at = solve(problem, 1 / variances[None, 4], [centre[:1], centre[1:2], *starts]).at[0]
        fitted, basis = self.linear(x)
        offset = np.concatenate([centre - self.at, np.zeros(TERMS)])
        residual = y - fitted - basis @ offset

        # Axes: noise, size, decay, coefficient.
        scale = np.empty((len(NOISES), len(SIZES), len(DECAYS), len(offset)))
        scale[..., :-TERMS] = spread
        scale[..., :2] = np.hypot(spread[:2], NOISES[:, None, None, None])
        scale[..., -TERMS:] = SIZES[:, None, None] * DECAYS[:, None] ** np.arange(TERMS)
        weighted = basis.T / variances[:, None, :]
        outer = scale[..., :, None] * scale[..., None, :]
        normal = (weighted @ basis)[:, None, None] * outer + np.eye(len(offset))
        covariance = np.linalg.inv(normal) * outer
        pull = (weighted @ residual)[:, None, None]
        mean = (covariance @ pull[..., None])[..., 0]
        misfit = (residual**2 / variances + np.log(variances)).sum(axis=1)[:, None, None] - (mean * pull).sum(axis=-1)
        chance = _ln_prior(NOISES, USUAL_NOISE, NOISE_SPREAD)[:, None] + _ln_prior(SIZES, shape.size, SIZE_SPREAD)
        ln_support = chance[..., None] - (misfit + np.linalg.slogdet(normal)[1]) / 2
        self.ln_support = float(np.logaddexp.reduce(ln_support, axis=None))
        weights = np.exp(ln_support - self.ln_support)
        average = np.tensordot(weights, mean, 3)
        apart = mean - average
        self.mean = average + offset
        self.covariance = np.tensordot(weights, covariance + apart[..., :, None] * apart[..., None, :], 3)
        self.noise = float(np.exp(weights.sum(axis=(1, 2)) @ np.log(NOISES)))

        # Each point's density as predicted from the others: its inverse, averaged, tests the point as an outlier.
        each = variances[:, None, None]
        free = np.maximum(1 - ((covariance @ basis.T) * basis.T).sum(axis=-2) / each, 1e-9)
        surprise = ((residual - mean @ basis.T) ** 2 / (each * free) + np.log(2 * np.pi * each / free)) / 2
        self.ln_support_without = np.logaddexp.reduce((ln_support[..., None] + surprise).reshape(weights.size, -1))

    def linear(self, x: Array) -> tuple[Array, Array]:
        """ln σ at the fit, and its derivatives by each coefficient."""
        (values,), (slopes,) = with_jacobian(partial(self.shape.model, x), self.at[None])
        axis = self.shape.axis(x)
        return values, np.hstack([slopes.T, (4 * axis * (1 - axis))[:, None] * legvander(2 * axis - 1, TERMS - 1)])


def _ln_prior(grid: Array, median: float, spread: float) -> Array:
    density = -3 * np.log1p((np.log(grid / median) / spread) ** 2 / 5)
    return density - np.logaddexp.reduce(density)


class AveragedCurve:
    """`support` gives each shape's weight, and `outliers` the indices of the points that were set aside."""

    def __init__(self, prior: PairPrior, ends: Sequence[PureValue], x: Array, sigma: Array, u: Array) -> None:
        self.prior, self.ends = prior, ends
        self.outliers: list[int] = []
        y, compositions = np.log(sigma), len(np.unique(logit(x).round(2)))
        variances = NOISES[:, None] ** 2 * self.steepness(x) + (u / sigma) ** 2
        candidates = shapes(prior, compositions)
        while True:
            self.fits = [ShapeFit(shape, x, y, variances, ends) for shape in candidates]
            ln_support = np.array([fit.ln_support for fit in self.fits])
            support = np.exp(ln_support - ln_support.max())
            self.weights = support / support.sum()
            if len(x) - len(self.outliers) < FEWEST_FOR_OUTLIERS or len(self.outliers) >= min(len(x) / 5, 8):
                break
            gain = np.logaddexp.reduce([f.ln_support_without for f in self.fits]) - np.logaddexp.reduce(ln_support)
            gain[self.outliers] = -np.inf
            if gain.max() + np.log(OUTLIER_SHARE / (np.pi * OUTLIER_SIZE)) < 0:
                break
            self.outliers.append(int(gain.argmax()))
            variances[:, self.outliers[-1]] = 100.0
        self._anchors = prior.share(np.delete(x, self.outliers))
        self._knots = np.unique([0.0, 1.0, *np.delete(x, self.outliers)])
        self.support = {fit.shape.key: float(weight) for fit, weight in zip(self.fits, self.weights, strict=True)}
        self.noise = float(self.weights @ [fit.noise for fit in self.fits])
        self.stated = float(np.median(u / sigma)) if len(x) else 0.0
        self._misses = self._misses_along(np.delete(x, self.outliers), np.delete(y, self.outliers))

    def at(self, x: Array) -> tuple[Array, Array]:
        """ln σ and its variance."""
        mean, factors = self._moments(np.concatenate([x, self._knots]))
        mean += self._misses(self.prior.share(np.concatenate([x, self._knots])))
        mean, factors = self._confined(x, mean[: len(x)], mean[len(x) :]), factors[: len(x)]
        # Far from every point, equations that agree with each other may still all be wrong.
        gap = np.abs(self.prior.share(x)[:, None] - self._anchors).min(axis=1, initial=1)
        return mean, (factors**2).sum(axis=1) + self.prior.variance(x) * np.minimum(FORGETTING * gap, 1) ** 4

    def scatter(self, x: Array) -> Array:
        """The variance of one more measurement about the curve."""
        return self.noise**2 * self.steepness(x) + self.stated**2

    def correlation(self, x: Array) -> Array:
        factors = self._moments(x)[1]
        factors /= np.linalg.norm(factors, axis=1, keepdims=True)
        return factors @ factors.T

    def steepness(self, x: Array) -> Array:
        return 1 + (STEEPNESS * self.prior.slope(x)) ** 2

    def _misses_along(self, x: Array, ln_sigma: Array) -> Callable[[Array], Array]:
        """What to add to the smooth curve, along `share`. Too few points to check each other add nothing."""
        places, repeats = np.unique(self.prior.share(x).round(4), return_inverse=True)
        if len(places) < FEWEST_FOR_OUTLIERS:
            return np.zeros_like
        misses = np.bincount(repeats, ln_sigma - self._moments(x)[0]) / np.bincount(repeats)
        misses *= REAL_SHARE * self.noise**2 / (self.noise**2 + self.stated**2)
        inside = (places > 0) & (places < 1)
        return monotone_cubic([0, *places[inside], 1], [0, *misses[inside], 0])

    def _confined(self, x: Array, ln_sigma: Array, at_knots: Array) -> Array:
        """Between two points the curve may pass their values only as far as a dip or hump is in evidence."""
        physical = self.prior.ln_sigma(LOGITS)
        right = np.clip(np.searchsorted(self._knots, x), 1, len(at_knots) - 1)
        bounds = []
        for sign in (-1, 1):
            seen, expected = ((sign * curve).max() - (sign * curve[[0, -1]]).max() for curve in (at_knots, physical))
            nearest = np.maximum(sign * at_knots[right - 1], sign * at_knots[right])
            bounds.append(sign * (nearest + OVERSHOOT + max(seen, expected)))
        return np.clip(ln_sigma, *bounds)

    def _moments(self, x: Array) -> tuple[Array, Array]:
        """The mean, and a matrix F such that F Fᵀ is the covariance, within and between the shapes."""
        curves, factors = [], []
        for fit, weight in zip(self.fits, self.weights, strict=True):
            values, basis = fit.linear(x)
            curves.append(values + basis @ fit.mean)
            sizes, directions = np.linalg.eigh(fit.covariance)
            factors.append(basis @ directions * np.sqrt(weight * np.maximum(sizes, 0)))
        mean = self.weights @ curves
        return mean, np.hstack([*factors, (curves - mean).T * np.sqrt(self.weights)])
