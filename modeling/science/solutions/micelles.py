"""Finds where σ stops falling with concentration.

Below a CMC the surface can only fill up, so σ against ln c can only get steeper. A CMC is claimed where a curve that
breaks into a plateau fits clearly better than any curve of that shape. It is then read from Langmuir's curve.

The sum of squares has a minimum in each gap between two concentrations, so the break is scanned for, not searched.
Concentrations may be in any one unit. σ is in mN/m.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from measurements.science.student import student_t

from ..equations.base import Array

# How abruptly σ starts to fall. 1 is Langmuir's curve; molecules that attract each other, or are slow to reach a
# fresh surface, give a sharper knee.
LANGMUIR, ANY_KNEE = (1.0,), (1.0, 1.5, 2.5, 5.0)
# K c at the break. Micelles do not form before the surface is half full.
LEAST_SATURATION, MOST_SATURATION = 1.0, 1e4
# A series that ends early may have hardly begun to fill it.
LEAST_SATURATION_UNBROKEN = 0.03
COARSE_STEPS, FINE_STEPS, UNBROKEN_STEPS = 24, 40, 200
# An impurity can hold the dilute end of a series about this far from the solvent's σ.
DILUTE_LEVEL_MN_M = 5.0
# If Langmuir's break is this many times off that of the closest curve, his shape is too wrong to read it from.
LARGEST_DISAGREEMENT = 2.0
# A plateau may drift by about this much for each factor of e in concentration.
PLATEAU_DRIFT_MN_M = 0.3
# No curve follows a real series more closely than this.
LEAST_SCATTER_MN_M = 0.2
# A point further from the curve than this many times the typical miss counts for less (Huber's weights).
FAR_OFF = 3.0
# Three concentrations fix the falling curve, one the plateau, and one more says how well.
FEWEST_FOR_A_BREAK = 5
# σ falls by 20 to 50 mN/m before micelles form. A smaller step is something else.
LEAST_FALL_MN_M = 10.0
# Micelles form over a range, and other ways to read a break differ by about this share.
BREADTH = 0.05


@dataclass(frozen=True)
class Proof:
    """What a plateau must show. It lowers the sum of squares by `gain_mN_m`², and by so many `variances`. It has so
    many `concentrations`, and the highest is `reach` times the break."""

    gain_mN_m: float
    variances: float
    concentrations: int
    reach: float


# Either will do: a plateau that goes far past the break, or a short one of several precise points.
PROOFS = (Proof(2.5, 3.0, 1, 1.35), Proof(1.0, 10.0, 3, 1.0))


@dataclass(frozen=True)
class BrokenCurve:
    """σ = σ₀ − (slope / p) ln(1 + (K c)ᵖ) up to `end`, with p the `knee`. From there it drifts, straight in ln c."""

    solvent_mN_m: float
    slope_mN_m: float
    drift_mN_m: float
    k: float
    knee: float
    end: float
    scatter_mN_m: float

    def sigma(self, c: Array | float) -> Array:
        fall = self.slope_mN_m / self.knee * np.log1p((self.k * np.minimum(c, self.end)) ** self.knee)
        return self.solvent_mN_m - fall + self.drift_mN_m * np.log(np.maximum(c, self.end) / self.end)

    def concentration_at(self, sigma_mN_m: float) -> float | None:
        """Where σ has fallen to this, if it does before `end`."""
        if not self.sigma(self.end) <= sigma_mN_m < self.solvent_mN_m:
            return None
        return math.expm1((self.solvent_mN_m - sigma_mN_m) * self.knee / self.slope_mN_m) ** (1 / self.knee) / self.k


@dataclass(frozen=True)
class Break:
    """A concentration and its 95 % interval."""

    value: float
    low: float
    high: float

    @property
    def standard_error(self) -> float:
        """The interval is about four of these wide."""
        return (self.high - self.low) / 4


@dataclass(frozen=True)
class _Scan:
    """The least sum of squares for each of the breaks that were tried, and the best curve of all."""

    ends: Array
    squares: Array
    curve: BrokenCurve
    freedom: int

    def plausible(self, margin: int = 0) -> tuple[float, float]:
        """The lowest and the highest break that an F test at 95 % cannot tell from the best, and `margin` more."""
        allowed = self.squares.min() + (student_t(self.freedom, 0.975) * self.curve.scatter_mN_m) ** 2
        inside = np.flatnonzero(self.squares <= allowed)
        first, last = max(inside[0] - margin, 0), min(inside[-1] + margin, len(self.ends) - 1)
        return float(self.ends[first]), float(self.ends[last])


@dataclass(frozen=True)
class _Points:
    """`weights` are at most 1. `scatter_mN_m` sets how much the solvent's σ and a level plateau count against them."""

    c: Array
    sigma: Array
    solvent_mN_m: float
    u_solvent_mN_m: float
    weights: Array
    scatter_mN_m: float = 1.0

    def scan(self, ends: Array, saturations: Array, knees: tuple[float, ...]) -> _Scan:
        """Tries each break, K and knee. The solvent's σ, the slope and the drift are then linear."""
        ratio, knee = self.c / ends[:, None, None, None], np.array(knees)[:, None, None]
        fall = -np.log1p((saturations[:, None] * np.minimum(ratio, 1)) ** knee) / knee
        columns = np.stack(np.broadcast_arrays(1.0, fall, np.log(np.maximum(ratio, 1))), axis=-2)
        priors = np.diag((self.scatter_mN_m / np.array([self.u_solvent_mN_m, 1e6, PLATEAU_DRIFT_MN_M])) ** 2)
        weighted, change = columns * self.weights, self.sigma - self.solvent_mN_m
        right = weighted @ change
        solved = np.linalg.solve(weighted @ columns.swapaxes(-1, -2) + priors, right[..., None])[..., 0]
        squares = np.maximum(self.weights @ change**2 - (solved * right).sum(axis=-1), 0)
        best = np.unravel_index(squares.argmin(), squares.shape)
        (shift, slope, drift), end = solved[best].tolist(), float(ends[best[0]])
        freedom = max(len(self.c) - 3, 1)
        scatter = max(math.sqrt(squares[best] / freedom), LEAST_SCATTER_MN_M)
        k = float(saturations[best[2]]) / end
        curve = BrokenCurve(self.solvent_mN_m + shift, slope, drift, k, knees[best[1]], end, scatter)
        return _Scan(ends, squares.min(axis=(1, 2)), curve, freedom)

    def unbroken(self, knees: tuple[float, ...]) -> _Scan:
        saturations = np.geomspace(LEAST_SATURATION_UNBROKEN, MOST_SATURATION, UNBROKEN_STEPS)
        return self.scan(self.c.max(keepdims=True), saturations, knees)

    def broken(self, span: tuple[float, float], steps: int, knees: tuple[float, ...]) -> _Scan:
        return self.scan(np.geomspace(*span, steps), np.geomspace(LEAST_SATURATION, MOST_SATURATION, steps), knees)

    def judged_by(self, curve: BrokenCurve) -> _Points:
        misses = np.abs(self.sigma - curve.sigma(self.c))
        weights = 1 / np.maximum(misses / (FAR_OFF * max(float(np.median(misses)), LEAST_SCATTER_MN_M)), 1)
        return replace(self, weights=weights, scatter_mN_m=curve.scatter_mN_m)


