"""Tables of drop runs: replicates across columns or down rows."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from measurements.science.composition import complete_amounts
from measurements.science.entries import Approval, RunEntry, WaterEntry
from measurements.science.errors import BadInput
from measurements.science.reduction.drop_weight import Apparatus, Pycnometer, Reading

from ..columns.fields import DROP_FIELDS, READING_FIELDS
from ..values.cells import DITTO, NOTHING, parse_temperature, read_number
from ..values.units import find_unit, plain
from .column_questions import ask_about
from .further_values import further_values
from .liquids import Liquids
from .mixtures import MixtureReader, RowMixture
from .quantities import dates_of, numbers_of, values_of
from .reading_lists import listed_values
from .table import Table, Values
from .temperatures import read_temperatures

# Field of `Apparatus`: field of the table.
APPARATUS_FIELDS = {
    "tip_radius_mm": "tip_radius",
    "u_volume_mL": "u_volume",
    "u_tip_radius_mm": "u_tip_radius",
    "u_temperature_K": "u_temperature",
    "u_density_g_cm3": "instrument_u_density",
    "u_mass_g": "u_mass",
    "repeatability_percent": "repeatability_percent",
    "u_amount_percent": "u_amount_percent",
    "min_drops_per_min": "min_drops_per_min",
    "max_drops_per_min": "max_drops_per_min",
}
# A liquid's density changes by about 0.1 % over this.
_DENSITY_GAP_K = 1.0
_YES, _NO = {"yes", "y", "true", "1"}, {"", "no", "n", "false", "0"}


@dataclass(frozen=True)
class Cell:
    """Where a reading stands: the row, and the number of its columns."""

    table: Table
    i: int
    prefix: str
    index: int


Readings = list[tuple[Reading, Cell]]


@dataclass
class Draft:
    """A run while its rows are gathered. `entry` gets its readings last."""

    table: Table
    i: int
    entry: RunEntry
    mixture: RowMixture
    readings: Readings
    water_readings: Readings = field(default_factory=list)

    @property
    def is_water(self) -> bool:
        entry = self.mixture.entry
        with suppress(BadInput):
            amounts = complete_amounts(entry.basis, entry.amounts)
            return all(s.is_water or amount == 0 for s, amount in zip(self.mixture.substances, amounts, strict=True))
        return False


def draft_runs(table: Table, liquids: Liquids) -> list[Draft]:
    for name in ("date", "operator", "instrument"):
        table.fill_down(name)
    for name in ("volume", "tip_diameter", *APPARATUS_FIELDS.values()):
        table.fill_down(name, within="instrument")
    temperatures, dates, apparatus = read_temperatures(table), dates_of(table), _apparatus(table)
    readings, water_readings = _readings(table, ""), _readings(table, "water_")
    densities = numbers_of(table, "density")
    _check_density_temperature(table, densities, temperatures)
    u_densities = values_of(table, table.one("u_density"), like=table.one("density"))
    in_cell = table.spreads.get(table.header("density")) or [None] * len(table)
    bottles, approvals = _pycnometers(table), _approvals(table)
    water = [numbers_of(table, f"water_{name}") for name in ("temperature", "sigma", "density")]
    labels, operators, instruments = (_words(table, name) for name in ("run", "operator", "instrument"))
    notes, reasons, simulated = table.notes(), table.reasons_to_exclude(), table.texts("simulated")
    reader = MixtureReader(table, liquids)
    if not table.usable:
        reader.ask_about_names()
        return []
    drafts, further = [], further_values(table, table.further_columns)
    for i, mixture in enumerate(reader.read(temperatures)):
        if simulated[i].lower() not in _YES | _NO:
            table.refuse(i, table.header("simulated"), f"“{simulated[i]}” is neither yes nor no")
        if mixture is None or (kelvin := temperatures[i]) is None or i in table.failed:
            continue
        water_K = water[0][i]
        entry = RunEntry(
            mixture=mixture.entry,
            temperature_K=kelvin,
            readings=(),
            water=WaterEntry(kelvin if water_K is None else water_K, (), water[1][i], water[2][i]),
            apparatus=apparatus[i],
            density_g_cm3=densities[i],
            u_density_g_cm3=in_cell[i] if u_densities[i] is None else u_densities[i],
            pycnometer=bottles[i],
            label=labels[i],
            measured_at=dates[i],
            operator=operators[i],
            instrument=instruments[i],
            notes=notes[i],
            excluded_reason=reasons[i],
            simulated=simulated[i].lower() in _YES,
            place=table.place(i),
            approval=approvals[i],
            further_values=further[i],
        )
        drafts.append(Draft(table, i, entry, mixture, readings[i], water_readings[i]))
    if not table.exact and max(len(table.all(name)) for name in DROP_FIELDS) == 1:
        drafts = _merge_replicates(drafts)
    return drafts


def _check_density_temperature(table: Table, densities: Values, temperatures: Values) -> None:
    """A density headed "at 20 °C" is not that of a run at 40 °C."""
    if not (column := table.one("density")) or not column.at:
        return
    try:
        stated = parse_temperature(column.at)
    except BadInput as error:
        table.refuse_column(column.header, error.problems[0].cause)
        return
    pairs = zip(densities, temperatures, strict=True)
    far = (kelvin for density, kelvin in pairs if density and kelvin and abs(kelvin - stated) > _DENSITY_GAP_K)
    if len(table.all("density")) > 1:
        table.refuse_column(column.header, "runs take one column of densities, each at its row's temperature")
    elif not column.chosen and (other := next(far, None)):
        ask_about(table, column, f"It holds at {column.at}, but a run is at {other:g} K.")


def _approvals(table: Table) -> list[Approval | None]:
    approvals: list[Approval | None] = [None] * len(table)
    for i, (time, name) in enumerate(zip(table.texts("approved_at"), table.texts("approved_by"), strict=True)):
        try:
            approvals[i] = Approval(datetime.fromisoformat(time), name) if time else None
        except ValueError:
            table.refuse(i, table.header("approved_at"), f"“{time}” is not a time such as 2026-03-01T14:30")
    return approvals


def _words(table: Table, name: str) -> list[str]:
    return ["" if not table.exact and text.lower() in NOTHING | DITTO else text for text in table.texts(name)]


def _apparatus(table: Table) -> list[Apparatus]:
    columns = {name: numbers_of(table, source) for name, source in APPARATUS_FIELDS.items() if table.one(source)}
    if table.one("tip_diameter") and "tip_radius_mm" not in columns:
        columns["tip_radius_mm"] = [diameter and diameter / 2 for diameter in numbers_of(table, "tip_diameter")]
    volumes = numbers_of(table, "volume")
    if not table.one("volume") and (text := table.choices.volume_mL or table.given.get("volume")):
        try:
            number = read_number(text, table.choices.decimal)
            unit = find_unit("volume", plain(number.unit) or "mL")
        except BadInput:
            unit = None
        if unit is None:
            table.refuse_column("volume_mL", f"“{text}” is not a volume")
        else:
            volumes = [unit.convert(number.value)] * len(table)
            table.parsed.note(f"{table.where}: the delivered volume is taken as {unit.convert(number.value):g} mL.")
    return [
        Apparatus(volume, **{name: value for name, values in columns.items() if (value := values[i]) is not None})
        for i, volume in enumerate(volumes)
    ]


def _pycnometers(table: Table) -> list[Pycnometer | None]:
    """The empty and the water weighing calibrate the bottle, so they may stand once for the samples below."""
    names = [f"pycnometer_{part}" for part in ("empty", "water", "sample")]
    table.fill_down(names[0])
    table.fill_down(names[1], within="temperature")
    bottles: list[Pycnometer | None] = []
    for i, (empty, water, sample) in enumerate(zip(*(numbers_of(table, name) for name in names), strict=True)):
        if sample is not None and (empty is None or water is None) and i not in table.failed:
            table.refuse(i, table.header(names[empty is not None]), "a pycnometer needs all three weighings")
        bottles.append(None if empty is None or water is None or sample is None else Pycnometer(empty, water, sample))
    return bottles


def _readings(table: Table, prefix: str) -> list[Readings]:
    def columns(name: str) -> dict[tuple[int, int], Values]:
        """By the column's number and the reading's place in its cell."""
        return {(c.index, n): values for c in table.all(name) for n, values in enumerate(listed_values(table, c))}

    drops, masses, single, durations = (columns(prefix + name) for name in READING_FIELDS[:4])
    masses |= _by_difference(table, prefix, columns(f"{prefix}gross_mass"), columns(f"{prefix}tare") or columns("tare"))
    rows: list[Readings] = [[] for _ in range(len(table))]
    blank: Values = [None] * len(table)
    weighed = masses.keys() | single.keys()
    # One count may serve several weighings, and the water's too.
    shared = not table.exact and bool(weighed) and len(drops) <= 1
    if shared and not drops and prefix and len(table.all("drops")) == 1:
        drops = columns("drops")
        shared = len(drops) == 1
    listed = bool(weighed) and any(n for _, n in drops)
    for key in sorted(weighed if shared else weighed | drops.keys()):
        index = key[0]
        counts = next(iter(drops.values()), blank) if shared else drops.get(key, blank)
        column = table.one(f"{prefix}drops_mass", index) or table.one(f"{prefix}gross_mass", index)
        reasons = table.reasons_to_exclude(f"{prefix}excluded", index)
        for i, count in enumerate(counts):
            mass, each = masses.get(key, blank)[i], single.get(key, blank)[i]
            if column and column.drops and mass is not None:
                count = column.drops
            if mass is None and each is not None:
                count = 1 if count is None else count
                mass = each * count
            if count is None and mass is not None and i not in table.failed:
                table.refuse(i, column.header if column else "", "the number of drops that were weighed is missing")
            unweighed = listed and count is not None and mass is None and i not in table.failed
            if unweighed and any(values[i] is not None for values in (*masses.values(), *single.values())):
                table.refuse(i, table.header(f"{prefix}drops", index), "it lists more counts than there are masses")
            if count is not None and not (shared and mass is None and (len(weighed) > 1 or prefix)):
                reading = Reading(count, mass, durations.get(key, blank)[i], reasons[i])
                rows[i].append((reading, Cell(table, i, prefix, index)))
    return rows


def _by_difference(
    table: Table, prefix: str, gross: dict[tuple[int, int], Values], tares: dict[tuple[int, int], Values]
) -> dict[tuple[int, int], Values]:
    """The masses of the drops alone. One tare may serve several weighings."""
    masses = {}
    for key, fulls in gross.items():
        header = table.header(f"{prefix}gross_mass", key[0])
        if (empties := tares.get(key) or (next(iter(tares.values())) if len(tares) == 1 else None)) is None:
            if table.usable:
                table.refuse_column(header, "the mass of the empty vessel is missing. Add a column such as tare_1_g")
            continue
        table.parsed.note(f"{table.where}: the tare is taken off “{header}”.")
        masses[key] = net = list[float | None]()
        for i, (full, empty) in enumerate(zip(fulls, empties, strict=True)):
            if full is not None and (empty is None or empty >= full) and i not in table.failed:
                table.refuse(i, header, "its tare is missing" if empty is None else "it must outweigh its tare")
            net.append(None if full is None or empty is None else round(full - empty, 9))
    return masses


def _merge_replicates(drafts: Sequence[Draft]) -> list[Draft]:
    """Rows of one reading each form a run where they share a label, or follow on with none, and agree in the rest."""
    merged: list[Draft] = []
    labelled: dict[object, Draft] = {}
    previous: tuple[object, Draft] | None = None
    for draft in drafts:
        entry = draft.entry
        day = entry.measured_at and entry.measured_at.date()
        mixture = draft.mixture.substances, entry.mixture.basis, entry.mixture.amounts, entry.mixture.made_up_at_K
        key = mixture, entry.temperature_K, entry.apparatus, entry.instrument, entry.operator, day
        first = (
            previous[1] if previous and previous[0] == key and entry.label in ("", previous[1].entry.label) else None
        )
        # A row that lists its own replicates is a whole run, unless its label says otherwise.
        if first and not entry.label and len(draft.readings) > 1:
            first = None
        # A label that comes back is the same run, but water that comes back is a new reference.
        if first is None and entry.label and not draft.is_water:
            first = labelled.get((entry.label, key))
        if entry.excluded_reason:
            draft.readings = [(replace(r, excluded_reason=entry.excluded_reason), c) for r, c in draft.readings]
        if first is None or not _absorb(first, draft):
            if entry.label and merged and merged[-1].entry.label == entry.label and not draft.is_water:
                draft.table.parsed.note(
                    f"{entry.place} is a run of its own: it differs from the “{entry.label}” above."
                )
            merged.append(first := draft)
            labelled[entry.label, key] = draft
        previous = key, first
    for draft in merged:
        readings = draft.readings
        if draft.entry.excluded_reason and all(reading.excluded_reason for reading, _ in readings):
            draft.readings = [(replace(reading, excluded_reason=""), cell) for reading, cell in readings]
        elif draft.entry.excluded_reason:
            draft.entry = replace(draft.entry, excluded_reason="")
    return merged


def _absorb(first: Draft, draft: Draft) -> bool:
    """A density written once holds for its whole run. Two different ones make two runs."""
    changes = {}
    for name in ("density_g_cm3", "u_density_g_cm3", "pycnometer"):
        old, new = getattr(first.entry, name), getattr(draft.entry, name)
        if old is not None and new not in (None, old):
            return False
        changes[name] = new if old is None else old
    if draft.water_readings and first.water_readings and draft.entry.water != first.entry.water:
        return False
    if draft.entry.notes and draft.entry.notes not in first.entry.notes:
        changes["notes"] = "; ".join(filter(None, (first.entry.notes, draft.entry.notes)))
    # Of a further value that differs between the readings, the first is kept.
    changes["further_values"] = tuple((dict(draft.entry.further_values) | dict(first.entry.further_values)).items())
    first.entry = replace(first.entry, **changes)
    first.readings += draft.readings
    # Several columns of water, copied beside each reading, are still one set of replicates.
    same = [r for r, _ in draft.water_readings] == [r for r, _ in first.water_readings]
    if not (same and len(draft.water_readings) > 1):
        first.water_readings = first.water_readings + draft.water_readings
    return True
