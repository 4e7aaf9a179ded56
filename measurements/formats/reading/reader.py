"""The one reader of files, for every command, the API and the upload page. docs/file-reference.md is its manual."""

from __future__ import annotations

import gc
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from measurements.science.errors import BadInput, Problem, bad
from measurements.science.substances.library import find_substance
from measurements.science.substances.substance import Substance

from ..amounts import chosen_unit
from ..thermoml.reader import read_thermoml
from .columns.column_mapping import header_key
from .columns.fields import AMOUNT_BASES, NAMING_FIELDS, label_of
from .columns.layouts import Layout, Request, lay_out, settled
from .columns.options import columns_for
from .columns.settings import states_a_composition
from .files.opening import is_xml, open_pages
from .grid.sheets import Sheet, grid_of
from .limits import too_many_rows
from .parsed import MAX_BYTES, MAX_ROWS, Choices, Parsed, SheetPreview
from .questions import FAULTY_ROWS, Option, Question, set_aside
from .records.column_questions import ask_about_doubts
from .records.liquids import Liquids, is_a_solution
from .records.measurement_rows import read_measurements
from .records.previews import preview_of
from .records.run_rows import Draft, draft_runs
from .records.table import Table
from .records.water_references import carry_water_down, finish_runs
from .tables.blocks import find_blocks
from .values.cells import parse_number, parse_temperature
from .values.units import plain

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "Choices",
    "Option",
    "Parsed",
    "Question",
    "SheetPreview",
    "label_of",
    "parse_number",
    "parse_temperature",
    "read",
]

_NO_CHOICES = Choices()
_OPTIONS = {"decimal": (".", ","), "date_order": ("dmy", "mdy"), "temperature_unit": ("C", "K", "F")}
_MAX_TABLES = 2000


def read(
    content: bytes,
    filename: str,
    choices: Choices = _NO_CHOICES,
    resolve: Callable[[str], Substance] = find_substance,
    *,
    wanted: bool = False,
) -> Parsed:
    """Read and check a file. Its content, not its name, says what kind it is. Bad input comes back as `problems`.

    With `wanted`, the rows are points to predict: they need no surface tension, and get NaN for it.
    """
    parsed = Parsed()
    try:
        with _collector_paused():
            _read(content, filename, choices, Liquids(resolve, choices, parsed), parsed, wanted)
    except BadInput as error:
        parsed.refuse(*(replace(problem, place=problem.place or filename) for problem in error.problems))
    if not (parsed.problems or parsed.runs or parsed.measurements):
        left_out = "; ".join(f"{what}: {count}" for what, count in parsed.left_out.items())
        cause = "it holds no runs and no measurements" + (
            f" that can be read. Left out: {left_out}" if left_out else ""
        )
        parsed.refuse(Problem("", cause, filename))
    if parsed.faulty_rows and not wanted:
        rows = f"{parsed.faulty_rows:,} rows have faults" if parsed.faulty_rows > 1 else "One row has a fault"
        option = set_aside(FAULTY_ROWS, "Set aside every row that has a fault, and read the rest")
        parsed.ask(Question(f"{rows}. Mend the file, or go on without.", (option,), optional=True))
    parsed.problems.sort(key=_reading_order)
    if more := parsed.problem_count - len(parsed.problems):
        parsed.problems.append(Problem("", f"and {more:,} more problems", filename))
    used = {text for texts in _systems(parsed) for text in texts}
    if not parsed.problems:
        parsed.substances = {text: substance for text, substance in parsed.substances.items() if text in used}
    return parsed


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes a million objects and no garbage. Searching them for cycles takes a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _systems(parsed: Parsed) -> set[tuple[str, ...]]:
    return {run.mixture.liquids for run in parsed.runs} | {entry.mixture.liquids for entry in parsed.measurements}


def _reading_order(problem: Problem) -> tuple[str, int]:
    found = re.fullmatch(r"(.*), row (\d+)", problem.place)
    return (found[1], int(found[2])) if found else (problem.place, 0)


