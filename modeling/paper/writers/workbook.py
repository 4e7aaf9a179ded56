"""A workbook: a sheet for each table, and one for each figure with its points and curves. Numbers are numbers."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import Any

from measurements.science.second_process import WRITING, in_second_process

from ..pack import FIGURE_SIZE_IN, Figure, Pack, Table
from ..text import plain, spans
from .images import image_of
from .layout import REMARKS_HEADING

WIDE_COLUMN, NARROWEST_COLUMN = 120, 12
LINE_PT = 15
SCREEN_DOTS_PER_INCH = 144
_INDICES = {
    "below": str.maketrans("0123456789+ijk", "₀₁₂₃₄₅₆₇₈₉₊ᵢⱼₖ"),
    "above": str.maketrans("0123456789−Eks", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᴱᵏˢ"),
}


@in_second_process(WRITING)
def write_workbook(pack: Pack) -> bytes:
    from openpyxl import Workbook

    workbook = Workbook()
    methods = workbook.worksheets[0]
    methods.title, methods.column_dimensions["A"].width = "Methods", WIDE_COLUMN
    _add_text(methods, _flat(pack, pack.title), bold=True)
    for paragraph in pack.paragraphs:
        _add_text(methods, paragraph.heading, bold=True)
        for text in (paragraph.text, *(f"{name}: {written}" for name, written in paragraph.equations)):
            _add_text(methods, _flat(pack, text))
    _add_text(methods, REMARKS_HEADING, bold=True)
    for remark in pack.remarks:
        _add_text(methods, _flat(pack, remark))
    for number, table in enumerate(pack.tables, 1):
        _add_table(workbook.create_sheet(f"Table {number} {table.name}"), pack, number, table)
    for number, figure in enumerate(pack.figures, 1):
        _add_figure(workbook.create_sheet(f"Figure {number}"), pack, number, figure)
    references = workbook.create_sheet("References")
    references.column_dimensions["B"].width = references.column_dimensions["C"].width = WIDE_COLUMN
    _add_row(references, ["number", "reference", "BibTeX"], bold=True)
    for number, reference in enumerate(pack.references, 1):
        _add_row(references, [number, plain(reference.text), " ".join(reference.bibtex.split())])
    workbook.save(stream := io.BytesIO())
    return stream.getvalue()


def _flat(pack: Pack, text: str) -> str:
    """With Unicode's indices where it has them, and else as σ_CMC or V^(1/3)."""
    pieces = []
    for span in spans(text):
        if span.cited:
            pieces.append(f" [{pack.citation_numbers(span.text)}]")
        elif span.below or span.above:
            moved = span.text.translate(_INDICES["below" if span.below else "above"])
            has_all = all(new != old for new, old in zip(moved, span.text, strict=True))
            spelled = span.text if span.text.isalnum() else f"({span.text})"
            pieces.append(moved if has_all else f"{'_' if span.below else '^'}{spelled}")
        else:
            pieces.append(span.text)
    return "".join(pieces).strip()


def _add_row(sheet: Any, values: Sequence[str | float | None], *, bold: bool = False) -> list[Any]:
    from openpyxl.cell import Cell
    from openpyxl.styles import Font

    cells = [Cell(sheet, value=None if value == "" else value) for value in values]
    for cell, value in zip(cells, values, strict=True):
        if value and isinstance(value, str):
            cell.data_type = "s"  # A name that starts with "=" is no formula.
        if bold:
            cell.font = Font(bold=True)
    sheet.append(cells)
    return cells


def _add_text(sheet: Any, text: str, widths: Sequence[float] = (WIDE_COLUMN,), *, bold: bool = False) -> None:
    """Wrapped across the columns of these widths."""
    from openpyxl.styles import Alignment

    (cell,) = _add_row(sheet, [text], bold=bold)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    if len(widths) > 1:
        sheet.merge_cells(start_row=cell.row, end_row=cell.row, start_column=1, end_column=len(widths))
    sheet.row_dimensions[cell.row].height = LINE_PT * (len(text) // int(sum(widths)) + 1.3)


def _set_heads(sheet: Any, caption: str, heads: Sequence[str], widths: Sequence[float]) -> list[Any]:
    _add_text(sheet, caption, widths, bold=True)
    cells = _add_row(sheet, heads, bold=True)
    for cell, width in zip(cells, widths, strict=True):
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.freeze_panes = "A3"
    return cells


def _add_table(sheet: Any, pack: Pack, number: int, table: Table) -> None:
    """A heading becomes a column, so that the rows can be sorted and plotted."""
    from openpyxl.styles import Alignment

    columns = [*([table.heading_column] if table.heading_column else []), *table.columns]
    heads = [_flat(pack, column.head) for column in columns]
    widths = [max(len(head), column.width, NARROWEST_COLUMN) + 2 for head, column in zip(heads, columns, strict=True)]
    cells = _set_heads(sheet, f"Table {number}. {_flat(pack, table.caption)}", heads, widths)
    for cell, column in zip(cells, columns, strict=True):
        cell.alignment = Alignment(horizontal="left" if column.is_text else "right")
    for row in zip(*(column.cells for column in columns), strict=True):
        pairs = list(zip(columns, row, strict=True))
        values = [_flat(pack, text) if column.is_text or not text else float(text) for column, text in pairs]
        for cell, (column, text) in zip(_add_row(sheet, values), pairs, strict=True):
            places = len(text.partition(".")[2])
            cell.number_format = "@" if column.is_text else f"0.{'0' * places}".rstrip(".")
    sheet.append([])
    _add_text(sheet, _flat(pack, table.footnote), widths)


def _add_figure(sheet: Any, pack: Pack, number: int, figure: Figure) -> None:
    from openpyxl.drawing.image import Image

    plot = figure.plot
    heads = ["points or curve", _flat(pack, plot.x_label), _flat(pack, plot.y_label), "error bar"]
    _set_heads(sheet, f"Figure {number}. {_flat(pack, figure.caption)}", heads, [36, 18, 18, 12])
    for series in plot.series:
        for x, y, bar in zip(series.x, series.y, series.bars or [0.0] * len(series.x), strict=True):
            _add_row(sheet, [_flat(pack, series.label), x, y, bar or None])
    for curve in plot.curves:
        for x, y in zip(curve.x, curve.y, strict=True):
            if math.isfinite(x + y):
                _add_row(sheet, [f"curve: {_flat(pack, curve.label)}", x, y])
    image = Image(io.BytesIO(image_of(figure, "png")))
    shown_width = FIGURE_SIZE_IN[0] * SCREEN_DOTS_PER_INCH
    image.width, image.height = shown_width, shown_width * image.height / image.width
    sheet.add_image(image, "F3")
