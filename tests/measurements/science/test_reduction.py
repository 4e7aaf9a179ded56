from dataclasses import replace
from itertools import combinations
from statistics import fmean

import GTC
import iapws
import pytest
from scipy.optimize import brentq

from measurements.science.entries import MixtureEntry, RunEntry, WaterEntry
from measurements.science.errors import BadInput
from measurements.science.flags import FLAG_LABELS
from measurements.science.reduction.drop_weight import (
    Apparatus,
    Pycnometer,
    Reading,
    harkins_brown_factor,
    u_correction,
)
from measurements.science.reduction.runs import reduce_run
from measurements.science.substances.library import find_substance
from measurements.science.uncertainty import with_uncertainty
from tests.lab import PUBLISHED, WATER, counts, rows_of

T = 298.15
SIGMA_W, DENSITY_W = 71.9722, 0.997048
TOLUENE = RunEntry(
    MixtureEntry(("toluene",)), T, counts(254, 253, 252, 253), WaterEntry(T, counts(*WATER)), Apparatus(5), 0.8622
)


def reduced(run=TOLUENE, **changes):
    run = replace(run, **changes)
    return reduce_run(run, [find_substance(name) for name in run.mixture.liquids])


def codes(result):
    found = [flag.code for flag in result.flags]
    assert set(found) <= set(FLAG_LABELS)
    return found


def tension(volume, density, radius):
    """Harkins and Brown, in cgs units, for floats and for GTC's uncertain numbers."""
    z = radius / volume ** (1 / 3)
    return volume * (density - 0.0012) * 980.665 * (0.14782 + 0.27896 * z - 0.166 * z * z) / radius


def drop_volume(sigma, density, radius):
    return brentq(lambda volume: tension(volume, density, radius) - sigma, (radius / 1.5) ** 3, (radius / 0.05) ** 3)


def test_the_first_sample_run():
    result = reduced()
    assert (result.sigma_mN_m, result.drops.sigma_plain_mN_m) == pytest.approx((28.085, 26.261), abs=6e-4)
    assert result.drops.solved_tip_radius_mm == pytest.approx(1.493, abs=6e-4)
    assert result.corrected and codes(result) == []


@pytest.mark.parametrize(
    "liquid, sigma, density, plain", [("toluene", 27.9, 0.8622, 25.9), ("CCl4", 26.3, 1.5844, 23.1)]
)
@pytest.mark.parametrize("sample_weighed, water_weighed", [(False, False), (True, True), (True, False), (False, True)])
def test_a_one_millimetre_tip_reads_low_until_corrected(liquid, sigma, density, plain, sample_weighed, water_weighed):
    def readings(volume, rho, weighed):
        return (Reading(30, 30 * volume * rho) if weighed else Reading(5 / volume),)

    result = reduced(
        mixture=MixtureEntry((liquid,)),
        readings=readings(drop_volume(sigma, density, 0.1), density, sample_weighed),
        water=WaterEntry(T, readings(drop_volume(SIGMA_W, DENSITY_W, 0.1), DENSITY_W, water_weighed)),
        apparatus=Apparatus(None if sample_weighed and water_weighed else 5),
        density_g_cm3=density,
    )
    assert result.drops.sigma_plain_mN_m == pytest.approx(plain, abs=0.06)
    assert (result.sigma_mN_m, result.drops.solved_tip_radius_mm) == pytest.approx((sigma, 1.0), abs=1e-3)


def gtc_water():
    warmer = GTC.ureal(0, 0.1)
    slope = (iapws._Tension(T + 0.01) - iapws._Tension(T - 0.01)) / 0.02 * 1e3
    rho = [iapws.IAPWS95(T=T + step, P=0.101325).rho / 1e3 for step in (-0.01, 0, 0.01)]
    return (SIGMA_W + slope * warmer) * GTC.ureal(1, 0.005), rho[1] + (rho[2] - rho[0]) / 0.02 * warmer


def gtc_result(drop, density, drop_w, sigma_w, density_w, radius=None):
    if radius is None:
        radius = GTC.function.implicit(lambda r: tension(drop_w, density_w, r) - sigma_w, 0.05, 0.4, 1e-13)
    sigma = sigma_w * tension(drop, density, radius) / tension(drop_w, density_w, radius)
    # Between toluene's drops and water's, the errors of F are independent: Rayleigh's points scatter by 1.1 %.
    sigma *= GTC.ureal(1, 0.011) / GTC.ureal(1, 0.011)
    # Jasper (1972) gives toluene's slope as -0.1189 mN/(m K).
    return sigma - 0.1189 * GTC.ureal(0, 0.1)


def assert_same_budget(result, expected):
    assert result.sigma_mN_m == pytest.approx(expected.x, rel=1e-5)
    assert result.budget.u == pytest.approx(expected.u, rel=2e-4)
    assert result.budget.degrees_of_freedom == pytest.approx(expected.df, rel=1e-3)
    assert result.budget.expanded == pytest.approx(GTC.reporting.k_factor(expected.df) * expected.u, rel=2e-4)
    assert sum(part.share_percent for part in result.budget.contributions) == pytest.approx(100)


