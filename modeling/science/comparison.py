"""Every equation on one isotherm: fitted, ranked, and summed up in a sentence."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from measurements.science.composition import is_by_mass
from measurements.science.substances.substance import PROPERTIES, Substance
from measurements.science.system_kinds import SYSTEM_KINDS, ChosenKind

from .data.isotherms import IsothermData
from .data.observations import flag_warnings
from .data.pure_values import PureValue
from .derived.adsorption import adsorption_section
from .derived.excess_tension import excess_tension_section, excess_tensions, final_ends, pure_ends_section
from .derived.excess_volume import excess_volume_section
from .derived.salt_slope import salt_slope_section
from .derived.section import Section
from .derived.surface_composition import surface_composition_section
from .derived.temperature import temperature_section
from .equations import EQUATIONS, parse_model
from .equations.base import Unusable, where_to_enter
from .equations.unifac import groups_of, parameter_source
from .fitting.assessment import assess, errors_percent, finite
from .fitting.fits import EquationFit, fit_equation, search_together
from .fitting.outliers import JUDGES, find_outliers
from .fitting.prepared import PreparedIsotherm, prepare, temperature_grid
from .fitting.ranking import rank, recommend
from .fitting.results import ComparedPoint, ComparisonResult, FitResult
from .fitting.samples import MAX_FOLDS
from .literature import BUILT_IN

# Raise this with any change that alters a result, the built-in curves too, so that stored comparisons are made again.
METHOD_VERSION = 10
# The equations that take a concentration, which may be one in g/L.
WITHOUT_MOLES = ("szyszkowski_langmuir", "frumkin", "molality_line")

logger = logging.getLogger(__name__)
T = TypeVar("T")


def compare(data: IsothermData, models: Sequence[str] | None = None, kind: ChosenKind = "") -> ComparisonResult:
    """Compare the named equations, or else all that are meant for this kind of system. The rest are not applicable.

    `kind` overrules the kind that the system would be taken for. The result does not depend on the order of the
    points. Only an unknown key raises (`BadInput`).
    """
    pure = len(data.substances) == 1
    keys = [model.strip() for model in models or ()] or [
        key for key, equation in EQUATIONS.items() if (equation.pure if pure else equation.mixture)
    ]
    for key in keys:
        parse_model(key)
    with np.errstate(all="ignore"):
        isotherm = prepare(BUILT_IN.with_pure_values(data), kind=kind)
        return _compare(isotherm, list(dict.fromkeys(keys)), as_asked=bool(models))


def property_values(data: IsothermData) -> dict[str, dict[str, dict[str, Any]]]:
    """Everything about the liquids that `compare` can read: {name: {key: {"value", "source", "estimated"}}}.

    Values are at the nominal temperature (None if known only at others). What else can change a result is in
    further fields: the molar mass's `cas`, `smiles` and `unifac`, σ's `slope_by_temperature_K`, and a pure
    liquid's `by_temperature_K`.
    """
    temperatures = {p.temperature_K for p in (*data.points, *data.neighbours)}
    if len(data.substances) == 1:
        temperatures.update(temperature_grid(data).tolist())
    return {s.name: _properties(s, data, sorted(temperatures)) for s in data.substances}


def _properties(substance: Substance, data: IsothermData, temperatures: list[float]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for key in PROPERTIES:
        if value := substance.get(key, data.temperature_K):
            found[key] = {"value": finite(value.value), "source": value.source, "estimated": bool(value.estimated)}

    def add(key: str, field: str, values: dict[str, float | None]) -> None:
        if known := {at: value for at, value in values.items() if value is not None}:
            found.setdefault(key, {"value": None, "source": "", "estimated": False})[field] = known

    found.setdefault("molar_mass_g_mol", {"value": None, "source": "", "estimated": False})
    found["molar_mass_g_mol"]["cas"] = substance.cas
    found["molar_mass_g_mol"]["smiles"] = substance.structure.smiles if substance.structure else ""
    if len(data.substances) > 1:
        groups = {str(number): count for number, count in groups_of(substance)}
        found["molar_mass_g_mol"]["unifac"] = {"groups": groups, "source": parameter_source()}
        slopes = {f"{t:.10g}": substance.slope("sigma_mN_m", t) for t in (data.temperature_K, *temperatures)}
        add("sigma_mN_m", "slope_by_temperature_K", {at: finite(slope) for at, slope in slopes.items()})
    else:
        for key in ("sigma_mN_m", "density_g_cm3", "vapour_pressure_kPa"):
            values = {f"{t:.10g}": substance.get(key, t) for t in temperatures}
            add(key, "by_temperature_K", {at: finite(v.value, 9) for at, v in values.items() if v})
    return found


def _compare(isotherm: PreparedIsotherm, keys: list[str], *, as_asked: bool) -> ComparisonResult:
    notes, by_mass, kind = _notes(isotherm), is_by_mass(isotherm.data.substances), isotherm.classification.kind

    wanted = [key for key in keys if as_asked or kind in EQUATIONS[key].kinds]

    @cache
    def fitted(key: str) -> EquationFit:
        if by_mass and not isotherm.is_pure and key not in WITHOUT_MOLES:
            raise Unusable("not_applicable", "It needs mole fractions, and a product with no molar mass has none.")
        return fit_equation(isotherm, *parse_model(key))

    def if_usable(key: str) -> EquationFit | None:
        try:
            return fitted(key)
        except Unusable:
            return None

    def guarded(what: str, work: Callable[[], T]) -> T | None:
        try:
            return work()
        except Exception:
            logger.exception("%s could not be worked out", what)
            notes.append(f"{what} could not be worked out.")
            return None

    def report(key: str) -> FitResult:
        if key in wanted:
            return _report(key, fitted)
        meant_for = " or ".join(SYSTEM_KINDS[each] for each in EQUATIONS[key].kinds)
        return FitResult(key, "not_applicable", f"It is for {meant_for}.")

    with suppress(Exception):  # What fails here fails again by itself, and is then reported.
        usable = filter(None, map(if_usable, dict.fromkeys([*wanted, *JUDGES[kind]])))
        search_together(fit for equation in usable for fit in equation.candidates)
    fits = [report(key) for key in keys]
    fits = rank(fits, {fit.model: _errors_by_composition(fitted(fit.model)) for fit in fits if fit.status == "ok"})
    recommended, sentence = recommend(fits, isotherm.group_count, "temperature" if isotherm.is_pure else "mixture")
    judges = (fit for key in JUDGES[kind] if (judge := if_usable(key)) for fit in judge.candidates)
    outliers = guarded("The check for outliers", lambda: find_outliers(isotherm, list(judges))) or {}
    if outliers:
        notes.append(
            f"{len(outliers)} of the points {'look' if len(outliers) > 1 else 'looks'} wrong. Flagged points stay "
            "in every fit until someone excludes them."
        )
    ends = final_ends(isotherm, next((fit for fit in fits if fit.model == recommended), None))
    sections: dict[str, Callable[[], Section | None]] = {
        "pure_ends": partial(pure_ends_section, isotherm, ends),
        "temperature": partial(temperature_section, isotherm),
    }
    if kind == "salt":
        sections["salt_slope"] = lambda: salt_slope_section(if_usable("molality_line"))
    else:
        sections["adsorption"] = lambda: adsorption_section(isotherm, if_usable("szyszkowski_langmuir"))
    if kind == "mixture":
        sections["excess_tension"] = partial(excess_tension_section, isotherm, ends)
        sections["excess_volume"] = partial(excess_volume_section, isotherm, ends)
        if "butler" in keys:
            sections["surface_composition"] = lambda: surface_composition_section(if_usable("butler"))
    derived = {key: made for key, make in sections.items() if (made := guarded(f"The section “{key}”", make))}
    excess = excess_tensions(isotherm, ends)
    points = [
        ComparedPoint(
            p.id,
            None if by_mass else tuple(map(float, p.fractions)),
            float(p.temperature_K),
            float(isotherm.sigma[i]),
            finite(p.u_independent_mN_m),
            finite(excess[i]),
            outliers.get(i, ""),
            finite(p.expanded_u_mN_m),
            tuple(map(float, p.fractions)) if by_mass else None,
        )
        for i, p in enumerate(isotherm.points)
    ]
    grid, found = isotherm.grid[0].tolist(), isotherm.classification
    return ComparisonResult(
        points, grid, fits, recommended, sentence, notes, derived, kind, found.reason, found.solutes
    )


def _report(key: str, fitted: Callable[[str], EquationFit]) -> FitResult:
    try:
        return assess(key, fitted(key))
    except Unusable as problem:
        return FitResult(key, problem.status, str(problem))
    except Exception as error:  # One equation failing must not cost the others.
        logger.exception("The equation %s failed", key)
        return FitResult(key, "failed", f"The calculation failed: {error}")


def _errors_by_composition(fitted: EquationFit) -> np.ndarray:
    assert fitted.left_out is not None
    groups = fitted.chosen.isotherm.groups[fitted.chosen.rows]
    return np.bincount(groups, errors_percent(fitted.chosen, fitted.left_out)) / np.bincount(groups)


def _notes(isotherm: PreparedIsotherm) -> list[str]:
    data, notes = isotherm.data, []
    for i, end in enumerate(isotherm.ends):
        if isotherm.classification.kind == "mixture" or i == isotherm.classification.solvent:
            notes += _end_notes(data.substances[i], end, data.temperature_K)
    if others := data.stands_for_K:
        low, high = (limit(*others, data.temperature_K) for limit in (min, max))
        notes.append(f"This one comparison serves all {len(others) + 1} temperatures, from {low:g} to {high:g} K.")
    notes += flag_warnings(isotherm.points)
    shift = max((abs(p.temperature_K - data.temperature_K) for p in data.points), default=0.0)
    if shift >= 0.005 and not isotherm.is_pure:
        notes.append(f"Points were moved by up to {shift:.2g} K to {data.temperature_K:g} K, along the liquids' dσ/dT.")
    if isotherm.weighted:
        lacking = sum(
            not p.u_independent_mN_m for p, used in zip(isotherm.points, isotherm.scored, strict=True) if used
        )
        rest = f"; the median stands in for the {lacking} with none" if lacking else ""
        notes.append(f"Points are weighted by their uncertainties{rest}.")
    if shared := max((p.u_shared_mN_m for p in isotherm.points), default=0.0):
        notes.append(
            f"The runs also share a standard uncertainty of up to {shared:.2g} mN/m, which can move the whole curve. "
            "It is in each point's U, but not in the bands or the parameters' standard errors."
        )
    if isotherm.group_count < isotherm.scored.sum():
        notes.append("Repeats are left out together when an equation is tested.")
    if isotherm.group_count > MAX_FOLDS:
        notes.append(f"With so many points, every {MAX_FOLDS}th is left out at once.")
    return notes


def _end_notes(substance: Substance, end: PureValue, temperature_K: float) -> list[str]:
    if end.kind == "measured":
        return list(end.warnings)
    if not end.is_free:
        return [
            f"Pure {substance.name} was not measured here: the fits start from {end.value:.2f} mN/m ({end.origin}; "
            f"standard uncertainty {end.u:.2f}), move it where the data say so, and carry its uncertainty in "
            "their bands."
        ]
    if end.kind == "unknown" and substance.state(temperature_K) != "solid":
        why = f"The surface tension of pure {substance.name} is unknown (enter it {where_to_enter(substance)})"
    else:
        why = f"Pure {substance.name} is not a liquid at {temperature_K:g} K"
    return [f"{why}, so it is fitted as one more parameter, and the curves stop at the last mixture."]
