"""Each formula against a value from its paper, or from an independent library."""

import csv
import doctest
import importlib
import pkgutil

import chemicals
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from measurements.science.substances.library import find_substance
from modeling.science import equations
from modeling.science.comparison import compare
from modeling.science.equations import flory
from modeling.science.equations.additive import hadkar, volume_harmonic, winterfeld
from modeling.science.equations.association import associated, glinski, ramaswamy
from modeling.science.equations.brock_bird import brock_bird, brock_bird_mixture, critical_compressibility
from modeling.science.equations.dilute import MEISSNER_MICHAELS, szyszkowski
from modeling.science.equations.enrichment import connors_wright, eberhart, sigmoid
from modeling.science.equations.parachor import escobedo_mansoori, parachor_mixture
from modeling.science.equations.polynomials import jouyban_acree, mcallister
from tests.lab import PUBLISHED

# Saxena et al. (1994): P_c in MPa, V_c in cm³/mol, T_c in K.
BENZENE, HEXANE = (48.6 * 0.101325, 259, 562.0), (29.9 * 0.101325, 370, 507.2)
BENZYL_ENDS, BENZYL_MASSES = (38.63, 39.43), (108.14, 122.16)


@pytest.mark.parametrize("name", ["", *(f".{m.name}" for m in pkgutil.iter_modules(equations.__path__))])
def test_examples_in_docstrings_run(name):
    assert doctest.testmod(importlib.import_module(equations.__name__ + name)).failed == 0


def test_hadkar_factor_is_that_of_the_papers_table():
    assert hadkar([0.5, 0.5], [1, 1], [4.806, 17.8]) == approx(0.9154, abs=5e-5)


