"""Excess molar volume from measured densities, with its Redlich–Kister fit and Flory's prediction."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.isotherms import IsothermData
from ..data.observations import Observation
from ..data.pure_values import REACH_K, SAME_TEMPERATURE_K, PureValue
from ..equations.base import Array, Number, Numbers, Unusable, weighted_sum, where_to_enter
from ..equations.flory import anchor_some, flory_excess_volume, reduce_liquids
from ..equations.polynomials import REDLICH_KISTER_TERMS, series
from ..fitting.arrays import invert
from ..fitting.assessment import finite
from ..fitting.fits import aicc
from ..fitting.prepared import PreparedIsotherm
from .section import Section, composition, quantity, section

TITLE = "Excess molar volume"
TYPICAL_EXPANSION_PER_K = 1e-3
# Relative standard uncertainties of a pure density that was not measured here.
U_LIBRARY, U_PER_K = 0.003, 1.5e-4


def excess_volume(x: Numbers, molar_mass: Numbers, density: Number, pure_density: Numbers) -> Number:
    """V^E = Σ xᵢMᵢ / ρ − Σ xᵢMᵢ / ρᵢ in cm³/mol, from g/mol and g/cm³."""
    pure_volumes = [mass / pure for mass, pure in zip(molar_mass, pure_density, strict=True)]
    return weighted_sum(x, molar_mass) / density - weighted_sum(x, pure_volumes)


def excess_volume_section(isotherm: PreparedIsotherm, ends: list[PureValue]) -> Section | None:
    data = isotherm.data
    rows = [i for i in np.flatnonzero(isotherm.scored) if isotherm.points[i].density_g_cm3]
    if isotherm.is_pure or not rows:
        return None
    try:
        (masses,) = isotherm.setting().need("molar_mass_g_mol")
        pure, doubts, notes = zip(*(_pure_density(data, i) for i in range(len(masses))), strict=True)
    except Unusable as problem:
        return section(TITLE, [str(problem)])
    points, x = [isotherm.points[i] for i in rows], isotherm.x[:, rows]
    volumes = excess_volume(x, masses, _moved_densities(data, points), pure)
    u = np.sqrt(((masses / pure * doubts) ** 2) @ x**2)
    table = [
        {"id": p.id, **composition(p.fractions), "excess_volume_cm3_mol": finite(round(volume, 10), 6)}
        | ({"u_from_pure_densities_cm3_mol": finite(doubt, 2)} if any(doubts) else {})
        for p, volume, doubt in zip(points, volumes, u, strict=True)
    ]
    remarks = ["Vᴱ = Σ xᵢMᵢ/ρ − Σ xᵢMᵢ/ρᵢ.", *notes]
    if any(doubts):
        remarks.append(f"That makes Vᴱ uncertain by up to {u.max():.2g} cm³/mol, beyond the standard errors given.")
    if len(masses) > 2:
        return section(TITLE, remarks, rows=table)
    values, curves = _redlich_kister(x, volumes, len(set(isotherm.groups[rows])), isotherm.grid)
    try:
        curves["flory"], remark = _flory(isotherm, ends)
    except Unusable as problem:
        remark = f"Flory's prediction is missing. {problem}"
    return section(TITLE, [*remarks, remark], values, table, curves)


def _moved_densities(data: IsothermData, points: list[Observation]) -> Array:
    """Their densities at the isotherm's temperature."""
    substances = {s.key: s for point in points for s in point.substances}
    found = {key: s.get("expansion_per_K", data.temperature_K) for key, s in substances.items()}
    pure = {key: known.value if known else TYPICAL_EXPANSION_PER_K for key, known in found.items()}
    expansions = np.array([weighted_sum(p.fractions, [pure[s.key] for s in p.substances]) for p in points])
    warming = data.temperature_K - np.array([p.temperature_K for p in points])
    return np.array([p.density_g_cm3 for p in points]) * np.exp(-expansions * warming)


def _pure_density(data: IsothermData, i: int) -> tuple[float, float, str]:
    """The density, its relative uncertainty if it was not measured here, and a note in that case."""
    substance, here = data.substances[i], data.temperature_K
    library = substance.get("density_g_cm3", here)
    library = None if library is None or library.estimated else library
    own, elsewhere = (
        [p for p in points if p.is_pure_of(substance) and p.density_g_cm3]
        for points in (data.points, (*data.neighbours, *data.pure_points))
    )
    if own:
        return float(_moved_densities(data, own).mean()), 0.0, ""
    gap = min((abs(p.temperature_K - here) for p in elsewhere), default=np.inf)
    if gap <= (U_LIBRARY / U_PER_K if library else REACH_K):
        nearest = [p for p in elsewhere if abs(p.temperature_K - here) <= gap + SAME_TEMPERATURE_K]
        value = float(_moved_densities(data, nearest).mean())
        return value, U_PER_K * max(gap, 1), f"Pure {substance.name}'s density is the source's, from {gap:.3g} K away."
    if library:
        return library.value, U_LIBRARY, f"Pure {substance.name}'s density is from {library.source}."
    message = f"Needs the density of pure {substance.name}: measure it, or enter it {where_to_enter(substance)}."
    raise Unusable("missing_input", message)


def _redlich_kister(
    x: Array, volumes: Array, compositions: int, grid: Array
) -> tuple[list[dict[str, Any]], dict[str, Array]]:
    """Unweighted, with the number of terms that AICc prefers."""
    fits = []
    for terms in range(1, min(REDLICH_KISTER_TERMS, compositions - 1) + 1):
        basis = series(x, np.eye(terms)[:, :, None])
        inverse = invert(basis @ basis.T)
        coefficients = inverse @ basis @ volumes
        squares = ((volumes - coefficients @ basis) ** 2).sum()
        fits.append(
            (float(aicc(squares, len(volumes), terms)), coefficients, inverse, squares / (len(volumes) - terms))
        )
    if not fits:
        return [], {}
    _, coefficients, inverse, variance = min(fits, key=lambda fit: fit[0])
    values = [
        quantity(f"A{k}", f"Redlich–Kister A{k}", value, np.sqrt(variance * inverse[k, k]), "cm³/mol")
        for k, value in enumerate(coefficients)
    ]
    values.append(quantity("standard_deviation", "Standard deviation", np.sqrt(variance), None, "cm³/mol"))
    return values, {"redlich_kister": series(grid, coefficients)}


def _flory(isotherm: PreparedIsotherm, ends: list[PureValue]) -> tuple[Array, str]:
    setting = isotherm.setting()
    liquids, lacking = reduce_liquids(setting)
    if reason := setting.unless_aqueous():
        raise Unusable("outside_range", reason)
    if any(ends[i].is_free for i in lacking):
        raise Unusable("missing_input", "It needs each pure liquid's compressibility or surface tension.")
    liquids = anchor_some(liquids, lacking, [end.value for end in ends])
    remarks = ["Flory's curve is a prediction from the pure liquids"]
    if lacking:
        remarks.append("with P* from their σ for want of a compressibility")
    if setting.estimates:
        remarks.append(f"and rests on estimates ({', '.join(setting.estimates)})")
    return flory_excess_volume(isotherm.grid, liquids, setting.temperature_K), ", ".join(remarks) + "."
