"""The temperature of each row, and that at which its mixture was made up."""

from __future__ import annotations

from measurements.science.errors import BadInput

from ..columns.options import columns_for
from ..questions import Option
from ..values.cells import parse_temperature
from .quantities import numbers_of, values_of
from .table import Table, Values

# Stands in while the temperature is asked for, so that the other questions can be asked in the same round.
_ROOM_K = 298.15
_UNITS = tuple(Option(f"It is in {sign}", "temperature_unit", sign[-1]) for sign in ("°C", "K", "°F"))
_TYPED = Option("Give it, as in 25C or 298.15K", "temperature", typed="TEMPERATURE")


def read_temperatures(table: Table) -> Values:
    """In K: from the column, else from a header, a title or the user's choice."""
    if column := table.one("temperature"):
        table.fill_down("temperature")
        values = values_of(table, column)
        for i in [i for i, value in enumerate(values) if value is None and i not in table.failed]:
            table.refuse(i, column.header, "the temperature is missing")
        return values
    if any(column.field == "temperature" for column in table.columns):
        if table.usable:
            table.refuse_column("temperature", "its column is empty")
        return [None] * len(table)
    in_headers = {c.at for c in table.columns if c.at and c.field in ("drops", "x", "w", "liquid")}
    if text := in_headers.pop() if len(in_headers) == 1 else table.given.get("temperature"):
        table.parsed.note(f"{table.where}: the temperature {text} is taken from the text above the rows.")
    try:
        if text := text or table.choices.temperature:
            return [parse_temperature(text, table.choices.temperature_unit)] * len(table)
        table.ask(
            "temperature", "At what temperature was it measured?", columns_for("temperature", table.layout, _TYPED)
        )
    except BadInput as error:
        options = (_TYPED,) if text == table.choices.temperature else _UNITS
        table.ask("temperature", f"The temperature is not clear: {error.problems[0].cause}.", options)
    table.guesses_temperature = True
    return [_ROOM_K] * len(table)


def made_up_temperatures(table: Table) -> Values:
    """In K: from the column, else from the user's choice, else None for 20 °C."""
    chosen = None
    try:
        if table.choices.made_up_at:
            chosen = parse_temperature(table.choices.made_up_at, table.choices.temperature_unit)
    except BadInput as error:
        table.refuse_column("made_up_at", error.problems[0].cause)
    if not table.one("made_up_at"):
        return [chosen] * len(table)
    table.fill_down("made_up_at")
    return [value or chosen for value in numbers_of(table, "made_up_at")]
