"""How laboratories differ, and what their curves together say of a pair's true curve.

A laboratory's offset at the ends is in the pure values, and is taken out before its curve comes here. What is left is
an error in shape, which every laboratory has, and the small chance that a whole paper is simply wrong.
All figures are of ln σ, as a distance from the physical curve.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..curves import logistic
from ..equations.base import Array
from .surface_layer import PairPrior, logit

# A sound laboratory's error in shape: in the middle of the curve, without and with water; and in ln(x₁/x₂), as
# impurities and evaporation cause it, which counts where the curve is steep.
U_MIDDLE, U_RATIO = {False: 0.015, True: 0.02}, 0.2
# A wrong paper misses by this many times the physical curve's own error, and by this much more in the middle.
WRONG_FACTOR, U_WRONG_MIDDLE = 2.0, 0.02
USUAL_DOUBT = 0.04
# Errors have the long tails of Student's t. A curve's points err together, and count as this many.
FREEDOM, INDEPENDENT_POINTS = 4.0, 2.0
# Our variances are set to give 95 % intervals. With those tails, the usual error has only this share of the variance.
USUAL_SHARE = 0.5


@dataclass(frozen=True)
class Report:
    """What one source says at some compositions: the distance, and the variance of its own fit there."""

    distance: Array
    variance: Array


def shape_variance(prior: PairPrior, x: Array) -> Array:
    return (U_MIDDLE[prior.layer.aqueous] * _mixing(prior, x)) ** 2 + (U_RATIO * prior.slope(x)) ** 2


def wrong_variance(prior: PairPrior, x: Array) -> Array:
    return WRONG_FACTOR**2 * prior.variance(x) + (U_WRONG_MIDDLE * _mixing(prior, x)) ** 2


def _mixing(prior: PairPrior, x: Array) -> Array:
    """From 0 at the ends to 1 in the middle of the curve."""
    share = prior.share(x)
    return 4 * share * (1 - share)


def consensus(
    prior: PairPrior, x: Array, physical: Array, reports: Sequence[Report], doubts: Sequence[float]
) -> Report:
    """The true curve, from the sources' reports, each with its chance of being wrong, and from the physical curve,
    which has the variance `physical`."""
    if not reports:
        return Report(np.zeros_like(x), physical)
    distances, of_fits = np.array([r.distance for r in reports]), np.array([r.variance for r in reports])
    of_laboratories = shape_variance(prior, x) + np.outer(doubts, wrong_variance(prior, x))
    weights = 1 / (of_fits + of_laboratories)
    # Away from its points a fit has gone back to the physical curve already, which must not count twice.
    physical_weight = (of_laboratories * weights).max(axis=0) / physical
    total = weights.sum(axis=0) + physical_weight
    mean = (weights * distances).sum(axis=0) / total
    disagreement = (weights * (distances - (weights * distances).sum(axis=0) / weights.sum(axis=0)) ** 2).sum(axis=0)
    return Report(mean, np.maximum(1 / total, of_fits.min(axis=0)) + disagreement / total)


def evidence_against(misses: Array, if_sound: Array, extra_if_wrong: Array) -> float:
    """The logarithm of how much likelier one curve's misses are from a wrong paper than from a sound one."""

    def ln_density(variance: Array) -> Array:
        return -(np.log(variance) + (FREEDOM + 1) * np.log1p(misses**2 / (USUAL_SHARE * variance) / FREEDOM)) / 2

    ratios = ln_density(if_sound + extra_if_wrong) - ln_density(if_sound)
    return min(len(misses), INDEPENDENT_POINTS) * float(ratios.mean())


def updated(doubt: float, evidence: float) -> float:
    return float(logistic(logit(np.array(doubt)) + evidence))


def evidence_from_the_others(
    prior: PairPrior,
    x: Array,
    physical: Array,
    measured: Sequence[Array],
    reports: Sequence[Report],
    doubts: Sequence[float],
) -> list[float]:
    """Against each source, from the other sources and the physical curve. `measured` marks each one's own `x`."""
    found, shape, wrong = [], shape_variance(prior, x), wrong_variance(prior, x)
    for i, (own, report) in enumerate(zip(measured, reports, strict=True)):
        rest = consensus(prior, x, physical, [*reports[:i], *reports[i + 1 :]], [*doubts[:i], *doubts[i + 1 :]])
        misses, if_sound = report.distance - rest.distance, rest.variance + report.variance + shape
        found.append(evidence_against(misses[own], if_sound[own], wrong[own]))
    return found