def _read(content: bytes, filename: str, choices: Choices, liquids: Liquids, parsed: Parsed, wanted: bool) -> None:
    for name, options in _OPTIONS.items():
        if getattr(choices, name) not in ("", *options):
            raise bad(name, f"“{getattr(choices, name)}” is not one of {' '.join(options)}")
    if choices.amount_unit:
        try:
            chosen_unit(choices.amount_unit)
        except BadInput as error:
            raise bad("amount_unit", error.problems[0].cause) from None
    if len(content) > MAX_BYTES:
        raise bad("", f"it is larger than {MAX_BYTES // 10**6} MB. Split it into several files")
    if is_xml(content):
        read_thermoml(io.BytesIO(content), filename, choices, liquids, parsed)
        return
    sheets = [grid_of(page) for page in open_pages(content, choices, parsed)]
    if not any("".join(row).strip() for sheet in sheets for row in sheet.rows):
        raise bad("", "it is empty")
    tables = list(_tables(sheets, filename, choices, liquids, parsed, wanted))
    _check_choices(tables, choices, parsed)
    drafts: list[Draft] = []
    for table in tables:
        if table.kind == "runs":
            drafts += (own := draft_runs(table, liquids))
            carry_water_down(table, own)
    finish_runs(drafts, parsed)
    for table in tables:
        if table.kind != "runs":
            read_measurements(table, liquids, {draft.entry.label for draft in drafts})
        table.finish()


def _tables(
    sheets: Sequence[Sheet], filename: str, choices: Choices, liquids: Liquids, parsed: Parsed, wanted: bool
) -> Iterator[Table]:
    places = {id(sheet): f"{filename}, sheet {sheet.name}" if sheet.name else filename for sheet in sheets}
    blocks = [(sheet, find_blocks(sheet)) for sheet in sheets if not _holds_fits(sheet, places[id(sheet)], parsed)]
    count = sum(len(own) for _, own in blocks)
    if count > _MAX_TABLES:
        raise bad("", f"it holds more than {_MAX_TABLES:,} separate tables. Join them, or split the file")
    request = Request(choices, liquids.knows, wanted, alone=count == 1)
    layouts: list[tuple[Sheet, Layout]] = []
    while blocks:
        sheet, own = blocks.pop(0)
        layouts += [(sheet, layout) for layout in lay_out(sheet, own, request)]
        sheet.rows, own[:] = [], []
    understood = [(sheet, layout) for sheet, layout in layouts if layout.kind]
    if sum(len(layout.numbers) for _, layout in understood) > MAX_ROWS:
        raise too_many_rows()
    if len(understood) > _MAX_TABLES:
        raise bad("", f"it holds more than {_MAX_TABLES:,} separate tables. Join them, or split the file")
    for sheet, layout in understood:
        table = Table(layout, sheet, places[id(sheet)], choices, parsed)
        ask_about_doubts(table)
        _report_what_was_taken(table, layout)
        _report_remarks(table, layout)
        _report_composition_in_title(table, layout)
        yield table
    unread = [(sheet, layout) for sheet, layout in layouts if not layout.kind and layout.numbers]
    if unread and not understood:
        sheet, layout = unread.pop(max(range(len(unread)), key=lambda i: len(unread[i][1].numbers)))
        layout = settled(replace(layout, kind="wanted" if wanted else "measurements"), sheet, request)
        table = Table(layout, sheet, places[id(sheet)], choices, parsed)
        ask_about_doubts(table)
        yield _without_results(table)
    for sheet, layout in unread:
        parsed.sheets.append(preview_of(sheet.name, layout, layout.columns, (), {}))
        headers = ", ".join(column.header[:30] for column in layout.columns[:20])
        parsed.note(f"{places[id(sheet)]}: the table from row {layout.header_number} is not read ({headers}).")
        parsed.leave_out("rows of tables that are not understood", len(layout.numbers))


def _holds_fits(sheet: Sheet, place: str, parsed: Parsed) -> bool:
    if not (sheet.name == "fits" and sheet.rows and "model" in sheet.rows[0]):
        return False
    parsed.note(f"{place}: fits are not read, since they are worked out afresh.")
    parsed.leave_out("fits", len(sheet.rows) - 1)
    return True


