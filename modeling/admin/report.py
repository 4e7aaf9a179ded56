"""A comparison in the words and digits that the pages show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q
from django.forms.models import model_to_dict

from measurements.models import Measurement
from measurements.science.composition.units import number_text
from measurements.science.substances.substance import PROPERTIES, Substance
from measurements.science.uncertainty import with_uncertainty

from ..models import Comparison, Fit, equation_name, is_up_to_date
from ..science.equations import EQUATIONS
from ..services.adsorption import adsorption_of
from ..services.excerpts import ROWS_A_PAGE, drawn_positions, with_points, with_residuals_at
from .amount_axis import AmountAxis, Record, fractions_in
from .figures import CURVES_SHOWN, comparison_figures
from .headlines import headlines

STATUS = {
    "outside_range": "Outside its range",
    "unphysical": "Unphysical curve",
    "too_few_points": "Too few points",
    "missing_input": "An input is missing",
    "not_applicable": "Does not apply",
    "failed": "Failed",
}
STATE = {"ok": "", "at_bound": " (at a bound)", "not_determined": " (not determined)"}
HEADINGS = {
    "temperature_K": "T (K)",
    "amount": "Amount",
    "x1": "x₁",
    "x2": "x₂",
    "w1": "w₁",
    "w2": "w₂",
    "surface_x1": "x₁ at the surface",
    "surface_x2": "x₂ at the surface",
    "points": "Points",
    "excess_volume_cm3_mol": "Vᴱ (cm³/mol)",
    "dsigma_dT_mN_m_K": "dσ/dT (mN/(m K))",
    "surface_entropy_mJ_m2_K": "Surface entropy (mJ/(m² K))",
    "surface_enthalpy_mJ_m2": "Surface enthalpy (mJ/m²)",
    "concentration_mol_L": "c (mol/L)",
    "surface_excess_umol_m2": "Surface excess (µmol/m²)",
    "area_per_molecule_nm2": "Area per molecule (nm²)",
}
EVEN_COLUMNS = {"excess_volume_cm3_mol", "surface_x1", "surface_x2", "surface_excess_umol_m2"}


def _number(value: Any, error: float | None = None) -> str:
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    return with_uncertainty(value, error) if error else f"{value:.4g}"


def _quantity(quantity: Record) -> str:
    if quantity.get("measured"):  # A measured pure liquid has its one ±, which is U, in the table of points.
        return f"{quantity['value']:.2f} {quantity['unit']}"
    return f"{_number(quantity['value'], quantity['standard_error'])} {quantity['unit']}".strip()


def _fit(fit: Record, recommended: str) -> dict[str, Any]:
    return {
        **fit,
        "name": equation_name(fit["model"]),
        "verdict": STATUS.get(fit["status"], ""),
        "recommended": fit["model"] == recommended,
        "parameters": [f"{p['name']} = {_quantity(p)}{STATE[p['state']]}" for p in fit["parameters"]],
    }


def _column(rows: Sequence[Record], key: str) -> list[str]:
    """Numbers without an uncertainty share their last place: the fourth digit of the largest."""
    values, errors = [row.get(key) for row in rows], [row.get(f"u_{key}") for row in rows]
    largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
    if key == "temperature_K":
        return [f"{value:g}" for value in values]
    if key not in EVEN_COLUMNS or not largest:
        return list(map(_number, values, errors))
    places = max(3 - math.floor(math.log10(largest)), 0)
    return ["" if value is None else f"{value:z.{places}f}" for value in values]


def _section(section: Record, axis: AmountAxis | None, page: Page[Any]) -> dict[str, Any]:
    """Its rows of single points are those of this page of points already. Other rows, if many, are paged alike."""
    rows = section.get("rows", [])
    if len(rows) > ROWS_A_PAGE:
        rows = rows[page.start_index() - 1 : page.end_index()]
    rows = [_in_unit(row, axis) for row in rows]
    keys = [key for key in dict.fromkeys(k for row in rows for k in row) if key != "id" and not key.startswith("u_")]
    keys.sort(key=lambda key: (list(HEADINGS).index(key) if key in HEADINGS else len(HEADINGS), key))
    quantities = [(value["label"], _quantity(value)) for value in section["values"] if value["value"] is not None]
    cells = list(zip(*(_column(rows, key) for key in keys), strict=True))
    return {
        "title": section["title"],
        "note": section["note"],
        "quantities": quantities,
        "headings": [
            axis.title if axis and key == "amount" else HEADINGS.get(key, key.replace("_", " ")) for key in keys
        ],
        "rows": cells,
        "has_errors": any("±" in text for row in (*quantities, *cells) for text in row),
    }


def _point(point: Record, measurement: Measurement | None, axis: AmountAxis | None) -> dict[str, Any]:
    """With three or more components, what the axis leaves out stands beside the amount."""
    is_larger = axis is not None and len(axis.substances) > 2
    fractions = ", ".join(f"{x:.4g}" for x in fractions_in(point)[:-1])
    whole = measurement.mixture.amounts_text if axis and measurement and point["id"] in axis.entries else fractions
    return {
        **point,
        "measurement": measurement,
        "amount": _amount(axis.values[point["id"]]) if axis else "",
        "composition": whole if is_larger else "",
        "sigma": with_uncertainty(point["sigma_mN_m"], point["expanded_u_mN_m"]),
    }


def _amount(value: float | None) -> str:
    return "–" if value is None else number_text(value, 4)


def _in_unit(row: Record, axis: AmountAxis | None) -> Record:
    """A pair's row with its amount in place of its fraction."""
    first = row.get("x1", row.get("w1"))
    if axis is None or first is None or len(axis.substances) > 2:
        return row
    amount = axis.values[row["id"]] if "id" in row else axis.at((first, 1 - first))
    return {"amount": _amount(amount)} | {key: value for key, value in row.items() if key not in ("x1", "w1")}


