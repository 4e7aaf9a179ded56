"""A dilute solute that lowers σ: Szyszkowski's equation in its three forms, and Frumkin's. σ is in mN/m."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from measurements.science.composition import best_density

from ..curves import logistic
from .base import GAS_CONSTANT, Array, Equation, Form, Number, Numbers, Setting, Unknown, Unusable, weighted_sum

SZYSZKOWSKI_REACH = 0.01
LANGMUIR_REACH = 0.05
# A solution's molar volume is nearly straight in x, so it is estimated at these few and interpolated.
VOLUME_NODES = (0.0, 0.005, 0.02, 0.05, 0.1, 0.25, 1.0)
# From a = 2 on, a Frumkin layer splits into two phases.
FRUMKIN_ATTRACTION = Unknown("a", "", -5, 1.95, [0, -2, 1, 1.7])
MOST_NEWTON_STEPS, SETTLED = 40, 1e-9

# Meissner and Michaels' a × 10⁴, by CAS number.
MEISSNER_MICHAELS = {
    "79-09-4": 26,  # propionic acid
    "71-23-8": 26,  # 1-propanol
    "67-63-0": 26,  # 2-propanol
    "79-20-9": 26,  # methyl acetate
    "107-10-8": 19,  # propylamine
    "78-93-3": 19,  # 2-butanone
    "107-92-6": 7,  # butyric acid
    "79-31-2": 7,  # isobutyric acid
    "71-36-3": 7,  # 1-butanol
    "78-83-1": 7,  # isobutanol
    "110-74-7": 8.5,  # propyl formate
    "141-78-6": 8.5,  # ethyl acetate
    "554-12-1": 8.5,  # methyl propionate
    "96-22-0": 8.5,  # 3-pentanone
    "105-37-3": 3.1,  # ethyl propionate
    "109-60-4": 3.1,  # propyl acetate
    "109-52-4": 1.7,  # valeric acid
    "503-74-2": 1.7,  # isovaleric acid
    "71-41-0": 1.7,  # 1-pentanol
    "123-51-3": 1.7,  # isoamyl alcohol
    "106-36-5": 1.0,  # propyl propionate
    "142-62-1": 0.75,  # hexanoic acid
    "111-14-8": 0.17,  # heptanoic acid
    "124-07-2": 0.034,  # octanoic acid
    "334-48-5": 0.0025,  # decanoic acid
}


def szyszkowski(x: Number, water: Number, a: Number) -> Number:
    """σ = σ_w [1 − 0.411 log₁₀(1 + x/a)], for a solute's mole fraction x < 0.01 (Meissner and Michaels 1949).

    >>> print(f"{szyszkowski(0.00861, 72.58, 25.9e-4):.1f}")
    53.6
    """
    return water * (1 - 0.411 * np.log10(1 + x / a))


def szyszkowski_langmuir(c: Number, solvent: Number, temperature_K: float, omega: Number, k: Number) -> Number:
    """σ = σ₀ − (RT/ω) ln(1 + K c), with c in mol/L, K in L/mol and ω in m²/mol.

    >>> print(f"{szyszkowski_langmuir(0.01, 72, 298.15, omega=2e5, k=100):.2f}")
    63.41
    """
    return solvent - 1e3 * GAS_CONSTANT * temperature_K / omega * np.log1p(k * c)


def frumkin(c: Number, solvent: Number, temperature_K: float, omega: Number, k: Number, a: Number) -> Number:
    """σ = σ₀ + (RT/ω)[ln(1 − θ) + aθ²], where K c = θ exp(−2aθ) / (1 − θ) and a < 2. Units are as for Langmuir.

    The molecules attract each other if a > 0. Here the layer is half full:

    >>> print(f"{frumkin(0.01 / math.e, 72, 298.15, omega=2e5, k=100, a=1):.2f}")
    66.51
    """
    ln_kc = np.log(np.maximum(k * c, 1e-300))
    # The unknown is ln(θ / (1 − θ)). From this start, on the right side of θ = ½, Newton's steps never overshoot.
    odds = np.where(ln_kc + a > 0, np.maximum(ln_kc + 2 * a, 0), np.minimum(ln_kc, 0))
    for _ in range(MOST_NEWTON_STEPS):
        theta = logistic(odds)
        step = (odds - 2 * a * theta - ln_kc) / (1 - 2 * a * theta * (1 - theta))
        odds = odds - step
        if not (np.abs(step) > SETTLED).any():
            break
    return solvent - 1e3 * GAS_CONSTANT * temperature_K / omega * (np.logaddexp(0, odds) - a * logistic(odds) ** 2)


def dilute_component(setting: Setting) -> int:
    """The solute: whatever is not water, or else the component that is dilute more often."""
    if setting.solvent is not None:
        return 1 - setting.solvent
    return max(
        (0, 1),
        key=lambda i: (
            not setting.substances[i].is_water,
            (setting.x[i] <= LANGMUIR_REACH).sum(),
            -setting.ends_mN_m[i],
        ),
    )


def concentration_of(setting: Setting, solute: int) -> Callable[[Array], Array]:
    """In mol/L, or in g/L for a surface-active product that has no molar mass."""
    return setting.adsorption.series.concentration if setting.adsorption else _molarity(setting, solute)


def _molarity(setting: Setting, solute: int) -> Callable[[Array], Array]:
    """The solute's mol/L at any composition: as entered or from a measured density, else from the estimated one."""
    masses = setting.need("molar_mass_g_mol")[0]
    x, moles_per_litre = setting.x, np.full(setting.x.shape[1], np.nan)
    if setting.density_g_cm3 is not None:
        moles_per_litre = 1e3 * setting.density_g_cm3 / weighted_sum(x, masses)
    if setting.molarity_mol_L is not None:
        moles_per_litre = np.where(setting.molarity_mol_L > 0, setting.molarity_mol_L / x[solute], moles_per_litre)
    known = np.flatnonzero(np.isfinite(moles_per_litre) & (x[solute] < 0.5))
    known = known[np.argsort(x[solute][known], kind="stable")]
    if not known.size:
        replace(setting, substances=(setting.substances[1 - solute],)).need("density_g_cm3")
    molar_volumes = []
    for node in VOLUME_NODES:
        grams = np.ravel(masses) * ([node, 1 - node] if solute == 0 else [1 - node, node])
        density = best_density(setting.substances, grams.tolist(), setting.temperature_K).value
        molar_volumes.append(1e-3 * grams.sum() / density)

    def litres_per_mole(at: Array) -> Array:
        return np.interp(at[solute], VOLUME_NODES, molar_volumes)

    if not known.size:
        return lambda at: at[solute] / litres_per_mole(at)
    correction = (moles_per_litre * litres_per_mole(x))[known]
    return lambda at: at[solute] / litres_per_mole(at) * np.interp(at[solute], x[solute][known], correction)


