"""Plots as image files. matplotlib takes a second to load, so it is imported only when one is drawn."""

from __future__ import annotations

import io
import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..science.second_process import WRITING, in_second_process

# The palette of Okabe and Ito, without yellow. Symbols and dashes say the same again, for print in black and white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SYMBOLS = ("o", "s", "D", "^", "v", "P", "X", "<")
DASHES = ("-", "--", ":", "-.")
DOTS_PER_INCH = 150
# Journals ask for this for line art, for fonts that are embedded as TrueType, and for no line below half a point.
PRINT_DOTS_PER_INCH = 600
PRINT_STYLE: Any = {
    **{"font.size": 8, "pdf.fonttype": 42, "axes.linewidth": 0.6, "axes.formatter.useoffset": False},
    **{"xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True},
}
PRINT_FILLS = ("white", "black", "0.65")
# What one row of a legend holds and needs, in a figure that is one column wide.
LEGEND_CHARACTERS, LEGEND_ROW_IN = 56, 0.15
# matplotlib is not safe in two threads at once, and the server has several.
_drawing = threading.Lock()


@dataclass(frozen=True)
class Series:
    """Measured points, and perhaps their curve. `bars` are half the error bars' lengths, and 0 where there is none."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    bars: Sequence[float] = ()
    curve_x: Sequence[float] = ()
    curve_y: Sequence[float] = ()


@dataclass(frozen=True)
class Curve:
    """A line that belongs to no one series. `dash` is a position in `DASHES`."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    dash: int = 0


@dataclass(frozen=True)
class Plot:
    """`curves` and `zero_line` are drawn only for print, where a caption can explain them."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log_x: bool = False
    curves: Sequence[Curve] = ()
    zero_line: bool = False


@in_second_process(WRITING)
def drawn(plot: Plot, form: Literal["png", "pdf", "svg"] = "png", size_in: tuple[float, float] = (6.4, 4.8)) -> bytes:
    """The image file. `size_in` is its width and height in inches. All text is taken as it is, never as TeX."""
    from matplotlib.figure import Figure

    with _drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Such a letter is drawn as a box.
        figure = Figure(figsize=size_in, layout="constrained")
        axes = figure.subplots()
        symbols: list[Any] = []
        for i, series in enumerate(plot.series):
            colour, symbol = COLOURS[i % len(COLOURS)], SYMBOLS[i % len(SYMBOLS)]
            bars = series.bars if any(series.bars) else None
            symbols.append(axes.errorbar(series.x, series.y, bars, fmt=symbol, color=colour, markersize=4, capsize=2))
            axes.plot(series.curve_x, series.curve_y, color=colour, linestyle=DASHES[i % len(DASHES)], linewidth=1)
        axes.set_xscale("log" if plot.log_x else "linear")
        axes.set_xlabel(plot.x_label, parse_math=False)
        axes.set_ylabel(plot.y_label, parse_math=False)
        axes.set_title(plot.title, parse_math=False)
        if labels := [series.label for series in plot.series]:
            legend = figure.legend(symbols, labels, loc="outside lower center", frameon=False, fontsize="small")
            for text in legend.get_texts():
                text.set_parse_math(False)
        figure.savefig(stream := io.BytesIO(), format=form, dpi=DOTS_PER_INCH)
    return stream.getvalue()


def drawn_for_print(plot: Plot, form: Literal["png", "pdf", "svg"], size_in: tuple[float, float]) -> bytes:
    """In black and white, and taller by what its legend needs. Labels are in matplotlib's notation, as "$x_1$"."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    labels = [series.label for series in plot.series] if len(plot.series) > 1 else []
    symbol_characters = 5
    columns = max(LEGEND_CHARACTERS // (max(map(len, labels), default=0) + symbol_characters), 1)
    height = size_in[1] + LEGEND_ROW_IN * math.ceil(len(labels) / columns)
    with _drawing, warnings.catch_warnings(), rc_context(PRINT_STYLE):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(size_in[0], height), layout="constrained")
        axes = figure.subplots()
        if plot.zero_line:
            axes.axhline(0, color="0.6", linewidth=0.5)
        for curve in plot.curves:
            axes.plot(curve.x, curve.y, color="black", linestyle=DASHES[curve.dash], linewidth=0.7)
        symbols: list[Any] = []
        for i, series in enumerate(plot.series):
            if any(series.bars):
                axes.errorbar(series.x, series.y, series.bars, fmt="none", color="black", elinewidth=0.5, capsize=1.5)
            look: Any = {"markerfacecolor": PRINT_FILLS[i % len(PRINT_FILLS)], "markeredgewidth": 0.6, "markersize": 4}
            symbols += axes.plot(series.x, series.y, SYMBOLS[i % len(SYMBOLS)], color="black", zorder=3, **look)
        axes.set(xscale="log" if plot.log_x else "linear", xlabel=plot.x_label, ylabel=plot.y_label)
        axes.set_title(plot.title, fontsize="medium")
        if labels:
            spacing: Any = {"handletextpad": 0.1, "columnspacing": 0.8, "labelspacing": 0.3}
            figure.legend(
                symbols, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=7, **spacing
            )
        figure.savefig(stream := io.BytesIO(), format=form, dpi=PRINT_DOTS_PER_INCH)
    return stream.getvalue()
