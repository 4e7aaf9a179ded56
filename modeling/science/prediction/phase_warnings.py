"""Warnings that a mixture may not exist as one liquid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from measurements.science.substances.substance import Substance

from ..curves import logistic
from ..equations.base import Array
from .solutes.base import saturation
from .surface_layer import Layer, atoms_of

if TYPE_CHECKING:
    from .mixture import MixtureModel

# How far, in RT, the free energy of mixing must rise above its common tangent. UNIFAC finds shallower gaps in
# pairs that do mix, such as water with propanol or acetonitrile.
GAP_DEPTH = 0.012
CARBONS_PER_POLAR_ATOM = 4
# A third liquid can make two others mix, so their gap counts only while they are this much of the mixture.
MOSTLY_THE_PAIR = 0.9
# Some papers report mixtures of two layers, so measurements move a known solubility by no more than this factor.
PAST_SOLUBILITY = 1.5


@dataclass(frozen=True)
class Gap:
    """Between these mole fractions of its first liquid, a pair probably forms two layers."""

    low: float
    high: float
    warning: str

    def holds(self, x1: Array) -> Array:
        return (self.low < x1) & (x1 < self.high)


def state_warning(substance: Substance, temperature_K: float) -> str:
    state = substance.state(temperature_K)
    point = substance.get("melting_point_K" if state == "solid" else "boiling_point_K", temperature_K)
    if state == "liquid" or point is None:
        return ""
    opening = f"Pure {substance.name} is not a liquid at {temperature_K:g} K"
    if state == "solid":
        return f"{opening}: it melts at {point.value:.1f} K. The result holds only while it stays dissolved or molten."
    return f"{opening} and atmospheric pressure: it boils at {point.value:.1f} K. The result is for a closed vessel."


def mixing_warning(pair: Sequence[Substance], layer: Layer, measured_x1: Sequence[float]) -> str:
    gap = find_gap(pair, layer, measured_x1)
    return gap.warning if gap else ""


def gaps_in(substances: Sequence[Substance], mixture: MixtureModel) -> dict[tuple[int, int], Gap]:
    gaps = {}
    for (i, j), pair in mixture.pairs.items():
        measured = [x for fitted in pair.fitted for x in fitted.x]
        if gap := find_gap((substances[i], substances[j]), pair.prior.layer, measured):
            gaps[i, j] = gap
    return gaps


def two_layers(substances: Sequence[Substance], mixture: MixtureModel, x: Array) -> list[str]:
    """For each row of `x`: a sentence if it lies in a gap, or else nothing."""
    sentences = [""] * len(x)
    for (i, j), gap in gaps_in(substances, mixture).items():
        both = x[:, i] + x[:, j]
        for row in np.flatnonzero((both >= MOSTLY_THE_PAIR) & gap.holds(x[:, i] / np.maximum(both, 1e-300))):
            sentences[row] = (
                f"At this composition {substances[i].name} and {substances[j].name} probably do not mix. They form "
                "two layers, and each layer has its own surface tension."
            )
    return sentences


def find_gap(pair: Sequence[Substance], layer: Layer, measured_x1: Sequence[float]) -> Gap | None:
    """From UNIFAC's free energy of mixing, or without groups from the formula of water's partner.

    Mixtures that were measured all across the supposed gap overrule it.
    """
    opening = f"{pair[0].name} and {pair[1].name} probably do not mix in all proportions at {layer.temperature_K:g} K"
    closing = "Where they form two layers, the result means nothing."
    if layer.unifac is None:
        if not (layer.aqueous and any(map(_is_oily, pair))) or _is_crossed(0, 1, measured_x1):
            return None
        return Gap(*_narrowed(0, 1, pair, layer, measured_x1), f"Going by the formula, {opening}. {closing}")
    logits = np.linspace(-16, 16, 161)
    x = np.column_stack([logistic(logits), logistic(-logits)])
    ln_activity = np.log(x) + layer.unifac.ln_gamma(x)
    if (np.diff(ln_activity[:, 0] - ln_activity[:, 1]) > 0).all():
        return None
    # Row i holds the free energy's height above its tangent at composition i; a stable liquid has none below it.
    energy = (x * ln_activity).sum(axis=1)
    stable = (energy - ln_activity @ x.T).min(axis=1) > -1e-9
    tangent = np.interp(x[:, 0], [0, *x[stable, 0], 1], [0, *energy[stable], 0])
    if stable.all() or (energy - tangent).max() < GAP_DEPTH:
        return None
    low, high = x[~stable, 0][[0, -1]]
    if _is_crossed(low, high, measured_x1):
        return None
    low, high = _narrowed(low, high, pair, layer, measured_x1)
    span = f"roughly from {low:.2g} to {high:.2g} in mole fraction of {pair[0].name}"
    return Gap(low, high, f"By UNIFAC, {opening}: {span}. {closing}")


def _is_crossed(low: float, high: float, measured_x1: Sequence[float]) -> bool:
    return bool(np.histogram(measured_x1, 4, (low, high + 1e-9))[0].all())


def _narrowed(
    low: float, high: float, pair: Sequence[Substance], layer: Layer, measured_x1: Sequence[float]
) -> tuple[float, float]:
    """A known solubility in water is a better edge. Of the rest, the longest stretch with no measured mixture."""
    first, second = (saturation(pair, side, layer.temperature_K) for side in (0, 1))
    low, high = first if first < high else low, 1 - second if 1 - second > low else high
    edges = np.unique([low, high, *(x1 for x1 in measured_x1 if low < x1 < high)])
    i = int(np.diff(edges).argmax()) if len(edges) > 1 else -1
    low, high = float(edges[i]), float(edges[i + 1])
    return min(low, PAST_SOLUBILITY * first), max(high, 1 - PAST_SOLUBILITY * second)


def _is_oily(substance: Substance) -> bool:
    atoms = atoms_of(substance)
    return atoms.get("C", 0) > CARBONS_PER_POLAR_ATOM * (atoms.get("O", 0) + atoms.get("N", 0))
