"""Parameters, errors, bands and leave-one-out, against lmfit, SciPy and simulation."""

from dataclasses import replace

import lmfit
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from modeling.science.comparison import compare
from modeling.science.equations import EQUATIONS
from modeling.science.fitting import arrays
from modeling.science.fitting.assessment import assess
from modeling.science.fitting.fits import fit_equation
from modeling.science.fitting.prepared import prepare


def columns(data):
    x, y = np.array([(p.fractions[0], p.sigma_mN_m) for p in data.points]).T
    return x[1:-1], y[1:-1], y[-1], y[0]


def only(data, model):
    return compare(data, [model]).fits[0]


def test_parameters_errors_and_aicc_agree_with_lmfit(propionic):
    x, y, low, high = columns(propionic)
    model = lmfit.Model(lambda x, a, b: high - x * (high - low) * (1 + b * (1 - x) / (1 - a * (1 - x))))
    reference = model.fit(y, x=x, a=0.98, b=0.9)

    fit = only(propionic, "connors_wright")

    assert [p.value for p in fit.parameters] == approx([p.value for p in reference.params.values()], rel=1e-5)
    assert [p.standard_error for p in fit.parameters] == approx([p.stderr for p in reference.params.values()], rel=1e-3)
    assert np.array(fit.covariance) == approx(reference.covar, rel=2e-3)
    assert fit.residuals_mN_m[1:-1] == approx(y - reference.best_fit, abs=1e-3)
    assert fit.max_deviation_percent == approx(100 * np.abs(reference.best_fit / y - 1).max(), rel=1e-3)
    # lmfit's AIC does not count the noise level as a parameter.
    assert fit.aicc == approx(reference.aic + 2 + 2 * 3 * 4 / (len(x) - 4), abs=1e-4)


def test_leave_one_out_agrees_with_refitting_by_scipy(propionic):
    x, y, low, high = columns(propionic)

    def sigmoid(x, p, d):
        return high - (high - low) * (10 ** (p * d) + 1) * x**d / (10 ** (p * d) + x**d)

    left_out = [
        sigmoid(x[i], *curve_fit(sigmoid, np.delete(x, i), np.delete(y, i), (-2.0, 1.0))[0]) for i in range(len(x))
    ]
    assert only(propionic, "sigmoid").cv_aad_percent == approx(100 * np.abs(left_out / y - 1).mean(), rel=1e-3)


def test_the_point_left_out_has_no_say_in_the_number_of_terms(benzyl):
    x, y, first, second = columns(benzyl)
    ideal, errors, choices = x * first + (1 - x) * second, [], set()
    for i in range(len(x)):
        kept, n, tried = np.arange(len(x)) != i, len(x) - 1, []
        for terms in range(1, 6):
            basis = (x * (1 - x))[:, None] * np.vander(2 * x - 1, terms)
            values, (squares,), *_ = np.linalg.lstsq(basis[kept], (y - ideal)[kept])
            k = terms + 1
            tried.append((n * np.log(squares / n) + 2 * k * n / (n - k - 1), terms, ideal[i] + basis[i] @ values))
        errors.append(abs(min(tried)[2] / y[i] - 1))
        choices.add(min(tried)[1])
    assert len(choices) > 1
    assert only(benzyl, "redlich_kister").cv_aad_percent == approx(100 * np.mean(errors))


@pytest.mark.parametrize("model", ["redlich_kister:3", "sigmoid"])
def test_repeats_do_not_vouch_for_each_other(benzyl, model):
    twins = tuple(
        replace(p, id=p.id + 100, fractions=(p.fractions[0] + 1e-6, p.fractions[1] - 1e-6)) for p in benzyl.points[1:-1]
    )
    doubled = only(replace(benzyl, points=benzyl.points + twins), model)
    assert doubled.cv_aad_percent == approx(only(benzyl, model).cv_aad_percent, rel=2e-3)


def test_runs_on_the_same_mixture_count_as_separate_points(propionic):
    rng = np.random.default_rng(2)
    runs = tuple(
        replace(p, id=100 * n + p.id, sigma_mN_m=p.sigma_mN_m + rng.normal(0, 0.5), u_independent_mN_m=0.05 * (1 + n))
        for p in propionic.points[1:-1]
        for n in range(1 + p.id % 4)
    )
    data = replace(propionic, points=(propionic.points[0], *runs, propionic.points[-1]))
    (x, y, low, high), u = columns(data), np.array([p.u_independent_mN_m for p in runs])

    def connors_wright(x, a, b):
        return high - x * (high - low) * (1 + b * (1 - x) / (1 - a * (1 - x)))

    def refit(kept):
        return curve_fit(connors_wright, x[kept], y[kept], (0.98, 0.9), u[kept])

    values, covariance = refit(x > 0)
    left_out = np.array([connors_wright(each, *refit(x != each)[0]) for each in x])

    fit = only(data, "connors_wright")

    assert [p.value for p in fit.parameters] == approx(values, rel=1e-5)
    assert np.array(fit.covariance) == approx(covariance, rel=2e-3)
    assert fit.cv_aad_percent == approx(100 * np.abs(left_out / y - 1).mean(), rel=1e-3)


