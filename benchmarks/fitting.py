"""Speed and soundness of the comparison on a corpus of measurements.

    python -m benchmarks.fitting CORPUS_FOLDER [--every N] [--part speed|soundness] [--without-lmfit]

`speed` compares every isotherm of isotherms.csv and refits the same equations through lmfit.
`soundness` compares every isotherm of binary.csv and ternary.csv and checks what comes out.
"""

from __future__ import annotations

import argparse
import json
import resource
import sys
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import lmfit
import numpy as np

from modeling.science.comparison import compare
from modeling.science.data.isotherms import IsothermData
from modeling.science.equations import EQUATIONS
from modeling.science.equations.base import Array, Unusable
from modeling.science.fitting.fits import FormFit, fit_equation
from modeling.science.fitting.prepared import prepare
from modeling.science.fitting.results import ComparisonResult
from modeling.science.league import FitRecord, league_table
from modeling.science.literature import BUILT_IN

from .corpus import is_aqueous, load_isotherms, pair_name

# Sums of squares that agree to this share of themselves count as equal.
EQUAL = 1e-6
TARGET_RATIO, TARGET_PERCENT = 10, 99


def fitted_forms(data: IsothermData) -> list[tuple[str, FormFit]]:
    """Every form with parameters that the comparison fits to this isotherm."""
    isotherm, forms = prepare(BUILT_IN.with_pure_values(data)), []
    for key, equation in EQUATIONS.items():
        if isotherm.classification.kind not in equation.kinds:
            continue
        try:
            fitted = fit_equation(isotherm, equation)
        except Unusable:
            continue
        forms += [(key, fit) for fit in fitted.candidates if fit.unknowns and fitted.left_out is not None]
    return forms


def refit_with_lmfit(fit: FormFit) -> float:
    """The fit and its leave-one-out fits by `lmfit.minimize`, with its defaults. Returns the fit's χ².

    It has the same function and bounds. The fit starts from each parameter's plain first guess, and each
    leave-one-out fit from the fit's result, which is the quickest way a user would write it.
    """
    ends, observed = [end.value for end in fit.isotherm.ends], fit.sample.observed
    parameters = lmfit.Parameters()
    for unknown in fit.unknowns:
        parameters.add(unknown.name, unknown.starts[0], min=unknown.low, max=unknown.high)

    def residuals(trial: lmfit.Parameters, kept: Array, scale: Array) -> Array:
        values = [parameter.value for parameter in trial.values()]
        sigma = fit.form.function(fit.x, ends, *values)
        if fit.form.elsewhere:
            sigma = np.concatenate([sigma, fit.form.elsewhere(*values)])
        return (sigma - observed)[kept] * scale

    squares = np.inf
    for number in range(len(fit.solution.at)):
        kept = fit.sample.folds != number
        try:
            result = lmfit.minimize(residuals, parameters, args=(kept, np.sqrt(fit.sample.weights[kept])))
        except ValueError:  # lmfit gives up on a NaN.
            continue
        if number == 0:
            parameters, squares = result.params, result.chisqr
    return float(squares)


def speed(isotherms: Sequence[IsothermData], with_lmfit: bool) -> None:
    ours, theirs, results = [], 0.0, []
    outcomes: Counter[str] = Counter()
    worse: Counter[str] = Counter()
    for data in isotherms:
        start = time.process_time()
        results.append(compare(data))
        ours.append(time.process_time() - start)
        for key, fit in fitted_forms(data) if with_lmfit else ():
            own = float(fit.solution.squares[0])
            start = time.process_time()
            reference = refit_with_lmfit(fit)
            theirs += time.process_time() - start
            margin = EQUAL * own + 1e-12
            outcome = "higher" if own > reference + margin else "lower" if own < reference - margin else "equal"
            outcomes[outcome] += 1
            worse[key] += outcome == "higher"
    print(f"{len(isotherms)} isotherms: whole comparison {sum(ours):.1f} s (slowest {max(ours):.2f} s)")
    if with_lmfit:
        print(f"lmfit, the fits alone: {theirs:.1f} s, {theirs / sum(ours):.1f} times as long (target {TARGET_RATIO})")
        share = 100 * (1 - outcomes["higher"] / outcomes.total())
        print(f"Sum of squares as low or lower in {share:.2f} % (target {TARGET_PERCENT} %)")
        print(f"Of {outcomes.total()} fits: {dict(outcomes)}")
        print(f"Higher, by equation: {dict(+worse)}")
    print(f"With a recommendation: {sum(bool(result.recommended) for result in results)}")
    points = [point for result in results for point in result.points]
    flagged = sum(bool(point.outlier) for point in points)
    print(f"Flagged as outliers: {flagged} of {len(points)} points, {100 * flagged / len(points):.2f} %")
    print_league(isotherms, results)


