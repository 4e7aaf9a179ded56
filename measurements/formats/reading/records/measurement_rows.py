"""A table of surface tensions, in rows or in a journal's columns, or of points to predict."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from measurements.science.ageing import Curve, parse_curve
from measurements.science.checks import check_reported
from measurements.science.composition import complete_amounts, compose
from measurements.science.entries import FurtherValues, MeasurementEntry, SourceEntry
from measurements.science.errors import BadInput, Problem
from measurements.science.flags import Flag

from ..columns.fields import Column
from ..parsed import NO_SOURCE
from ..values.cells import NOTHING, is_number, parse_temperature
from .chemistry import Point, check_chemistry, check_measurements
from .column_questions import ask_what_runs_across
from .further_values import further_values
from .liquids import Liquids
from .mixtures import MixtureReader, RowMixture
from .quantities import values_of
from .table import Table, Values
from .temperatures import read_temperatures
from .time_series import Found, final_values, read_ages

COVERAGE_FACTOR = 2
_DOI = re.compile(r"(?:https?://(?:dx\.)?doi\.org/|doi: ?)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
# Stands in for σ where a row only asks for one, so that the same checks serve.
_ANY_SIGMA, _ANY_KELVIN = 30.0, 300.0
_MAX_METHOD = 200


@dataclass
class Tensions:
    """One column of σ with what belongs to it. `headers` maps the fields of `check_reported` to their columns."""

    temperatures: Values
    sigmas: Values
    spreads: Values
    densities: Values
    headers: dict[str, str]


@dataclass
class _Rows:
    """What all the columns of σ in a table share. Rows that are `skipped` give no measurement."""

    sources: Sequence[SourceEntry]
    notes: Sequence[str]
    reasons: Sequence[str]
    further: Sequence[FurtherValues]
    curves: Sequence[Curve]
    skipped: set[int]
    may_have_gaps: bool


def read_measurements(table: Table, liquids: Liquids, run_labels: Collection[str]) -> None:
    """Rows that an export made from the runs labelled `run_labels` are skipped: the runs give them again."""
    columns: list[Column | None] = [*table.all("sigma")] or [None]
    temperatures = [] if all(column and column.at for column in columns) else read_temperatures(table)
    all_tensions = [_tensions(table, column, temperatures, len(columns) > 1) for column in columns]
    for unused in table.all("density"):
        if all(tensions.headers["density_g_cm3"] != unused.header for tensions in all_tensions):
            table.leave_out_column(unused)
    # A header that names a liquid or an amount gives its column mixtures of its own.
    keys = [column if column and (column.of or column.share) else None for column in columns]
    in_doubt = [column for column in table.columns if column.field == "sigma" and column.of and column.doubt]
    readers = {
        key: MixtureReader(table, liquids, key) for key in dict.fromkeys(keys if any(keys) else in_doubt[:1] or keys)
    }
    ages = read_ages(table)
    if not table.usable:
        _ask_what_can_be_asked(table, readers.values(), temperatures)
        for tensions in all_tensions:
            _check_alone(table, tensions, may_have_gaps=len(columns) > 1 or bool(ages))
        return
    mixtures = {key: reader.read(temperatures) for key, reader in readers.items()}
    rows = _shared_rows(table, run_labels, may_have_gaps=len(columns) > 1 or bool(ages))
    found: list[Found] = []
    for tensions, key in zip(all_tensions, keys, strict=True):
        own = _entries(table, tensions, mixtures[key], rows)
        found += final_values(table, own, ages) if ages else own
    if len(columns) > 1:
        found.sort(key=lambda row: row[0])
    if table.kind != "wanted":
        check_measurements(table, found)
    table.parsed.measurements += (entry for i, entry in found if i not in table.aside)


def _ask_what_can_be_asked(table: Table, readers: Iterable[MixtureReader], temperatures: Values) -> None:
    """A table with open questions gives no records, but its names are checked now, to save a round."""
    for reader in readers:
        reader.ask_about_names()
        pure = reader.pure_rows() if temperatures and table.kind != "wanted" else ()
        check_chemistry(table, [Point(i, entry, kelvin, math.nan) for i, entry in pure if (kelvin := temperatures[i])])


def _check_alone(table: Table, tensions: Tensions, *, may_have_gaps: bool) -> None:
    """The faults of a column of σ that no answer can mend."""
    header = tensions.headers["sigma_mN_m"]
    if not header or not table.is_settled(header):
        return
    wrong: dict[float | None, str] = {}
    for sigma in set(tensions.sigmas):
        try:
            check_reported(_ANY_KELVIN, _ANY_SIGMA if sigma is None else sigma, None, None)
        except BadInput as error:
            wrong[sigma] = error.problems[0].cause
    if not may_have_gaps and not table.exact:
        wrong[None] = "the surface tension is missing"
    for i, sigma in enumerate(tensions.sigmas):
        if sigma in wrong and i not in table.failed:
            table.refuse(i, header, wrong[sigma])


def _shared_rows(table: Table, run_labels: Collection[str], *, may_have_gaps: bool) -> _Rows:
    skipped = _from_runs(table, run_labels)
    skipped |= _without_result(table, skipped)
    further = further_values(table, [*table.further_columns, *table.all("age"), *table.all("clock_time")])
    return _Rows(
        _sources(table), table.notes(), table.reasons_to_exclude(), further, _curves(table), skipped, may_have_gaps
    )


def _curves(table: Table) -> list[Curve]:
    texts, curves, wrong = table.texts("time_curve"), {}, {}
    for text in set(texts) - {""}:
        try:
            curves[text] = parse_curve(text)
        except BadInput as error:
            wrong[text] = error.problems[0].cause
    table.refuse_texts(table.header("time_curve"), texts, wrong)
    return [curves.get(text, ()) for text in texts]


def _entries(table: Table, tensions: Tensions, mixtures: Sequence[RowMixture | None], rows: _Rows) -> Iterator[Found]:
    checked, wanted = _all_in_range(tensions), table.kind == "wanted"
    composed: dict[object, tuple[Flag, ...]] = {}
    flagged: dict[str, list[tuple[int, Flag]]] = {}
    numbers = tensions.temperatures, tensions.sigmas, tensions.spreads, tensions.densities
    details = zip(rows.sources, rows.notes, rows.reasons, table.places(), rows.further, rows.curves, strict=True)
    failed, skipped = table.failed, rows.skipped
    for i, (mixture, kelvin, sigma, u, density, own) in enumerate(zip(mixtures, *numbers, details, strict=True)):
        if mixture is None or i in failed or i in skipped:
            continue
        if sigma is None or kelvin is None:
            if rows.may_have_gaps:
                table.parsed.leave_out("empty cells in the columns of surface tension")
            else:
                table.refuse(i, tensions.headers["sigma_mN_m"], "the surface tension is missing")
            continue
        key = _composition_key(mixture, kelvin, density)
        if not checked or (flags := composed.get(key)) is None:
            if (flags := _check(table, i, tensions, mixture, (kelvin, sigma, u, density), checked)) is None:
                continue
            composed[key] = flags
        for flag in flags:
            flagged.setdefault(flag.code, []).append((i, flag))
        sigma = math.nan if wanted else sigma
        source, notes, reason, place, further, curve = own
        yield (
            i,
            MeasurementEntry(mixture.entry, kelvin, sigma, source, u, density, notes, reason, place, further, curve),
        )
    for (i, flag), *others in () if wanted else flagged.values():
        table.parsed.note(f"{table.place(i)}{f' and {len(others):,} more' if others else ''}: {flag.message}")


def _composition_key(mixture: RowMixture, kelvin: float, density: float | None) -> object:
    """What rows must share for `compose` to pass them all, with the same flags, if it passes one."""
    entry = mixture.entry
    if not mixture.is_plain:
        return id(mixture), kelvin, density
    amounts = entry.amounts
    if len(amounts) == 2 and amounts[1] is None and amounts[0] is not None and 0 <= amounts[0] <= 1:
        return entry.liquids
    try:
        complete_amounts(entry.basis, amounts)
    except BadInput:
        return entry
    return entry.liquids


def _check(
    table: Table,
    i: int,
    tensions: Tensions,
    mixture: RowMixture,
    numbers: tuple[float, float, float | None, float | None],
    in_range: bool,
) -> tuple[Flag, ...] | None:
    """The composition's flags, or None for a row that is refused."""
    problems: list[Problem] = []
    flags: tuple[Flag, ...] = ()
    try:
        if not in_range:
            check_reported(*numbers)
    except BadInput as error:
        problems += error.problems
    try:
        if not problems or mixture.entry.basis.startswith(("mole", "mass")):
            composition = compose(mixture.entry, mixture.substances, numbers[0], numbers[3])
            flags = composition.flags
            if mixture.stated:
                mixture.check_stated(composition.mole_fractions)
    except BadInput as error:
        problems += error.problems
    for problem in problems:
        headers = tensions.headers | {"amounts": mixture.header, "liquids": table.header("liquid")}
        table.refuse(i, headers.get(problem.field) or problem.field, problem.cause)
    return None if problems else flags


