"""Student's t distribution.

SciPy has it, and the tests compare with that. But loading SciPy costs every process 28 MB and a fifth of a second.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

# Enough for 14 digits at the probabilities of a confidence interval.
NODES, WEIGHTS = leggauss(32)
MOST_NEWTON_STEPS = 100
SETTLED = 1e-9
# Γ overflows soon after this many degrees of freedom, and from here on its series is exact to 14 digits.
MANY_DEGREES = 300


@lru_cache(maxsize=1024)
def student_t(freedom: float, probability: float) -> float:
    """The value below which t falls with this probability, which is over ½. NaN with no degrees of freedom.

    With t = √ν sinh u, the density of u is a constant times cosh⁻ᵛ u. That is smooth for any ν, whole or not, so
    Gauss's rule integrates it. It also falls, so Newton's steps from u = 0 never overshoot.

    >>> round(student_t(4, 0.975), 2)  # JCGM 100:2008, table G.2
    2.78
    """
    if not freedom > 0:
        return math.nan

    def shape(u: np.ndarray) -> np.ndarray:
        return np.exp(-freedom / 2 * np.log1p(np.sinh(u) ** 2))

    wanted_area, u = (probability - 0.5) / _peak_density(freedom), 0.0
    for _ in range(MOST_NEWTON_STEPS):
        area = u / 2 * WEIGHTS @ shape(u / 2 * (NODES + 1))
        step = float((wanted_area - area) / shape(np.array(u)))
        u += step
        # Each step doubles the number of correct digits.
        if abs(step) < SETTLED * u:
            break
    return math.sqrt(freedom) * math.sinh(u)


def _peak_density(freedom: float) -> float:
    """Γ((ν + 1)/2) / (√π Γ(ν/2))."""
    if freedom < MANY_DEGREES:
        return math.gamma((freedom + 1) / 2) / math.gamma(freedom / 2) / math.sqrt(math.pi)
    return math.sqrt(freedom / (2 * math.pi)) * math.exp(-1 / (4 * freedom) + 1 / (24 * freedom**3))
