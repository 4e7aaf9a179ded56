"""A pure liquid's properties at any temperature, each with its source.

A `Substance` is plain data: the tables that `library.look_up` made, and the group's overrides. Reading it
needs neither `chemicals` nor `thermo`, and gives the same numbers after those libraries are upgraded.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .blend import Blend
from .structure import Kind, Structure
from .water import WATER_CAS

EXTRAPOLATION_K = 30.0
# A molar mass rounded to three digits is this close to the exact one.
MOLAR_MASS_GAP = 0.005
# Every point of an isotherm asks for the same slopes, so a substance remembers up to this many.
SLOPES_REMEMBERED = 256


@dataclass(frozen=True)
class Property:
    """A kind of property. `reach_K` is how far a lone value may be used from its own temperature."""

    label: str
    unit: str
    low: float
    high: float
    reach_K: float | None = None

    @property
    def depends_on_temperature(self) -> bool:
        return self.reach_K is not None


PROPERTIES = {
    "molar_mass_g_mol": Property("molar mass", "g/mol", 2, 1e7),
    "melting_point_K": Property("melting point", "K", 10, 4000),
    "boiling_point_K": Property("boiling point", "K", 100, 5000),
    "critical_temperature_K": Property("critical temperature", "K", 150, 10000),
    "critical_pressure_MPa": Property("critical pressure", "MPa", 0.1, 200),
    "critical_volume_cm3_mol": Property("critical volume", "cm³/mol", 20, 10000),
    "sigma_mN_m": Property("surface tension", "mN/m", 0.1, 1000, reach_K=1),
    "density_g_cm3": Property("density", "g/cm³", 0.3, 14, reach_K=5),
    "permittivity": Property("relative permittivity", "", 1, 250, reach_K=15),
    "vapour_pressure_kPa": Property("vapour pressure", "kPa", 1e-12, 1e5, reach_K=1),
    "expansion_per_K": Property("thermal expansion", "1/K", 1e-5, 0.02, reach_K=15),
    "compressibility_per_GPa": Property("isothermal compressibility", "1/GPa", 0.01, 100, reach_K=15),
    "solubility_g_kg": Property("solubility in water", "g/kg of water", 1e-9, 1e5, reach_K=10),
}


@dataclass(frozen=True)
class Value:
    """A property value. `estimated` marks one that a correlation predicted, with no measurement behind it."""

    value: float
    source: str
    estimated: bool = False


@dataclass(frozen=True)
class Override:
    """The group's own value of a property. Constants have no temperature."""

    key: str
    value: float
    source: str
    temperature_K: float | None = None