def fit_curve(c: Array, sigma: Array, solvent_mN_m: float, u_solvent_mN_m: float) -> tuple[BrokenCurve, Break | None]:
    """The curve that best follows points with c > 0, and its break if they show one.

    Without a break the curve ends at the last point.
    """
    levels = np.unique(c)
    points = _Points(c, sigma, solvent_mN_m, u_solvent_mN_m, np.ones(len(c)))
    if len(levels) < FEWEST_FOR_A_BREAK:
        return points.unbroken(LANGMUIR).curve, None
    loose = replace(points, u_solvent_mN_m=max(u_solvent_mN_m, DILUTE_LEVEL_MN_M))
    unbroken = loose.unbroken(ANY_KNEE)
    whole = levels[1], levels[-1]
    first = loose.broken(whole, COARSE_STEPS, ANY_KNEE)
    closest = loose.broken(first.plausible(margin=1), FINE_STEPS, ANY_KNEE)
    if not _shows_a_plateau(closest, unbroken, levels, solvent_mN_m):
        return unbroken.curve, None
    if points.solvent_mN_m - closest.curve.solvent_mN_m > DILUTE_LEVEL_MN_M:
        points = loose
    first = points.broken(whole, COARSE_STEPS, LANGMUIR)
    langmuir = points.judged_by(closest.curve).broken(first.plausible(margin=1), 2 * FINE_STEPS, LANGMUIR)
    if not 1 / LARGEST_DISAGREEMENT < langmuir.curve.end / closest.curve.end < LARGEST_DISAGREEMENT:
        langmuir = closest
    value, bounds = langmuir.curve.end, (*langmuir.plausible(), *closest.plausible())
    below, above = (math.hypot(math.log(bound / value), BREADTH) for bound in (min(bounds), max(bounds)))
    return closest.curve, Break(value, value * math.exp(-below), value * math.exp(above))


def _shows_a_plateau(broken: _Scan, unbroken: _Scan, levels: Array, solvent_mN_m: float) -> bool:
    curve, gain = broken.curve, float(unbroken.squares.min() - broken.squares.min())
    return solvent_mN_m - float(curve.sigma(curve.end)) >= LEAST_FALL_MN_M and any(
        gain >= max(proof.gain_mN_m**2, proof.variances * curve.scatter_mN_m**2)
        and (levels > curve.end).sum() >= proof.concentrations
        and levels[-1] >= proof.reach * curve.end
        for proof in PROOFS
    )
