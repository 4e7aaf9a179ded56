"""One table's cells as text, and what becomes of its rows, with every problem put in its place."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from measurements.formats.amounts import chosen_unit
from measurements.science.errors import Problem
from measurements.science.substances.names import name_key

from ..columns.cells import is_export
from ..columns.fields import FIELDS, NAMING_FIELDS, STANDARD_COLUMNS, Column
from ..columns.layouts import Layout
from ..grid.sheets import Sheet
from ..parsed import PREVIEW_ROWS, Choices, Parsed
from ..questions import FAULTY_ROWS, Option, Question
from ..values.cells import DITTO, NOTHING, column_letters, decimal_marks
from ..values.row_names import name_of_rows, named_rows
from ..values.units import Unit, unit_of_amount
from .previews import preview_of

Values = list[float | None]


class Table:
    """`i` counts the rows of data from 0. An `exact` table is one of our own exports: a blank there is a blank.

    Rows that are `failed` give no record. Those that the user has set `aside` are among them. `open_columns` and
    `with_open_cells` hold the headers of the columns that a question is open about, or about one of whose cells.
    """

    def __init__(self, layout: Layout, sheet: Sheet, place: str, choices: Choices, parsed: Parsed) -> None:
        self.layout, self.columns, self.kind, self.cells = layout, list(layout.columns), layout.kind, layout.cells
        self.given = {field: value for field, (_, value) in layout.given.items()}
        self.sheet, self.where, self.choices, self.parsed = sheet, place, choices, parsed
        self.numbers, self.header_number = layout.numbers, layout.header_number
        self.exact, self.usable, self.guesses_temperature = is_export(self.columns), True, False
        self.amount_unit = unit_of_amount(chosen_unit(choices.amount_unit)) if choices.amount_unit else None
        self.failed: set[int] = set()
        self.aside: set[int] = set()
        self.filled: dict[str, dict[int, str]] = {}
        self.spreads: dict[str, Values] = {}
        self.cell_units: dict[str, list[Unit | None]] = {}
        self.open_columns: set[str] = set()
        self.with_open_cells: set[str] = set()
        self.converted: dict[str, Values] = {}
        self._fill_counts: dict[str, int] = {}
        self._blank = [""] * len(self)
        self._after_text = {
            bisect(self.numbers, number): text for number, text in layout.remarks if not text.startswith("#")
        }
        self.decimal_marks = {
            column.header: decimal_marks(set(self.cells[column.header])) - ({"."} if sheet.typed else set())
            for column in self.columns
            if column.field and FIELDS[column.field].dimension
        }
        self._take_choices()
        for fault in layout.faults:
            self.refuse(self.numbers.index(fault.number), fault.header, fault.cause)

    def __len__(self) -> int:
        return len(self.numbers)

    def _take_choices(self) -> None:
        for position, column in enumerate(self.columns):
            if column.field == "composition" and self.amount_unit and (column.doubt or not column.unit):
                self.columns[position] = replace(column, unit=self.amount_unit, doubt="")
        if names := set(map(name_key, self.choices.set_aside)):
            rows = named_rows(self.choices.set_aside, self.numbers, self.sheet.name, self.layout.first_column)
            for texts in (self.cells[c.header] for c in self.columns if c.field in (*NAMING_FIELDS, "system", "run")):
                listed = {text for text in set(texts) if name_key(text) in names}
                rows |= {i for i, text in enumerate(texts) if text in listed}
            for i in rows:
                self.set_aside(i)

    @property
    def is_published(self) -> bool:
        """Whether the table says what it means: it has the standard column names, and a source for each row."""
        ours = (column for column in self.columns if column.field not in ("", "keep"))
        standard = all(column.header.lower() in STANDARD_COLUMNS and not column.chosen for column in ours)
        return self.exact or (standard and (all(self.texts("source")) or all(self.texts("doi"))))

    @property
    def further_columns(self) -> list[Column]:
        """A measurement has no label of its own, so it keeps one as a further value."""
        labels = ("run",) if self.kind == "measurements" and not self.exact else ()
        return [column for column in self.columns if column.field in ("keep", "condition", "decimals", *labels)]

    def place(self, i: int) -> str:
        return self._place(self.numbers[i])

    def places(self) -> list[str]:
        if self.layout.turned:
            return list(map(self._place, self.numbers))
        start = f"{self.where}, row "
        return [start + str(number) for number in self.numbers]

    def _place(self, number: int) -> str:
        if self.layout.turned:
            return f"{self.where}, column {column_letters(number - 1)}"
        return f"{self.where}, row {number}"

    def name_of_rows(self, rows: Iterable[int]) -> str:
        return self.name_of_numbers(self.numbers[i] for i in rows)

    def name_of_numbers(self, numbers: Iterable[int]) -> str:
        return name_of_rows(
            numbers, self.sheet.name, self.layout.first_column, "column" if self.layout.turned else "row"
        )

    def is_set_aside(self, number: int) -> bool:
        return bool(named_rows(self.choices.set_aside, [number], self.sheet.name, self.layout.first_column))

    def set_aside(self, i: int, what: str = "rows") -> None:
        """`what` is "cells" where only one of the row's surface tensions is meant."""
        if i not in self.aside:
            self.parsed.leave_out(f"{what} that are set aside")
        if what == "rows":
            self.aside.add(i)
            self.failed.add(i)

    def leave_out_column(self, column: Column) -> None:
        self.parsed.leave_out(f"cells of the column “{column.header}”", sum(map(bool, self.cells[column.header])))

    def refuse(self, i: int, header: str, cause: str) -> None:
        self.refuse_row(i, Problem(header, cause, self.place(i)))

    def refuse_row(self, i: int, problem: Problem) -> None:
        if i in self.aside:
            return
        if FAULTY_ROWS in self.choices.set_aside:
            self.parsed.note(f"Set aside: {problem}")
            self.set_aside(i)
            return
        self.parsed.faulty_rows += i not in self.failed
        self.failed.add(i)
        self.parsed.refuse(problem)

    def refuse_texts(self, header: str, texts: Sequence[str], wrong: Mapping[str, str]) -> None:
        """Refuse each row whose text is one of those that are `wrong`, for the cause given there."""
        for i, text in enumerate(texts if wrong else ()):
            if text in wrong:
                self.refuse(i, header, wrong[text])

    def refuse_column(self, header: str, cause: str) -> None:
        self.usable = False
        self.open_columns.add(header)
        self.parsed.refuse(Problem(header, cause, self._place(self.header_number)))

    def ask(self, field: str, text: str, answers: Iterable[Option], *, optional: bool = False) -> None:
        self.parsed.ask(Question(text, tuple(answers), field, self._place(self.header_number), optional))

    def all(self, field: str) -> list[Column]:
        return sorted((c for c in self.columns if c.field == field and not c.doubt), key=lambda c: c.index)

    def one(self, field: str, index: int = 0) -> Column | None:
        return next((c for c in self.all(field) if not index or c.index == index), None)

    def header(self, field: str, index: int = 0) -> str:
        return column.header if (column := self.one(field, index)) else field

    def texts(self, field: str, index: int = 0) -> list[str]:
        column = self.one(field, index)
        return self.cells[column.header] if column else self._blank

    def notes(self) -> list[str]:
        columns = [self.cells[column.header] for column in self.all("notes")]
        if len(columns) < 2:
            return self.texts("notes")
        return ["; ".join(filter(None, texts)) for texts in zip(*columns, strict=True)]

    def reasons_to_exclude(self, field: str = "excluded_reason", index: int = 0) -> list[str]:
        texts = self.texts(field, index)
        kept = set() if self.exact else {t for t in set(texts) if t.lower() in {"no", "n", "false", "0", *NOTHING}}
        return ["" if text in kept else text for text in texts] if kept else texts

    def mark_filled(self, header: str, i: int, text: str) -> None:
        if i in self._after_text and i not in self.failed:
            self.refuse(
                i, header, f"it is blank, and cannot mean “as above” after the row “{self._after_text[i][:60]}”"
            )
        self._fill_counts[header] = self._fill_counts.get(header, 0) + 1
        if i < PREVIEW_ROWS:
            self.filled.setdefault(header, {})[i] = text

    def fill_down(self, field: str, within: str = "") -> None:
        """Take a blank for "as above", but not across a change in the column `within`."""
        column = self.one(field)
        if column is None or self.exact:
            return
        texts, groups, above = self.cells[column.header], self.texts(within) if within else self._blank, ""
        if not (blanks := {text for text in set(texts) if not text or text.lower() in DITTO}):
            return
        for i, text in enumerate(texts):
            if text not in blanks:
                above = text
            elif above and groups[i] == groups[i - 1]:
                texts[i] = above
                self.mark_filled(column.header, i, above)
            else:
                texts[i] = above = ""

    def is_settled(self, header: str) -> bool:
        return header not in self.open_columns | self.with_open_cells

    def current(self, column: Column) -> Column:
        return next(c for c in self.columns if c.header == column.header)

    def finish(self) -> None:
        """Say what was filled in from above, and add the table's preview."""
        if self._fill_counts:
            counts = ", ".join(f"{count} in “{header}”" for header, count in self._fill_counts.items())
            self.parsed.note(f"{self.where}: blank cells are read as “as above”: {counts}.")
        if kept := [column.header for column in self.further_columns if any(self.cells[column.header])]:
            self.parsed.note(f"{self.where}: kept as further values: {', '.join(kept)}.")
        self.parsed.sheets.append(
            preview_of(self.sheet.name, self.layout, self.columns, self.open_columns, self.filled)
        )
