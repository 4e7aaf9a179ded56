"""dσ/dm of a salt, from the straight line through its points."""

from __future__ import annotations

import math

import numpy as np

from ..equations.salts import molality
from ..fitting.assessment import errors_percent
from ..fitting.confidence_intervals import ConfidenceIntervals
from ..fitting.fits import EquationFit
from .section import Section, quantity, section

# A line that misses the points by more than this, on average, is only a summary of a curve.
STRAIGHT_PERCENT = 0.7


def salt_slope_section(line: EquationFit | None) -> Section | None:
    if line is None:
        return None
    fit, intervals = line.chosen, ConfidenceIntervals(line.chosen)
    isotherm, solvent = fit.isotherm, fit.isotherm.classification.solvent
    slope, *moved = intervals.parameters()[0]
    m, weights = molality(isotherm.data.substances, solvent, fit.x), fit.sample.weights
    start, u = moved[0].value if moved else isotherm.ends[solvent].value, slope.standard_error
    if u is not None and not moved:
        # The line is held at the measured solvent, whose own error tilts it.
        stated = isotherm.ends[solvent].u if isotherm.weighted else None
        u_start = stated or math.sqrt(intervals.noise / weights.mean())
        u = math.hypot(u, u_start * float(weights @ m / (weights @ m**2)))
    amount = slope.unit.rpartition(" per ")[2]
    notes = [f"From a straight line through {len(m)} point{'s' if len(m) > 1 else ''}, up to {m.max():.3g} {amount}."]
    if len(isotherm.classification.solutes) > 1:
        notes.append("m is that of all the solutes together.")
    if (miss := float(np.mean(errors_percent(fit, fit.calculated)))) > STRAIGHT_PERCENT:
        notes.append(f"The line misses them by {miss:.2g} % on average, so this is only a mean slope.")
    values = [
        quantity("dsigma_dm", "dσ/dm", slope.value, u, slope.unit),
        quantity("sigma_solvent", "σ where the line starts", start, None, "mN/m"),
    ]
    return section("Change with molality", notes, values)
