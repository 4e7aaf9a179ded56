"""σ of a mixture from its pure liquids alone: Butler's equation for a surface layer of one thickness.

A molecule's area is then its volume over that thickness, which lets large molecules crowd out small ones as
they do in real surfaces. UNIFAC's ln γ is damped, and no activity may exceed the pure liquid's. In water,
`surface_activity` corrects it for the kind of solute.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from measurements.science.composition import measured_density, molar_mass
from measurements.science.substances.substance import Substance

from ..curves import logistic, spline
from ..equations.base import GAS_CONSTANT, Array, Unusable
from ..equations.butler import ln_fractions, surface_layer
from ..equations.unifac import Unifac
from . import surface_activity
from .constants import Constants

# Molar volume at room temperature in cm³/mol: a constant plus so much for each atom. Fitted to the library's
# densities by `benchmarks.prediction.constants`; other atoms go by their row of the periodic table.
VOLUME_BASE, ATOM_VOLUMES = 6.6, {"C": 9.5, "H": 4.1, "O": 6.0, "N": 4.9}
ROW_VOLUMES = (5.0, 10.0, 20.0, 25.0, 35.0, 45.0, 45.0)
# How much wider the interval is after each step down.
WITHOUT_DENSITY, WITHOUT_FORMULA, ESTIMATED_INTERACTIONS, WITHOUT_GROUPS = 1.1, 1.4, 1.3, 1.7
# In water, UNIFAC's ln γ counts only this much: the solutes' shifts carry the rest of their surface activity.
DAMPING_IN_WATER = 0.35
# A solute with one polar group stands upright in water, and takes no more area than this, in m²/mol (0.30 nm²).
UPRIGHT_AREA = 1.8e5
# Standing up does not change how readily it adsorbs, which goes by its whole area and about this gain, in mN/m.
TYPICAL_GAIN_MN_M = 45.0
LOGITS = np.linspace(-24, 24, 121)


def atoms_of(substance: Substance) -> dict[str, float]:
    """Empty if the formula is missing or cannot be read."""
    from chemicals.elements import nested_formula_parser, periodic_table

    try:
        atoms = nested_formula_parser(substance.formula)
    except (ValueError, IndexError):
        return {}
    return atoms if all(atom in periodic_table for atom in atoms) else {}


def molar_volume(substance: Substance, temperature_K: float) -> tuple[float, float, str]:
    """In cm³/mol, with the factor by which it widens the interval, and a remark unless it is measured."""
    from chemicals.elements import periodic_table

    if density := measured_density(substance, temperature_K):
        return molar_mass(substance) / density, 1.0, ""
    lack = f"No measured density of {substance.name} at {temperature_K:g} K:"
    volumes = [
        count * (ATOM_VOLUMES.get(atom) or ROW_VOLUMES[periodic_table[atom].period - 1])
        for atom, count in atoms_of(substance).items()
    ]
    if volumes:
        return VOLUME_BASE + sum(volumes), WITHOUT_DENSITY, f"{lack} its volume is estimated from its formula."
    return molar_mass(substance), WITHOUT_FORMULA, f"{lack} 1 g/cm³ is assumed."


class Layer:
    """The model for some liquids at one temperature. `remarks` name each step down from the full model."""

    def __init__(self, substances: Sequence[Substance], temperature_K: float, constants: Constants) -> None:
        self.substances, self.temperature_K, self.constants = substances, temperature_K, constants
        self.aqueous = any(s.is_water for s in substances)
        volumes, factors, remarks = zip(*(molar_volume(s, temperature_K) for s in substances), strict=True)
        self.volumes, self.widening = np.array(volumes), max(factors)
        self.remarks = [remark for remark in remarks if remark]
        self.unifac: Unifac | None = None
        try:
            self.unifac = Unifac(substances, temperature_K, completed=True)
        except Unusable as problem:
            self.widening *= WITHOUT_GROUPS
            self.remarks.append(f"{problem} The solution is taken as ideal.")
        if self.unifac and self.unifac.estimated:
            self.widening *= ESTIMATED_INTERACTIONS
            self.remarks.append("UNIFAC (Dortmund) lacks parameters for these groups: UNIFAC 2.0's estimates are used.")

    @property
    def activities(self) -> str:
        return "ideal" if self.unifac is None else "estimated" if self.unifac.estimated else "published"

    def solve(self, x: Array, ends: Array) -> tuple[Array, Array]:
        """ln σ and the surface's mole fractions, for a row of `x` each."""
        counted = x * np.exp(self._shifts)
        counted /= counted.sum(axis=-1, keepdims=True)
        ln_activity = np.minimum(ln_fractions(counted) + self._ln_gamma(counted), 0)
        sigma, surface = surface_layer(ln_activity, ends, self._areas, self.temperature_K, self._ln_gamma)
        # Next to a critical point, where a pure σ is nearly zero, the layer's could fall below it.
        ln_sigma = np.log(np.maximum(sigma, 0.5 * ends.min(axis=-1)))
        if not self.aqueous:
            ln_sigma += self.constants.organic_gain * (ln_sigma - np.log((x * ends).sum(axis=-1)))
        return ln_sigma, surface

    def solute_features(self, i: int) -> dict[str, float]:
        """Of a liquid in this layer's water."""
        water = next(k for k, substance in enumerate(self.substances) if substance.is_water)
        solute = self.substances[i]
        at_infinite_dilution = self.unifac.ln_gamma(np.eye(len(self.substances))[water])[i] if self.unifac else None
        return surface_activity.solute_features(solute, atoms_of(solute), at_infinite_dilution)

    @cached_property
    def _lying_areas(self) -> Array:
        return 1e3 * self.volumes / self.constants.layer_nm

    @cached_property
    def _areas(self) -> Array:
        upright = [self.aqueous and surface_activity.has_one_head(s, atoms_of(s)) for s in self.substances]
        return np.where(upright, np.minimum(self._lying_areas, UPRIGHT_AREA), self._lying_areas)

    @cached_property
    def _shifts(self) -> Array:
        liquids = range(len(self.substances))
        features = [self.solute_features(i) if self.aqueous else {} for i in liquids]
        by_standing = 1e-3 * TYPICAL_GAIN_MN_M * (self._lying_areas - self._areas) / (GAS_CONSTANT * self.temperature_K)
        return by_standing + [surface_activity.shift(each, self.constants.solute_shifts) for each in features]

    def _ln_gamma(self, x: Array) -> Array:
        damping = DAMPING_IN_WATER if self.aqueous else self.constants.damping
        return damping * self.unifac.ln_gamma(x) if self.unifac else np.zeros_like(x)


