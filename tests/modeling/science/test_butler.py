"""UNIFAC and Butler's equation against `thermo` and a general root finder."""

import numpy as np
import pytest
from scipy.constants import N_A, R
from scipy.optimize import fsolve
from thermo import unifac

from measurements.science.substances.library import find_substance
from measurements.science.substances.substance import Substance
from modeling.science.comparison import compare, property_values
from modeling.science.equations import EQUATIONS
from modeling.science.equations.base import Setting
from modeling.science.equations.butler import butler, surface_layer
from modeling.science.equations.unifac import Unifac

T = 298.15
MIXTURES = [
    (("ethanol", "water"), (0.1, 0.9), (21.9, 72.0)),
    (("acetone", "chloroform"), (0.4, 0.6), (23.0, 26.7)),
    (("dimethyl sulfoxide", "chloroform"), (0.7, 0.3), (42.9, 26.7)),
    (("hexane", "toluene", "1-butanol"), (0.2, 0.5, 0.3), (17.9, 27.9, 24.2)),
]


def thermo_gammas(substances, x):
    groups = [unifac.UNIFAC_group_assignment_DDBST(s.cas, "MODIFIED_UNIFAC") for s in substances]
    model = unifac.UNIFAC.from_subgroups(
        T, list(x), groups, subgroups=unifac.DOUFSG, interaction_data=unifac.DOUFIP2016, version=1
    )
    return np.array(model.gammas())


@pytest.mark.parametrize(("names", "x", "_"), MIXTURES)
def test_activity_coefficients_are_thermos(names, x, _):
    substances = [find_substance(name) for name in names]
    assert np.exp(Unifac(substances, T).ln_gamma(np.array(x))) == pytest.approx(thermo_gammas(substances, x), rel=1e-9)


@pytest.mark.parametrize(("names", "x", "pure"), MIXTURES)
def test_butler_solves_its_equations(names, x, pure):
    substances, x = tuple(map(find_substance, names)), np.array(x)
    volumes = np.array([s.molar_mass_g_mol / s.get("density_g_cm3", T).value for s in substances]) * 1e-6
    scale = 1e3 * R * T / (N_A ** (1 / 3) * volumes ** (2 / 3))

    def equations(unknowns):
        sigma, y = unknowns[0], np.exp(unknowns[1:])
        ratio = y * thermo_gammas(substances, y / y.sum()) / (x * thermo_gammas(substances, x))
        return [*(pure + scale * np.log(ratio) - sigma), y.sum() - 1]

    expected = fsolve(equations, [np.mean(pure), *np.log(np.full(len(x), 1 / len(x)))])
    sigma, surface = butler(Setting(substances, T, pure, x[:, None]))(x, pure)
    assert sigma == pytest.approx(expected[0], abs=1e-6)
    assert surface == pytest.approx(np.exp(expected[1:]), abs=1e-4)


def test_an_ideal_layer_of_equal_areas_has_a_closed_form():
    x, pure, area = np.array([0.3, 0.7]), np.array([20.0, 40.0]), 2e5
    scale = 1e3 * R * T / area
    sigma, _ = surface_layer(np.log(x), pure, np.full(2, area), T, np.zeros_like)
    assert sigma == pytest.approx(-scale * np.log(x @ np.exp(-pure / scale)))


def test_the_slopes_at_held_ends_are_those_of_solving_again():
    substances, x = tuple(map(find_substance, ("ethanol", "water"))), np.array([[0.01, 0.3], [0.99, 0.7]])
    setting = Setting(substances, T, (22.0, 72.0), x, ends_are_held=True)
    (form,), solve = EQUATIONS["butler"].mixture(setting), butler(setting)
    for moved in ((22.01, 72.0), (22.0, 72.01)):
        expected = solve(x, moved)[0] - solve(x, (22.0, 72.0))[0]
        assert form.function(x, moved) - form.function(x, (22.0, 72.0)) == pytest.approx(expected, rel=2e-3)


def test_a_comparison_shows_the_surface_richer_in_the_liquid_of_lower_tension(propionic):
    rows = compare(propionic, ["butler"]).derived["surface_composition"]["rows"]
    assert len(rows) == 11
    assert all(row["x1"] < row["surface_x1"] < 1 for row in rows)


def test_a_comparison_records_the_groups_that_it_read(propionic):
    assert property_values(propionic)["water"]["molar_mass_g_mol"]["unifac"]["groups"] == {"16": 1}


def test_a_liquid_without_groups_is_named(pair):
    result = compare(pair(Substance("our oil", "", 300.0), "toluene", [0, 0.5, 1], [28, 29, 31]), ["butler"])
    assert (result.fits[0].status, result.fits[0].message) == ("not_applicable", "UNIFAC has no groups for our oil.")
    assert "surface_composition" not in result.derived


def test_many_sets_of_pure_values_at_once_agree_with_each_alone():
    substances, x = tuple(map(find_substance, ("ethanol", "water"))), np.array([[0.01, 0.3], [0.99, 0.7]])
    solve, ethanol = butler(Setting(substances, T, (22, 72), x)), np.array([21.0, 22.0, 23.0])
    alone = [solve(x, (value, 72.0))[0] for value in ethanol]
    assert solve(x, (ethanol[:, None], 72.0))[0] == pytest.approx(np.array(alone), abs=2e-3)
