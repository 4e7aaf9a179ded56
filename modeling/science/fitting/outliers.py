"""Flags the points that no smooth curve through the others explains. It never removes one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..equations.base import Array
from .arrays import invert, with_jacobian
from .assessment import shape_flaw
from .fits import FormFit
from .prepared import PreparedIsotherm

# The flexible equations whose curves judge the points, whichever equations were asked for.
JUDGES = {
    "mixture": ("redlich_kister", "eberhart", "connors_wright", "sigmoid", "szyszkowski_langmuir"),
    "surface_active": ("szyszkowski_langmuir", "frumkin"),
    "salt": ("molality_line",),
}
STANDARD_ERRORS = 5.0
LEAST_SHARE = 0.01
SHARE_OF_STEP = 0.25
LEAST_FREEDOM = 2
# A curve has a say if the other points scatter about it at most this much more than about the best curve.
NEARLY_AS_GOOD = 1.5


def find_outliers(isotherm: PreparedIsotherm, fits: Sequence[FormFit]) -> dict[int, str]:
    """Why each outlier is one, by its place among the isotherm's points.

    Each point is predicted without it. It is flagged if every physical curve that fits the others well misses
    it: by more than 1 %, five standard errors of that prediction, and a quarter of the step across it.
    """
    rows = np.flatnonzero(isotherm.scored)
    fits = [f for f in fits if len(f.rows) == len(rows) and f.compositions - 1 - f.parameter_count >= LEAST_FREEDOM]
    fits = [fit for fit in fits if not shape_flaw(fit)]
    if not fits:
        return {}
    scatter, error = np.array([_scatter_and_error(fit) for fit in fits]).transpose(1, 0, 2)
    expected = np.array([fit.left_out for fit in fits])
    miss = np.abs(isotherm.sigma[rows] - expected)
    least = np.maximum(LEAST_SHARE * isotherm.sigma[rows], SHARE_OF_STEP * _steps(isotherm)[rows])
    explained = ~(miss > np.maximum(STANDARD_ERRORS * error, least))
    flagged = ~(explained & (scatter <= NEARLY_AS_GOOD * scatter.min(axis=0))).any(axis=0)
    reasons = {}
    for i in np.flatnonzero(flagged):
        value, measured = expected[scatter[:, i].argmin(), i], isotherm.sigma[rows[i]]
        reasons[int(rows[i])] = (
            f"{abs(measured - value):.2f} mN/m {'above' if measured > value else 'below'} the {value:.2f} that the "
            "other points lead one to expect"
        )
    return reasons


def _steps(isotherm: PreparedIsotherm) -> Array:
    """How much σᴱ changes from the composition before each point to the one after: no curve is sure on a cliff."""
    steps = np.zeros(len(isotherm.points))
    if len(isotherm.ends) == 2:
        excess = isotherm.sigma - np.array([end.value for end in isotherm.ends]) @ isotherm.x
        groups = isotherm.groups[isotherm.scored]
        means = np.concatenate([[0], np.bincount(groups, excess[isotherm.scored]) / np.bincount(groups), [0]])
        steps[isotherm.scored] = np.abs(means[2:] - means[:-2])[groups]
    return steps


def _scatter_and_error(fit: FormFit) -> tuple[Array, Array]:
    """For each point: the others' scatter about their own curve, and the standard error of its prediction."""
    solution, sample, folds = fit.solution, fit.sample, fit.sample.folds
    noise = np.maximum(solution.squares / (sample.repeats.points - fit.parameter_count), 1e-12)
    noise = np.fmin(np.maximum(noise, 1) if fit.isotherm.weighted else noise, 1e30)
    jacobian = with_jacobian(fit.problem.model, solution.at, fit.form.linear)[1]
    jacobian[np.isnan(jacobian)] = 0
    normal = (jacobian * sample.pooled_weights[:, None, :]) @ jacobian.transpose(0, 2, 1) / noise[:, None, None]
    if fit.problem.has_priors:
        normal += fit.problem.prior_precision(solution.at)[:, :, None] * np.eye(len(fit.unknowns))
    slopes = jacobian[folds, :, sample.pools]
    of_curve = np.einsum("pi,pij,pj->p", slopes, invert(normal)[folds], slopes)
    return np.sqrt(noise[folds]), np.sqrt(noise[folds] / sample.weights + np.abs(of_curve))
