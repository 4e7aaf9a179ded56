"""Questions put to a pair's curve: where it has a wanted σ, and where to measure next."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from measurements.science.errors import bad
from measurements.science.substances.substance import Substance

from ..curves import logistic
from ..equations.base import Array
from .averaging import AveragedCurve
from .phase_warnings import gaps_in
from .records import FoundComposition, Suggestion
from .solutes.base import saturation, widest_gap
from .sources import is_at
from .systems import SystemModel

# A wanted σ this close to the curve, in ln σ, is on it.
REACHED = 1e-7
REFINEMENTS, STEPS = 4, 24
MOST_DILUTE = 5e-4
# The interval is averaged over x, and with this weight over `share`, which gives the dilute side its due.
DILUTE_WEIGHT = 0.3
# A suggestion nearer to a measured mixture than this share of their mean spacing is marked down.
APART = 0.4
# A suggestion holds at most this share of what is supposed to dissolve.
CLEAR_OF_GAP = 0.7


def _columns(x: Array) -> Array:
    return np.column_stack([x, 1 - x])


def _span(system: SystemModel) -> tuple[float, float]:
    return 1 - float(system.limits[1]), float(system.limits[0])


def compositions_for(system: SystemModel, sigma_mN_m: float) -> list[FoundComposition]:
    """In mole fractions of the system's first liquid, rising."""
    kelvin = system.mixture.layer.temperature_K
    return crossings(
        lambda x: np.array(system.estimate(x).interval()), _span(system), sigma_mN_m, system.substances, kelvin
    )


def crossings(
    interval: Callable[[Array], Array],
    span: tuple[float, float],
    sigma_mN_m: float,
    pair: Sequence[Substance],
    temperature_K: float,
) -> list[FoundComposition]:
    """Where a curve has this σ within a span of x₁. `interval` gives rows of σ and its bounds, for compositions."""
    low, high = span
    x = low + (high - low) * np.unique(np.concatenate([np.linspace(0, 1, 201), logistic(np.linspace(-21, 21, 211))]))

    def misses(x: Array) -> Array:
        """Rows: how far the curve, its lower bound and its upper bound lie above the wanted value."""
        return np.log(interval(_columns(x))) - np.log(sigma_mN_m)

    def crossing(row: int, left: float, right: float) -> float:
        for _ in range(REFINEMENTS):
            between = np.linspace(left, right, STEPS)
            above = misses(between)[row] > 0
            i = max(int(np.argmax(above != above[0])), 1)
            left, right = between[i - 1], between[i]
        return float(left + right) / 2

    def edge(start: float, direction: int) -> float:
        """How far from a root the interval still holds the wanted value."""
        outside = np.flatnonzero(((found[1] > 0) | (found[2] < 0)) & ((x - start) * direction > 0))
        if not outside.size:
            return high if direction > 0 else low
        i = outside[0 if direction > 0 else -1]
        inner = max(x[i - 1], start) if direction > 0 else min(x[i + 1], start)
        return crossing(1 if found[1, i] > 0 else 2, inner, x[i])

    found = misses(x)
    apart = np.flatnonzero(np.abs(found[0]) > REACHED)
    if not apart.size:
        return [FoundComposition((low + high) / 2, low, high)]
    changes = np.flatnonzero(np.diff(found[0, apart] > 0))
    roots = [low] * int(apart[0] > 0) + [crossing(0, x[apart[i]], x[apart[i + 1]]) for i in changes]
    roots += [high] * int(apart[-1] < len(x) - 1)
    if not roots:
        names, reached = " and ".join(s.name for s in pair), sigma_mN_m * np.exp(found[0])
        raise bad(
            "sigma_mN_m",
            f"no mixture of {names} is predicted to have {sigma_mN_m:g} mN/m at "
            f"{temperature_K:g} K: they reach {reached.min():.2f} to {reached.max():.2f} mN/m",
        )
    return [FoundComposition(root, edge(root, -1), edge(root, 1)) for root in roots]


