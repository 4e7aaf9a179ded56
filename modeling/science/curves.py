"""The logistic curve, and cubic curves through points.

SciPy has them all, and the tests compare with it. But it takes far longer to load than a prediction takes to make.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Just below where exp overflows.
LARGEST_EXPONENT = 709.0


def logistic(logits: Array | float) -> Array:
    """x for ln(x / (1 − x)).

    >>> logistic(np.array([-1000, 0, np.log(3)])).round(6)
    array([0.  , 0.5 , 0.75])
    """
    return 1 / (1 + np.exp(np.minimum(np.negative(logits), LARGEST_EXPONENT)))


class CubicCurve:
    """Passes through each point with the given slope. `x` rises. Beyond the ends, the end pieces go on."""

    def __init__(self, x: Array, y: Array, slopes: Array) -> None:
        widths = np.diff(x)
        chords = np.diff(y) / widths
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
        self._x = x
        self._coefficients = np.array([y[:-1], slopes[:-1], (chords - slopes[:-1]) / widths - bend, bend / widths])

    def __call__(self, x: Array) -> Array:
        piece = np.searchsorted(self._x[1:-1], x, side="right")
        step = x - self._x[piece]
        constant, linear, square, cube = self._coefficients[:, piece]
        return constant + step * (linear + step * (square + step * cube))


def spline(x: Array, y: Array) -> CubicCurve:
    """The cubic spline through four or more evenly spaced points. At each end, two pieces are one cubic (not-a-knot).

    >>> x = np.arange(5.0)
    >>> spline(x, x**3)(np.array([0.5])).round(9)
    array([0.125])
    """
    chords = np.diff(y) / np.diff(x)
    # The second derivative has no step at an inner point: sᵢ₋₁ + 4sᵢ + sᵢ₊₁ = 3(cᵢ₋₁ + cᵢ), for slopes s and chords c.
    matrix = 4 * np.eye(len(x)) + np.eye(len(x), k=1) + np.eye(len(x), k=-1)
    matrix[0, :2], matrix[-1, -2:] = (2, 4), (4, 2)
    sums = [5 * chords[0] + chords[1], *3 * (chords[:-1] + chords[1:]), 5 * chords[-1] + chords[-2]]
    return CubicCurve(x, y, np.linalg.solve(matrix, sums))


def monotone_cubic(x: Sequence[float], y: Sequence[float]) -> CubicCurve:
    """The curve through three or more points that never passes two neighbours' values (PCHIP).

    The slope at an inner point is a weighted harmonic mean of the chords beside it, or zero where they turn.

    >>> monotone_cubic([0, 1, 2, 3], [0, 1, 1, 0])(np.array([1.5]))
    array([1.])
    """
    widths = np.diff(x)
    chords = np.diff(y) / widths
    slopes = np.zeros(len(x))
    for i in np.flatnonzero(np.sign(chords[:-1]) * np.sign(chords[1:]) > 0):
        left, right = widths[i] + 2 * widths[i + 1], 2 * widths[i] + widths[i + 1]
        slopes[i + 1] = (left + right) / (left / chords[i] + right / chords[i + 1])
    slopes[0], slopes[-1] = _end_slope(widths, chords), _end_slope(widths[::-1], chords[::-1])
    return CubicCurve(np.array(x, dtype=float), np.array(y, dtype=float), slopes)


def _end_slope(widths: Array, chords: Array) -> float:
    """That of the parabola through the first three points, limited so that the first piece does not turn."""
    slope = ((2 * widths[0] + widths[1]) * chords[0] - widths[0] * chords[1]) / (widths[0] + widths[1])
    if np.sign(slope) != np.sign(chords[0]):
        return 0.0
    if np.sign(chords[0]) != np.sign(chords[1]) and abs(slope) > 3 * abs(chords[0]):
        return float(3 * chords[0])
    return float(slope)
