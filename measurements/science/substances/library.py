"""Tabulates what the `chemicals` and `thermo` libraries know of a substance.

Both are slow to load, so they are imported on first use and the result is meant to be stored.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from importlib import metadata
from typing import Any

import numpy as np

from ..errors import BadInput
from ..second_process import LOOKING_UP, in_second_process
from .melting import false_melting_points
from .names import Identity, identify
from .naming.everyday import everyday_product
from .solubility import solubility_tables
from .structure import Structure
from .substance import Substance
from .water import BOILING_K, FREEZING_K, ROOM_K, WATER_CAS, water_density

# Raise this with any change to what `look_up` gives, so that stored liquids are looked up again.
TABLES_VERSION = 3

GRID_K = np.round(np.arange(173.15, 525, 2.5), 2)
HANDBOOK_K = 293.15

# Key: (function in `chemicals`, factor from SI).
CONSTANTS = {
    "melting_point_K": ("Tm", 1.0),
    "boiling_point_K": ("Tb", 1.0),
    "critical_temperature_K": ("Tc", 1.0),
    "critical_pressure_MPa": ("Pc", 1e-6),
    "critical_volume_cm3_mol": ("Vc", 1e6),
}
ESTIMATED_CONSTANTS = {"JOBACK", "WILSON_JASPERSON", "FEDORS"}

# Methods that rest on measurements, most trusted first, and the estimate to fall back on.
SIGMA_METHODS = ["IAPWS_SIGMA", "VDI_PPDS", "REFPROP_FIT", "Fit 2023", "JASPER", "SOMAYAJULU2"], "SASTRI_RAO"
VOLUME_METHODS = (
    ["HEOS_FIT", "DIPPR_PERRY_8E", "VDI_PPDS", "CRC_INORG_L"],
    "YAMADA_GUNN",
)
PERMITTIVITY_METHODS = ["IAPWS_PERMITTIVITY", "CRC", "CRC_CONSTANT"], ""
PRESSURE_METHODS = (
    [
        "IAPWS_PSAT",
        "HEOS_FIT",
        "WAGNER_MCGARRY",
        "WAGNER_POLING",
        "DIPPR_PERRY_8E",
        "VDI_PPDS",
        "ANTOINE_POLING",
    ],
    "AMBROSE_WALTON",
)


# Reading a package's version takes as long as tabulating a property.
version = cache(metadata.version)


def library_version() -> str:
    return f"chemicals {version('chemicals')}, thermo {version('thermo')}, tables {TABLES_VERSION}"


def find_substance(text: str) -> Substance:
    """The substance that a name, abbreviation or CAS number means. Raises `BadInput` rather than guess."""
    return everyday_product(text) or look_up(identify(text))


def typical_of(compound: Substance, name: str, molar_mass_g_mol: float) -> Substance:
    """A product of this mean molar mass, whose typical molecule is the compound."""
    return Substance(name, "", molar_mass_g_mol, structure=compound.structure and compound.structure.as_typical())


@lru_cache(maxsize=2048)
@in_second_process(LOOKING_UP)
def look_up(identity: Identity) -> Substance:
    structure = _structure(identity)
    origin = f"chemicals {version('chemicals')}" if identity.listed_as else "from the structure"
    origin = "mean of the grade's nominal composition" if identity.product else origin
    library: dict[str, Any] = {
        "name": identity.name,
        "molar_mass_g_mol": {"value": identity.molar_mass_g_mol, "source": origin},
    }
    if identity.listed_as:
        is_molecular = structure is None or structure.kind == "molecular"
        library |= _properties(identity) if is_molecular else _measured_only(_properties(identity))
    if structure and (solubility := solubility_tables(structure)):
        library["solubility_g_kg"] = solubility
    inchikey = structure.inchikey if structure else ""
    return Substance(
        identity.name, identity.cas, identity.molar_mass_g_mol, identity.formula, library, (), inchikey, structure
    )


def _measured_only(properties: dict[str, Any]) -> dict[str, Any]:
    """Salts, sugars and surfactants decompose before they boil.

    Their listed boiling points and critical constants are extrapolations, and so is all that rests on those.
    The handbook's density is the crystal's, unless the substance is known to be molten.
    """
    melting = properties.get("melting_point_K")
    kept = {"melting_point_K": melting} if melting and not melting["estimated"] else {}
    for key in ("sigma_mN_m", "density_g_cm3"):
        measured = [table for table in properties[key] if not table["estimated"]]
        kept[key] = [table for table in measured if "melting_point_K" in kept or "Handbook" not in table["source"]]
    return kept


def _structure(identity: Identity) -> Structure | None:
    """The library's SMILES often leave out the stereochemistry, which its InChI has. Some entries are lone ions."""
    from .molecules import structure_of

    if identity.product:
        typical = replace(structure_of(identity.smiles).as_typical(), kind=identity.product)
        typical = replace(typical, amphiphile=identity.product == "surfactant")
        # A long polymer's typical molecule is cut short, and then its size says nothing.
        is_whole = abs(typical.molar_mass_g_mol / identity.molar_mass_g_mol - 1) < 0.15
        return typical if is_whole else replace(typical, formula="", unifac_groups=())
    readable = []
    for text in (identity.smiles, identity.inchi):
        with suppress(BadInput):
            readable.append(structure_of(text))
            if readable[-1].inchikey == identity.inchikey:
                return readable[-1]
    return readable[0] if readable else None


