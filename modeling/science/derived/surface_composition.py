"""What the surface is made of, by Butler's equation."""

from __future__ import annotations

from ..fitting.assessment import errors_percent, finite
from ..fitting.fits import EquationFit
from .section import Section, composition, section


def surface_composition_section(fitted: EquationFit | None) -> Section | None:
    if fitted is None or not fitted.chosen.rows.size or fitted.chosen.form.surface is None:
        return None
    fit, surface = fitted.chosen, fitted.chosen.form.surface
    isotherm, ends = fit.isotherm, [end.value for end in fit.isotherm.ends]
    for i, value in zip(fit.loose_ends, fit.best, strict=True):
        ends[i] = float(value)
    layers = surface(isotherm.everywhere, ends)[fit.rows]
    names = ", ".join(f"{i} is {s.name}" for i, s in enumerate(isotherm.data.substances, 1))
    note = (
        f"Mole fractions in the surface layer ({names}), calculated by Butler's equation with UNIFAC, not measured. "
        f"Its σ misses these mixtures by {errors_percent(fit, fit.calculated).mean():.2g} % on average: "
        "trust the composition no further than that fit."
    )
    rows = [
        {
            "id": isotherm.points[i].id,
            **composition(isotherm.points[i].fractions),
            **{f"surface_{name}": finite(value, 4) for name, value in composition(layer).items()},
        }
        for i, layer in zip(fit.rows.tolist(), layers.tolist(), strict=True)
    ]
    return section("Surface composition", [note], rows=rows)
