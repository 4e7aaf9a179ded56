import math

import numpy as np
import pytest
from scipy.special import stdtrit

from measurements.science.student import student_t


@pytest.mark.parametrize("probability", [0.6, 0.95, 0.975, 0.995])
def test_the_quantiles_are_scipys(probability):
    degrees = [*range(1, 40), 299.9, 300, *np.geomspace(0.5, 1e12, 200).tolist()]
    assert [student_t(each, probability) for each in degrees] == pytest.approx(stdtrit(degrees, probability), rel=1e-11)


def test_one_degree_of_freedom_gives_cauchys_quantile_and_none_gives_no_number():
    assert student_t(1, 0.975) == pytest.approx(math.tan(0.475 * math.pi), rel=1e-13)
    assert math.isnan(student_t(0, 0.975))