def _has_own_place(key: str, section: Record) -> bool:
    """The excess tensions stand in the table of points, and a salt's slope in the headline."""
    return key not in ("excess_tension", "salt_slope") and bool(section["note"] or section["rows"])


def add_expanded_u(points: Iterable[dict[str, Any]]) -> None:
    """Give U to the points of older comparisons, which hold only the independent part of the uncertainty.

    It is the measurement's, if that is still stored with the same independent part. Otherwise none is shown.
    """
    lacking = [point for point in points if "expanded_u_mN_m" not in point]
    measurements = Measurement.objects.only("reduction", "u_sigma_mN_m").in_bulk([point["id"] for point in lacking])
    for point in lacking:
        point["expanded_u_mN_m"] = None
        if stored := measurements.get(point["id"]):
            independent = stored.reduction["budget"]["u_independent"] if stored.reduction else stored.u_sigma_mN_m
            if independent == point["u_sigma_mN_m"]:
                point["expanded_u_mN_m"] = stored.expanded_u_mN_m


def report(
    whole: Record, fits: Sequence[Record], substances: Sequence[Substance] = (), asked: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """`substances` are those of a mixture; a pure liquid needs none.

    `asked` may name a `page` of the points, and a `unit`. The amounts are in that, if they can be.
    """
    asked, points = asked or {}, whole["points"]
    page, positions = Paginator(points, ROWS_A_PAGE).get_page(asked.get("page")), drawn_positions(points)
    listed_ids, drawn_ids = {point["id"] for point in page}, {points[i]["id"] for i in positions}
    result, listed, drawn = (with_points(whole, ids) for ids in (listed_ids | drawn_ids, listed_ids, drawn_ids))
    add_expanded_u(result["points"])
    measurements = (
        Measurement.objects.select_related("run", "isotherm__source", "mixture__system")
        .defer("reduction")
        .in_bulk(listed_ids | drawn_ids)
    )
    axis = AmountAxis(result, substances, measurements, asked.get("unit", "")) if len(substances) > 1 else None
    shown = [_fit(fit, result["recommended"]) for fit in fits]
    return {
        "recommendation": result["recommendation"],
        "notes": result["notes"],
        "pure": axis is None,
        "axis": axis,
        "has_excess": any(point["excess_sigma_mN_m"] is not None for point in result["points"]),
        "has_composition": len(substances) > 2,
        "figures": comparison_figures(drawn, [with_residuals_at(fit, positions) for fit in fits], axis),
        "drawn_ids": drawn_ids,
        "page": page,
        "ranked": [fit for fit in shown if fit["rank"] is not None],
        "unranked": [fit for fit in shown if fit["rank"] is None and fit["status"] != "not_applicable"],
        "not_applicable": [fit for fit in shown if fit["status"] == "not_applicable"],
        "points": [_point(point, measurements.get(point["id"]), axis) for point in page],
        "sections": [
            _section(made, axis, page) for key, made in sorted(listed["derived"].items()) if _has_own_place(key, made)
        ],
        "equations": [EQUATIONS[fit["model"]] for fit in shown if fit["rank"] and fit["model"] in EQUATIONS],
    }


def stored_report(comparison: Comparison, asked: Mapping[str, Any]) -> dict[str, Any]:
    substances = [liquid.substance() for liquid in comparison.ordered_liquids()]
    made = report(model_to_dict(comparison, exclude=["supporting_points"]), _fits_of(comparison), substances, asked)
    return made | {
        "headlines": made["axis"] and headlines(comparison.derived, adsorption_of(comparison), made["axis"]),
        "properties": _properties(comparison.properties),
        "out_of_date": not Comparison.objects.filter(is_up_to_date(), pk=comparison.pk).exists(),
    }


def _fits_of(comparison: Comparison) -> list[Any]:
    """Residuals are as many as the points, so only those that are drawn are read."""
    fields = (field.name for field in Fit._meta.fields if field.name != "residuals_mN_m")
    drawn = comparison.fits.filter(Q(rank__lte=CURVES_SHOWN) | Q(model=comparison.recommended))
    residuals = dict(drawn.values_list("pk", "residuals_mN_m"))
    return [{**fit, "residuals_mN_m": residuals.get(fit["id"], [])} for fit in comparison.fits.values(*fields)]


def _properties(used: Mapping[str, Record]) -> list[tuple[str, str, str, str]]:
    return [
        (liquid, kind.label, f"{_number(values[key]['value'])} {kind.unit}", values[key]["source"])
        for liquid, values in sorted(used.items())
        for key, kind in PROPERTIES.items()
        if values.get(key, {}).get("value") is not None
    ]
