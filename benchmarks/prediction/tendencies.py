"""Fits the solutes' shifts and the organic gain, by ridge regression with a loss that forgives wrong papers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from measurements.science.substances.library import find_substance
from measurements.science.substances.water import ROOM_K
from modeling.science.data.observations import Observation
from modeling.science.equations.base import Array
from modeling.science.equations.dilute import MEISSNER_MICHAELS, SZYSZKOWSKI_REACH, szyszkowski
from modeling.science.prediction.constants import Constants
from modeling.science.prediction.surface_layer import Layer, PairPrior, logit

from .scoring import Case, fractions, tensions

TABULATED = "Meissner and Michaels (1949)"
# Multiples of a solute's constant a, at which Meissner and Michaels' equation stands in for measurements.
MULTIPLES_OF_A = np.array([0.5, 1.5, 4, 9])
# An isotherm counts for less if the library gives an end, or if it is Meissner and Michaels' equation.
SECOND_HAND_WEIGHT = 0.5
FEWEST_MIXTURES, LOWEST_END_MN_M = 3, 8.0
# In ln σ: below the first an error counts by its square, and beyond the second hardly at all.
USUAL_ERRORS, WILD_ERROR = {False: 0.01, True: 0.04}, 0.2
# The ridge penalty on each coefficient, and the smaller one on a shift that all solutes have.
SHIFT_PENALTY, COMMON_SHIFT_PENALTY, GAIN_PENALTY = 0.15, 0.005, 0.2
STEPS = 20


@dataclass(frozen=True)
class Example:
    """An isotherm beside the uncorrected layer. Water is the second liquid."""

    case: Case
    prior: PairPrior
    x: Array
    ln_sigma: Array
    weight: float


def tabulated_solutes() -> list[Case]:
    water, cases = find_substance("water"), []
    sigma = water.get("sigma_mN_m", ROOM_K)
    assert sigma is not None
    for cas, constant in MEISSNER_MICHAELS.items():
        pair, a = (find_substance(cas), water), 1e-4 * constant
        amounts = [x for x in (a * MULTIPLES_OF_A).tolist() if x <= SZYSZKOWSKI_REACH]
        points = tuple(Observation(0, pair, (x, 1 - x), ROOM_K, szyszkowski(x, sigma.value, a)) for x in amounts)
        cases.append(Case(TABULATED, pair, ROOM_K, (), points))
    return cases


def examples_of(cases: Sequence[Case], constants: Constants) -> list[Example]:
    """Two isotherms of each paper's pair, since its other temperatures say the same again."""
    by_pair = defaultdict(list)
    for case in (*cases, *tabulated_solutes()):
        if (len(case.mixtures) >= FEWEST_MIXTURES or case.source == TABULATED) and (found := _ends(case)):
            by_pair[case.source, case.system].append((case, *found))
    examples = []
    for isotherms in by_pair.values():
        best = max(weight for *_, weight in isotherms)
        ordered = sorted((each for each in isotherms if each[2] == best), key=lambda each: each[0].temperature_K)
        for number in sorted({len(ordered) // 4, 3 * len(ordered) // 4}):
            case, ends, weight = ordered[number]
            order = [1, 0] if case.substances[0].is_water else [0, 1]
            layer = Layer([case.substances[i] for i in order], case.temperature_K, constants)
            prior, x = PairPrior(layer, [ends[i] for i in order]), fractions(case.mixtures)[:, order[0]]
            examples.append(Example(case, prior, x, np.log(tensions(case.mixtures)), weight))
    return examples


def _ends(case: Case) -> tuple[list[float], float] | None:
    """The paper's pure values, or else the library's measured ones; and the isotherm's weight."""
    ends, weight = [], 1.0
    for substance in case.substances:
        known = substance.get("sigma_mN_m", case.temperature_K)
        if own := [point.sigma_mN_m for point in case.ends if point.is_pure_of(substance)]:
            ends.append(float(np.mean(own)))
        elif known and not known.estimated:
            ends.append(known.value)
            weight = SECOND_HAND_WEIGHT
        else:
            return None
    return (ends, weight) if min(ends) > LOWEST_END_MN_M else None


def fit_tendencies(examples: Sequence[Example], constants: Constants) -> Constants:
    aqueous = [each for each in examples if each.case.aqueous and each.prior.layer.solute_features(0)]
    gain = _fit_gain([each for each in examples if not each.case.aqueous])
    return replace(constants, solute_shifts=_fit_shifts(aqueous), organic_gain=gain)


def _fit_shifts(examples: Sequence[Example]) -> dict[str, float]:
    features = [each.prior.layer.solute_features(0) for each in examples]
    table = np.array([list(each.values()) for each in features])

    def errors_and_slopes(coefficients: Array) -> tuple[Array, Array]:
        errors, slopes = [], []
        for example, row in zip(examples, table, strict=True):
            at, curve = logit(example.x) + row @ coefficients, example.prior.ln_sigma
            errors.append(curve(at) - example.ln_sigma)
            slopes.append(np.outer((curve(at + 0.1) - curve(at - 0.1)) / 0.2, row))
        return np.concatenate(errors), np.vstack(slopes)

    penalties = {name: COMMON_SHIFT_PENALTY if name == "any" else SHIFT_PENALTY for name in features[0]}
    return _robust_ridge(examples, errors_and_slopes, penalties)


def _fit_gain(examples: Sequence[Example]) -> float:
    ln_sigma = np.concatenate([each.prior.ln_sigma(logit(each.x)) for each in examples])
    ideal = np.concatenate([np.log(each.prior.ends @ [each.x, 1 - each.x]) for each in examples])
    errors, slopes = ln_sigma - np.concatenate([each.ln_sigma for each in examples]), (ln_sigma - ideal)[:, None]
    return _robust_ridge(examples, lambda gain: (errors + slopes @ gain, slopes), {"gain": GAIN_PENALTY})["gain"]


def _robust_ridge(
    examples: Sequence[Example], errors_and_slopes: Callable[[Array], tuple[Array, Array]], penalties: dict[str, float]
) -> dict[str, float]:
    """Each pair of liquids counts once, however many points it has."""
    per_pair = Counter(each.case.system for each in examples)
    weights = np.concatenate(
        [np.full(len(each.x), each.weight / per_pair[each.case.system] / len(each.x)) for each in examples]
    )
    ridge, coefficients = np.diag(list(penalties.values())), np.zeros(len(penalties))
    for _ in range(STEPS):
        errors, slopes = errors_and_slopes(coefficients)
        say = weights / np.hypot(errors, USUAL_ERRORS[examples[0].case.aqueous]) / (1 + (errors / WILD_ERROR) ** 2)
        coefficients -= np.linalg.solve(
            (slopes.T * say) @ slopes + ridge, (slopes.T * say) @ errors + ridge @ coefficients
        )
    return dict(zip(penalties, coefficients.round(4).tolist(), strict=True))