def _without_results(table: Table) -> Table:
    """A table with no header for its results is asked about all the same, so that one round settles it."""
    if table.kind == "wanted":
        return table
    text = "No header says which column holds the surface tension or the drops."
    if options := [*columns_for("sigma", table.layout), *columns_for("drops", table.layout, kind="runs")]:
        table.ask("sigma_mN_m", text, options)
        table.usable = False
        return table
    headers = ", ".join(column.header[:30] for column in table.columns[:20])
    table.parsed.problems, table.parsed.questions, table.parsed.problem_count = [], [], 0
    table.finish()
    raise bad("", f"no column's values could be surface tensions or counts of drops (found: {headers})", table.where)


def _report_what_was_taken(table: Table, layout: Layout) -> None:
    for note in layout.notes:
        table.parsed.note(f"{table.where}: {note}")
    if layout.summaries:
        listed = ", ".join(map(str, layout.summaries[:10]))
        table.parsed.note(f"{table.where}: rows of means or totals are not read ({listed}).")
        table.parsed.leave_out("rows of means or totals", len(layout.summaries))
    for column in layout.columns[len(layout.columns) - layout.settings :]:
        if column.field not in ("", "keep") and not column.doubt:
            value = layout.cells[column.header][0]
            table.parsed.note(f"{table.where}: “{column.header}” is taken as {value} from the text above the rows.")


def _report_remarks(table: Table, layout: Layout) -> None:
    """Text between rows may say that the rows below are of other liquids, or at another temperature."""
    fields = {column.field for column in layout.columns}
    complete = fields & {"liquid", "cas", "system"} and ("temperature" in fields or any(c.at for c in layout.columns))
    for number, written in layout.remarks:
        place, text = f"{table.where}, row {number}", plain(written)
        among_rows = layout.numbers[0] < number < layout.numbers[-1] and not text.startswith("#")
        if among_rows and not complete and not table.is_set_aside(number):
            option = set_aside(table.name_of_numbers([number]), "It changes nothing: pass over it")
            cause = (
                f"“{text[:60]}” is not understood, and may change the rows below. If it does, give that in a column."
            )
            table.parsed.ask(Question(cause, (option,), "", place))
        else:
            table.parsed.leave_out("rows of text")
            table.parsed.note(f"{place} is not read: “{text[:60]}”.")


def _report_composition_in_title(table: Table, layout: Layout) -> None:
    """Rows with no composition are pure liquids, which a title such as "50 wt% ethanol" denies."""
    if table.exact or any(column.field in AMOUNT_BASES or column.share for column in layout.columns):
        return
    described = (table.given.get("system"), table.choices.liquid_1)
    if any(name and is_a_solution(name) for name in described):
        return
    if title := next(filter(states_a_composition, layout.titles), ""):
        text = f"“{plain(title)[:60]}” states a composition, but the rows have none. What was measured?"
        label = "Give it as a solution, as in 50 wt% ethanol in water"
        names = sorted(set(table.texts("liquid") if table.one("liquid") else table.texts("system")) - {""})[:1]
        names = names or list(filter(None, described))[:1]
        typed = (
            Option(label, "liquids", "", names[0], "SOLUTION") if names else Option(label, "liquid_1", typed="SOLUTION")
        )
        if "title" not in table.choices.accept and not any(
            map(is_a_solution, table.choices.liquids.values(), table.choices.liquids)
        ):
            table.ask("title", text, (typed, Option("The rows are pure liquids", "accept", "title")))
            table.usable = False


def _check_choices(tables: Sequence[Table], choices: Choices, parsed: Parsed) -> None:
    headers = {header_key(column.header) for table in tables for column in table.columns}
    for header in choices.columns if tables else ():
        if header_key(header) not in headers:
            parsed.note(f"No column is headed “{header}”, so that choice is not used.")
    unnamed = [
        table
        for table in tables
        if "system" not in table.given and not any(c.field in (*NAMING_FIELDS, "system") or c.of for c in table.columns)
    ]
    if len({table.sheet.name for table in unnamed}) > 1:
        options = tuple(
            Option(f"Read only “{name}”", "sheet", name) for name in dict.fromkeys(t.sheet.name for t in unnamed)
        )
        parsed.ask(Question("Several sheets name no liquids, and they may not be the same.", options, "sheet"))
    if choices.liquid_1 and len({(table.header_number, table.layout.first_column) for table in unnamed}) > 1:
        names = " + ".join(filter(None, choices.numbered_liquids))
        parsed.note(f"Several tables name no liquids, and all are taken as {names}.")