@pytest.mark.parametrize("points", [slice(None), slice(1, -1)], ids=["measured ends", "prior ends"])
def test_an_equation_fits_among_the_others_as_it_does_alone(propionic, points):
    data = replace(propionic, points=propionic.points[points])
    fits = [fit for fit in compare(data).fits if fit.parameters]
    assert len(fits) > 8
    for fit in fits:
        alone = only(data, fit.model)
        assert fit.parameters == alone.parameters
        assert fit.cv_aad_percent == alone.cv_aad_percent


@pytest.mark.parametrize("model", ["redlich_kister", "sigmoid", "jouyban_acree"])
def test_working_in_blocks_changes_nothing(propionic, model, monkeypatch):
    whole = only(propionic, model)
    monkeypatch.setattr(arrays, "BLOCK_SIZE", 100)
    in_blocks = only(propionic, model)
    assert [p.value for p in in_blocks.parameters] == approx([p.value for p in whole.parameters])
    assert in_blocks.cv_aad_percent == approx(whole.cv_aad_percent)


def test_jouyban_acree_leaves_a_mixture_out_at_every_temperature(benzyl):
    warmer = tuple(replace(p, id=p.id + 100, temperature_K=298.16) for p in benzyl.points)
    together = only(replace(benzyl, neighbours=warmer), "jouyban_acree:3")
    assert "other temperatures" in together.message
    assert together.cv_aad_percent == approx(only(benzyl, "jouyban_acree:3").cv_aad_percent, rel=2e-3)


def test_jouyban_acree_takes_its_constants_from_other_temperatures_too(pair):
    def isotherm(x, temperature, first, second):
        x = np.array(x)
        sigma = first**x * second ** (1 - x) * np.exp(x * (1 - x) / temperature * (-50 + 20 * (2 * x - 1)))
        return pair("hexane", "toluene", x, sigma, temperature)

    warm = isotherm(np.linspace(0, 1, 8), 318.15, 15.9, 25.6)
    fit = only(replace(isotherm([0, 0.3, 0.5, 0.6, 1], 298.15, 17.9, 27.9), neighbours=warm.points), "jouyban_acree:2")
    assert [p.value for p in fit.parameters] == approx([-50, 20], rel=1e-5)


@pytest.mark.parametrize(("scale", "absolute"), [(0.001, False), (0.1, True)])
def test_uncertainties_weight_the_fit_and_set_a_floor_to_its_errors(benzyl, scale, absolute):
    u = scale * np.linspace(1, 5, 11)
    data = replace(
        benzyl, points=tuple(replace(p, u_independent_mN_m=v) for p, v in zip(benzyl.points, u, strict=True))
    )
    x, y, first, second = columns(data)
    values, covariance = curve_fit(
        lambda x, a, b: x * first + (1 - x) * second + x * (1 - x) * (a + b * (2 * x - 1)),
        x,
        y,
        sigma=u[1:-1],
        absolute_sigma=absolute,
    )
    fit = only(data, "redlich_kister:2")
    assert [p.value for p in fit.parameters] == approx(values, rel=1e-5)
    assert np.array(fit.covariance) == approx(covariance, rel=1e-4)


@pytest.mark.parametrize("ends", ["measured", "from the library"])
def test_the_band_covers_the_true_curve_95_times_in_100(pair, ends):
    rng, covered = np.random.default_rng(1), []
    x = np.linspace(0, 1, 11) if ends == "measured" else np.linspace(0.2, 0.8, 9)
    for _ in range(120):
        first, second = np.array([17.89, 27.93]) * rng.normal(1, 0.02, 2)

        def truth(x, first=first, second=second):
            return x * first + (1 - x) * second - x * (1 - x) * (5 + 2 * x)

        isotherm = prepare(pair("hexane", "toluene", x, truth(x) + rng.normal(0, 0.07, len(x))))
        fit = assess("redlich_kister", fit_equation(isotherm, EQUATIONS["redlich_kister"], terms=2))
        covered.append(np.abs(fit.curve_mN_m - truth(isotherm.grid[0])) <= fit.band_mN_m)
    assert 0.92 <= np.mean(covered) <= 0.985


def test_many_points_are_left_out_in_sets(pair):
    x = np.linspace(0, 1, 82)
    result = compare(pair("hexane", "toluene", x, 28 - 10 * x - 4 * x * (1 - x)), ["redlich_kister:1"])
    assert result.fits[0].parameters[0].value == approx(-4)
    assert result.fits[0].cv_aad_percent == approx(0, abs=1e-9)
    assert any("left out at once" in note for note in result.notes)
