import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import expit

from modeling.science.curves import logistic, monotone_cubic, spline


def test_the_logistic_curve_is_scipys_and_never_overflows():
    logits = np.concatenate([np.linspace(-700, 700, 1401), [-1e9, 1e9, -np.inf, np.inf]])
    with np.errstate(over="raise"):
        assert logistic(logits) == pytest.approx(expit(logits), rel=1e-15, abs=1e-307)


@pytest.mark.parametrize("count", [4, 5, 121])
def test_the_spline_is_scipys(count):
    random = np.random.default_rng(count)
    x, y, at = np.linspace(-24, 24, count), random.normal(size=count), random.uniform(-25, 25, (3, 200))
    assert spline(x, y)(at) == pytest.approx(CubicSpline(x, y)(at), abs=1e-11)
    assert spline(x, y)(x) == pytest.approx(y, abs=1e-13)


def test_the_monotone_cubic_is_scipys():
    random = np.random.default_rng(0)
    for count in [3, 4, 9] * 40:
        # Rounded, so that some neighbours are equal.
        x, y = np.cumsum(random.uniform(0.01, 1, count)), random.normal(size=count).round(1)
        at = np.linspace(x[0], x[-1], 50)
        assert monotone_cubic(x, y)(at) == pytest.approx(PchipInterpolator(x, y)(at), abs=1e-12)
