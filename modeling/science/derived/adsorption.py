"""The section on adsorption. Its `series` hold the answers for each dilution series of a surface-active solute."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from measurements.science.substances.blend import Blend

from ..equations.dilute import concentration_of
from ..fitting.assessment import errors_percent, finite, listed
from ..fitting.confidence_intervals import ConfidenceIntervals
from ..fitting.fits import EquationFit
from ..fitting.prepared import PreparedIsotherm
from ..solutions.adsorption import Adsorption, area_per_molecule
from .section import Section, composition, quantity, section

TITLE = "Adsorption at the surface"
# The fitted curve must explain this share of the fall in σ before its slope is believed.
EXPLAINED = 0.9
CURVE_POINTS = 60


def adsorption_section(isotherm: PreparedIsotherm, langmuir: EquationFit | None) -> Section | None:
    """A mixture of liquids gets only what Langmuir's equation says of its dilute points."""
    notes, values, rows = _full_layer(langmuir)
    if not isotherm.adsorptions:
        return section(TITLE, notes, values, rows) if notes else None
    found = isotherm.adsorptions[0]
    values = [*_headline_values(found), *(value for value in values if value["name"] == "surface_excess_max")]
    return section(TITLE, notes, values, rows) | {"series": [series_record(each) for each in isotherm.adsorptions]}


def series_record(found: Adsorption) -> dict[str, Any]:
    """`figures` are the columns of `stalagma adsorption`. The rest is in `unit`, and is what a plot needs."""
    series, cmc = found.series, found.cmc
    drawn = np.geomspace(series.c.min(), series.c.max(), CURVE_POINTS)
    drawn = np.union1d(drawn, [found.curve.end]) if found.curve else drawn[:0]
    return {
        "solute": series.solute_name,
        "solvent": series.solvent_name,
        "solutes": list(series.solutes),
        "surfactants": {substance.key: share for substance, share in Blend(series.solute_parts).surfactants},
        "figures": _figures(found),
        "flags": [asdict(flag) for flag in found.flags],
        "unit": series.unit,
        "ids": [point.id for point in series.points],
        "concentrations": listed(series.c, 9),
        "cmc": cmc and asdict(cmc),
        "slope": found.slope and asdict(found.slope),
        "curve": {"c": listed(drawn), "sigma_mN_m": listed(found.curve.sigma(drawn)) if found.curve else []},
    }


def _figures(found: Adsorption) -> dict[str, float | None]:
    series, cmc, c20 = found.series, found.cmc, found.c20
    bounds = {"cmc": cmc and cmc.value, "cmc_low": cmc and cmc.low, "cmc_high": cmc and cmc.high}
    share = found.slope.u / -found.slope.value if found.slope else math.nan
    excess, area = found.surface_excess_umol_m2, found.area_nm2
    figures = {
        **{f"{name}_mmol_L": None if series.by_mass else c and 1e3 * c for name, c in bounds.items()},
        "sigma_at_cmc_mN_m": found.sigma_at_cmc_mN_m,
        "surface_excess_umol_m2": excess,
        "area_nm2": area,
        "gibbs_n": None if series.by_mass else found.gibbs_n,
        "pc20": None if series.by_mass else c20 and -math.log10(c20),
        "u_surface_excess_umol_m2": excess and share * excess,
        "u_area_nm2": area and share * area,
        **{f"{name}_g_L": c and c * series.grams_in_a_unit for name, c in (bounds | {"c20": c20}).items()},
        "drop_time_s": found.drop_time_s,
    }
    return {name: finite(value, 5) for name, value in figures.items()}


def _headline_values(found: Adsorption) -> list[dict[str, Any]]:
    figures, values = _figures(found), []
    if cmc := found.cmc:
        values.append(
            quantity("cmc", "Critical micelle concentration", cmc.value, cmc.standard_error, found.series.unit)
        )
    if found.area_nm2:
        excess, u_excess = figures["surface_excess_umol_m2"], figures["u_surface_excess_umol_m2"]
        values += [
            quantity("surface_excess", "Surface excess, from the slope", excess, u_excess, "µmol/m²"),
            quantity("area_per_molecule", "Area per molecule", figures["area_nm2"], figures["u_area_nm2"], "nm²"),
        ]
    return values


def _full_layer(fitted: EquationFit | None) -> tuple[list[str], list[dict[str, Any]], list[dict[str, Any]]]:
    """Notes, values and rows from the Szyszkowski–Langmuir fit: Γ = (1/ω) K c / (1 + K c)."""
    if fitted is None or fitted.left_out is None or fitted.chosen.form.dilute is None:
        return [], [], []
    fit, solute = fitted.chosen, fitted.chosen.form.dilute[0]
    isotherm, predicted, setting = fit.isotherm, fit.calculated, fit.isotherm.setting()
    if setting.adsorption and setting.adsorption.series.by_mass:
        return [], [], []
    name, sigma = isotherm.data.substances[solute].name, isotherm.sigma[fit.rows]
    parameters = {p.name: p for p in ConfidenceIntervals(fit).parameters()[0]}
    solvent = parameters.get(f"sigma_{2 - solute}") or isotherm.ends[1 - solute]
    if not np.linalg.norm(sigma - predicted) < (1 - EXPLAINED) * np.linalg.norm(solvent.value - sigma):
        return [f"σ does not fall with {name} as a Langmuir layer's does, so no full layer is worked out."], [], []
    omega, k, values = parameters["omega"], parameters["K"], []
    notes = [
        f"The full layer and each point's surface excess are from the Szyszkowski–Langmuir fit to {len(sigma)} dilute "
        f"points (mean deviation {errors_percent(fit, predicted).mean():.2g} %). The full layer is an extrapolation."
    ]
    excess = 1e6 / omega.value
    if omega.state == "ok" and omega.standard_error is not None:
        area, share = area_per_molecule(excess), omega.standard_error / omega.value
        values += [
            quantity("surface_excess_max", "Surface excess of a full layer", excess, share * excess, "µmol/m²"),
            quantity("area_per_molecule", "Area per molecule", area, share * area, "nm²"),
        ]
    else:
        notes.append("It is not determined: that takes points nearer to a full layer.")
    if setting.adsorption is None:
        notes.append(f"This takes {name} as ideal and un-ionised.")
    cmc = setting.adsorption.cmc.value if setting.adsorption and setting.adsorption.cmc else math.inf
    rows = [
        {
            "id": isotherm.points[i].id,
            **composition(isotherm.points[i].fractions),
            "concentration_mol_L": finite(c, 6),
            "surface_excess_umol_m2": finite(excess * k.value * c / (1 + k.value * c) if c < cmc else None, 6),
        }
        for i, c in zip(fit.rows, concentration_of(setting, solute)(fit.x), strict=True)
    ]
    return notes, values, rows