def print_league(isotherms: Sequence[IsothermData], results: Sequence[ComparisonResult]) -> None:
    table = league_table(
        FitRecord(
            pair_name(data),
            is_aqueous(data),
            fit.model,
            fit.status,
            fit.rank,
            fit.tied_with_best,
            fit.model == result.recommended,
            fit.aad_percent,
            fit.cv_aad_percent,
        )
        for data, result in zip(isotherms, results, strict=True)
        for fit in result.fits
    )
    print("kind     model                 pairs    fit left-out outside best/tied recommended unphysical (%)")
    for row in table:
        deviations = (row.aad_percent, row.cv_aad_percent, row.outside_range_aad_percent)
        print(
            f"{'aqueous' if row.aqueous else 'organic'}  {row.model:21} {row.pairs:5}",
            *("      -" if value is None else f"{value:7.2f}" for value in deviations),
            f"{row.best_or_tied_percent:9.0f} {row.recommended_percent:11.0f} {row.unphysical_percent:10.0f}",
        )


def is_implausible(result: ComparisonResult) -> bool:
    """A check of the recommended curve that shares no code with the comparison's own.

    It must be positive, turn at most once by more than 1 % of σ, and stay within 10 % of the points and ends.
    """
    fit = next(fit for fit in result.fits if fit.model == result.recommended)
    curve = [value for value in fit.curve_mN_m if value is not None]
    if not curve:
        return bool(result.grid)
    known = [point.sigma_mN_m for point in result.points] + [curve[0], curve[-1]]
    turns, direction, extreme = -1, 0, curve[0]
    for value in curve:
        if (value - extreme) * direction > 0:
            extreme = value
        elif abs(value - extreme) > 0.01 * np.mean(curve):
            turns, direction, extreme = turns + 1, 1 if value > extreme else -1, value
    return turns > 1 or min(curve) <= 0.9 * min(known) or max(curve) >= 1.1 * max(known)


def soundness(name: str, isotherms: Sequence[IsothermData]) -> None:
    counts: Counter[str] = Counter(dict.fromkeys(("failures", "implausible recommended curves"), 0))
    times = []
    for data in isotherms:
        start = time.process_time()
        result = compare(data)
        times.append(time.process_time() - start)
        json.dumps(asdict(result), allow_nan=False)
        counts["failures"] += sum(fit.status == "failed" for fit in result.fits)
        counts["failures"] += sum("could not be worked out" in note for note in result.notes)
        counts["with a recommendation"] += bool(result.recommended)
        counts["implausible recommended curves"] += bool(result.recommended) and is_implausible(result)
    print(f"{name}: {len(isotherms)} isotherms in {sum(times):.1f} s (slowest {max(times):.2f} s), no NaN")
    print(f"    {dict(counts)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of isotherms.csv, binary.csv and ternary.csv")
    parser.add_argument("--every", type=int, default=1, help="use only every Nth isotherm")
    parser.add_argument("--part", choices=("speed", "soundness"))
    parser.add_argument("--without-lmfit", action="store_true", help="skip the refits, which take most of the time")
    options = parser.parse_args()
    if options.part != "soundness":
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            speed(load_isotherms(options.corpus / "isotherms.csv")[:: options.every], not options.without_lmfit)
    if options.part != "speed":
        for name in ("binary.csv", "ternary.csv"):
            soundness(name, load_isotherms(options.corpus / name)[:: options.every])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory: {peak:.0f} MB")


if __name__ == "__main__":
    main()
