"""Plots as Plotly descriptions, which plots.js draws. Plotly reads a little HTML, so all text is escaped."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import Any

from django.utils.text import Truncator

from measurements.science.reduction.control_chart import Limits

from ..models import equation_name
from ..science.prediction import Prediction
from ..services.literature import Agreement
from .amount_axis import AmountAxis, Record, fractions_in

Figure = dict[str, Any]

# The palette of Okabe and Ito, without yellow and black. Dashes and symbols say the same again.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]
SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "star", "cross"]
INK = "ink"  # plots.js makes this the colour of the page's text.
GREY_FILL = "rgba(135, 146, 162, 0.2)"
CURVES_SHOWN = 3
CMC_MARK_MARGIN = 2.0
SIGMA = "σ (mN/m)"


def _text(text: str) -> str:
    return escape(text, quote=False)


def _figure(name: str, title: str, x_title: str, y_title: str, traces: list[Any], *, log_x: bool = False) -> Figure:
    axes = {"xaxis": {"title": {"text": _text(x_title)}}, "yaxis": {"title": {"text": _text(y_title)}}}
    return {"name": name, "title": title, "data": traces, "layout": axes, "log_x": log_x}


def _curve(name: str, x: Sequence[Any], y: Sequence[Any], style: int, **extra: Any) -> dict[str, Any]:
    line = {"color": COLOURS[style % len(COLOURS)], "dash": DASHES[style % len(DASHES)], "width": 2}
    return {"name": _text(name), "x": x, "y": y, "mode": "lines", "line": line, **extra}


def _band(x: Sequence[float], y: Sequence[Any], half_width: Sequence[Any]) -> list[dict[str, Any]]:
    known = [
        (at, value, half) for at, value, half in zip(x, y, half_width, strict=False) if None not in (at, value, half)
    ]
    if not known:
        return []
    return [
        {
            "name": "95 % band",
            "x": [at for at, _, _ in known + known[::-1]],
            "y": [value + half for _, value, half in known] + [value - half for _, value, half in known[::-1]],
            "fill": "toself",
            "fillcolor": "rgba(0, 114, 178, 0.18)",
            "mode": "none",
            "hoverinfo": "skip",
        }
    ]


def _points(name: str, points: Sequence[Record], x: Sequence[Any], y: Sequence[Any], **marker: Any) -> dict[str, Any]:
    bars = [point.get("expanded_u_mN_m") or 0 for point in points]
    colour = marker.setdefault("color", INK)
    return {
        "name": _text(name),
        "x": x,
        "y": y,
        "mode": "markers",
        "legendrank": 1,
        "marker": {"size": 8, **marker},
        "error_y": {"array": bars, "visible": any(bars), "color": colour, "thickness": 1.2, "width": 3},
        "customdata": [point["id"] for point in points],
    }


def _measured(points: Sequence[Record], x: Sequence[Any], y: Sequence[Any]) -> list[dict[str, Any]]:
    traces = [_points("Measured", points, x, y)]
    if doubtful := [i for i, point in enumerate(points) if point.get("outlier")]:
        rings = [{"id": points[i]["id"]} for i in doubtful]
        marker = {"symbol": "circle-open", "size": 18, "color": COLOURS[1], "line": {"width": 2}}
        traces.append(_points("Outlier?", rings, [x[i] for i in doubtful], [y[i] for i in doubtful], **marker))
    return traces


def _abscissa(points: Sequence[Record], axis: AmountAxis | None) -> tuple[str, list[Any]]:
    """A pure liquid has no `axis`, and is drawn against temperature."""
    if axis is None:
        return "T (K)", [point["temperature_K"] for point in points]
    return axis.title, [axis.values.get(point["id"]) or axis.at(fractions_in(point)) for point in points]


def _grid(result: Record, axis: AmountAxis | None) -> list[Any]:
    if axis is None:
        return list(result["grid"])
    # On a surfactant's logarithmic axis the pure solvent lies endlessly far left, and a line to it would run level.
    return [amount or None if result["kind"] == "surface_active" else amount for amount in axis.along(result["grid"])]


def _wants_log(result: Record, points: Sequence[Record]) -> bool:
    if result["kind"] != "mixture":
        return bool(result["kind"] == "surface_active")
    inner = [x[0] for x in map(fractions_in, points) if len(x) == 2 and 0 < x[0] < 1]
    return len(inner) > 2 and max(inner) < 0.05 and max(inner) > 20 * min(inner)


def _cmc_marks(series: Record, axis: AmountAxis, sigma: Sequence[float], style: int) -> list[dict[str, Any]]:
    """A dashed line at the CMC, in a strip as wide as its interval."""
    if not series["cmc"]:
        return []
    cmc, low, high = (axis.of_concentration(series, series["cmc"][key]) for key in ("value", "low", "high"))
    bottom, top = min(sigma) - CMC_MARK_MARGIN, max(sigma) + CMC_MARK_MARGIN
    group = {"legendgroup": f"cmc{style}", "hoverinfo": "skip"}
    strip = {"name": "", "x": [low, high, high, low], "y": [bottom, bottom, top, top], "showlegend": False}
    line = _curve("CMC, with its interval", [cmc, cmc], [bottom, top], style, **group)
    line["line"] |= {"dash": "dash", "width": 1.5}
    return [strip | group | {"fill": "toself", "fillcolor": GREY_FILL, "mode": "none"}, line]


def _series_traces(every: Sequence[Record], points: Sequence[Record], axis: AmountAxis) -> list[dict[str, Any]]:
    """Three or more components have no fitted equations, so each series gets its own smooth curve."""
    traces = []
    for i, series in enumerate(every):
        label, own = f"{series['solute']} in {series['solvent']}", [p for p in points if p["id"] in series["ids"]]
        x = [axis.of_concentration(series, c) for c in series["curve"]["c"]]
        sigma, colour = [point["sigma_mN_m"] for point in own], COLOURS[i % len(COLOURS)]
        traces += _cmc_marks(series, axis, sigma, i)
        traces.append(_curve(label, x, series["curve"]["sigma_mN_m"], i, showlegend=False))
        traces.append(
            _points(label, own, _abscissa(own, axis)[1], sigma, color=colour, symbol=SYMBOLS[i % len(SYMBOLS)])
        )
    return traces


def comparison_figures(result: Record, fits: Sequence[Record], axis: AmountAxis | None) -> list[Figure]:
    """`result` and `fits` have the fields of a `ComparisonResult` and of its `FitResult`s."""
    points, grid, derived = result["points"], _grid(result, axis), result["derived"]
    x_title, x = _abscissa(points, axis)
    log_x, is_pair = _wants_log(result, points), axis is not None and len(axis.substances) == 2
    shown = sorted(fits, key=lambda fit: fit["model"] != result["recommended"])
    drawn = [fit for fit in shown if any(value is not None for value in fit["curve_mN_m"])]

    def curves(baseline: Sequence[float]) -> list[dict[str, Any]]:
        traces: list[dict[str, Any]] = []
        for i, fit in enumerate(drawn):
            y = [None if v is None else v - base for v, base in zip(fit["curve_mN_m"], baseline, strict=True)]
            if fit["model"] == result["recommended"]:
                traces += _band(grid, y, fit["band_mN_m"])
            visible = (i < CURVES_SHOWN and fit["rank"] is not None) or fit["model"] == "ideal"
            traces.append(_curve(equation_name(fit["model"]), grid, y, i, visible=visible or "legendonly"))
        return traces

    sigma = [point["sigma_mN_m"] for point in points]
    traces = curves([0] * len(grid)) + _measured(points, x, sigma)
    if axis and (every := derived.get("adsorption", {}).get("series")):
        traces = _cmc_marks(every[0], axis, sigma, 2) + traces if is_pair else _series_traces(every, points, axis)
    figures = [_figure("sigma", "Surface tension", x_title, SIGMA, traces, log_x=log_x)]
    ends = [end["value"] for end in derived.get("pure_ends", {}).get("values", [])]
    excess = [point["excess_sigma_mN_m"] for point in points]
    if is_pair and len(ends) == 2 and None not in ends and any(value is not None for value in excess):
        traces = curves([at * ends[0] + (1 - at) * ends[1] for at in result["grid"]]) + _measured(points, x, excess)
        traces = [trace for trace in traces if trace.get("visible", True) is True]
        figures.append(_figure("excess", "Excess surface tension", x_title, "σᴱ (mN/m)", traces))
    residuals = [
        _points(equation_name(fit["model"]), points, x, fit["residuals_mN_m"], color=COLOURS[i], symbol=SYMBOLS[i])
        for i, fit in enumerate(
            [fit for fit in shown if fit["rank"] is not None and fit["residuals_mN_m"]][:CURVES_SHOWN]
        )
    ]
    if residuals:
        y_title = "measured − calculated (mN/m)"
        figures.append(_figure("residuals", "Residuals", x_title, y_title, residuals, log_x=log_x))
    if axis and is_pair and (volume := derived.get("excess_volume", {})).get("rows"):
        rows = volume["rows"]
        traces = [_curve(equation_name(key), grid, y, i) for i, (key, y) in enumerate(volume.get("curves", {}).items())]
        traces += _measured(
            rows, [axis.values[row["id"]] for row in rows], [row["excess_volume_cm3_mol"] for row in rows]
        )
        figures.append(_figure("volume", "Excess molar volume", x_title, "Vᴱ (cm³/mol)", traces))
    return figures


def overview_figure(
    series: Sequence[tuple[str, Record, Sequence[Any]]], axis: AmountAxis | None, remark: str
) -> Figure:
    """Every isotherm of a system, each as its label, its comparison and its recommended curve."""
    traces, everywhere, x_title = [], [], ""
    for i, (label, result, curve) in enumerate(series):
        points, group = result["points"], {"legendgroup": str(i)}
        x_title, x = _abscissa(points, axis)
        everywhere += points
        if curve and axis:
            traces.append(_curve(label, _grid(result, axis), curve, i, showlegend=False, **group))
        marker = {"color": COLOURS[i % len(COLOURS)], "symbol": SYMBOLS[i % len(SYMBOLS)]}
        traces.append(_points(label, points, x, [point["sigma_mN_m"] for point in points], **marker) | group)
    log_x = _wants_log(series[0][1], everywhere)
    return _figure("overview", f"All temperatures and sources{remark}", x_title, SIGMA, traces, log_x=log_x)


def literature_band(x: Sequence[float | None], band: Sequence[Prediction]) -> list[dict[str, Any]]:
    return _grey_band(x, [(each.low_mN_m, each.high_mN_m) for each in band])


def _grey_band(x: Sequence[Any], bounds: Sequence[tuple[float, float]]) -> list[dict[str, Any]]:
    traces = _band(x, [(high + low) / 2 for low, high in bounds], [(high - low) / 2 for low, high in bounds])
    return [trace | {"name": "Literature, 95 %", "fillcolor": GREY_FILL} for trace in traces]


def deviation_figure(agreement: Agreement, axis: AmountAxis) -> Figure:
    """Each source's points as a percentage above or below the literature."""
    bounds = [
        (100 * (each.low_mN_m / each.sigma_mN_m - 1), 100 * (each.high_mN_m / each.sigma_mN_m - 1))
        for each in agreement.band
    ]
    traces = _grey_band(axis.along(agreement.grid), bounds)
    for i, source in enumerate(agreement.deviations):
        label = f"{Truncator(source.source.label).chars(28)}, {source.temperature_K:g} K"
        x = [axis.values.get(point.id) or axis.at(point.fractions) for point in source.points]
        marker = {"color": COLOURS[i % len(COLOURS)], "symbol": SYMBOLS[i % len(SYMBOLS)]}
        traces.append(_points(label, [{"id": point.id} for point in source.points], x, source.percent, **marker))
    return _figure("literature", "Deviation from the literature", axis.title, "measured / literature − 1 (%)", traces)


