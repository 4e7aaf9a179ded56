"""Surfactants and salts. The curves are simulated from the textbook equations, unless a source is named."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import constants, optimize, stats

import stalagma
from measurements.science.substances.library import find_substance
from measurements.science.substances.substance import Substance
from modeling.science.comparison import compare
from modeling.science.equations.dilute import frumkin

UNKNOWN = Substance("our surfactant", "", 400.0)
KT = 1e3 * constants.k * 298.15 / 1e-18  # mN/m for one molecule on each nm²
MILLIMOLAR = np.geomspace(1e-3, 1, 14)


def langmuir(c_mM, cmc_mM=0.15, area_nm2=0.5, n=1, k=200, seed=0):
    fall = n * KT / area_nm2 * np.log1p(k * np.minimum(c_mM, cmc_mM))
    return 72 - fall + np.random.default_rng(seed).normal(0, 0.1, len(c_mM))


def rows(**columns):
    table = pd.DataFrame({"liquid_2": "water", "temperature_K": 298.15, "source": "A test"} | columns)
    with warnings.catch_warnings(action="ignore"):
        return stalagma.adsorption(table).to_dict("records")


def row(solute, c_mM, sigma):
    (found,) = rows(liquid_1=solute, molarity_1_mmol_L=c_mM, sigma_mN_m=sigma)
    return found


def test_the_headline_of_a_simulated_layer_is_recovered():
    found = row("Triton X-100", MILLIMOLAR, langmuir(MILLIMOLAR))
    assert found["cmc_low_mmol_L"] < 0.15 < found["cmc_high_mmol_L"] < 0.18
    assert found["cmc_mmol_L"] == approx(0.15, rel=0.04)
    assert found["sigma_at_cmc_mN_m"] == approx(72 - KT / 0.5 * np.log(31), abs=0.2)
    assert found["pc20"] == approx(-np.log10(np.expm1(20 * 0.5 / KT) / 2e5), abs=0.02)
    # Halfway along the slope, K c is about 13 and the layer 13/14 full.
    assert found["area_nm2"] == approx(0.5 * 14 / 13, rel=0.03)
    assert found["surface_excess_umol_m2"] * found["area_nm2"] == approx(1e24 / constants.N_A, rel=1e-3)
    assert (found["gibbs_n"], found["flags"]) == (1, "")


def test_the_released_fields_of_the_section_stay(pair):
    result = compare(pair(UNKNOWN, "water", MILLIMOLAR / 55400, langmuir(MILLIMOLAR)))
    section, full = result.derived["adsorption"], 1e6 / (0.5e-18 * constants.N_A)
    values = {value["name"]: value["value"] for value in section["values"]}
    assert (values["cmc"], values["surface_excess_max"]) == approx((1.5e-4, full), rel=0.04)
    assert values["area_per_molecule"] == approx(0.5, rel=0.1)
    assert section["rows"][0]["concentration_mol_L"] == approx(1e-6, rel=2e-3)
    assert section["rows"][0]["surface_excess_umol_m2"] == approx(full * 0.2 / 1.2, rel=0.06)
    assert section["rows"][-1]["surface_excess_umol_m2"] is None
    assert [flag["code"] for flag in section["series"][0]["flags"]] == ["gibbs_factor_assumed"]
    assert {fit.model for fit in result.fits if fit.status != "not_applicable"} == {"szyszkowski_langmuir", "frumkin"}
    assert [p.name for p in result.fits[0].parameters][:3] == ["CMC", "omega", "K"]


@pytest.mark.parametrize(("salt_mM", "n"), [(0, 2), (0.15, 1.5), (100, 1)])
def test_added_salt_lowers_the_gibbs_factor(salt_mM, n):
    solutes = {"liquid_1": "SDS", "molarity_1_mmol_L": MILLIMOLAR, "liquid_2": "NaCl", "molarity_2_mmol_L": salt_mM}
    (found,) = rows(**solutes, liquid_3="water", sigma_mN_m=langmuir(MILLIMOLAR))
    assert found["gibbs_n"] == approx(n, abs=0.02)
    assert found["area_nm2"] == approx(n * 0.54, rel=0.04)


@pytest.mark.parametrize("seed", range(4))
def test_no_cmc_is_claimed_without_a_plateau(seed):
    found = row("SDS", MILLIMOLAR, langmuir(MILLIMOLAR, np.inf, seed=seed))
    assert np.isnan(found["cmc_mmol_L"])
    assert found["flags"] == "no_cmc"


def test_an_alcohol_that_levels_off_has_no_cmc():
    found = row("1-hexanol", 400 * MILLIMOLAR, langmuir(MILLIMOLAR, area_nm2=0.35))
    assert np.isnan(found["cmc_mmol_L"])
    assert "no more of it dissolves" in found["warnings"]


def test_a_dip_a_thin_plateau_and_an_impossible_area_are_flagged():
    dipped = langmuir(MILLIMOLAR) - 3 * (np.arange(14) == 10)
    assert row("CTAB", MILLIMOLAR, dipped)["flags"] == "dip"
    assert row("CTAB", MILLIMOLAR[:12], langmuir(MILLIMOLAR[:12]))["flags"] == "thin_plateau"
    assert row("Triton X-100", MILLIMOLAR, langmuir(MILLIMOLAR, area_nm2=0.07, k=10))["flags"] == "impossible_area"


def test_a_blend_stands_beside_clints_ideal_cmc():
    shares, cmcs = np.repeat([1, 0, 0.5], 14), np.repeat([0.3, 0.1, 0.08], 14)
    c = np.tile(MILLIMOLAR, 3)
    solutes = {"liquid_1": "SDS", "molarity_1_mmol_L": c * shares, "liquid_2": "Triton X-100"}
    found = rows(**solutes, molarity_2_mmol_L=c * (1 - shares), liquid_3="water", sigma_mN_m=langmuir(c, cmcs))
    (blend,) = (each for each in found if "1:1" in each["liquid_1"])
    assert len(found) == 3
    assert (blend["cmc_mmol_L"], blend["ideal_cmc_mmol_L"], blend["gibbs_n"]) == approx((0.08, 0.15, 1.5), rel=0.05)


def test_a_product_with_no_molar_mass_gets_its_cmc_in_grams():
    lines = [
        f"our detergent,none,water,{c / 100},25,{s}" for c, s in zip(MILLIMOLAR, langmuir(MILLIMOLAR), strict=True)
    ]
    header = "liquid_1,molar_mass_1_g_mol,liquid_2,w1,temperature_C,sigma_mN_m"
    with warnings.catch_warnings(action="ignore"):
        found = stalagma.adsorption("\n".join([header, *lines]).encode()).iloc[0]
    assert found["cmc_g_L"] == approx(1.5, rel=0.04)
    assert found[["cmc_mmol_L", "area_nm2", "pc20", "gibbs_n"]].isna().all()


@pytest.mark.parametrize("a", [-4, 0, 1.9])
def test_frumkins_equation_agrees_with_a_plain_root_search(a):
    for kc in (1e-3, 0.15, 1, 300):
        theta = optimize.brentq(lambda t, kc=kc: t * np.exp(-2 * a * t) / (1 - t) - kc, 0, 1 - 1e-12, xtol=1e-15)
        expected = 72 + 1e3 * constants.R * 300 / 3e5 * (np.log(1 - theta) + a * theta**2)
        assert frumkin(kc, 72, 300, 3e5, 1, a) == approx(expected)


def test_a_salt_gets_its_slope_and_no_mixing_rule(pair):
    m = np.array([0, 0.5, 1, 2, 3, 4])
    sigma = 72 + 1.64 * m + np.array([0, 0.1, -0.1, 0.15, -0.1, 0.05])
    result = compare(pair("sodium chloride", "water", m / (m + 55.508), sigma))
    slope, line = result.derived["salt_slope"]["values"][0], stats.linregress(m, sigma)
    assert slope["value"] == approx(line.slope, abs=line.stderr)
    assert slope["standard_error"] == approx(line.stderr, rel=0.5)
    assert {fit.model for fit in result.fits if fit.rank} == {"molality_line", "dutcher", "ion_increments"}
    assert {fit.status for fit in result.fits if not fit.rank} == {"not_applicable"}
    assert "critical" not in " ".join([*result.notes, *(fit.message for fit in result.fits)])


@pytest.mark.parametrize(
    ("solute", "x", "sigma", "kind"),
    [
        ("ethanol", [0.01, 0.02, 0.04, 0.2, 0.6], [61, 56, 48, 30, 24], "mixture"),
        ("ethanol", [0.01, 0.02], [61, 56], "mixture"),
        ("1-butanol", [0.001, 0.002, 0.005, 0.01], [63, 56, 44, 35], "surface_active"),
        ("[bmim][BF4]", [0.001, 0.002, 0.005, 0.01], [66, 61, 54, 48], "surface_active"),
        ("[bmim][BF4]", [0.001, 0.01, 0.1, 0.9], [66, 48, 45, 44], "mixture"),
        ("SDS", [1e-5], [68], "surface_active"),
        ("sucrose", [0.005, 0.01, 0.02], [72.3, 72.6, 73.2], "salt"),
    ],
)
def test_the_kind_follows_from_data_and_structure(pair, solute, x, sigma, kind):
    assert compare(pair(find_substance(solute), "water", x, sigma), ["ideal"]).kind == kind


def test_a_eutectic_is_no_salt_solution(pair):
    assert compare(pair("choline chloride", "glycerol", [0.2, 0.25, 0.33], [60, 59, 57]), ["ideal"]).kind == "mixture"


def test_an_ionic_liquid_is_not_asked_for_its_critical_pressure(pair):
    result = compare(pair("[bmim][BF4]", "water", [0, 0.1, 0.5, 1], [72, 46, 45, 44]), ["brock_bird"])
    assert result.fits[0].status == "not_applicable"


@pytest.mark.parametrize("seed", range(4))
def test_frumkins_fit_reaches_the_minimum_that_scipy_finds(seed):
    """Its three parameters lie in a long valley, and the solvent's σ is free to move as well."""
    c_mM = np.array([0.5, 1, 2, 3, 4, 6, 8, 10, 14, 20])
    sigma = np.array([69.2, 66.4, 60.1, 54.6, 50.4, 43.9, 39.2, 38.6, 38.3, 37.9])
    sigma += np.random.default_rng(seed).normal(0, 0.1, len(sigma))
    table = pd.DataFrame({"molarity_1_mmol_L": c_mM, "sigma_mN_m": sigma})
    with warnings.catch_warnings(action="ignore"):
        fits = stalagma.fit(table.assign(liquid_1="SDS", liquid_2="water", temperature_K=298.15), "frumkin")
    found = fits.loc[0, "parameters"]
    c = np.minimum(c_mM / 1e3, found["CMC"])
    best, _ = optimize.curve_fit(
        lambda c, omega, k, a: frumkin(c, found["sigma_2"], 298.15, omega / 2, k, a), c, sigma, [2e5, 250, 0.5]
    )
    assert found["a"] == approx(best[2], abs=0.02)
