"""Ranks fits by their error on points left out, and says which to use."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from measurements.science.student import student_t

from ..equations import parse_model
from ..equations.base import Array
from .arrays import mean
from .results import FitResult

# Differences of mean error, in per cent, that mean nothing: in any case, and on one composition alone.
NEGLIGIBLE, NEGLIGIBLE_ALONE = 0.01, 0.5
# One wild miss widens the test below until it parts nothing, so twice the error is never a tie.
TIE_RATIO = 2.0
CLOSE_PERCENT, USELESS_PERCENT = 3.0, 10.0
FEW_POINTS = 4
_ORDER = ("ok", "outside_range", "unphysical", "too_few_points", "missing_input", "failed", "not_applicable")


def rank(fits: Sequence[FitResult], errors: Mapping[str, Array]) -> list[FitResult]:
    """The fits in order, with ranks and ties filled in. `errors` are left-out errors in %, one a composition."""

    def place(fit: FitResult) -> tuple[int, float, int, str]:
        error = math.inf if fit.cv_aad_percent is None else round(fit.cv_aad_percent, 6)
        return _ORDER.index(fit.status), error, len(fit.parameters), fit.model

    fits = sorted(fits, key=place)
    for number, fit in enumerate((fit for fit in fits if fit.status == "ok"), 1):
        fit.rank = number
        fit.tied_with_best = number > 1 and are_tied(errors[fit.model], errors[fits[0].model])
    return fits


def are_tied(errors: Array, best: Array) -> bool:
    """Whether a paired, one-sided t test at 95 % fails to show that `errors` are larger."""
    excess, count = errors - best, len(best)
    if mean(excess) <= (NEGLIGIBLE if count > 1 else NEGLIGIBLE_ALONE):
        return True
    if count == 1 or mean(errors) > TIE_RATIO * mean(best):
        return False
    return bool(mean(excess) <= student_t(count - 1, 0.95) * np.std(excess, ddof=1) / math.sqrt(count))


def recommend(fits: Sequence[FitResult], compositions: int, what: str) -> tuple[str, str]:
    """The key of the equation to use, if any, and one sentence. `what` is "mixture" or "temperature"."""
    if not compositions:
        return "", f"No equation can be tested without a measured {'mixture' if what == 'mixture' else 'point'}."
    if compositions == 1 and (stopgap := _through_one_mixture(fits)):
        return stopgap.model, (
            f"Use {_name(stopgap)} for now: it is drawn through the one mixture, which no prediction comes within "
            f"{CLOSE_PERCENT:g} % of, but it stays untested until a second is measured."
        )
    if not fits or fits[0].rank is None:
        return "", "No equation can be recommended: none is both within its range and testable on these points."
    objection = parse_model(fits[0].model)[0].objection
    aside = f"{_name(fits[0])} ranks first, but {objection}" if objection else ""
    ranked = [fit for fit in fits if fit.rank and not parse_model(fit.model)[0].objection]
    if not ranked:
        return "", f"No equation can be recommended: {aside}."
    best, tied = ranked[0], [] if aside else [fit for fit in ranked if fit.tied_with_best]
    count = f"{compositions} {what}{'s' if compositions > 1 else ''}"
    if (best.cv_aad_percent or 0) > USELESS_PERCENT:
        return "", (
            f"No equation predicts these data: the best, {_name(best)}, misses by {_error(best)} on {count}, "
            "so check the points and measure more."
        )
    chosen = next((fit for fit in (best, *tied) if all(p.state == "ok" for p in fit.parameters)), best)
    if chosen is not best:
        why = (
            f"it predicts points left out to {_error(chosen)}, which cannot be told apart from {_name(best)} "
            f"({_error(best)}), and its parameters are better determined"
        )
    else:
        why = f"it predicts {'points left out' if best.parameters else 'the points'} to {_error(best)} on average"
        if aside:
            why += f" ({aside})"
        elif tied:
            others = _name(tied[0]) + (f" and {len(tied) - 1} more" if tied[1:] else "")
            why += f", the lowest error, though it cannot be told apart from {others}"
        elif fits[1:] and fits[1].rank:
            why += f", against {_error(fits[1])} for the next best, {_name(fits[1])}"
        else:
            why += ", and is the only one ranked"
    caution = f" for now, with only {count} to go on" if compositions < FEW_POINTS else ""
    return chosen.model, f"Use {_name(chosen)}{caution}: {why}."


def _through_one_mixture(fits: Sequence[FitResult]) -> FitResult | None:
    """Eberhart's one-parameter curve, which cannot swing, where every ranked equation misses the only mixture."""
    if any(fit.rank and (fit.cv_aad_percent or 0) <= CLOSE_PERCENT for fit in fits):
        return None
    drawn = (fit for fit in fits if fit.model == "eberhart" and fit.status == "too_few_points" and fit.parameters)
    return next((fit for fit in drawn if all(p.state != "at_bound" for p in fit.parameters)), None)


def _name(fit: FitResult) -> str:
    equation, terms = parse_model(fit.model)
    return f"{equation.name} with {terms} term{'s' if terms > 1 else ''}" if terms else equation.name


def _error(fit: FitResult) -> str:
    error = fit.cv_aad_percent or 0.0
    return f"{error:.0f} %" if error >= 10 else f"{error:.2g} %" if error >= 0.001 else "under 0.001 %"
