"""Several readings in one cell, as in "254 253 252", "254; 253" and "254/253"."""

from __future__ import annotations

import re

from measurements.science.checks import MAX_READINGS

from ..columns.fields import Column
from ..questions import DECIMAL_OPTIONS, Unsettled
from .column_questions import ask_to_settle
from .quantities import has_decimal_points, values_of
from .table import Table, Values

_READING = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_SURE = re.compile(r"\s*[;\r\n]\s*")
# These marks also group thousands, write a fraction, or part the sample's count from the water's.
_UNSURE = re.compile(r"\s*/\s*"), re.compile(r",\s+"), re.compile(r"\s+")
_COUNTS_BY_COMMAS = re.compile(r"[1-9]\d+(?:,[1-9]\d+)+", re.ASCII)
_WIDEST_RATIO = 1.5


def split_readings(text: str) -> list[str]:
    """
    >>> split_readings("254 253"), split_readings("1 254")
    (['254', '253'], ['1 254'])
    """
    for pattern in (_SURE, *_UNSURE):
        parts = pattern.split(text.rstrip(";"))
        if 1 < len(parts) <= MAX_READINGS and all(map(_READING.fullmatch, parts)):
            return parts if pattern is _SURE or _alike(parts) else [text]
    return text.split(",") if text.count(",") > 1 and _may_be_counts(text) else [text]


def _alike(parts: list[str]) -> bool:
    values = [float(part.replace(",", ".")) for part in parts]
    return max(values) <= _WIDEST_RATIO * min(values)


def _may_be_counts(text: str) -> bool:
    return bool(_COUNTS_BY_COMMAS.fullmatch(text)) and text.count(",") < MAX_READINGS and _alike(text.split(","))


def listed_values(table: Table, column: Column) -> list[Values]:
    """The first reading of each of a column's cells, then the second, and so on."""
    texts = table.cells[column.header]
    parts = {text: split_readings(text) for text in set(texts) if not text.isdigit()}
    if column.field.endswith("drops"):
        _settle_pairs(table, column, parts)
    most = max(map(len, parts.values()), default=1)
    if most == 1:
        return [values_of(table, column)]
    table.parsed.note(f"{table.where}: cells of “{column.header}” hold several readings, and each is a replicate.")
    rows = [parts.get(text) or [text] for text in texts]
    return [values_of(table, column, texts=[row[n] if n < len(row) else "" for row in rows]) for n in range(most)]


def _settle_pairs(table: Table, column: Column, parts: dict[str, list[str]]) -> None:
    """In a table with decimal points, "52,49" may be two counts."""
    pairs = {text for text, found in parts.items() if len(found) == 1 and _may_be_counts(text)}
    if table.choices.decimal == ".":
        parts.update({text: text.split(",") for text in pairs})
    elif pairs and not table.choices.decimal and (table.sheet.typed or has_decimal_points(table)):
        i, text = next((i, text) for i, text in enumerate(table.cells[column.header]) if text in pairs)
        ask_to_settle(table, column.header, i, Unsettled(f"“{text}” may be one count or two.", DECIMAL_OPTIONS))
        parts.update({text: ["", ""] for text in pairs})
