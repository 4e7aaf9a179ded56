"""Propagation of uncertainty by the GUM (JCGM 100:2008, 5.1 and G.4), and rounding to match it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from .student import student_t

NEGLIGIBLE = 1e-30


@dataclass(frozen=True)
class Quantity:
    """An input of the model. `shared` marks one whose error is the same for every run on a water reference."""

    label: str
    value: float
    u: float
    degrees_of_freedom: float = math.inf
    shared: bool = False


@dataclass(frozen=True)
class Contribution:
    label: str
    u_mN_m: float
    share_percent: float
    shared: bool


@dataclass(frozen=True)
class Budget:
    """`degrees_of_freedom` is None where it is infinite. `expanded` is at 95 % coverage."""

    u: float
    u_independent: float
    degrees_of_freedom: float | None
    coverage_factor: float
    expanded: float
    contributions: tuple[Contribution, ...]


def propagate(model: Callable[[Mapping[str, float]], float], inputs: Mapping[str, Quantity]) -> Budget:
    """The first-order budget of a model of uncorrelated inputs, with Welch-Satterthwaite degrees of freedom."""
    values = {name: quantity.value for name, quantity in inputs.items()}
    parts = []
    for name, quantity in inputs.items():
        if quantity.u > NEGLIGIBLE:
            step = quantity.u * 1e-3
            above, below = (model(values | {name: quantity.value + sign * step}) for sign in (1, -1))
            parts.append((quantity, abs(above - below) / (2 * step) * quantity.u))
    variance = sum(u**2 for _, u in parts)
    spread = sum(u**4 / quantity.degrees_of_freedom for quantity, u in parts)
    freedom = variance**2 / spread if spread > 1e-12 * variance**2 else math.inf
    factor = student_t(min(freedom, 1e12), 0.975)
    by_label: dict[tuple[str, bool], float] = {}
    for quantity, u in parts:
        key = quantity.label, quantity.shared
        by_label[key] = math.hypot(by_label.get(key, 0.0), u)
    return Budget(
        u=math.sqrt(variance),
        u_independent=math.hypot(*(u for quantity, u in parts if not quantity.shared)),
        degrees_of_freedom=freedom if math.isfinite(freedom) else None,
        coverage_factor=factor,
        expanded=factor * math.sqrt(variance),
        contributions=tuple(
            Contribution(label, u, 100 * u**2 / variance, shared)
            for (label, shared), u in sorted(by_label.items(), key=lambda item: -item[1])
            if u > 1e-9
        ),
    )


def with_uncertainty(value: float, uncertainty: float | None) -> str:
    """The uncertainty to two significant digits, and the value to the same place.

    >>> with_uncertainty(25.2, 0.4012), with_uncertainty(28.085, 0.0996), with_uncertainty(27.5, None)
    ('25.20 ± 0.40', '28.09 ± 0.10', '27.5')
    """
    if not uncertainty:
        return f"{value:.6g}"
    rounded = Decimal(f"{uncertainty:.1e}")
    if not -7 < rounded.adjusted() < 7 or abs(value) >= 1e9:
        return f"{value:.4g} ± {uncertainty:.2g}"
    return f"{Decimal(repr(float(value))).quantize(rounded, ROUND_HALF_UP):f} ± {rounded:f}"


def with_interval(value: float, low: float, high: float) -> tuple[str, str, str]:
    """A value and the ends of its interval, to the place that two digits of the half-width reach.

    >>> with_interval(28.1234, 26.51, 29.87)
    ('28.1', '26.5', '29.9')
    """
    places = min(max(1 - Decimal(f"{max(high - low, 1e-9) / 2:.1e}").adjusted(), 0), 3)
    return f"{value:.{places}f}", f"{low:.{places}f}", f"{high:.{places}f}"