def _all_in_range(tensions: Tensions) -> bool:
    """Every limit is a range, so if the extremes of the columns pass, each row does."""
    columns = [
        set(values) - {None}
        for values in (tensions.temperatures, tensions.sigmas, tensions.spreads, tensions.densities)
    ]
    kelvin, sigma, u, density = (sorted(v for v in column if v is not None) for column in columns)
    if not kelvin or not sigma:
        return False
    try:
        for end, other in ((0, -1), (-1, 0)):
            check_reported(kelvin[end], sigma[end], u[other] if u else None, density[end] if density else None)
    except BadInput:
        return False
    return True


def _beside(table: Table, field: str, column: Column | None, several: bool) -> Column | None:
    """The column of this field that goes with a column of σ: one density cannot hold at several temperatures."""
    own = (column.at, column.of, column.share) if column else ("", "", "")
    candidates = [c for c in table.all(field) if (c.at, c.of, c.share) == own]
    if not candidates and (field != "density" or not several):
        candidates = [c for c in table.all(field) if not (c.at or c.of or c.share)]
    return candidates[0] if candidates else None


def _tensions(table: Table, column: Column | None, temperatures: Values, several: bool) -> Tensions:
    headers = {"temperature_K": table.header("temperature"), "sigma_mN_m": column.header if column else ""}
    if column and column.at:
        headers["temperature_K"] = column.header
        try:
            if is_number(column.at):
                ask_what_runs_across(table)
            else:
                temperatures = [parse_temperature(column.at)] * len(table)
        except BadInput as error:
            table.refuse_column(column.header, error.problems[0].cause)
        if table.one("temperature"):
            table.refuse_column(column.header, f"“{table.header('temperature')}” gives a temperature too")
    sigmas: Values = values_of(table, column) if column else [_ANY_SIGMA] * len(table)
    spreads: Values = table.spreads.get(headers["sigma_mN_m"]) or [None] * len(table)
    headers["u_sigma_mN_m"] = headers["sigma_mN_m"]
    for field, factor in (("expanded_u_sigma", COVERAGE_FACTOR), ("u_sigma", 1)):
        if u_column := _beside(table, field, column, several):
            headers["u_sigma_mN_m"] = u_column.header
            stated = _absolute(table, u_column, values_of(table, u_column, like=column), sigmas)
            spreads = [old if new is None else new / factor for old, new in zip(spreads, stated, strict=True)]
            if factor != 1 and not table.exact:
                table.parsed.note(f"{table.where}: “{u_column.header}” is taken as expanded (k = 2), and is halved.")
    density = _beside(table, "density", column, several)
    if density is None and several and (unused := table.one("density")) and not unused.at:
        table.parsed.note(f"{table.where}: “{unused.header}” is not read, since its temperature is not given.")
    headers["density_g_cm3"] = density.header if density else ""
    return Tensions(temperatures, sigmas, spreads, values_of(table, density), headers)


