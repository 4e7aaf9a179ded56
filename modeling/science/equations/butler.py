"""Butler's equation: the surface as a layer of its own composition, in equilibrium with the bulk."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .base import AVOGADRO, GAS_CONSTANT, Array, Equation, Form, Number, Numbers, Setting, shares, weighted_sum
from .unifac import Unifac

MAX_STEPS, STEPS_FROM_A_START = 300, 4
TOLERANCE_MN_M = 1e-9
# A few searches take far more steps than the others, so now and then those that have come to rest are set aside.
STEPS_BETWEEN_CLEARINGS, AT_REST_MN_M = 8, 1e-12


def molar_area(molar_volume_cm3_mol: Number) -> Number:
    """A = N_A^(1/3) V^(2/3), in m²/mol.

    >>> print(f"{molar_area(18.07):.0f}")
    58151
    """
    return AVOGADRO ** (1 / 3) * (molar_volume_cm3_mol * 1e-6) ** (2 / 3)


def surface_layer(
    ln_activity: Array,
    sigma: Array,
    area_m2_mol: Array,
    temperature_K: float,
    ln_gamma: Callable[[Array], Array],
    start: Array | None = None,
) -> tuple[Array, Array]:
    """σ and the surface's mole fractions y, from σ = σᵢ + (RT/Aᵢ) ln(yᵢγᵢ(y)/aᵢ) for every i and Σ y = 1.

    Components lie along the last axis. The equations are the stationary points of the layer's free energy per
    area, and there can be several: the search starts from a layer of each pure liquid and keeps the lowest.
    From `start`, the y of a similar case, it takes only a few steps; σ's error is second order in that of y.
    """
    area = area_m2_mol * 1e-3 / (GAS_CONSTANT * temperature_K)
    pull = ln_activity - area * sigma
    shape, count = pull.shape, pull.shape[-1]
    # From here on each search is a column, because NumPy is quickest along long rows.
    pull = np.ascontiguousarray(pull.reshape(-1, count).T)
    cases = pull.shape[1]
    if start is None:
        ln_y, pull, steps = (30 * (np.eye(count) - 1)).repeat(cases, axis=1), np.tile(pull, count), MAX_STEPS
    else:
        ln_y = np.ascontiguousarray(np.broadcast_to(ln_fractions(start), shape).reshape(-1, count).T)
        steps = STEPS_FROM_A_START
    tension, y = _settle(ln_y, pull, area, ln_gamma, steps)
    if start is None:
        lowest = tension.reshape(count, cases).argmin(axis=0) * cases + np.arange(cases)
        tension, y = tension[lowest], y[:, lowest]
    return tension.reshape(shape[:-1]), y.T.reshape(shape)


def _settle(
    ln_y: Array, pull: Array, area: Array, ln_gamma: Callable[[Array], Array], steps: int
) -> tuple[Array, Array]:
    """σ and y after substituting each column of ln y into Butler's equations until σ no longer changes."""
    count = ln_y.shape[1]
    final_tension, final_y, columns = np.empty(count), np.empty(ln_y.shape), np.arange(count)
    tension, stride, last_step = np.full(count, np.inf), np.ones(count), np.zeros(ln_y.shape)
    for number in range(steps):
        y, before = np.exp(ln_y), tension
        wanted = pull - ln_gamma(y.T).T
        tension = (y * (ln_y - wanted)).sum(axis=0) / (area @ y)
        change = np.abs(tension - before)
        if number == steps - 1 or (number > 2 and not np.count_nonzero(change > TOLERANCE_MN_M)):
            break
        step = _normalised(wanted + area[:, None] * tension) - ln_y
        # Liquids that attract each other make full steps swing to and fro.
        if number > 2:
            stride[(y * step * last_step).sum(axis=0) < 0] *= 0.6
        ln_y, last_step = _normalised(ln_y + stride * step), step
        if number and number % STEPS_BETWEEN_CLEARINGS == 0:
            final_tension[columns], final_y[:, columns] = tension, y
            moving = (change > AT_REST_MN_M).nonzero()[0]
            columns, tension, stride, ln_y, pull, last_step = (
                values.take(moving, axis=-1) for values in (columns, tension, stride, ln_y, pull, last_step)
            )
    final_tension[columns], final_y[:, columns] = tension, y
    return final_tension, final_y


def ln_fractions(x: Array) -> Array:
    """ln x, kept finite for a liquid that is absent."""
    return np.log(np.maximum(x, 1e-200))


def _normalised(ln_y: Array) -> Array:
    ln_y = ln_y - ln_y.max(axis=0)
    return ln_y - np.log(np.exp(ln_y).sum(axis=0))


def butler(setting: Setting) -> Callable[[Numbers, Numbers], tuple[Array, Array]]:
    """From mole fractions and pure σ to σ and the surface's mole fractions (along the last axis)."""
    activity = Unifac(setting.substances, setting.temperature_K)
    area = molar_area(setting.molar_volumes())
    starts: dict[bytes, Array] = {}

    def solve(x: Numbers, sigma: Numbers) -> tuple[Array, Array]:
        bulk, pure = (np.stack(np.broadcast_arrays(*values), axis=-1) for values in (x, sigma))
        ln_activity = ln_fractions(bulk) + activity.ln_gamma(bulk)
        layer = partial(
            surface_layer, area_m2_mol=area, temperature_K=setting.temperature_K, ln_gamma=activity.ln_gamma
        )
        if pure.ndim < 3:
            return layer(ln_activity, pure)
        # A fit asks for hundreds of nearly equal sets of pure values at once.
        typical = np.median(pure, axis=0).round()
        if (key := bulk.tobytes() + typical.tobytes()) not in starts:
            starts[key] = layer(ln_activity, typical)[1]
        return layer(ln_activity, pure, start=starts[key])

    return solve


def _forms(setting: Setting) -> list[Form]:
    solve = butler(setting)
    if setting.ends_are_held:
        return [_about_held_ends(solve, setting)]
    return [Form(lambda x, sigma: solve(x, sigma)[0], surface=lambda x, sigma: solve(x, sigma)[1])]


def _about_held_ends(solve: Callable[[Numbers, Numbers], tuple[Array, Array]], setting: Setting) -> Form:
    """The pure σ then change only to find the curve's error, so one solution will do.

    The layer's free energy is stationary, so ∂σ/∂σᵢ is liquid i's share of the surface's area.
    """
    areas = molar_area(setting.molar_volumes())
    solved: dict[bytes, tuple[Array, Array]] = {}

    def layer(x: Array) -> tuple[Array, Array]:
        if (key := x.tobytes()) not in solved:
            solved[key] = solve(x, setting.ends_mN_m)
        return solved[key]

    def function(x: Array, sigma: Numbers) -> Number:
        tension, y = layer(x)
        changes = [value - held for value, held in zip(sigma, setting.ends_mN_m, strict=True)]
        return tension + weighted_sum(shares(y.T, areas), changes)

    return Form(function, surface=lambda x, _: layer(x)[1])


EQUATIONS = (
    Equation(
        "butler",
        "Butler with UNIFAC",
        formula="σ = σᵢ + (RT/Aᵢ) ln(xᵢˢγᵢˢ / (xᵢγᵢ)) for every i, Σ xᵢˢ = 1; Aᵢ = N_A^(1/3) Vᵢ^(2/3)",
        inputs="Pure surface tensions, densities, molar masses and UNIFAC (Dortmund) groups",
        range="Liquids that mix, and that UNIFAC has groups for",
        citation="Butler (1932), as described by Santos and Reis, ACS Omega 6 (2021) 21571",
        mixture=_forms,
    ),
)
