"""The cells of the columns that are not ours, as named values to keep with each record."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from measurements.science.checks import MAX_FURTHER_NAME, MAX_FURTHER_TEXT, MAX_FURTHER_VALUES
from measurements.science.entries import FurtherValues
from measurements.science.errors import BadInput

from ..columns.fields import FURTHER_MARK, Column
from ..values.cells import NOTHING, is_number, read_number
from .quantities import decimal_of
from .table import Table

# With these a spreadsheet or a person writes a code, such as the well 1E5 or the vial 007.
_CODE = re.compile(r"0\d.*|\d+E\d+|\d{16,}")


def further_values(table: Table, columns: Sequence[Column]) -> list[FurtherValues]:
    kept: list[Iterator[tuple[str, str | float] | None]] = []
    for column in columns:
        texts = table.cells[column.header]
        if len(kept) == MAX_FURTHER_VALUES or max(map(len, texts), default=0) > MAX_FURTHER_TEXT:
            table.leave_out_column(column)
        elif pairs := _pairs(table, column):
            kept.append(map(pairs.get, texts))
    if not kept:
        return [()] * len(table)
    return [tuple(filter(None, row)) for row in zip(*kept, strict=True)]


def _pairs(table: Table, column: Column) -> dict[str, tuple[str, str | float]]:
    """For each text of the column, its name and value. The values are numbers only if all of them can be."""
    name = " ".join(column.header.removeprefix(FURTHER_MARK).split())[:MAX_FURTHER_NAME]
    texts = {text for text in set(table.cells[column.header]) if text and (table.exact or text.lower() not in NOTHING)}
    if all(is_number(text) and not _CODE.fullmatch(text) for text in texts):
        try:
            return {text: (name, _number(text, decimal_of(table, column))) for text in texts}
        except BadInput:
            pass  # Such as "1,234", which is safe as text.
    return {text: (name, text) for text in texts}


def _number(text: str, decimal: str) -> float:
    return int(text) if text.isascii() and text.isdigit() else read_number(text, decimal).value