@pytest.mark.parametrize("known_radius", [False, True])
def test_the_budget_of_counted_drops_matches_gtc(known_radius):
    own = [GTC.type_a.estimate([254, 253, 252, 253]), GTC.ureal(0, GTC.type_b.uniform(0.5)), GTC.ureal(0.8622, 5e-4)]
    water = GTC.type_a.estimate(WATER) + GTC.ureal(0, GTC.type_b.uniform(0.5))
    volume, radius = GTC.ureal(5, 0.01), GTC.ureal(0.15, 0.0015) if known_radius else None
    expected = gtc_result(volume / (own[0] + own[1]), own[2], volume / water, *gtc_water(), radius)
    result = reduced(apparatus=Apparatus(5, 1.5 if known_radius else None, repeatability_percent=0.1))
    assert_same_budget(result, expected)
    independent = sum(GTC.component(expected, part) ** 2 for part in own) + 0.01189**2
    assert result.budget.u_independent == pytest.approx(independent**0.5, rel=1e-3)


def test_the_budget_of_weighed_drops_and_a_pycnometer_matches_gtc():
    def weighing(grams):
        return GTC.ureal(grams, 2e-4)

    def drop_mass(masses):
        return (GTC.type_a.estimate(masses) + weighing(0) - weighing(0)) / 30

    sample, water, empty = [0.5109, 0.5121, 0.5114], [1.4008, 1.4021, 1.3999], weighing(15.0)
    density = (weighing(23.646) - empty) / (weighing(25.0) - empty) * (DENSITY_W - 0.0012) + GTC.ureal(0.0012, 5e-4)
    sigma_w, density_w = gtc_water()
    result = reduced(
        readings=tuple(Reading(30, mass) for mass in sample),
        water=WaterEntry(T, tuple(Reading(30, mass) for mass in water)),
        apparatus=Apparatus(repeatability_percent=0.05),
        density_g_cm3=None,
        pycnometer=Pycnometer(15.0, 25.0, 23.646),
    )
    assert_same_budget(
        result, gtc_result(drop_mass(sample) / density, density, drop_mass(water) / density_w, sigma_w, density_w)
    )
    assert result.density_origin == "pycnometer"


def test_repeating_does_not_shrink_the_counting_error():
    def counting(repeats):
        parts = reduced(readings=counts(*[253] * repeats)).budget.contributions
        return next(part.u_mN_m for part in parts if part.label == "whole-drop counting, sample")

    assert counting(20) == pytest.approx(counting(2))


@pytest.mark.parametrize("volume, code", [(None, "uncorrected_no_volume"), (0.5, "uncorrected_z_out_of_range")])
def test_the_plain_ratio_stands_in_with_a_flag_and_an_interval_that_holds_the_truth(volume, code):
    result = reduced(apparatus=Apparatus(volume))
    assert result.sigma_mN_m == pytest.approx(26.261, abs=1e-3)
    assert not result.corrected and code in codes(result)
    assert abs(result.sigma_mN_m - 28.085) < result.budget.expanded


def test_a_missing_density_is_estimated_flagged_and_never_called_measured():
    mixture = MixtureEntry(("cyclopentane", "toluene"), amounts=(0.4, None))
    result = reduced(mixture=mixture, readings=counts(268, 268, 268, 269), density_g_cm3=None)
    assert result.drops.density_g_cm3 == pytest.approx(0.817, abs=3e-4)
    assert codes(result) == ["density_estimated"] and result.measured_density_g_cm3 is None


def test_the_waters_own_temperature_and_value_are_used():
    plain = 106.75 / 253 * 0.8622
    cold = reduced(water=WaterEntry(293.15, counts(*WATER)))
    assert cold.drops.sigma_plain_mN_m == pytest.approx(plain * 72.736 / 0.998207, abs=1e-3)
    assert "temperatures_differ" in codes(cold)
    given = reduced(water=WaterEntry(T, counts(*WATER), 72.0, 1.0))
    assert given.drops.sigma_plain_mN_m == pytest.approx(plain * 72.0)


def test_an_excluded_reading_does_not_count():
    result = reduced(readings=(*TOLUENE.readings, Reading(190, excluded_reason="air bubble")))
    assert result.sigma_mN_m == pytest.approx(28.085, abs=1e-3) and codes(result) == []


