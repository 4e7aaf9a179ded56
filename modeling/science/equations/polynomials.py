"""Series in the mole fractions: Redlich–Kister, Jouyban–Acree and McAllister. σ is in mN/m."""

from __future__ import annotations

from functools import partial
from itertools import combinations
from math import comb

import numpy as np

from .base import Equation, Form, Number, Numbers, Setting, Unknown, weighted_sum

REDLICH_KISTER_TERMS = 5
JOUYBAN_ACREE_TERMS = 3
TERMS_BEYOND_PAIRS = 3


def series(x: Numbers, coefficients: Numbers) -> Number:
    """x₁x₂ Σ Aₖ (x₁ − x₂)ᵏ. With more components, the sum of that over the pairs (12, 13, …, 23, …) in turn."""
    pairs = list(combinations(x, 2))
    terms = len(coefficients) // len(pairs)
    return weighted_sum(coefficients, [a * b * (a - b) ** k for a, b in pairs for k in range(terms)])


def redlich_kister(x: Numbers, sigma: Numbers, *coefficients: Number) -> Number:
    """σ = Σ xᵢσᵢ + x₁x₂ Σ Aₖ (x₁ − x₂)ᵏ, with Aₖ in mN/m (Redlich and Kister 1948).

    >>> redlich_kister([0.5, 0.5], [20, 30], -4, 1)
    24.0
    """
    return weighted_sum(x, sigma) + series(x, coefficients)


def jouyban_acree(x: Numbers, sigma: Numbers, temperature_K: Number, *coefficients: Number) -> Number:
    """ln σ = Σ xᵢ ln σᵢ + (x₁x₂ / T) Σ Jₖ (x₁ − x₂)ᵏ, with Jₖ in K (Jouyban, Fathi-Azarbayjani and Acree 2004).

    >>> print(f"{jouyban_acree([0.5, 0.5], [16, 36], 300, 0):.1f}")
    24.0
    """
    return np.exp(weighted_sum(x, [np.log(s) for s in sigma]) + series(x, coefficients) / temperature_K)


def mcallister(x: Numbers, sigma: Numbers, molar_mass: Numbers, *interactions: Number) -> Number:
    """McAllister's (1960) n-body equation: (σ₁₂, σ₂₁) give three bodies, (σ₁₁₁₂, σ₁₁₂₂, σ₂₂₂₁) four.

    ln σ = Σⱼ C(n, j) x₁ⁿ⁻ʲ x₂ʲ ln(σⱼ (n − j + j m) / n) − ln(x₁ + x₂ m), where m = M₂/M₁ and σⱼ is the value
    for an encounter with j molecules of the second liquid.

    >>> print(f"{mcallister([0.5, 0.5], [38.63, 39.43], [108.14, 122.16], 38.93, 38.21, 39.11):.2f}")
    38.70
    """
    values, m = (sigma[0], *interactions, sigma[1]), molar_mass[1] / molar_mass[0]
    n = len(values) - 1
    encounters = [comb(n, j) * x[0] ** (n - j) * x[1] ** j for j in range(n + 1)]
    logarithms = [np.log(value * (n - j + j * m) / n) for j, value in enumerate(values)]
    return np.exp(weighted_sum(encounters, logarithms)) / (x[0] + x[1] * m)


def _coefficients(setting: Setting, most: int, symbol: str, unit: str, resolution: float) -> list[tuple[Unknown, ...]]:
    count = len(setting.substances)
    pairs = [""] if count == 2 else [f"_{i}_{j}" for i, j in combinations(range(1, count + 1), 2)]
    most = most if count == 2 else min(most, TERMS_BEYOND_PAIRS)
    return [
        tuple(Unknown(f"{symbol}{k}{pair}", unit, resolution=resolution) for pair in pairs for k in range(terms))
        for terms in ([setting.terms] if setting.terms else range(1, most + 1))
    ]


