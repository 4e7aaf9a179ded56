"""The interface that every equation has.

The formulas are pure functions of per-component sequences (`x[i]`, `sigma[i]`), whose items are numbers or
arrays that broadcast. An `Equation` binds one to the properties of particular liquids, which gives a `Form`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from measurements.science.substances.substance import Property, Substance, Value
    from measurements.science.system_kinds import SystemKind

    from ..fitting.results import Status
    from ..solutions.adsorption import Adsorption

Array: TypeAlias = np.ndarray
Number: TypeAlias = Any
Numbers: TypeAlias = Sequence[Number] | Array

GAS_CONSTANT = 8.314462618
AVOGADRO = 6.02214076e23

# What only a liquid that boils without breaking down has. Nobody can enter these for a solid, a salt or a polymer.
_OF_VOLATILE_LIQUIDS = {
    *("critical_temperature_K", "critical_pressure_MPa", "critical_volume_cm3_mol"),
    *("boiling_point_K", "vapour_pressure_kPa"),
}


class Unusable(Exception):
    """An equation cannot be used on these data; the message says why."""

    def __init__(self, status: Status, message: str) -> None:
        self.status = status
        super().__init__(message)


def _property(key: str) -> Property:
    # Imported late: that module loads `chemicals`, which listing the equations must not.
    from measurements.science.substances.substance import PROPERTIES

    return PROPERTIES[key]


def in_words(items: Sequence[str]) -> str:
    """A list as it is spoken: “a, b and c”."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def where_to_enter(substance: Substance) -> str:
    return f"under Liquids → {substance.name} → the group's values"


@dataclass(frozen=True)
class Unknown:
    """A parameter to fit. `starts` are tried before the search; the first is a plain first guess.

    `scale` is the coordinate of the search: the value, ln(value), or −ln(1 − value). The parameter is not
    determined if its standard error in that coordinate exceeds `resolution` (and, if linear, its own size).
    """

    name: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    starts: Sequence[float] = (0.0,)
    scale: Literal["linear", "log", "below_one"] = "linear"
    resolution: float = 1.0

    def coordinate(self, value: Number) -> Number:
        return value if self.scale == "linear" else np.log(value) if self.scale == "log" else -np.log1p(-value)

    def value(self, at: Number) -> Number:
        return at if self.scale == "linear" else np.exp(at) if self.scale == "log" else -np.expm1(-at)

    def derivative(self, at: float) -> float:
        return 1.0 if self.scale == "linear" else math.exp(at if self.scale == "log" else -at)


@dataclass(frozen=True)
class OtherTemperatures:
    """The same source's mixtures at other temperatures, each with the pure ends measured there."""

    x: Array
    temperature_K: Array
    ends_mN_m: Array
    sigma_mN_m: Array
    u_mN_m: Array


@dataclass(frozen=True)
class Form:
    """An equation for particular liquids: `function(x, pure σ, *parameters)` gives σ in mN/m.

    For a pure liquid, `x[0]` is the temperature and there are no pure ends.
    `ends` lists the components whose pure σ it reads (None: all). `linear` promises that it is linear in
    them and in its parameters. `dilute` is the solute and the mole fraction up to which the form holds.
    `elsewhere(*parameters)` gives σ at the setting's other temperatures, which then join the fit.
    `tries` is the number of searches, each from its own stretch of the first unknown's starts.
    `held` are parameters that were found before the fit, each as its name, value, standard error and unit.
    `surface(x, pure σ)` gives the surface's mole fractions, a row for each column of `x`.
    """

    function: Callable[..., Number]
    unknowns: tuple[Unknown, ...] = ()
    ends: tuple[int, ...] | None = None
    linear: bool = False
    dilute: tuple[int, float] | None = None
    elsewhere: Callable[..., Number] | None = None
    tries: int = 1
    held: tuple[tuple[str, float, float, str], ...] = ()
    surface: Callable[[Array, Numbers], Array] | None = None
    note: str = ""
    outside_range: str = ""


