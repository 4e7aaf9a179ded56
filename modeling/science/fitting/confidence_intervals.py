"""How well a fit's parameters and curve are known, by linear propagation."""

from __future__ import annotations

import math

import numpy as np

from measurements.science.student import student_t

from ..equations.base import Array
from .arrays import invert, mean
from .descent import NOISE_FREEDOM
from .fits import FormFit
from .results import Parameter

NORMAL_95 = 1.959964


class ConfidenceIntervals:
    """The noise level is the residuals' scatter, but never less than the stated uncertainties.

    `covariance` is in the coordinates of the search. `spent` is the number of parameters, with a prior
    end counting as far as the data decide it.
    """

    def __init__(self, fit: FormFit) -> None:
        self.fit, self.at, weights = fit, fit.best, fit.sample.weights
        jacobian = fit.survey.sample_slopes[: len(self.at)]
        squares = float(weights @ (fit.sample.observed - fit.survey.sample) ** 2)
        self.weighted_jacobian = jacobian * weights
        normal = self.weighted_jacobian @ jacobian.T
        has_priors = bool(fit.loose_ends) and fit.problem.has_priors
        precision = np.diag(fit.problem.prior_precision(self.at)) if has_priors else 0.0
        self.spent = float(fit.parameter_count)
        freedom = len(weights) - self.spent
        if has_priors:
            squares += NOISE_FREEDOM
            inverse = invert(normal * (freedom + NOISE_FREEDOM) / squares + precision)
            self.spent = min(len(self.at) - float(np.trace(inverse @ precision)), len(weights))
            freedom = len(weights) - self.spent + NOISE_FREEDOM
        self.noise = squares / freedom if freedom > 0 else math.nan
        self.coverage = student_t(freedom, 0.975)
        if fit.isotherm.weighted and not self.noise >= 1:
            self.coverage = float(np.fmax(NORMAL_95, self.coverage * math.sqrt(self.noise)))
            self.noise = 1.0
        self.noise = max(self.noise, 1e-20)
        self.covariance = invert(normal / self.noise + precision) if self.noise > 0 else normal * math.nan

    def parameters(self) -> tuple[list[Parameter], Array]:
        """The parameters in their own units, and their covariance: NaN for one that has no standard error."""
        if not self.fit.unknowns:
            return [], self.covariance
        parameters, factors, errors = [], [], np.sqrt(self.covariance.diagonal()).tolist()
        low, high = self.fit.problem.low.tolist(), self.fit.problem.high.tolist()
        for i, (unknown, at) in enumerate(zip(self.fit.unknowns, self.at.tolist(), strict=True)):
            error, span = errors[i], high[i] - low[i]
            margin = 1e-6 * span if math.isfinite(span) else 0.0
            at_bound = min(at - low[i], high[i] - at) <= margin
            size = abs(at) if unknown.scale == "linear" else 0.0
            if i >= len(self.fit.form.unknowns):
                size *= 0.25
            determined = error <= max(unknown.resolution, size)
            factors.append(unknown.derivative(at) if not at_bound and error < min(span, 1e6) else math.nan)
            parameters.append(
                Parameter(
                    unknown.name,
                    float(unknown.value(at)),
                    error * factors[-1] if math.isfinite(factors[-1]) else None,
                    unknown.unit,
                    "at_bound" if at_bound else "ok" if determined else "not_determined",
                )
            )
        return parameters, self.covariance * np.multiply.outer(factors, factors)

    def band(self) -> Array:
        """The half-width of the curve's 95 % band, on the isotherm's grid."""
        fit, isotherm, survey, count = self.fit, self.fit.isotherm, self.fit.survey, len(self.at)
        if not fit.rows.size:
            return survey.grid * math.nan
        scatter = self.noise / mean(fit.sample.weights)
        # A measured end is held fixed, yet its error moves the curve, both directly and through the fit.
        stated = [isotherm.ends[i].u if isotherm.weighted else None for i in fit.held_ends]
        end_variances = np.array([u**2 if u else scatter for u in stated])
        slopes, direct = survey.grid_slopes[:count], survey.grid_slopes[count:]
        if count:
            refitted = self.covariance @ self.weighted_jacobian @ survey.sample_slopes[count:].T / self.noise
            variance = np.maximum(np.vecdot(slopes, self.covariance @ slopes, axis=0), 0)  # type: ignore[call-overload]
            variance += end_variances @ (direct - refitted.T @ slopes) ** 2
        else:
            variance = end_variances @ direct**2
        if not fit.form.unknowns:
            # With nothing to adjust, what the equation misses by is the measure of its curve.
            variance += scatter * (isotherm.mixed_on_grid if fit.used_ends else 1)
        return self.coverage * np.sqrt(variance)