def _properties(identity: Identity) -> dict[str, Any]:
    import chemicals
    import thermo

    cas, molar_mass = identity.cas, identity.molar_mass_g_mol
    origin = f"chemicals {version('chemicals')}"
    library: dict[str, Any] = {}
    known: dict[str, Any] = {"CASRN": cas, "omega": chemicals.omega(cas)}
    for key, (symbol, factor) in CONSTANTS.items():
        methods = _melting_methods(cas) if symbol == "Tm" else getattr(chemicals, f"{symbol}_methods")(cas)
        method = methods[0] if methods else None
        known[symbol] = value = getattr(chemicals, symbol)(cas, method) if method else None
        if value is not None and value > 0:
            library[key] = {
                "value": value * factor,
                "source": f"{origin}: {method}",
                "estimated": method in ESTIMATED_CONSTANTS,
            }
    critical = {name: known[name] for name in ("CASRN", "Tb", "Tc", "Pc", "omega")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sigma = _tables(thermo.SurfaceTension(**critical), SIGMA_METHODS, lambda v: v * 1e3)
        volume = thermo.VolumeLiquid(MW=molar_mass, **critical)
        density = _tables(volume, VOLUME_METHODS, lambda v: molar_mass / v * 1e-6)
        permittivity = _tables(thermo.PermittivityLiquid(CASRN=cas), PERMITTIVITY_METHODS, float)
        pressure = _tables(thermo.VaporPressure(**critical), PRESSURE_METHODS, lambda v: v * 1e-3)
    if cas == WATER_CAS:
        liquid = [*np.round(np.arange(FREEZING_K, BOILING_K, 0.5), 2).tolist(), BOILING_K]
        density.insert(0, _table(liquid, [water_density(t) for t in liquid], "IAPWS-95", estimated=False))
    return library | {
        "sigma_mN_m": _needed(sigma if cas == WATER_CAS else _middle_first(sigma)),
        "density_g_cm3": _needed(_with_handbook_density(density, cas, known["Tm"], origin)),
        "permittivity": _needed(permittivity),
        "vapour_pressure_kPa": _needed(pressure),
    }


def _melting_methods(cas: str) -> list[str]:
    import chemicals

    listed = {method: chemicals.Tm(cas, method) for method in chemicals.Tm_methods(cas)}
    measured = {method: value for method, value in listed.items() if method not in ESTIMATED_CONSTANTS}
    is_boiling_measured = set(chemicals.Tb_methods(cas)) - ESTIMATED_CONSTANTS
    wrong = false_melting_points(measured, listed.get("JOBACK"), chemicals.Tb(cas) if is_boiling_measured else None)
    return [method for method in listed if method not in wrong]


def _table(temperatures: list[float], values: list[float], source: str, *, estimated: bool) -> dict[str, Any]:
    rounded = [float(f"{value:.7g}") for value in values]
    return {"temperatures_K": temperatures, "values": rounded, "source": source, "estimated": estimated}


def _tables(
    correlation: Any, methods: tuple[list[str], str], convert: Callable[[float], float]
) -> list[dict[str, Any]]:
    measured, estimate = methods
    tables = []
    for method in (*measured, estimate):
        if method not in correlation.all_methods:
            continue
        low, high = correlation.T_limits[method]
        grid = GRID_K[(low <= GRID_K) & (high >= GRID_K)].tolist()
        if method.endswith("CONSTANT") or high - low < 5:
            grid = [round((low + high) / 2, 2)]
        points = {}
        for temperature in grid:
            try:
                value = convert(correlation.calculate(temperature, method))
            except (ArithmeticError, TypeError, ValueError):  # Correlations fail near the critical point.
                continue
            if isinstance(value, float) and math.isfinite(value) and value > 0:
                points[temperature] = value
        if points:
            source = f"thermo {version('thermo')}: {method}"
            tables.append(_table(list(points), list(points.values()), source, estimated=method == estimate))
    return tables


def _middle_first(tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Where three or more compilations cover room temperature, trust the one in the middle.

    Any one of them can be several per cent off: thermo's first choice is for dodecane and chlorobenzene.
    """
    at_room = [t for t in tables if not t["estimated"] and ROOM_K in t["temperatures_K"]]
    if len(at_room) < 3:
        return tables
    values = [t["values"][t["temperatures_K"].index(ROOM_K)] for t in at_room]
    distances = [round(sum(abs(value - other) for other in values), 6) for value in values]
    middle = at_room[distances.index(min(distances))]
    return [middle, *(t for t in tables if t is not middle)]


def _with_handbook_density(
    tables: list[dict[str, Any]], cas: str, melting_K: float | None, origin: str
) -> list[dict[str, Any]]:
    """Where no measured curve exists, scale the estimated one to the CRC Handbook's value.

    The estimate alone can be far off (27 % for 2-phenylethanol). The handbook's table gives no
    temperature; its liquids are mostly at 20 °C, and taking 25 °C for that is an error of about 0.5 %.
    """
    from chemicals.miscdata import CRC_organic_data

    handbook = float(CRC_organic_data["rho"].get(cas, math.nan)) / 1e3
    if any(not t["estimated"] for t in tables) or math.isnan(handbook) or (melting_K or 0) > ROOM_K + 5:
        return tables
    source = f"{origin}: CRC Handbook, taken as at 20 °C"
    if not tables or HANDBOOK_K not in tables[0]["temperatures_K"]:
        return [_table([HANDBOOK_K], [handbook], source, estimated=False), *tables]
    temperatures, values = tables[0]["temperatures_K"], tables[0]["values"]
    scale = handbook / values[temperatures.index(HANDBOOK_K)]
    return [_table(temperatures, [v * scale for v in values], f"{source}, slope estimated", estimated=False)]


def _needed(tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Leave out each table whose range a more trusted one covers."""
    kept: list[dict[str, Any]] = []
    for table in tables:
        low, high = table["temperatures_K"][0], table["temperatures_K"][-1]
        if not any(k["temperatures_K"][0] <= low and high <= k["temperatures_K"][-1] for k in kept):
            kept.append(table)
    return kept
