"""Rows that follow one surface in time give one measurement: the last, with the curve that led to it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from measurements.science.ageing import curve_flags, late_scatter, thinned
from measurements.science.entries import MeasurementEntry

from ..columns.profiles import CLOCK_WITH_SECONDS
from .chemistry import sample_of
from .quantities import numbers_of
from .table import Table, Values

# A row of the table, and what was read from it.
Found = tuple[int, MeasurementEntry]
# A bench drifts by less than this while one surface ages.
_DRIFT_K = 2.0
# Bubbles come a little out of order. A new series goes back to within this share of the way from the first time.
_RESTART = 0.25


def read_ages(table: Table) -> Values:
    """Each row's time in s, or nothing for a table with no such column."""
    if table.one("age"):
        return numbers_of(table, "age")
    return [_seconds_of_the_day(text) for text in table.texts("clock_time")] if table.one("clock_time") else []


def _seconds_of_the_day(text: str) -> float | None:
    if not (found := CLOCK_WITH_SECONDS.search(text)):
        return None
    hours = int(found[1]) % 12 + 12 if found[4] else int(found[1])
    return 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))


def final_values(table: Table, found: Iterable[Found], ages: Values) -> list[Found]:
    """`found` are the rows of one column of σ, in order. A row that is in no series stays as it is."""
    finals, lengths = [], []
    for rows in _series(table, found, ages):
        rows.sort(key=lambda row: ages[row[0]] or 0)
        i, last = rows[-1]
        if len(rows) > 1:
            start = 0.0 if table.one("age") else ages[rows[0][0]] or 0.0
            curve = thinned([(round((ages[row] or 0.0) - start, 9), entry.sigma_mN_m) for row, entry in rows])
            scatter = late_scatter(curve)
            u = last.u_sigma_mN_m or (float(f"{scatter:.2g}") if scatter and scatter < last.sigma_mN_m else None)
            last = replace(last, curve=curve, u_sigma_mN_m=u or None)
            lengths.append(len(rows))
            for flag in curve_flags(curve):
                table.parsed.note(f"{last.place}: {flag.message}")
        finals.append((i, last))
    if lengths:
        header = table.header("age" if table.one("age") else "clock_time")
        what = "a series in time" if len(lengths) == 1 else f"{len(lengths)} series in time"
        table.parsed.note(
            f"{table.where}: {sum(lengths):,} rows are {what}, by “{header}”. "
            "A series gives its final value, and its curve is kept with it."
        )
    return finals


def _series(table: Table, found: Iterable[Found], ages: Values) -> Iterator[list[Found]]:
    """A series goes on while the sample stays the same and the time does not start again."""
    labels = table.texts("run")
    rows: list[Found] = []
    for i, entry in found:
        if rows and not (labels[i] == labels[rows[0][0]] and _goes_on(table, rows, entry, ages[i], ages)):
            yield rows
            rows = []
        rows.append((i, entry))
    if rows:
        yield rows


def _goes_on(table: Table, rows: Sequence[Found], entry: MeasurementEntry, age: float | None, ages: Values) -> bool:
    first = rows[0][1]
    start, latest = ages[rows[0][0]], ages[rows[-1][0]]
    if age is None or start is None or latest is None:
        return False
    same_mixture = entry.mixture == first.mixture or sample_of(table, entry.mixture) == sample_of(table, first.mixture)
    same = same_mixture and (entry.source, entry.excluded_reason) == (first.source, first.excluded_reason)
    if not same or abs(entry.temperature_K - first.temperature_K) > _DRIFT_K:
        return False
    # Readings that all have one time are replicates.
    if latest == start:
        return age != start
    return (age - start) / (latest - start) > _RESTART