def test_hadkar_gives_74_of_the_papers_88_values():
    with (PUBLISHED / "hadkar-calculated.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    agreeing = []
    for row in rows:
        x, *values = (float(row[key]) for key in list(row)[2:8])
        agreeing.append(abs(hadkar([x, 1 - x], values[2:4], values[:2]) - values[4]) <= 0.06)
    assert agreeing == [row["agrees"] == "yes" for row in rows]
    assert (sum(agreeing), len(rows)) == (74, 88)


@pytest.mark.parametrize(
    ("liquid", "temperature", "expected"),
    [(BENZENE, 298.15, 27.55), (BENZENE, 313.15, 25.65), (HEXANE, 298.15, 17.53), (HEXANE, 313.15, 16.01)],
)
def test_brock_bird_for_pure_liquids(liquid, temperature, expected):
    sigma = brock_bird(temperature, liquid[0], liquid[2], critical_compressibility(*liquid))
    assert sigma == approx(expected, abs=0.01)


@pytest.mark.parametrize(("mean_z", "expected"), [(False, 21.17), (True, 23.53)])
def test_brock_bird_for_benzene_with_hexane(mean_z, expected):
    """With the mean Z_c of 0.27006, by hand: 96.87 × 0.64863 × 0.37448 = 23.53."""
    constants = zip(BENZENE, HEXANE, strict=True)
    assert brock_bird_mixture([0.5955, 0.4045], 298.15, *constants, mean_z=mean_z) == approx(expected, abs=0.01)


def test_flory_for_benzene():
    assert flory.flory(flory.reduce_liquid(298.15, 89.4, 1.223e-3, 0.967e-9)) == approx(26.11, abs=0.005)


def test_flory_mixture_follows_the_printed_pair_formulas():
    a, b = flory.reduce_liquid(298.15, 89.4, 1.223e-3, 0.967e-9), flory.reduce_liquid(298.15, 131.6, 1.39e-3, 1.67e-9)
    core, ratio = 0.3 * a.core_cm3_mol + 0.7 * b.core_cm3_mol, b.core_cm3_mol / a.core_cm3_mol
    psi1, psi2 = 0.3 * a.core_cm3_mol / core, 0.7 * b.core_cm3_mol / core
    theta2 = psi2 / (psi2 + psi1 * ratio ** (1 / 3))
    x12 = a.pressure_Pa * (1 - (b.pressure_Pa / a.pressure_Pa) ** 0.5 * ratio ** (1 / 6)) ** 2
    pressure = psi1 * a.pressure_Pa + psi2 * b.pressure_Pa - psi1 * theta2 * x12
    temperature = pressure / (psi1 * a.pressure_Pa / a.temperature_K + psi2 * b.pressure_Pa / b.temperature_K)
    volume = brentq(lambda v: (v ** (1 / 3) - 1) / v ** (4 / 3) - 298.15 / temperature, 1.01, 2)

    mixture = flory.mix([0.3, 0.7], [a, b], 298.15)

    assert (mixture.pressure_Pa, mixture.temperature_K, mixture.volume) == approx((pressure, temperature, volume))
    excess = core * (volume - psi1 * a.volume - psi2 * b.volume)
    assert flory.flory_excess_volume([0.3, 0.7], [a, b], 298.15) == approx(excess)


@pytest.mark.parametrize("x", [(0.1606, 0.8394, 0), (0.2, 0.3, 0.5)])
def test_winterfeld_agrees_with_chemicals(x):
    sigma, densities = np.array([15.47, 28.77, 22.0]), np.array([8610.0, 15530.0, 17100.0])
    expected = 1e3 * chemicals.Winterfeld_Scriven_Davis(list(x), list(sigma / 1e3), list(densities))
    assert winterfeld(x, sigma, 1 / densities) == approx(expected, rel=1e-12)


def test_parachor_mixture_agrees_with_chemicals():
    x, sigma, volumes = [0.3, 0.7], [28.2, 17.9], [89.4, 131.6]
    vapour = np.array([5e-6, 8e-6])
    parachors = [chemicals.Parachor(1, 1e3 / volumes[i], 1e3 * vapour[i], sigma[i] / 1e3) for i in (0, 1)]
    mixed = np.dot(x, vapour)
    expected = 1e3 * chemicals.Weinaug_Katz(parachors, 1e-6 * np.dot(x, volumes), 1e-6 / mixed, x, x)
    assert parachor_mixture(x, sigma, volumes, vapour) == approx(expected)


def test_escobedo_mansoori_carries_benzene_from_25_to_40_celsius():
    """Measured: 28.15 and 26.14 mN/m (Saxena et al. 1994); 0.8736 and 0.8575 g/cm³."""
    cold, warm = (escobedo_mansoori(1, t / 562, rho / 78.11) for t, rho in ((298.15, 0.8736), (313.15, 0.8575)))
    assert 28.15 * warm / cold == approx(26.14, rel=0.01)


def test_volume_harmonic_is_not_the_misprint():
    assert volume_harmonic([1, 0], [20, 30], [90, 130]) == approx(20)
    assert volume_harmonic([0.5, 0.5], [20, 30], [50, 150]) == approx(20 * 30 / (0.25 * 30 + 0.75 * 20))


def test_printed_four_body_parameters_give_the_printed_column():
    assert mcallister([0.5, 0.5], BENZYL_ENDS, BENZYL_MASSES, 38.93, 38.21, 39.11) == approx(38.70, abs=0.005)


def test_printed_three_body_parameters_miss_the_data(benzyl):
    misses = [p.sigma_mN_m - mcallister(p.fractions, BENZYL_ENDS, BENZYL_MASSES, 16.9, 23.84) for p in benzyl.points]
    assert max(misses) == approx(15, abs=0.6)


@pytest.mark.parametrize(
    ("model", "parameters", "statistic", "expected"),
    [
        ("redlich_kister:4", [-1.623, 0.627, 0.457, -0.559], "standard_deviation_mN_m", approx(0.0148, abs=5e-5)),
        ("mcallister3", [38.557, 38.533], "aad_percent", approx(0.042, abs=5e-4)),
        ("mcallister4", [38.669, 38.359, 38.850], "aad_percent", approx(0.027, abs=5e-4)),
    ],
)
def test_least_squares_for_benzyl_alcohol_with_phenylethanol(benzyl, model, parameters, statistic, expected):
    (fit,) = compare(benzyl, [model]).fits
    assert [p.value for p in fit.parameters] == approx(parameters, abs=6e-4)
    assert getattr(fit, statistic) == expected


def test_association_models_fit_benzyl_alcohol_but_ramaswamy_is_not_determined(benzyl):
    fits = {fit.model: fit for fit in compare(benzyl, ["ramaswamy", "glinski"]).fits}
    assert [fit.aad_percent for fit in fits.values()] == approx([0.1, 0.1], abs=0.02)
    k, sigma_ab = fits["ramaswamy"].parameters
    assert (k.state, sigma_ab.state, sigma_ab.standard_error) == ("not_determined", "at_bound", None)
    assert sigma_ab.value > 0
    assert "not determined" in fits["ramaswamy"].message


def test_association_obeys_mass_action_and_counts_three_species():
    x, sigma, volumes, litres = [0.3, 0.7], [20, 30], [80, 120], 0.108
    n = associated(x, volumes, 0.4)
    assert (n / litres) / ((0.3 - n) / litres * (0.7 - n) / litres) == approx(0.4)
    moles = np.array([0.3 - n, 0.7 - n, n])
    assert ramaswamy(x, sigma, volumes, 0.4, 22) == approx(np.average([20, 30, 22], weights=moles))
    harmonic = 1 / np.average([1 / 20, 1 / 30, 1 / 22], weights=moles * [80, 120, 200])
    assert glinski(x, sigma, volumes, 0.4, 22) == approx(harmonic)


@pytest.mark.parametrize(
    ("x", "sigma", "a"),
    [(0.00861, 53.61, 25.9), (0.01457, 50.17, 31.4), (0.0869, 35.3, 51.8), (0.18229, 33.08, 90.7), (1, 26.68, 298)],
)
def test_szyszkowski_gives_the_table_for_propionic_acid(x, sigma, a):
    assert szyszkowski(x, 72.58, a * 1e-4) == approx(sigma, abs=0.03)


def test_szyszkowski_is_fitted_within_its_range_and_agrees_with_meissner_and_michaels(propionic):
    fits = {fit.model: fit for fit in compare(propionic).fits}
    assert fits["szyszkowski"].parameters[0].value == approx(25.9e-4, abs=5e-6)
    assert fits["meissner_michaels"].aad_percent < 0.1
    assert fits["szyszkowski"].status == fits["meissner_michaels"].status == "outside_range"


def test_the_25_tabulated_solutes_are_the_ones_named():
    table = {
        26: "propionic acid; 1-propanol; 2-propanol; methyl acetate",
        19: "propylamine; methyl ethyl ketone",
        8.5: "propyl formate; ethyl acetate; methyl propionate; diethyl ketone",
        7: "butyric acid; isobutyric acid; 1-butanol; isobutyl alcohol",
        3.1: "ethyl propionate; propyl acetate",
        1.7: "valeric acid; isovaleric acid; 1-pentanol; isoamyl alcohol",
        1: "propyl propionate",
        0.75: "hexanoic acid",
        0.17: "heptanoic acid",
        0.034: "octanoic acid",
        0.0025: "decanoic acid",
    }
    expected = {chemicals.CAS_from_any(name): a for a, names in table.items() for name in names.split("; ")}
    assert expected == MEISSNER_MICHAELS
    assert find_substance("propionic acid").cas in expected


def test_eberhart_is_a_special_case_of_both_two_parameter_equations():
    x = np.linspace(0, 1, 7)
    assert connors_wright(x, 22, 72, a=1 - 1 / 9, b=1 - 1 / 9) == approx(eberhart(x, 22, 72, s=9))
    assert sigmoid(x, 22, 72, p=-np.log10(8), d=1) == approx(eberhart(x, 22, 72, s=9))


def test_jouyban_acree_by_hand():
    expected = 20**0.25 * 40**0.75 * np.exp(0.1875 / 300 * (-60 + 20 * -0.5))
    assert jouyban_acree([0.25, 0.75], [20, 40], 300, -60, 20) == approx(expected)