def _solute_in_water(setting: Setting) -> int:
    if not any(s.is_water for s in setting.substances):
        raise Unusable("not_applicable", "It is for solutions in water.")
    if (found := setting.adsorption) and (found.cmc or found.series.by_mass):
        raise Unusable("not_applicable", "It has no plateau." if found.cmc else "It needs mole fractions.")
    return dilute_component(setting)


def _meissner_michaels(setting: Setting) -> list[Form]:
    i = _solute_in_water(setting)
    if setting.substances[i].cas not in MEISSNER_MICHAELS:
        message = f"Its table has no constant for {setting.substances[i].name}; Szyszkowski's equation fits one."
        raise Unusable("not_applicable", message)
    a = 1e-4 * MEISSNER_MICHAELS[setting.substances[i].cas]
    return [
        Form(
            lambda x, sigma: szyszkowski(x[i], sigma[1 - i], a),
            ends=(1 - i,),
            dilute=(i, SZYSZKOWSKI_REACH),
            note=f"The tabulated a is {a:.3g}.",
        )
    ]


def _szyszkowski(setting: Setting) -> list[Form]:
    i = _solute_in_water(setting)
    return [
        Form(
            lambda x, sigma, a: szyszkowski(x[i], sigma[1 - i], a),
            (Unknown("a", "", 1e-11, 100, [1e-3, *np.geomspace(1e-10, 10, 34)], "log"),),
            ends=(1 - i,),
            dilute=(i, SZYSZKOWSKI_REACH),
        )
    ]