@dataclass(frozen=True)
class Substance:
    """A pure liquid, a solute, or a product such as a detergent, whose `molar_mass_g_mol` is None.

    `library` maps a key of `PROPERTIES` to `{"value", "source", "estimated"}` for a constant, or else to a
    list of tables `{"temperatures_K", "values", "source", "estimated"}`, the most trusted first. Under "name" it
    has the library's own name for the substance.
    `structure` is None where it is unknown: then say so, and never guess it from the name. A blend has none,
    but its parts have.
    """

    name: str
    cas: str = ""
    molar_mass_g_mol: float | None = math.nan
    formula: str = ""
    library: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    overrides: tuple[Override, ...] = ()
    inchikey: str = ""
    structure: Structure | None = field(default=None, repr=False)
    blend: Blend | None = field(default=None, repr=False)
    # The group's other names for a stored liquid.
    synonyms: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def key(self) -> str:
        """What tells this substance from all others. Only one with no CAS number and no InChIKey goes by its name."""
        return self.cas or self.inchikey or self.name

    @property
    def smiles(self) -> str:
        """Empty unless it is one compound of known structure."""
        return self.structure.smiles if self.structure and self.structure.inchikey else ""

    @property
    def kind(self) -> Kind | None:
        """None if the structure is unknown."""
        if self.blend:
            return self.blend.kind
        return self.structure.kind if self.structure else None

    @property
    def structures(self) -> list[Structure | None]:
        """Its own structure, or those of its parts."""
        return [part.substance.structure for part in self.blend.parts] if self.blend else [self.structure]

    @property
    def hydrogen_bond_donor(self) -> bool | None:
        """None if that is unknown."""
        if any(structure and structure.hydrogen_bond_donor for structure in self.structures):
            return True
        return False if all(self.structures) else None

    @property
    def is_aqueous(self) -> bool:
        """Water, or a blend that is mostly water."""
        return self.is_water or bool(self.blend and self.blend.is_aqueous)

    @property
    def is_water(self) -> bool:
        return self.cas == WATER_CAS

    def get(self, key: str, temperature_K: float) -> Value | None:
        """The group's value if it has one that reaches this temperature, else the library's, else None."""
        own = [o for o in self.overrides if o.key == key]
        if not PROPERTIES[key].depends_on_temperature:
            if own:
                return Value(own[-1].value, own[-1].source)
            if key == "molar_mass_g_mol" and key not in self.library:
                return None if self.molar_mass_g_mol is None else Value(self.molar_mass_g_mol, "entered by the group")
            return Value(**self.library[key]) if key in self.library else None
        overridden = self._overridden(key, own, temperature_K) if own else None
        return overridden or self._from_library(key, temperature_K)

    def slope(self, key: str, temperature_K: float) -> float | None:
        """The temperature derivative of a property, in its unit per kelvin."""
        known, wanted = self._slopes, (key, temperature_K)
        try:
            return known[wanted]
        except KeyError:
            if len(known) >= SLOPES_REMEMBERED:
                known.clear()
            known[wanted] = slope = self._slope(key, temperature_K)
            return slope

    @cached_property
    def _slopes(self) -> dict[tuple[str, float], float | None]:
        return {}

    def _slope(self, key: str, temperature_K: float) -> float | None:
        below, above = self.get(key, temperature_K - 1), self.get(key, temperature_K + 1)
        if below is None or above is None or above.value == below.value:
            return None
        # Two tables rarely meet exactly, so a step between them must not be taken for a slope.
        here = self._table(key, temperature_K)
        if here is not None and not any(o.key == key for o in self.overrides):
            return (_read(here, key, temperature_K + 1) - _read(here, key, temperature_K - 1)) / 2
        return (above.value - below.value) / 2

    def state(self, temperature_K: float) -> Literal["solid", "liquid", "gas"]:
        """Its state when pure, at atmospheric pressure; "liquid" unless measurements or its kind say otherwise."""
        melting = self.get("melting_point_K", temperature_K)
        boiling = self.get("boiling_point_K", temperature_K)
        if melting and not melting.estimated and temperature_K < melting.value:
            return "solid"
        # Two solids of different kinds may well be a liquid eutectic.
        is_of_one_kind = self.kind != "molecular"
        if not melting and is_of_one_kind and all(each and each.usually_solid for each in self.structures):
            return "solid"
        if boiling and not boiling.estimated and temperature_K > boiling.value:
            return "gas"
        return "liquid"

    def _table(self, key: str, temperature_K: float) -> dict[str, Any] | None:
        """A measured table that covers the temperature, else one that nearly does, else an estimated one."""
        usable = []
        for order, table in enumerate(self.library.get(key, [])):
            gap = _gap(table, temperature_K)
            reach = EXTRAPOLATION_K if len(table["values"]) > 1 else PROPERTIES[key].reach_K or 0
            if gap <= (0 if table["estimated"] else reach):
                usable.append((table["estimated"], gap > 10, len(table["values"]) == 1, order, table))
        return min(usable, key=lambda entry: entry[:4])[4] if usable else None

    def _from_library(self, key: str, temperature_K: float) -> Value | None:
        if key == "expansion_per_K":
            density, slope = (
                self.get("density_g_cm3", temperature_K),
                self.slope("density_g_cm3", temperature_K),
            )
            if density is None or slope is None or slope >= 0:
                return None
            return replace(density, value=-slope / density.value, source=f"slope of density: {density.source}")
        table = self._table(key, temperature_K)
        if table is None or (value := _read(table, key, temperature_K)) <= 0:
            return None
        source = table["source"]
        if len(table["values"]) == 1:
            source += f", at {table['temperatures_K'][0]:g} K"
        elif _gap(table, temperature_K) > 0:
            source += ", extrapolated"
        return Value(value, source, table["estimated"])

    def _overridden(self, key: str, own: list[Override], temperature_K: float) -> Value | None:
        by_temperature = {o.temperature_K or 0.0: o for o in own}
        temperatures = sorted(by_temperature)
        at = min(temperatures, key=lambda t: abs(t - temperature_K))
        nearest, gap = by_temperature[at], abs(at - temperature_K)
        if gap < 0.005:
            return Value(nearest.value, nearest.source)
        table = {"temperatures_K": temperatures, "values": [by_temperature[t].value for t in temperatures]}
        if _gap(table, temperature_K) == 0:
            return Value(_read(table, key, temperature_K), f"{nearest.source}, interpolated")
        there, here = self._from_library(key, at), self._from_library(key, temperature_K)
        if there and here:
            source = f"{nearest.source}, moved from {at:g} K along the library's curve"
            return Value(nearest.value * here.value / there.value, source)
        if len(temperatures) > 1 and gap <= EXTRAPOLATION_K and _read(table, key, temperature_K) > 0:
            return Value(_read(table, key, temperature_K), f"{nearest.source}, extrapolated")
        if gap <= (PROPERTIES[key].reach_K or 0):
            return Value(nearest.value, f"{nearest.source}, at {at:g} K")
        return None


def same_molar_mass(first: float | None, second: float | None) -> bool:
    return bool(first and second and abs(first / second - 1) <= MOLAR_MASS_GAP)


def _gap(table: dict[str, Any], temperature_K: float) -> float:
    temperatures = table["temperatures_K"]
    return max(temperatures[0] - temperature_K, temperature_K - temperatures[-1], 0.0)


def _read(table: dict[str, Any], key: str, temperature_K: float) -> float:
    """Linear interpolation (in ln p for vapour pressure), continued straight beyond the ends."""
    temperatures, values = table["temperatures_K"], table["values"]
    if len(values) == 1:
        return float(values[0])
    i = min(max(int(np.searchsorted(temperatures, temperature_K)), 1), len(values) - 1)
    share = (temperature_K - temperatures[i - 1]) / (temperatures[i] - temperatures[i - 1])
    if key == "vapour_pressure_kPa":
        return float(values[i - 1] * (values[i] / values[i - 1]) ** share)
    return float(values[i - 1] + (values[i] - values[i - 1]) * share)
