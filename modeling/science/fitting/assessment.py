"""Turns a fit into its report: statistics, curve, and whether to believe it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..equations.base import Array
from .arrays import mean
from .confidence_intervals import ConfidenceIntervals
from .fits import EquationFit, FormFit, aicc, shortage
from .results import FitResult, Parameter, Status

# A curve may pass the measured values by this share of σ plus this share of their range.
OVERSHOOT, OVERSHOOT_OF_RANGE = 0.02, 0.02
OVERSHOOT_OF_PREDICTION = 0.05
# It may have a dip or a hump, but not both deeper than this share of σ.
WIGGLE = 0.01
END_MOVED_FAR = 3


def finite(value: Any, digits: int | None = None) -> float | None:
    """A plain float for JSON, or None."""
    if value is None or not math.isfinite(value):
        return None
    return float(f"{value:.{digits}g}") if digits else float(value)


def listed(values: Array, digits: int | None = 6) -> list[float | None]:
    """`finite` of each value."""
    numbers = values.tolist()
    if digits:
        numbers = list(map(float, (f"%.{digits}g " * len(numbers) % tuple(numbers)).split()))
    return numbers if math.isfinite(sum(numbers)) else [value if math.isfinite(value) else None for value in numbers]


def errors_percent(fit: FormFit, predicted: Array) -> Array:
    return 100 * np.abs(predicted / fit.sample.observed[: len(predicted)] - 1)


def assess(model: str, fitted: EquationFit) -> FitResult:
    fit = fitted.chosen
    isotherm, count = fit.isotherm, len(fit.rows)
    if not np.isfinite(fit.calculated).all():
        return FitResult(model, "outside_range", "It has no value at some of the measured points.")
    intervals = ConfidenceIntervals(fit)
    parameters, covariance = intervals.parameters()
    residuals, curve = isotherm.sigma - fit.survey.points, fit.survey.grid
    drawn = curve > 0
    if fit.form.dilute:
        residuals[~fit.covers(isotherm.x)] = np.nan
        drawn &= _drawn(fit, isotherm.grid)
    status, verdict = _verdict(fitted)
    remarks = [verdict, *_remarks(fitted, parameters)]
    if fit.form.held:
        parameters = [*(Parameter(*held) for held in fit.form.held), *parameters]
        covariance = np.pad(covariance, (len(fit.form.held), 0), constant_values=np.nan)
    result = FitResult(
        model,
        status,
        " ".join(remark for remark in remarks if remark),
        parameters=parameters,
        covariance=[listed(row, None) for row in covariance],
        residuals_mN_m=listed(residuals.round(10)),
        curve_mN_m=listed(np.where(drawn, curve, np.nan)),
        band_mN_m=listed(np.where(drawn, intervals.band(), np.nan).round(10), 3),
    )
    if fitted.left_out is None:
        return result
    errors, squares = errors_percent(fit, fit.calculated), residuals[fit.rows] ** 2
    result.aad_percent, result.max_deviation_percent = finite(mean(errors)), finite(errors.max())
    if count - intervals.spent > 0.5:
        result.standard_deviation_mN_m = finite(math.sqrt(squares.sum() / (count - intervals.spent)))
    if count == isotherm.scored_count:
        weights = fit.sample.weights[:count]
        result.aicc = finite(aicc(squares @ weights / mean(weights), count, intervals.spent))
        result.cv_aad_percent = finite(mean(errors_percent(fit, fitted.left_out)))
    return result


def _drawn(fit: FormFit, x: Array) -> Array:
    """An equation for dilute solutions is drawn no further than its points."""
    if fit.form.dilute and fit.rows.size:
        solute = fit.form.dilute[0]
        return x[solute] <= fit.x[solute].max() + 1e-13
    return fit.covers(x)


def _verdict(fitted: EquationFit) -> tuple[Status, str]:
    fit = fitted.chosen
    if fit.form.outside_range:
        return "outside_range", fit.form.outside_range
    if fit.form.dilute and len(fit.rows) < (total := fit.isotherm.scored_count):
        return "outside_range", (
            f"It holds below x = {fit.form.dilute[1]:g}, so its figures are for only {len(fit.rows)} of the "
            f"{total} mixtures."
        )
    if flaw := shape_flaw(fit):
        return "unphysical", flaw
    if fitted.left_out is None:
        return "too_few_points", shortage(fit)
    if not np.isfinite(fitted.left_out).all():
        return "failed", "It has no value at a point that was left out."
    return "ok", ""


def shape_flaw(fit: FormFit) -> str:
    """What is wrong with the shape of the curve, if anything."""
    isotherm = fit.isotherm
    drawn = _drawn(fit, isotherm.probe) if fit.form.dilute else slice(None)
    along = fit.survey.probe[drawn]
    curve = np.concatenate([along, fit.calculated])
    if isotherm.is_pure or not curve.size or isotherm.classification.kind != "mixture":
        return "" if (fit.survey.sample > 0).all() else "It gives no positive σ at some of the points."
    if not curve.min() > 0:
        return "Its curve does not stay above zero."
    ends = dict(enumerate(end.value for end in isotherm.ends))
    ends.update(zip(fit.loose_ends, fit.best[len(fit.form.unknowns) :].tolist(), strict=True))
    known = [*isotherm.sigma.tolist(), *(value for i, value in ends.items() if not isotherm.ends[i].is_free)]
    is_pair, overshoot = len(ends) == 2, OVERSHOOT
    if not fit.form.unknowns:
        # A prediction need not meet the pure ends, so only its shape is judged, and that inside them.
        inside = along[isotherm.mixed_on_probe[drawn]]
        if not is_pair or not inside.size:
            return ""
        known += [along[0], inside[0], inside[-1], along[-1]]
        curve, along, overshoot = inside, inside, OVERSHOOT_OF_PREDICTION
    low, high = min(known), max(known)
    slack = OVERSHOOT_OF_RANGE * (high - low)
    lowest, highest = float(curve.min()), float(curve.max())
    for extreme, beyond in ((lowest, low - lowest), (highest, highest - high)):
        if beyond > overshoot * extreme + slack:
            return f"Its curve swings to {extreme:.1f} mN/m, where all that is known lies in {low:.1f} to {high:.1f}."
    if is_pair and along.size and _hump(along) > (wiggle := WIGGLE * mean(along)) and _hump(-along) > wiggle:
        return "Its curve goes up and down between the points."
    return ""


def _hump(curve: Array) -> float:
    """The height of the tallest interior maximum above the higher of the lows on its two sides."""
    sides = np.maximum(np.minimum.accumulate(curve), np.minimum.accumulate(curve[::-1])[::-1])
    return float((curve - sides).max())


def _remarks(fitted: EquationFit, parameters: list[Parameter]) -> list[str]:
    fit, remarks = fitted.chosen, [fitted.chosen.form.note]
    if names := [p.name for p in parameters if p.state == "at_bound"]:
        remarks.append(f"At a bound, and so not determined: {', '.join(names)}.")
    if names := [p.name for p in parameters if p.state == "not_determined"]:
        remarks.append(f"Not determined by these data: {', '.join(names)}.")
    for i, parameter in zip(fit.loose_ends, parameters[len(fit.form.unknowns) :], strict=True):
        end, name = fit.isotherm.ends[i], fit.isotherm.data.substances[i].name
        if end.is_free:
            continue
        if end.u and abs(parameter.value - end.value) > END_MOVED_FAR * end.u:
            remarks.append(f"It moves pure {name} from {end.value:.2f} to {parameter.value:.2f} mN/m: measure it.")
        elif end.estimated:
            remarks.append(f"It starts from an estimated surface tension of {name}.")
    if fitted.estimates:
        remarks.append(f"It rests on estimates that may be far off: {', '.join(dict.fromkeys(fitted.estimates))}.")
    return remarks