def _redlich_kister(setting: Setting) -> list[Form]:
    choices = _coefficients(setting, REDLICH_KISTER_TERMS, "A", "mN/m", resolution=1)
    return [Form(redlich_kister, unknowns, linear=True) for unknowns in choices]


def _jouyban_acree(setting: Setting) -> list[Form]:
    others = setting.others
    if others is None:
        elsewhere, note = None, "Fitted at this temperature alone: no other has both mixtures and the pure ends."
    else:
        elsewhere = partial(jouyban_acree, others.x, others.ends_mN_m, others.temperature_K)
        note = f"Fitted together with {len(others.sigma_mN_m)} points at other temperatures."
    return [
        Form(
            lambda x, sigma, *j: jouyban_acree(x, sigma, setting.temperature_K, *j),
            unknowns,
            elsewhere=elsewhere,
            note=note,
        )
        for unknowns in _coefficients(setting, JOUYBAN_ACREE_TERMS, "J", "K", resolution=10)
    ]


def _mcallister(names: tuple[str, ...], setting: Setting) -> list[Form]:
    (molar_mass,) = setting.need("molar_mass_g_mol")
    start = (sum(setting.ends_mN_m) / 2,)
    unknowns = tuple(Unknown(name, "mN/m", 0.01, 1e4, start, "log", resolution=0.25) for name in names)
    return [Form(lambda x, sigma, *values: mcallister(x, sigma, molar_mass, *values), unknowns)]


_SWINGS = "can swing far off for aqueous mixtures"
_mcallister_equation = partial(
    Equation,
    inputs="Pure surface tensions and molar masses",
    range=f"Pairs; {_SWINGS}",
    citation="McAllister, AIChE J. 6 (1960) 427",
    pairs_only=True,
)

EQUATIONS = (
    Equation(
        "redlich_kister",
        "Redlich–Kister",
        formula="σ = Σ xᵢσᵢ + x₁x₂ Σ Aₖ (x₁ − x₂)ᵏ, with one to five terms",
        inputs="Pure surface tensions",
        range=f"Any mixture (one series for each pair); {_SWINGS}",
        citation="Redlich and Kister, Ind. Eng. Chem. 40 (1948) 345",
        mixture=_redlich_kister,
        most_terms=REDLICH_KISTER_TERMS,
    ),
    Equation(
        "jouyban_acree",
        "Jouyban–Acree",
        formula="ln σ = Σ xᵢ ln σᵢ + (x₁x₂ / T) Σ Jₖ (x₁ − x₂)ᵏ, with one to three terms",
        inputs="Pure surface tensions at each temperature",
        range=f"Any mixture (one series for each pair), across temperatures; {_SWINGS}",
        citation="Jouyban, Fathi-Azarbayjani and Acree, Chem. Pharm. Bull. 52 (2004) 1219",
        mixture=_jouyban_acree,
        most_terms=JOUYBAN_ACREE_TERMS,
    ),
    _mcallister_equation(
        "mcallister3",
        "McAllister three-body",
        formula="ln σ = x₁³ ln σ₁ + 3x₁²x₂ ln(σ₁₂ (2 + m)/3) + 3x₁x₂² ln(σ₂₁ (1 + 2m)/3) + x₂³ ln(σ₂ m) "
        "− ln(x₁ + x₂m), m = M₂/M₁",
        mixture=partial(_mcallister, ("sigma_12", "sigma_21")),
    ),
    _mcallister_equation(
        "mcallister4",
        "McAllister four-body",
        formula="ln σ = x₁⁴ ln σ₁ + 4x₁³x₂ ln(σ₁₁₁₂ (3 + m)/4) + 6x₁²x₂² ln(σ₁₁₂₂ (1 + m)/2) "
        "+ 4x₁x₂³ ln(σ₂₂₂₁ (1 + 3m)/4) + x₂⁴ ln(σ₂ m) − ln(x₁ + x₂m), m = M₂/M₁",
        mixture=partial(_mcallister, ("sigma_1112", "sigma_1122", "sigma_2221")),
    ),
)
