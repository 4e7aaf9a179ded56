"""dσ/dT, surface entropy and surface enthalpy, where one composition was measured at several temperatures."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from measurements.science.composition import is_by_mass

from ..data.isotherms import IsothermData
from ..data.observations import fractions_of
from ..data.pure_values import REACH_K, SLOPE_SPAN_K
from ..equations.base import Array
from ..fitting.assessment import finite
from ..fitting.prepared import PreparedIsotherm
from ..fitting.samples import Compositions
from .section import Section, composition, quantity, section

# Tighter than for repeats: a change of composition must not be taken for one of temperature.
SAME_COMPOSITION = 0.003
# Values rounded to 0.01 mN/m can lie exactly on a line, yet are no better than this.
U_ROUNDING = 0.003
TITLE = "Change with temperature"
RAMP_STEP_K = 10
# Key: (label, unit, the unit as it is written in a column's name).
QUANTITIES = {
    "dsigma_dT": ("dσ/dT", "mN/(m K)", "mN_m_K"),
    "surface_entropy": ("Surface entropy", "mJ/(m² K)", "mJ_m2_K"),
    "surface_enthalpy": ("Surface enthalpy", "mJ/m²", "mJ_m2"),
}


def temperature_section(isotherm: PreparedIsotherm) -> Section | None:
    data = isotherm.data
    own = _at_one_temperature(data)
    if not data.stands_for_K:
        return own
    # A ramp's one comparison also has a row for the first of its isotherms in each other step.
    steps = {kelvin // RAMP_STEP_K: kelvin for kelvin in sorted(data.stands_for_K, reverse=True)}
    steps.pop(data.temperature_K // RAMP_STEP_K, None)
    everywhere = (*data.points, *data.neighbours)
    sections = {
        kelvin: _at_one_temperature(replace(data, temperature_K=kelvin, points=everywhere, neighbours=()))
        for kelvin in steps.values()
    } | {data.temperature_K: own}
    found = {kelvin: made for kelvin, made in sorted(sections.items()) if made}
    rows = [{"temperature_K": kelvin, **made["rows"][0]} for kelvin, made in found.items()]
    return section(TITLE, [_method(REACH_K)], own["values"] if own else [], rows) if rows else None


def _method(reach_K: float) -> str:
    return (
        f"From a straight line through each composition's points within {reach_K:g} K: the surface entropy is "
        "−dσ/dT and the surface enthalpy σ − T dσ/dT."
    )


def _at_one_temperature(data: IsothermData) -> Section | None:
    points = [p for p in (*data.points, *data.neighbours) if abs(p.temperature_K - data.temperature_K) <= REACH_K]
    reach_K = min(data.reach_K or REACH_K, REACH_K)
    temperature, sigma = np.array([p.temperature_K for p in points]), np.array([p.sigma_mN_m for p in points])
    if not points or np.ptp(temperature) < SLOPE_SPAN_K:
        return None
    x = fractions_of(points, len(data.substances))
    compositions = Compositions(x, SAME_COMPOSITION)
    u = np.array([p.u_independent_mN_m or np.nan for p in points])
    done, rows, values = np.zeros(len(points), dtype=bool), [], []
    for i, point in enumerate(points[: len(data.points)]):
        if done[i]:
            continue
        alike = compositions.like(x[:, i])
        if np.ptp(temperature[alike]) < SLOPE_SPAN_K:
            continue
        done[alike] = True
        (enthalpy, slope), (u_enthalpy, u_slope) = _line(temperature[alike], sigma[alike], u[alike])
        row: dict[str, float | None] = {
            **composition(point.fractions, by_mass=is_by_mass(data.substances)),
            "points": len(alike),
        }
        results = (slope, u_slope), (-slope, u_slope), (enthalpy, u_enthalpy)
        for (name, (label, unit, suffix)), (value, error) in zip(QUANTITIES.items(), results, strict=True):
            row |= {f"{name}_{suffix}": finite(value, 6), f"u_{name}_{suffix}": finite(error, 2)}
            values.append(quantity(name, label, value, error, unit))
        rows.append(row)
    if not rows:
        return None
    return section(TITLE, [_method(reach_K)], values if len(data.substances) == 1 else [], rows)


def _line(temperature: Array, sigma: Array, u: Array) -> tuple[tuple[float, float], tuple[float, float]]:
    """Intercept at 0 K (the enthalpy) and slope, and their standard errors."""
    weighted = bool((u > 0).all())
    weights = u**-2 if weighted else np.ones(len(u))
    total = float(weights.sum())
    mean, level = float(weights @ temperature) / total, float(weights @ sigma) / total
    offsets = temperature - mean
    spread = float(weights @ offsets**2)
    slope = float(weights @ (offsets * sigma)) / spread
    noise = float(weights @ (sigma - level - slope * offsets) ** 2) / (len(u) - 2) if len(u) > 2 else math.nan
    if weighted and not noise >= 1:
        noise = 1.0
    elif noise < U_ROUNDING**2:
        noise = U_ROUNDING**2
    return (level - slope * mean, slope), (math.sqrt(noise * (1 / total + mean**2 / spread)), math.sqrt(noise / spread))