def control_figure(references: Sequence[tuple[int, str, float]], limits: Limits | None, y_title: str) -> Figure:
    """An instrument's water references, each as its id, its time and its value."""
    x, y = [when for _, when, _ in references], [value for _, _, value in references]
    traces = [_points("Water reference", [{"id": pk} for pk, _, _ in references], x, y)]
    if limits:
        ends = [x[0], x[-1]]
        traces += [
            _curve("Usual", ends, [limits.centre] * 2, 0),
            _curve("Limits", [*ends, None, *ends], [limits.low, limits.low, None, limits.high, limits.high], 1),
        ]
    figure: Figure = _figure("control", "Control chart", "", y_title, traces) | {"x_type": "date"}
    figure["layout"]["xaxis"]["range"] = [x[0][:10], f"{x[-1][:10]} 23:59"]
    return figure


def ageing_figure(curve: Sequence[Sequence[float]]) -> Figure:
    ages, sigmas = zip(*curve, strict=True)
    return _figure("ageing", "Series in time", "age of the surface (s)", SIGMA, [_curve("Readings", ages, sigmas, 0)])


def prediction_figure(
    grid: Sequence[float],
    curve: Sequence[Prediction],
    marked: Sequence[tuple[float, Prediction]],
    points: Sequence[Record],
    x_title: str,
) -> Figure:
    traces: list[dict[str, Any]] = []
    for is_apart, stretch in groupby(zip(grid, curve, strict=True), lambda each: bool(each[1].two_layers)):
        at, along = zip(*stretch, strict=True)
        if not is_apart:
            middle = [(p.high_mN_m + p.low_mN_m) / 2 for p in along]
            band = _band(at, middle, [(p.high_mN_m - p.low_mN_m) / 2 for p in along])
            line = _curve("Predicted", at, [p.sigma_mN_m for p in along], 0)
            traces += [trace | {"showlegend": not traces} for trace in (*band, line)]
    if points:
        traces += _measured(points, [point["amount"] for point in points], [point["sigma_mN_m"] for point in points])
    if marked:
        x, y = [x1 for x1, _ in marked], [prediction.sigma_mN_m for _, prediction in marked]
        traces.append(_points("Asked for", [{"id": None}] * len(x), x, y, color=COLOURS[1], symbol="diamond", size=13))
    return _figure("prediction", "Predicted curve", x_title, SIGMA, traces)