def _layer(equation: Callable[..., Number], more: tuple[Unknown, ...], setting: Setting) -> list[Form]:
    """Each of the n particles that adsorb with a molecule has 1/n of its area ω."""
    i, found = dilute_component(setting), setting.adsorption
    if not found and not (setting.x[i] <= LANGMUIR_REACH).any():
        raise Unusable("outside_range", f"It needs mixtures with a solute below x = {LANGMUIR_REACH:g}.")
    concentration, unit = concentration_of(setting, i), found.series.unit if found else "mol/L"
    n, cmc = (found.gibbs_n, found.cmc) if found else (1, None)
    top = cmc.value if cmc else math.inf

    def function(x: Array, sigma: Numbers, omega: Number, *others: Number) -> Number:
        return equation(np.minimum(concentration(x), top), sigma[1 - i], setting.temperature_K, omega / n, *others)

    omega = Unknown("omega", "m²/mol", 1e4, 1e7, [2e5, *np.geomspace(3e4, 3e6, 15)], "log", resolution=0.5)
    k = Unknown("K", f"L/{unit.removesuffix('/L')}", 1e-4, 1e10, [10, *np.geomspace(1e-3, 1e9, 37)], "log")
    notes = [f"n = {n:g}." if n != 1 else "", "The CMC is held at the value that all the points give." if cmc else ""]
    return [
        Form(
            function,
            (omega, k, *more),
            ends=(1 - i,),
            dilute=(i, 1.0 if found else LANGMUIR_REACH),
            tries=1 if more else 2,
            held=(("CMC", cmc.value, cmc.standard_error, unit),) if cmc else (),
            note=" ".join(filter(None, notes)),
        )
    ]


_szyszkowski_equation = partial(
    Equation,
    range="A solute in water, below x = 0.01",
    citation="Szyszkowski, Z. Phys. Chem. 64 (1908) 385; Meissner and Michaels, Ind. Eng. Chem. 41 (1949) 2782",
    pairs_only=True,
    kinds=("mixture", "surface_active"),
)

EQUATIONS = (
    _szyszkowski_equation(
        "meissner_michaels",
        "Meissner–Michaels",
        formula="σ = σ_w [1 − 0.411 log₁₀(1 + x/a)], with a tabulated",
        inputs="Water's surface tension; one of the 25 tabulated solutes",
        mixture=_meissner_michaels,
    ),
    _szyszkowski_equation(
        "szyszkowski",
        "Szyszkowski",
        formula="σ = σ_w [1 − 0.411 log₁₀(1 + x/a)], with a fitted",
        inputs="Water's surface tension",
        mixture=_szyszkowski,
    ),
    Equation(
        "szyszkowski_langmuir",
        "Szyszkowski–Langmuir",
        formula="σ = σ₀ − (nRT/ω) ln(1 + K c), level above the critical micelle concentration if the data show one",
        inputs="The solvent's surface tension; molarities, or the solvent's density",
        range="A solute that lowers σ, below x = 0.05",
        citation="Szyszkowski, Z. Phys. Chem. 64 (1908) 385",
        mixture=partial(_layer, szyszkowski_langmuir, ()),
        pairs_only=True,
        kinds=("mixture", "surface_active"),
    ),
    Equation(
        "frumkin",
        "Frumkin",
        formula="σ = σ₀ + (nRT/ω)[ln(1 − θ) + aθ²], K c = θ exp(−2aθ) / (1 − θ); level above the CMC",
        inputs="The solvent's surface tension; molarities, or the solvent's density",
        range="A surface-active solute",
        citation="Frumkin's isotherm, as in Llamas et al., Langmuir (2018), doi:10.1021/acs.langmuir.8b00358",
        mixture=partial(_layer, frumkin, (FRUMKIN_ATTRACTION,)),
        pairs_only=True,
        kinds=("surface_active",),
    ),
)