@dataclass(frozen=True)
class Setting:
    """What an equation may know: the liquids, their pure σ, and where the mixtures lie (not their σ).

    `x` has a row for each component. `estimates` collects the estimated properties that were read.
    `solvent` is a position, for a system that is no mixture of liquids. `adsorption` is what is already known of a
    surface-active solute in a pair: its concentrations, its Gibbs factor and its CMC. With `ends_are_held`, no fit
    moves a pure σ.
    """

    substances: tuple[Substance, ...]
    temperature_K: float
    ends_mN_m: tuple[float, ...]
    x: Array
    molarity_mol_L: Array | None = None
    density_g_cm3: Array | None = None
    others: OtherTemperatures | None = None
    terms: int | None = None
    solvent: int | None = None
    adsorption: Adsorption | None = None
    ends_are_held: bool = False
    estimates: list[str] = field(default_factory=list)
    # What has been looked up, by liquid and property. Copies of a setting share it.
    looked_up: dict[tuple[str, str, float], Value | None] = field(default_factory=dict, repr=False)

    def find(self, key: str) -> list[float | None]:
        """A property of each liquid, None where it is unknown."""
        values: list[float | None] = []
        for substance in self.substances:
            if (wanted := (substance.key, key, self.temperature_K)) not in self.looked_up:
                self.looked_up[wanted] = substance.get(key, self.temperature_K)
            found = self.looked_up[wanted]
            values.append(found.value if found and math.isfinite(found.value) else None)
            if found and found.estimated:
                self.estimates.append(f"{_property(key).label} of {substance.name}")
        return values

    def need(self, *keys: str) -> list[Array]:
        """Each property, for every liquid. Raises `Unusable`, naming all that are missing."""
        found = {key: self.find(key) for key in keys}
        wants = []
        for i, substance in enumerate(self.substances):
            if missing := [key for key in keys if found[key][i] is None]:
                labels = in_words([_property(key).label for key in missing])
                is_involatile = substance.kind not in (None, "molecular")
                if (is_involatile and _OF_VOLATILE_LIQUIDS.intersection(missing)) or (
                    substance.state(self.temperature_K) == "solid" and set(missing) - {"molar_mass_g_mol"}
                ):
                    cause = f"It needs the {labels} of each pure liquid, and {substance.name} is no ordinary liquid."
                    raise Unusable("not_applicable", cause)
                varies = any(_property(key).depends_on_temperature for key in missing)
                wants.append(
                    f"Needs the {labels} of {substance.name}{f' at {self.temperature_K:g} K' if varies else ''}: "
                    f"enter {'them' if missing[1:] else 'it'} {where_to_enter(substance)}."
                )
        if wants:
            raise Unusable("missing_input", " ".join(wants))
        return [np.array(found[key]) for key in keys]

    def molar_volumes(self) -> Array:
        """In cm³/mol."""
        molar_mass, density = self.need("molar_mass_g_mol", "density_g_cm3")
        return molar_mass / density

    def unless_aqueous(self) -> str:
        return "It is not meant for water." if any(s.is_aqueous for s in self.substances) else ""

    def unless_hydrogen_bonded(self) -> str:
        names = [s.name for s in self.substances if s.hydrogen_bond_donor]
        return f"It is not meant for hydrogen-bonded liquids ({', '.join(names)})." if names else ""

    def hydrogen_bonds_unknown(self) -> str:
        if names := [s.name for s in self.substances if s.hydrogen_bond_donor is None]:
            return f"It is not meant for hydrogen-bonded liquids, and the structure of {in_words(names)} is unknown."
        return ""


@dataclass(frozen=True)
class Equation:
    """`mixture` and `pure` give the forms that the data may choose between, the simplest first.

    `objection` says why an equation, though ranked, is never the one recommended. `kinds` are the systems that it
    is fitted to unless it is asked for by name.
    """

    key: str
    name: str
    formula: str
    inputs: str
    range: str
    citation: str
    mixture: Callable[[Setting], list[Form]] | None = None
    pure: Callable[[Setting], list[Form]] | None = None
    pairs_only: bool = False
    most_terms: int = 0
    objection: str = ""
    kinds: tuple[SystemKind, ...] = ("mixture",)


def weighted_sum(weights: Numbers, values: Numbers) -> Number:
    total = weights[0] * values[0]
    for i in range(1, max(len(weights), len(values))):
        total = total + weights[i] * values[i]
    return total


def shares(x: Numbers, sizes: Numbers) -> list[Number]:
    """Each component's share of Σ xᵢ sizeᵢ: volume fractions, if the sizes are molar volumes."""
    total = weighted_sum(x, sizes)
    return [fraction * size / total for fraction, size in zip(x, sizes, strict=True)]