@pytest.mark.parametrize(
    "changes, code",
    [
        ({"readings": counts(254, 253, 235)}, "replicates_disagree"),
        ({"readings": counts(253)}, "single_reading"),
        ({"apparatus": Apparatus(5, 2.0)}, "tip_radius_mismatch"),
        ({"density_g_cm3": 0.6822}, "density_unexpected"),
        ({"readings": counts(220, 221)}, "far_from_literature"),
        ({"readings": (Reading(253, None, 200),), "apparatus": Apparatus(5, max_drops_per_min=20)}, "drop_rate"),
    ],
)
def test_doubtful_runs_are_flagged(changes, code):
    assert code in codes(reduced(**changes))


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"readings": ()}, "readings: no drops"),
        ({"readings": counts(253, 0)}, "drops_2: zero drops"),
        ({"readings": counts(float("nan"))}, "drops_1: nan is not a number"),
        ({"readings": (Reading(30, 0.5), Reading(253))}, "weigh all of them or none"),
        ({"readings": (Reading(30, 511.0),)}, "mass_g_1: .*check the unit"),
        ({"readings": (Reading(30, 0.5),), "apparatus": Apparatus()}, "volume_mL: counted drops"),
        ({"readings": counts(1)}, "no liquid has"),
        ({"density_g_cm3": 862.2}, "density_g_cm3: .*kg/m³"),
        ({"density_g_cm3": -0.86}, "density_g_cm3: -0.86 is negative"),
        ({"temperature_K": 25.0}, "temperature_K: water is not liquid"),
        ({"water": WaterEntry(380, counts(107))}, "water_temperature_K: water is not liquid"),
        ({"pycnometer": Pycnometer(15, 25, 23)}, "not both"),
        ({"pycnometer": Pycnometer(15, 15, 23), "density_g_cm3": None}, "pycnometer_water_g: .*outweigh"),
        ({"mixture": MixtureEntry(("glycine",)), "density_g_cm3": None}, "density of pure glycine"),
    ],
)
def test_impossible_runs_are_refused_by_field_and_cause(changes, message):
    with pytest.raises(BadInput, match=message):
        reduced(**changes)


@pytest.mark.parametrize(
    "value, u, text",
    [
        (25.2, 0.4012, "25.20 ± 0.40"),
        (28.0849, 0.0996, "28.08 ± 0.10"),
        (26.26, 6.84, "26.3 ± 6.8"),
        (485.4, 123, "490 ± 120"),
    ],
)
def test_the_uncertainty_is_rounded_first_and_zeros_are_kept(value, u, text):
    assert with_uncertainty(value, u) == text


def part(result, label):
    return next((each for each in result.budget.contributions if each.label == label), None)


@pytest.mark.parametrize("repeatability", [None, 0.8])
def test_one_weighing_never_counts_for_more_than_four(repeatability):
    def weighed(*masses):
        water = WaterEntry(T, tuple(Reading(30, mass) for mass in (1.4008, 1.4021, 1.3999)))
        readings = tuple(Reading(30, mass) for mass in masses)
        return reduced(readings=readings, water=water, apparatus=Apparatus(repeatability_percent=repeatability))

    one, four = weighed(0.5114), weighed(0.5090, 0.5138, 0.5101, 0.5127)
    assert one.budget.u_independent == pytest.approx(2 * four.budget.u_independent, rel=0.03)
    assert part(one, "repeatability, sample").u_mN_m / one.sigma_mN_m == pytest.approx(
        (repeatability or 0.5) / 100, 0.1
    )


def test_the_corrections_uncertainty_is_what_rayleighs_drops_show():
    """Two of his rows stand for a sample and water."""
    rows = rows_of((PUBLISHED / "rayleigh-drop-weights.csv").read_text())
    points = [(float(row["z"]), float(row["F"])) for row in rows]
    misses = [(z, harkins_brown_factor(z) / factor - 1) for z, factor in points]
    scores = [(a - b) / u_correction(z, z_w) for (z, a), (z_w, b) in combinations(misses, 2)]
    assert fmean(score**2 for score in scores) ** 0.5 == pytest.approx(1, abs=0.15)
    assert max(map(abs, scores)) < 2


def test_the_composition_counts_as_szyszkowskis_equation_says():
    """Propionic acid at x = 0.00861: σ = σ_w [1 − 0.411 log₁₀(1 + x/a)] with a = 26e-4 (Meissner and Michaels)."""
    ratio = 0.00861 / (1 - 0.00861) * GTC.ureal(1, 0.02) / GTC.ureal(1, 0.02)
    sigma = SIGMA_W * (1 - 0.411 * GTC.log10(1 + ratio / (1 + ratio) / 26e-4))
    result = reduced(
        mixture=MixtureEntry(("propionic acid", "water"), amounts=(0.00861, None)),
        readings=counts(*[5 / drop_volume(sigma.x, 1.0, 0.1493)] * 4),
        density_g_cm3=1.0,
        apparatus=Apparatus(5, u_amount_percent=2),
    )
    composition = part(result, "composition")
    assert composition.u_mN_m == pytest.approx(sigma.u, rel=0.2) and not composition.shared
    assert part(reduced(), "composition") is None


def test_a_dilute_solution_needs_no_density():
    mixture = MixtureEntry(("sodium dodecyl sulfate", "water"), "molarity_mol_L", (0.004, None))
    result = reduced(mixture=mixture, readings=counts(150, 151), density_g_cm3=None)
    assert result.drops.density_g_cm3 == pytest.approx(DENSITY_W, abs=5e-4) and codes(result) == []
