"""Questions about what a table's columns hold. Until one is answered, the table gives no records."""

from __future__ import annotations

from collections.abc import Sequence

from ..columns import options
from ..columns.evident_columns import fitting_names
from ..columns.fields import AMOUNT_BASES, Column
from ..questions import Question, Unsettled
from .table import Table


def ask_about_doubts(table: Table) -> None:
    """Ask about each column that the layout left in doubt, and count the cells of those that are not read."""
    for column in table.columns:
        if column.doubt and any(table.cells[column.header]):
            ask_about(table, column, column.doubt, column.offers)
        elif not column.field and not table.exact:
            table.leave_out_column(column)


def ask_about(table: Table, column: Column, text: str, names: Sequence[str] | None = None) -> None:
    """With no `names`, the units of the column's field that its values allow are offered."""
    table.usable = False
    table.open_columns.add(column.header)
    names = fitting_names(column, table.columns, table.cells, table.kind) if names is None else names
    if column.field == "composition" and column.of and names:
        cells = [table.cells[each.header] for each in table.columns if each.field == "composition"]
        units = options.amount_units(cells, "(%)" if "%" in column.header else "")
        table.ask("amounts", "What kind of amounts stand under the names of the liquids?", units)
    else:
        table.ask(column.header, text, options.meanings(column, names))


def ask_what_runs_across(table: Table) -> None:
    """For headers that are bare numbers: they are temperatures or amounts, whichever the table lacks."""
    table.usable = False
    across = [column for column in table.all("sigma") if column.at or column.share]
    numbers = [column.at or column.share for column in across]
    units = options.temperature_units(numbers) if across[0].at else []
    if not (units and any(column.field in AMOUNT_BASES for column in table.columns)):
        units += options.amount_units([numbers])
    text = f"What are the numbers that head the columns ({', '.join(numbers[:6])}{', …' * (len(numbers) > 6)})?"
    if units:
        table.ask("headers", text, units)
    elif not table.open_columns:
        table.refuse_column(across[0].header, "it is neither a temperature nor an amount. Write its unit beside it")


def ask_to_settle(table: Table, header: str, i: int, error: Unsettled) -> None:
    table.usable = False
    table.with_open_cells.add(header)
    table.parsed.ask(Question(error.problems[0].cause, error.options, header, table.place(i)))
