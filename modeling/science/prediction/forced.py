"""A prediction by one named equation. Where an isotherm was measured, it is that isotherm's comparison's fit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from measurements.science.entries import SourceEntry
from measurements.science.errors import bad
from measurements.science.substances.substance import Substance

from ..data.isotherms import IsothermData
from ..data.observations import keys_of
from ..data.pure_values import FAR_REACH_K
from ..equations import parse_model
from ..equations.base import Array, Unusable
from ..equations.butler import butler
from ..fitting.assessment import shape_flaw
from ..fitting.fits import fit_equation
from ..fitting.prepared import PreparedIsotherm, prepare
from .explanations import Account, once_each
from .sources import Sources, isotherm_at


@dataclass(frozen=True)
class Forced:
    sigma: Array
    surface: Array | None
    account: Account


def isotherm_to_fit(
    sources: Sources, substances: tuple[Substance, ...], temperature_K: float, source: SourceEntry | None
) -> tuple[PreparedIsotherm, list[IsothermData]]:
    """What the equation is fitted to, with the liquids in this order, and the measured isotherms that it holds."""
    evidence = sources.evidence
    if len(substances) == 1:
        near = [p for p in evidence.pure_points(substances) if abs(p.temperature_K - temperature_K) <= FAR_REACH_K]
        chosen = [p for p in near if p.source == source] or [p for p in near if p.source.kind == "own"] or near
        return prepare(IsothermData(substances, temperature_K, tuple(p.as_mixture_of(substances) for p in chosen))), []
    compared = (isotherm for isotherm in evidence.isotherms(keys_of(substances)) if isotherm.mixtures)
    if measured := isotherm_at(compared, temperature_K, source):
        data = replace(measured.as_system_of(substances), temperature_K=temperature_K)
        return prepare(data, sources.ends_of(data)), [measured]
    # No isotherm has just these liquids, so one is put together from what was measured of their parts.
    subsets = evidence.mixed_subsets(substances)
    parts = [part for each in subsets if (part := isotherm_at(evidence.with_mixtures(each), temperature_K, source))]
    points = tuple(point.as_mixture_of(substances) for part in parts for point in part.mixtures)
    ends = sources.ends_at(substances, temperature_K, source)
    if not points:  # There is nothing to move a pure value, so each is held where it is.
        ends = [end if end.is_lacking else replace(end, kind="measured") for end in ends]
    return prepare(IsothermData(substances, temperature_K, points), ends), parts


def force(model: str, isotherm: PreparedIsotherm, measured: list[IsothermData], x: Array, best: Account) -> Forced:
    """`x` has a row for each composition. Raises `BadInput` where the equation gives no usable number."""
    (equation, terms), data = parse_model(model), isotherm.data
    columns = np.full((1, len(x)), data.temperature_K) if isotherm.is_pure else x.T
    opening = f"{equation.name} cannot be used at {data.temperature_K:g} K."
    try:
        fitted = fit_equation(isotherm, equation, terms)
    except Unusable as problem:
        raise bad("model", f"{opening} {problem}") from problem
    fit = fitted.chosen
    if fit.form.dilute and not fit.covers(columns).all():
        solute, reach = fit.form.dilute
        raise bad("model", f"{opening} It holds only below x = {reach:g} of {data.substances[solute].name}.")
    sigma = fit.predict(columns)
    if not (np.isfinite(sigma) & (sigma > 0)).all():
        raise bad("model", f"{opening} It gives no positive surface tension at this composition.")
    warnings = [*best.warnings, fit.form.outside_range, shape_flaw(fit) if fit.rows.size else ""]
    if equation.objection:
        warnings.append(f"This equation is never recommended, because {equation.objection}.")
    if fitted.estimates:
        warnings.append(f"It rests on estimates that may be far off: {', '.join(once_each(fitted.estimates))}.")
    how, basis = "with nothing fitted", []
    if fit.unknowns:
        how = f"fitted to {len(fit.rows)} measured point{'s' if len(fit.rows) > 1 else ''}"
        basis = [f"{equation.name} is fitted to {each.describe()}." for each in measured]
    method = f"{equation.name}, as asked, {how}. The interval reaches from it across that of the best estimate."
    surface = None
    if equation.key == "butler" and not fit.unknowns:
        surface = butler(isotherm.setting())(columns, [end.value for end in isotherm.ends])[1]
    basis, used = [*basis, *best.basis], (*best.used, *data.points)
    account = replace(best, model=model, method=method, basis=tuple(basis), used=used, warnings=once_each(warnings))
    return Forced(sigma, surface, account)