def logit(x: Array) -> Array:
    return ln_fractions(x) - ln_fractions(1 - x)


class PairPrior:
    """A pair's curve, tabulated against ln(x₁/x₂), and how far to trust it."""

    def __init__(self, layer: Layer, ends: Sequence[float]) -> None:
        self.layer, self.ends = layer, np.array(ends)
        ln_sigma, surface = layer.solve(np.column_stack([logistic(LOGITS), logistic(-LOGITS)]), self.ends)
        self._spline = spline(LOGITS, ln_sigma)
        self._surface = np.maximum.accumulate(surface[:, 0])
        # Smoothed, because the layer's composition can jump.
        self._smooth_surface = np.convolve(np.pad(self._surface, 3, "edge"), np.hanning(9)[1:-1] / 4, "valid")

    def ln_sigma(self, logits: Array) -> Array:
        return self._spline(np.clip(logits, LOGITS[0], LOGITS[-1]))

    def slope(self, x: Array) -> Array:
        """d ln σ / d ln(x₁/x₂), as a mean over a stretch that an error in surface activity could span."""
        return (self.ln_sigma(logit(x) + 0.5) - self.ln_sigma(logit(x) - 0.5)) * (x * (1 - x) > 0)

    def share(self, x: Array) -> Array:
        """The mean of the first liquid's bulk and surface fractions: an axis along which σ changes evenly."""
        return (x + np.interp(logit(x), LOGITS, self._smooth_surface, left=0, right=1)) / 2

    def error_terms(self, x: Array) -> Array:
        """What the error of ln σ grows with: mixing at all, the curve's slope, and its distance from ideal."""
        share, ideal = self.share(x), np.log(x * self.ends[0] + (1 - x) * self.ends[1])
        terms = [4 * share * (1 - share), self.slope(x), self.ln_sigma(logit(x)) - ideal]
        return self.layer.widening * np.abs(terms)

    def variance(self, x: Array) -> Array:
        constants = self.layer.constants
        scales = constants.aqueous_errors if self.layer.aqueous else constants.organic_errors
        return np.square(scales) @ self.error_terms(x) ** 2