def next_measurement(system: SystemModel) -> Suggestion:
    """The composition whose measurement would take most off the curve's standard deviation, summed along it."""
    pair, layer = system.mixture.pairs[0, 1], system.mixture.layer
    here = [f.curve for f in pair.fitted if is_at(f.data, layer.temperature_K) and f.data.source == pair.favoured]
    nothing = np.empty(0)
    curve = here[0] if here else AveragedCurve(pair.prior, pair.ends, nothing, nothing, nothing)
    low, high = _span(system)
    fine = np.clip(logistic(np.linspace(-8, 8, 321)), MOST_DILUTE, 1 - MOST_DILUTE)
    even = np.interp(np.linspace(0, 1, 61)[1:-1], pair.prior.share(fine), fine)
    scarcer = np.array([float(f"{min(x, 1 - x):.2g}") for x in even])
    x = np.clip(np.concatenate([np.where(even < 0.5, scarcer, 1 - scarcer).round(8), [1.0, 0.0]]), low, high)
    variance, scatter = pair.correction(x)[1], curve.scatter(x)
    of_curve = np.maximum(variance - scatter, 0.05 * variance)
    covariance = curve.correlation(x) * np.sqrt(np.outer(of_curve, of_curve))
    left = np.sqrt(np.maximum(of_curve - covariance**2 / (of_curve + scatter)[:, None], 0))
    widths = np.gradient(even)
    weights = np.append(widths / widths.sum() + DILUTE_WEIGHT / len(even), [0.0, 0.0])
    gain = 1 - left @ weights / (np.sqrt(of_curve) @ weights)

    for side, (substance, end) in enumerate(zip(system.substances, pair.ends, strict=True)):
        if end.is_firm or end.is_lacking or substance.state(layer.temperature_K) != "liquid":
            gain[side - 2] = -1
    measured = np.array([p.fractions[0] for f in pair.fitted if f.curve is curve for p in f.data.mixtures])
    distance = np.abs(pair.prior.share(x[:-2])[:, None] - pair.prior.share(measured)).min(axis=1, initial=1)
    gain[:-2] *= np.clip(distance * (len(measured) + 1) / APART, 0.1, 1)
    gain[:-2][~_is_one_liquid(system, x[:-2])] = -1
    best = int(gain.argmax())
    if gain[best] == -1:
        names = " and ".join(substance.name for substance in system.substances)
        raise bad("liquids", f"{names} hardly dissolve in each other, so there is no mixture to measure")
    effect = f"should narrow the curve's interval by about {max(100 * gain[best], 1):.0f} % on average"
    if x[best] in (0, 1):
        name = system.substances[int(x[best] == 0)].name
        return Suggestion(float(x[best]), f"Pure {name} has not been measured for this curve: doing so {effect}.")
    sigma, lower, upper = (float(v[0]) for v in system.estimate(_columns(x[best : best + 1])).interval())
    now = f"The prediction here is {sigma:.1f} mN/m ({lower:.1f} to {upper:.1f})."
    return Suggestion(float(x[best]), f"{now} Measuring it {effect}.")


def _is_one_liquid(system: SystemModel, x1: Array) -> Array:
    """Which compositions lie neither in a supposed gap nor beyond a known solubility."""
    kelvin = system.mixture.layer.temperature_K
    dissolved = (x1 <= saturation(system.substances, 0, kelvin)) & (1 - x1 <= saturation(system.substances, 1, kelvin))
    if gap := gaps_in(system.substances, system.mixture).get((0, 1)):
        # Beyond the gap, it is the water that is dissolved. Next to an edge, the gap may well reach further.
        is_liquid = all(substance.state(kelvin) == "liquid" for substance in system.substances)
        return (dissolved | is_liquid) & ((x1 < CLEAR_OF_GAP * gap.low) | (1 - x1 < CLEAR_OF_GAP * (1 - gap.high)))
    return dissolved


def within_solubility(system: SystemModel, wanted: Suggestion) -> Suggestion:
    """A solid or a gas is not known to dissolve beyond what was measured, so the suggestion stays inside that."""
    pair, temperature_K = system.mixture.pairs[0, 1], system.mixture.layer.temperature_K
    for side, substance in enumerate(system.substances):
        if (state := substance.state(temperature_K)) == "liquid":
            continue
        measured = np.unique([0, *(p.fractions[side] for f in pair.fitted for p in f.data.mixtures)])
        if (wanted.x1, 1 - wanted.x1)[side] <= measured[-1]:
            continue
        limit = f"{substance.name} is a {state} here, and it is not known how much more dissolves"
        if len(measured) == 1:
            raise bad("liquids", f"{limit}: start with a dilute solution")
        x = float(f"{widest_gap(measured):.3g}")
        return Suggestion(1 - x if side else x, f"This fills the widest gap between the measurements; pure {limit}.")
    return wanted