def _absolute(table: Table, column: Column, spreads: Values, sigmas: Values) -> Values:
    in_header = column.unit.name if column.unit else ""
    units = [own.name if own else "" for own in table.cell_units.get(column.header) or [None] * len(table)]
    return [
        float(f"{u * sigma:.12g}") if u and sigma and (unit or in_header) == "percent" else u
        for u, sigma, unit in zip(spreads, sigmas, units, strict=True)
    ]


def _sources(table: Table) -> Sequence[SourceEntry]:
    if table.kind != "wanted":
        table.fill_down("source", within="doi" if all(table.texts("doi")) else "")
        table.fill_down("doi", within="source")
        table.fill_down("method", within="source")

    @cache
    def source(citation: str, doi: str, method: str) -> SourceEntry:
        if not table.exact:
            citation, doi, method = ("" if text.lower() in NOTHING else text for text in (citation, doi, method))
            if found := _DOI.fullmatch(doi or citation):
                doi = found[1]
        return SourceEntry(citation or doi or table.choices.source or NO_SOURCE, doi, method)

    sources = list(map(source, table.texts("source"), table.texts("doi"), table.texts("method")))
    for column in table.all("condition"):
        # Isotherms are told apart by source and method, so each value gets isotherms of its own.
        table.fill_down("condition")
        labels = [f"{column.header} = {text}" if text else "" for text in table.cells[column.header]]
        sources = list(map(_under_a_condition, sources, labels))
    return sources


def _under_a_condition(source: SourceEntry, label: str) -> SourceEntry:
    return replace(source, method=", ".join(filter(None, (source.method, label)))[:_MAX_METHOD])


def _without_result(table: Table, counted: set[int]) -> set[int]:
    """An export has no σ for a run that was corrected and not yet reduced again."""
    rows = enumerate(zip(table.texts("origin"), table.texts("sigma"), strict=True)) if table.exact else ()
    found = {i for i, (origin, sigma) in rows if origin == "run" and not sigma} - counted
    table.parsed.leave_out("runs that had no result when the file was exported", len(found))
    return found


def _from_runs(table: Table, run_labels: Collection[str]) -> set[int]:
    rows = enumerate(zip(table.texts("origin"), table.texts("run"), strict=True)) if run_labels else ()
    repeated = {i for i, (origin, label) in rows if origin == "run" and label in run_labels}
    if repeated:
        table.parsed.note(f"{table.where}: {len(repeated)} rows are results of the runs, and are worked out afresh.")
        table.parsed.leave_out("measurements that the file's runs give again", len(repeated))
    return repeated
