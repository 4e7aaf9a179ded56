"""The built-in literature. The aqueous alcohols are Vázquez, Álvarez and Navaza's, J. Chem. Eng. Data 40 (1995) 611."""

import numpy as np
import pytest

import stalagma
from measurements.science.entries import OWN_RUNS, SourceEntry
from modeling.science.data.observations import Observation
from modeling.science.literature import BUILT_IN
from modeling.science.literature.collection import FILE, Contents, Literature
from modeling.science.prediction import Predictor
from tests.modeling.science.prediction import blind

T = 298.15
ETHANOL = {0.0: 72.01, 0.042: 47.53, 0.089: 37.97, 0.207: 30.16, 0.37: 26.23, 0.61: 23.82, 1.0: 21.82}


def measured(pair, source, scale=1.0, points=ETHANOL):
    """The mixtures are scaled, and the pure ends are not."""
    return [
        Observation(number, pair, (x, 1 - x), T, sigma * (scale if 0 < x < 1 else 1), source=source)
        for number, (x, sigma) in enumerate(points.items(), 1)
    ]


def test_the_commonest_question_is_answered_from_a_named_paper(liquids, curve):
    (found,) = curve(Predictor(), liquids("ethanol", "water"), [0.3])
    assert found.sigma_mN_m == pytest.approx(27.6, rel=0.02)
    assert 24 < found.low_mN_m < 27.6 < found.high_mN_m < 31
    assert any("Vázquez" in paper for paper in found.papers)
    assert (found.answers, found.measurement_ids) == ("true_value", ())


def test_it_can_be_turned_off():
    with_it, without = (stalagma.predict({"ethanol": 0.3, "water": None}, literature=on) for on in (True, False))
    assert without["model"].item() == "layer" != with_it["model"].item()
    assert (without["high_mN_m"] - without["low_mN_m"]).item() > (with_it["high_mN_m"] - with_it["low_mN_m"]).item()


@pytest.mark.parametrize("predictor", [Predictor, blind.Predictor])
def test_an_alcohol_cannot_raise_the_tension_of_water(liquids, curve, predictor):
    water, *found = curve(predictor(), liquids("methanol", "water"), [0, 0.001, 0.01, 0.06, 0.1])
    assert max(each.high_mN_m for each in found) <= water.high_mN_m < 73.5


def test_the_groups_own_runs_outweigh_it_as_they_grow(liquids, curve):
    pair = liquids("ethanol", "water")
    own = measured(pair, OWN_RUNS, scale=1.05)
    few, many = (curve(Predictor(known), pair, [0.281])[0] for known in (own[:2], own))
    assert many.sigma_mN_m == pytest.approx(1.05 * 27.96, rel=0.012)
    assert 27.96 * 0.99 < few.sigma_mN_m < many.sigma_mN_m
    assert many.answers == "source"


def test_an_imported_paper_is_not_counted_twice(liquids, curve):
    pair = liquids("ethanol", "water")
    paper = next(each.paper for each in BUILT_IN.curves_of(pair) if "Vázquez" in each.paper)
    (imported,) = curve(Predictor(measured(pair, SourceEntry(paper, kind="reported"))), pair, [0.281])
    assert not any("built-in" in line and "Vázquez" in line and "curve" in line for line in imported.basis)
    assert imported.sigma_mN_m == pytest.approx(27.96, rel=0.02)


def test_one_reported_paper_does_not_narrow_the_true_value_as_it_does_its_own_next_point(liquids, curve):
    pair = liquids("ethanol", "water")
    predictor = blind.Predictor(measured(pair, SourceEntry("A paper", kind="reported")))
    true, own = (curve(predictor, pair, [0.207], source=source)[0] for source in ("", "A paper"))
    assert (true.answers, own.answers) == ("true_value", "source")
    assert true.high_mN_m - true.low_mN_m > 1.5 * (own.high_mN_m - own.low_mN_m)


def test_three_liquids_use_their_pairs_curves(liquids):
    (found,) = Predictor().predict(liquids("ethanol", "methanol", "water"), [(0.207, 1e-6, 0.792999)], T)
    assert found.sigma_mN_m == pytest.approx(30.16, rel=0.02)
    assert found.papers


def test_dilute_octanol_is_known_to_be_surface_active(liquids, curve):
    """3 mmol/L, near saturation, is known to give about 33 mN/m."""
    (found,) = curve(blind.Predictor(), liquids("1-octanol", "water"), [0.003 / 55.35])
    assert found.low_mN_m < 33 < found.high_mN_m and found.sigma_mN_m < 42


def test_one_papers_surfactant_curve_is_not_taken_for_everyones(liquids, curve):
    """Purified SDS has about 66 mN/m at 1 mmol/L and 39 above its CMC. The built-in paper's lies well below that."""
    dilute, plateau = curve(Predictor(), liquids("SDS", "water"), [1e-3 / 55.35, 0.02 / 55.35])
    assert dilute.low_mN_m < 66 < dilute.high_mN_m < 73.1 and plateau.low_mN_m < 39 < plateau.high_mN_m
    assert any("purity" in warning for warning in dilute.warnings)


def test_the_file_is_small_and_is_read_only_when_needed(liquids, curve):
    assert FILE.stat().st_size < 1e6
    reads = []
    predictor = Predictor(literature=Literature(lambda: reads.append(1) or Contents()))
    assert reads == []
    curve(predictor, liquids("hexane", "toluene"), [0.2, 0.5])
    assert reads == [1]


def test_no_curve_leaves_what_a_liquid_can_have():
    """The strongest brines and hydroxides reach about 100 mN/m, and liquefied gases about 1."""
    for each in BUILT_IN.contents.mixtures:
        sigma = np.array([each.sigma(np.array(each.nodes), kelvin) for kelvin in each.temperatures_K])
        assert sigma.min() > 0.01 and sigma.max() < 130, each


@pytest.mark.parametrize(("sigma", "is_doubted"), [(38.6, False), (35.5, False), (42.0, True), (32.0, True)])
def test_a_pure_value_is_doubted_only_if_neither_the_library_nor_the_papers_bear_it_out(liquids, sigma, is_doubted):
    """For benzyl alcohol thermo has 35.4 mN/m, and J. Chem. Eng. Data 52 (2007) 1760 has 38.6."""
    alone = liquids("benzyl alcohol")
    (found,) = Predictor([Observation(1, alone, (1.0,), T, sigma, source=OWN_RUNS)]).predict(alone, [(1,)], T)
    assert any("against 35.40" in warning for warning in found.warnings) == is_doubted
