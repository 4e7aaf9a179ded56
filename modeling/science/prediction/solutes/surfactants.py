"""A surfactant in water. Its σ is read from its measured curves, and without one it is not predicted at all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from measurements.science.entries import SourceEntry
from measurements.science.errors import BadInput, bad
from measurements.science.student import student_t
from measurements.science.substances.substance import Substance
from measurements.science.substances.water import water_sigma

from ...data.isotherms import IsothermData
from ...data.observations import relative_u_shared
from ...data.pure_values import pure_values
from ...equations.base import Array, in_words
from ...solutions.adsorption import FEWEST_ON_A_PLATEAU, Adsorption, analyse, can_form_micelles
from ...solutions.kinds import classify
from ...solutions.series import series_of
from ..explanations import Account, once_each
from ..sources import Sources, is_at, nearest_isotherms, within_reach
from .base import saturation, widest_gap

# A plateau is followed up to this many times the highest concentration measured; a falling curve only for rounding.
ALONG_PLATEAU, PAST_THE_LAST = 10.0, 1.02
# Standard uncertainties: of a concentration, as a share; of σ for each K from the curve's temperature, and for each
# factor of e along a plateau that was not measured.
U_CONCENTRATION, U_PER_K, U_ALONG_PLATEAU = 0.03, 0.15, 0.7
# Traces of impurity, and the age of the surface, set one laboratory's curve about this far from another's: in σ, and
# in ln c. Published curves of one bile salt lie 5 to 8 mN/m apart.
U_LABORATORY_MN_M, U_LABORATORY_LN_C = 2.5, 0.8
# No interval reaches further than this above the solvent's σ.
ABOVE_SOLVENT_MN_M = 1.0
PURITY = (
    "A surfactant's curve depends on its purity, and below the CMC yours may differ from this one by 10 mN/m and more."
)
# The fitted curve has about this many parameters.
PARAMETERS = 4
# A next measurement goes this many times beyond the last one.
NEXT_STEP = 2.5


def surfactant_model(
    sources: Sources, substances: tuple[Substance, ...], temperature_K: float, source: SourceEntry | None
) -> SurfactantModel | None:
    """None unless there is water, and something that is a surfactant by its structure or by its measured curve."""
    if len(substances) == 1 or not any(substance.is_aqueous for substance in substances):
        return None
    suspects = [i for i, s in enumerate(substances) if not s.is_aqueous and s.kind != "salt" and can_form_micelles(s)]
    if not suspects:
        return None
    every = within_reach(sources.mixtures(substances, temperature_K), temperature_K)
    active = [isotherm for isotherm in every if classify(isotherm).kind == "surface_active"]
    if len(active) < len(every) and not any(substances[i].kind == "surfactant" for i in suspects):
        return None
    if every and not active:  # It was measured over the whole range, as a liquid.
        return None
    known = [i for i in suspects if any(structure and structure.amphiphile for structure in substances[i].structures)]
    favoured = sources.favoured(substances, source)
    chosen = nearest_isotherms(active, temperature_K, favoured)
    solutes = classify(chosen[0]).solutes if chosen else tuple(known)
    return SurfactantModel(substances, solutes, temperature_K, chosen, favoured) if solutes else None


class SurfactantModel:
    """Several sources' curves are averaged, and their spread joins the interval."""

    def __init__(
        self,
        substances: tuple[Substance, ...],
        solutes: tuple[int, ...],
        temperature_K: float,
        measured: Sequence[IsothermData],
        favoured: SourceEntry | None,
    ) -> None:
        self.substances, self.solutes, self.temperature_K, self.measured = substances, solutes, temperature_K, measured
        self.solute = solutes[0]
        self.favoured = favoured if any(isotherm.source == favoured for isotherm in measured) else None
        self.names = in_words([substances[i].name for i in solutes])

    @cached_property
    def curves(self) -> list[Adsorption]:
        found: list[Adsorption] = []
        for isotherm in self.measured:
            classification = classify(isotherm)
            found += map(analyse, series_of(isotherm, classification, pure_values(isotherm)[classification.solvent]))
        if not (found := [each for each in found if each.curve]):
            raise self._no_curve()
        return found

    def _no_curve(self) -> BadInput:
        return bad(
            "liquids",
            f"σ of a surfactant cannot be predicted, and no curve of {self.names} in this solvent has been measured "
            f"near {self.temperature_K:g} K. It falls from the solvent's value to a plateau, mostly at 25 to 45 mN/m, "
            "but where it does so differs a thousandfold between surfactants. Measure a dilution series first",
        )

    def is_needed_for(self, x: Array) -> bool:
        return bool(x[:, list(self.solutes)].any())

    def interval(self, x: Array) -> Array:
        return np.array([self._at(fractions) for fractions in x]).T

    def _at(self, fractions: Array) -> tuple[float, float, float]:
        if not (matching := [each for each in self.curves if each.series.holds(fractions.tolist())]):
            raise self._no_curve()
        asked = [(each, float(each.series.concentration(fractions[:, None])[0])) for each in matching]
        if not (reached := [self._read(each, c) for each, c in asked if c <= _reach(each) * (1 + 1e-9)]):
            longest = max(matching, key=_reach)
            top = f"{_reach(longest):.3g} {longest.series.unit}"
            raise bad("amounts", f"the measured curve of {self.names} says nothing above {top}: measure there")
        values, halves = np.array(reached).T
        spread = student_t(len(values), 0.975) * values.std(ddof=1) if len(values) > 1 else 0.0
        sigma, half = float(values.mean()), math.hypot(float(np.sqrt(np.mean(halves**2))), spread)
        solvent = max(each.series.solvent_mN_m * self._warming(each) for each in matching)
        return sigma, max(sigma - half, sigma / 2), min(sigma + half, max(sigma, solvent) + ABOVE_SOLVENT_MN_M)

    def _warming(self, found: Adsorption) -> float:
        return water_sigma(self.temperature_K) / water_sigma(found.series.temperature_K)

    def _read(self, found: Adsorption, c: float) -> tuple[float, float]:
        """σ on one curve, and the half-width of its 95 % interval."""
        series, curve = found.series, found.curve
        assert curve is not None
        lowest, highest, count = float(series.c.min()), float(series.c.max()), len(series.c)
        inside = min(max(c, lowest), highest)
        sigma = float(curve.sigma(inside))
        doubts = [
            curve.scatter_mN_m * math.sqrt(1 + PARAMETERS / count),
            float(curve.sigma(inside * (1 - U_CONCENTRATION))) - sigma,
            U_PER_K * (self.temperature_K - series.temperature_K),
            U_ALONG_PLATEAU * math.log(max(c / highest, 1)),
            relative_u_shared(series.points) * sigma,
        ]
        if not self.favoured:
            doubts += [U_LABORATORY_MN_M, float(curve.sigma(inside * math.exp(-U_LABORATORY_LN_C))) - sigma]
        if c < lowest:  # σ lies between the solvent's and the first point's, and starts straight in c.
            share, gap = c / lowest, series.solvent_mN_m - sigma
            sigma, doubts = series.solvent_mN_m - share * gap, [*doubts, gap * math.sqrt(share) * (1 - share) / 2]
        return sigma * self._warming(found), student_t(max(count - PARAMETERS, 1), 0.975) * math.hypot(*doubts)

    @cached_property
    def account(self) -> Account:
        basis = [f"It is read from {isotherm.describe()}." for isotherm in self.measured]
        basis += [f"A CMC at {each.cmc.value:.3g} {each.series.unit}." for each in self.curves if each.cmc]
        warnings = [flag.message for each in self.curves for flag in each.flags if flag.code == "fresh_surface"]
        warnings += [] if self.favoured else [PURITY]
        if not any(is_at(isotherm, self.temperature_K) for isotherm in self.measured):
            warnings.append(f"The curve was measured at {self.measured[0].temperature_K:g} K, and a CMC moves with T.")
        used = tuple(point for each in self.curves for point in each.series.points)
        method = f"Read from the measured curve of {self.names} against concentration."
        return Account("adsorption_curve", method, tuple(basis), used, once_each(warnings), self.favoured, ())

    @property
    def most(self) -> float:
        return max(min(float(each.series.fraction(_reach(each))), _most_fraction(each)) for each in self.curves)

    def next_amount(self) -> tuple[float, str]:
        found = self.curves[0]
        series, levels = found.series, np.unique(found.series.c)
        is_level = np.ptp(series.sigma) < (series.solvent_mN_m - series.sigma.max()) / 2
        if is_level or series.sigma.max() < series.solvent_mN_m - 20:
            c, why = levels[0] / NEXT_STEP, "Even the most dilute point is far below the solvent's σ."
        elif found.cmc is None:
            c, why = levels[-1] * NEXT_STEP, "σ has not levelled off yet, so the CMC lies higher."
        elif (levels > found.cmc.value).sum() < FEWEST_ON_A_PLATEAU:
            c, why = levels[-1] * NEXT_STEP, "The plateau has too few points to confirm the CMC."
        else:
            near = levels[levels <= found.cmc.high][-3:]
            c = math.exp(widest_gap(np.log([*near, found.cmc.high])))
            why = "This fills the widest gap near the CMC, and narrows its interval."
        amount = float(series.fraction(c))
        if amount > min(saturation(self.substances, self.solute, self.temperature_K), _most_fraction(found)):
            amount = float(series.fraction(math.exp(widest_gap(np.log(levels)))))
            why = "No more may dissolve, so this fills the widest gap between the measurements."
        return amount, why


def _reach(found: Adsorption) -> float:
    return float(found.series.c.max()) * (ALONG_PLATEAU if found.cmc else PAST_THE_LAST)


def _most_fraction(found: Adsorption) -> float:
    """Halfway from the last point to the neat solute."""
    return (1 + float(found.series.amount(found.series.x).max())) / 2
