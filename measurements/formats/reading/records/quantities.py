"""A table's columns as numbers in the stored units, and as dates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NoReturn

from measurements.science.errors import BadInput, bad

from ..columns.evident_columns import fitting_names
from ..columns.fields import AMOUNT_BASES, FIELDS, Column
from ..questions import Question, Unsettled
from ..values.cells import NOTHING, Number, evident_temperature_unit, read_number
from ..values.dates import evident_order, read_date
from ..values.units import NEITHER_C_NOR_K, UNITS, Unit, find_unit, named_unit
from .column_questions import ask_about, ask_to_settle
from .table import Table, Values

# Only here are thousands likely, and would a range check catch a value a thousand times too large.
_MAY_BE_THOUSANDS = ("density", "temperature", "drops")
_NEEDS_A_UNIT = ("length", "molality", "molarity", "concentration")


def has_decimal_points(table: Table) -> bool:
    return any("." in marks for marks in table.decimal_marks.values())


def decimal_of(table: Table, column: Column) -> str:
    """The decimal mark for cells such as "1,234": the user's, else the column's own, else the table's."""
    if table.choices.decimal:
        return table.choices.decimal
    marks = table.decimal_marks.get(column.header) or set().union(*table.decimal_marks.values())
    texts = table.cells[column.header]
    if len(marks) == 1 and column.field not in _MAY_BE_THOUSANDS and not table.sheet.typed:
        other = "," if "." in marks else "."
        marks = marks | {other} if any(other in text for text in set(texts)) else marks
    return "".join(sorted(marks, reverse=True))


def values_of(
    table: Table, column: Column | None, like: Column | None = None, texts: list[str] | None = None
) -> Values:
    """A column's numbers in the stored unit. With no unit of its own, it has that of the column it is `like`.

    `texts` stand in for the column's cells.
    """
    if column is None:
        return [None] * len(table)
    if texts is None:
        if column.header not in table.converted:
            table.converted[column.header] = values_of(table, column, like, table.cells[column.header])
        return table.converted[column.header]
    decimal = decimal_of(table, column)
    numbers: dict[str, Number] = {}
    wrong: dict[str, str] = {}
    for text in set(texts):
        try:
            if text:
                numbers[text] = read_number(text, "." if table.sheet.typed and "," not in text else decimal)
        except Unsettled as error:
            ask_to_settle(table, column.header, texts.index(text), error)
        except BadInput as error:
            if text.lower() not in NOTHING:
                wrong[text] = error.problems[0].cause
    unit = column.unit or (like and table.current(like).unit) or _evident_unit(table, column, numbers.values())
    _check_percent(table, column, numbers.values())
    table.columns[table.columns.index(table.current(column))] = replace(column, unit=unit)
    values, spreads, units = {}, {}, {}
    for text, number in numbers.items():
        try:
            own = _unit_in_cell(column, number, unit) if number.unit else None
        except BadInput as error:
            wrong[text] = f"“{text}”: {error}"
            continue
        used = own or unit
        values[text] = used.convert(number.value) if used else number.value
        if number.uncertainty is not None:
            spreads[text] = replace(used, offset=0).convert(number.uncertainty) if used else number.uncertainty
        if own:
            units[text] = own
    table.refuse_texts(column.header, texts, wrong)
    if spreads:
        _keep_spreads(table, column, list(map(spreads.get, texts)))
    if units:
        table.cell_units[column.header] = list(map(units.get, texts))
    return list(map(values.get, texts))


def numbers_of(table: Table, field: str) -> Values:
    return values_of(table, table.one(field))


def _keep_spreads(table: Table, column: Column, spreads: Values) -> None:
    table.spreads[column.header] = spreads
    if column.field == "sigma" or (column.field == "density" and table.kind == "runs"):
        table.parsed.note(f"{table.where}: the ± values in “{column.header}” are taken as standard uncertainties.")
    else:
        table.parsed.leave_out(f"± values in the column “{column.header}”", sum(s is not None for s in spreads))


def _check_percent(table: Table, column: Column, numbers: Iterable[Number]) -> None:
    if column.field not in AMOUNT_BASES or column.chosen or not column.unit or column.unit.name != "percent":
        return
    if 0 < max((number.value for number in numbers if not number.unit), default=0) <= 1:
        cause = "The header says percent, but no value is above 1"
        if table.sheet.typed and column.field in ("x", "w", "phi"):
            names = column.name, column.name.removesuffix("_percent")
            ask_about(table, column, f"{cause}, and a workbook stores a cell shown as 20% as 0.2.", names)
        else:
            table.parsed.note(f"{table.where}, {column.header}: {cause}. They are read as percent.")


def _evident_unit(table: Table, column: Column, numbers: Iterable[Number]) -> Unit | None:
    """The unit of a column that states none, where its values allow only one."""
    dimension = FIELDS[column.field].dimension
    values = [number.value for number in numbers if number.unit in ("", "±%", "%" * (dimension == "any"))]
    if dimension == "any" and values:
        ask_about(table, column, "It does not say what kind of amount it is.")
    if dimension not in UNITS or not values:
        return None
    units: list[Unit] = UNITS[dimension]
    unit: Unit | None = units[0]
    if not units[0].name:
        return unit
    unusual = max(values) < 2 or min(values) > 100
    if dimension == "temperature":
        if table.choices.temperature_unit:
            return named_unit(dimension, table.choices.temperature_unit)
        unit = evident_temperature_unit(values)
    elif dimension == "density" and min(values) > 100:
        unit = units[1]
    elif dimension in _NEEDS_A_UNIT or column.field == "age" or (dimension == "tension" and unusual):
        unit = None
    if unit is None:
        span = f"{min(values):g}" + (f" to {max(values):g}" if len(values) > 1 else "")
        names = fitting_names(column, table.columns, table.cells, table.kind)
        if dimension == "temperature" and min(values) < NEITHER_C_NOR_K < max(values):
            names = (f"{column.field}_C_or_K",)
        ask_about(table, column, f"It has no unit, and its values ({span}) do not settle one.", names)
    else:
        table.parsed.note(f"{table.where}: “{column.header}” has no unit and is read as {unit.label}.")
    return unit


def dates_of(table: Table) -> list[datetime | None]:
    texts, header = table.texts("date"), table.header("date")
    distinct = {text for text in set(texts) if text and text.lower() not in NOTHING}
    order = table.choices.date_order or evident_order(distinct)
    dates, wrong = {}, {}
    for text in distinct:
        try:
            dates[text] = read_date(text, order)
        except Unsettled as error:
            table.parsed.ask(Question(error.problems[0].cause, error.options, header, table.place(texts.index(text))))
        except BadInput as error:
            wrong[text] = error.problems[0].cause
    table.refuse_texts(header, texts, wrong)
    return list(map(dates.get, texts))


def _unit_in_cell(column: Column, number: Number, chosen: Unit | None) -> Unit | None:
    dimension = FIELDS[column.field].dimension
    if number.unit == "±%" and column.field not in AMOUNT_BASES:
        return None
    if dimension == "any" and number.unit == "%":
        return None if chosen is None or chosen.name == "percent" else _refuse_unit(number)
    if unit := find_unit("composition" if dimension == "any" else dimension, number.unit):
        return unit
    return _refuse_unit(number)


def _refuse_unit(number: Number) -> NoReturn:
    raise bad("", f"“{number.unit}” is not a unit that fits this column")
