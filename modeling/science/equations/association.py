"""Mixtures in which A + B ⇌ AB. σ is in mN/m, molar volumes in cm³/mol and K in L/mol."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .base import Equation, Form, Number, Numbers, Setting, Unknown, weighted_sum


def associated(x: Numbers, molar_volume: Numbers, k: Number) -> Number:
    """Moles of AB in one mole of A and B as weighed in, from K = [AB] / ([A][B]). Volumes add up."""
    b = 1 + weighted_sum(x, molar_volume) / (1e3 * k)
    product = x[0] * x[1]
    return 2 * product / (b + np.sqrt(b * b - 4 * product))


def ramaswamy(x: Numbers, sigma: Numbers, molar_volume: Numbers, k: Number, sigma_ab: Number) -> Number:
    """σ = Σ xₛσₛ over the true mole fractions of A, B and AB (Ramaswamy and Anbananthan 1981).

    >>> print(f"{ramaswamy([0.5, 0.5], [20, 30], [100, 100], 1e12, 22):.2f}")
    22.00
    """
    n = associated(x, molar_volume, k)
    return (weighted_sum(x, sigma) + n * (sigma_ab - sigma[0] - sigma[1])) / (1 - n)


def glinski(x: Numbers, sigma: Numbers, molar_volume: Numbers, k: Number, sigma_ab: Number) -> Number:
    """1/σ = Σ φₛ/σₛ over A, B and AB, with V_AB = V_A + V_B (Gliński 2003).

    >>> print(f"{glinski([0.5, 0.5], [20, 30], [100, 100], 1e-12, 22):.2f}")
    24.00
    """
    n = associated(x, molar_volume, k)
    a, b, ab = molar_volume[0] / sigma[0], molar_volume[1] / sigma[1], sum(molar_volume) / sigma_ab
    return weighted_sum(x, molar_volume) / (x[0] * a + x[1] * b + n * (ab - a - b))


_K = Unknown("K", "L/mol", 1e-5, 1e3, [0.1, *np.geomspace(1e-4, 1e3, 29)], "log")
_SIGMA_AB_STEPS = np.linspace(0, 1, 40)


def _forms(function: Callable[..., Number], setting: Setting) -> list[Form]:
    volumes = setting.molar_volumes()
    # Unbounded, the fit runs off to K → 0 and a negative σ_AB.
    low, high = 0.5 * min(setting.ends_mN_m), 1.5 * max(setting.ends_mN_m)
    starts = [sum(setting.ends_mN_m) / 2, *(low * (high / low) ** _SIGMA_AB_STEPS).tolist()]
    unknowns = (_K, Unknown("sigma_AB", "mN/m", low, high, starts, "log", resolution=0.25))
    return [Form(lambda x, sigma, k, sigma_ab: function(x, sigma, volumes, k, sigma_ab), unknowns, tries=3)]


_association = partial(
    Equation,
    inputs="Pure surface tensions, densities and molar masses",
    range="Pairs that form a 1:1 associate; σ_AB is kept between half the lower and 1.5 times the higher pure σ",
    pairs_only=True,
)

EQUATIONS = (
    _association(
        "ramaswamy",
        "Ramaswamy–Anbananthan",
        formula="A + B ⇌ AB, K = [AB] / ([A][B]); σ = Σ xₛσₛ over the three species",
        citation="Ramaswamy and Anbananthan, Acustica 48 (1981) 281",
        mixture=partial(_forms, ramaswamy),
    ),
    _association(
        "glinski",
        "Gliński",
        formula="A + B ⇌ AB, K = [AB] / ([A][B]); 1/σ = Σ φₛ/σₛ over the three species, V_AB = V_A + V_B",
        citation="Gliński, J. Chem. Phys. (2003) 2301, as given by Dwivedi, Singh and Singh, IJCRT2305200 (2023)",
        mixture=partial(_forms, glinski),
    ),
)
