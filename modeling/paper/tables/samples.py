"""The samples, and the pure liquids beside the literature."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from statistics import fmean

from measurements.science.isotherms import REPORTED_TOLERANCE_K
from measurements.science.substances.substance import Substance

from ...science.data.isotherms import IsothermData
from ...science.data.observations import Observation
from ...science.literature import BUILT_IN
from ..digits import column_of, filled, fixed, places_given
from ..pack import Column, Table
from ..records import LotRecord
from ..references import library_reference, reference_of, references_of_a_curve
from ..study import RHO, SIGMA, U_SIGMA, Study
from ..text import italic, unit_text
from .data import density_places, sigma_columns

NOT_RECORDED = "not recorded"
# Of the other sources that are stored, so many are shown for one liquid at one temperature.
MOST_STORED_SOURCES = 3

Quoted = tuple[float, str]


def lots_of(study: Study, substance: Substance) -> list[LotRecord]:
    used = (lot for run in study.records.runs.values() for lot in run.lots)
    return [lot for lot in dict.fromkeys(used) if lot.liquid == substance.key]


def samples_table(study: Study) -> Table:
    rows = [(s, lot) for s in study.substances for lot in lots_of(study, s) or [LotRecord(s.key, "")]]
    purities = [NOT_RECORDED if lot.purity_percent is None else f"{lot.purity_percent:g}" for _, lot in rows]
    columns = [
        Column("chemical name", "", [s.name for s, _ in rows], is_text=True),
        Column("CAS number", "", [s.cas or "none" for s, _ in rows], is_text=True),
        column_of(italic("M"), unit_text("g/mol"), [s.molar_mass_g_mol for s, _ in rows], 2),
        Column("supplier", "", [lot.supplier or NOT_RECORDED for _, lot in rows], is_text=True),
        Column("lot", "", [lot.label for _, lot in rows], is_text=True),
        Column("purity", "%", purities, is_text=NOT_RECORDED in purities),
    ]
    notes = [f"{italic('M')} is the molar mass."] if any(s.molar_mass_g_mol for s in study.substances) else []
    for substance in study.substances:
        if substance.blend:
            parts = (f"{100 * part.mass_fraction:.4g} % {part.substance.name}" for part in substance.blend.parts)
            notes.append(f"By mass, {substance.name} is {', '.join(parts)}.")
        elif substance.molar_mass_g_mol is None:
            notes.append(f"No molar mass is known for {substance.name}, so its amounts are not given in moles.")
    return Table("Samples", study.caption("Chemical samples"), filled(columns), notes)


def pure_liquids_table(study: Study) -> Table | None:
    """A row for each measurement of a pure liquid, and further rows for further values from the literature."""
    groups: dict[tuple[int, float], list[Observation]] = defaultdict(list)
    for point in {point.id: point for point in (*study.points, *study.borrowed_ends)}.values():
        if point.is_pure:
            groups[study.substances.index(point.present[0]), round(point.temperature_K, 2)].append(point)
    names, temperatures, points, densities, sigmas = [], [], [], [], []
    for (position, temperature_K), own in sorted(groups.items()):
        substance = study.substances[position]
        has_density = any(point.density_g_cm3 for point in own)
        quoted_densities = list(_quoted(study, substance, "density_g_cm3", temperature_K)) if has_density else []
        quoted_sigmas = [*_quoted(study, substance, "sigma_mN_m", temperature_K), *_built_in(study, own[0])]
        for row, (point, density, sigma) in enumerate(zip_longest(own, quoted_densities, quoted_sigmas)):
            names.append("" if substance.name in names else substance.name)
            temperatures.append("" if row else study.choices.temperature_cell(temperature_K))
            points.append(point)
            densities.append(density)
            sigmas.append(sigma)
    if not points:
        return None
    own_label = "sim." if study.is_simulated else "exptl"
    density_unit, sigma_unit = unit_text("g/cm³"), study.choices.tension_unit
    own_densities = [point.density_g_cm3 if point else None for point in points]
    sigma, expanded = sigma_columns(study, points)
    columns = [
        Column("liquid", "", names, is_text=True),
        Column(*study.choices.temperature_head, temperatures),
        column_of(f"{RHO}({own_label})", density_unit, own_densities, density_places(study)),
        *_quoted_columns(f"{RHO}(lit.)", density_unit, densities, 4),
        replace(sigma, symbol=f"{SIGMA}({own_label})"),
        expanded,
        *_quoted_columns(f"{SIGMA}(lit.)", sigma_unit, sigmas, 2),
    ]
    quantities = f"Density {RHO} and surface tension" if any(own_densities) else "Surface tension"
    caption = f"{quantities} {SIGMA} of the pure liquids, compared with the literature"
    notes = [f"{U_SIGMA} is the expanded uncertainty (0.95 level of confidence)."] if any(expanded.cells) else []
    if any(sigmas):
        notes.append("A value from a compilation, or with several references, is read from a curve through their data.")
    else:
        notes.append(f"No measured {SIGMA} was found in the literature at hand.")
    if study.source.is_bench and any(point and point.present[0].is_water for point in points):
        notes.append("Water is also the reference liquid, so its value is no independent test of the method.")
    return Table("Pure liquids", study.caption(caption), filled(columns), notes)


def _quoted_columns(symbol: str, unit: str, values: Sequence[Quoted | None], most_places: int) -> list[Column]:
    numbers = [value[0] if value else None for value in values]
    return [
        Column(symbol, unit, [fixed(number, places_given(numbers, most_places)) for number in numbers]),
        Column("ref", "", [value[1] if value else "" for value in values], is_text=True),
    ]


def _quoted(study: Study, substance: Substance, key: str, temperature_K: float) -> Iterator[Quoted]:
    """The library's value, unless it is estimated or extrapolated, and those of the other sources that are stored."""
    known = replace(substance, overrides=()).get(key, temperature_K)
    if known and not known.estimated and "," not in known.source and not substance.blend:
        yield known.value, study.bibliography.cite(library_reference(known.source), on_the_line=True)
    by_source = defaultdict(list)
    for point in study.records.pure_points:
        is_here = point.is_pure_of(substance) and abs(point.temperature_K - temperature_K) <= REPORTED_TOLERANCE_K
        if is_here and getattr(point, key) and not point.source.is_ours and point.source != study.source:
            by_source[point.source].append(getattr(point, key))
    for source, values in list(by_source.items())[:MOST_STORED_SOURCES]:
        yield fmean(values), study.bibliography.cite(reference_of(source.citation, source.doi), on_the_line=True)


def _built_in(study: Study, point: Observation) -> Iterator[Quoted]:
    """Not beyond the papers' temperatures, and not if the pack's own source is one of them."""
    for value in BUILT_IN.with_pure_values(IsothermData(point.present, point.temperature_K)).published:
        is_independent = study.source.names.isdisjoint(paper.casefold() for paper in value.papers)
        if value.gap_K <= REPORTED_TOLERANCE_K and is_independent and not point.present[0].is_water:
            yield value.sigma_mN_m, study.bibliography.cite(*references_of_a_curve(value.papers), on_the_line=True)
