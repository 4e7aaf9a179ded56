"""From the records to the pack."""

from __future__ import annotations

from collections.abc import Iterator

from ..science.data.observations import flag_warnings
from ..science.equations.base import in_words
from .choices import PackChoices
from .figures import figures_of
from .methods import calculations_paragraph, methods_paragraph
from .pack import Pack
from .records import Records
from .study import Study, equation_name
from .tables.data import data_table, left_out_text
from .tables.derived import derived_tables
from .tables.fits import deviation_tables, parameter_tables
from .tables.samples import lots_of, pure_liquids_table, samples_table


def build_pack(records: Records, choices: PackChoices) -> Pack:
    """Raises `BadInput` for a unit or an equation that these data cannot have."""
    study = Study(records, choices)
    system = " + ".join(substance.name for substance in study.substances)
    title = f"Surface tension of {system}"
    if records.series_name.startswith(system):  # A series that nobody named is called after its liquids.
        title = f"Surface tension of {records.series_name}"
    elif records.series_name:
        title += f": {records.series_name}"
    paragraphs = [methods_paragraph(study), calculations_paragraph(study)]
    tables = [samples_table(study), pure_liquids_table(study), data_table(study), *derived_tables(study)]
    tables += [*parameter_tables(study), *deviation_tables(study)]
    figures = list(figures_of(study))
    return Pack(
        study.caption(title),
        list(filter(None, paragraphs)),
        list(filter(None, tables)),
        figures,
        study.bibliography.references,
        list(dict.fromkeys(filter(None, _remarks(study)))),
    )


def _remarks(study: Study) -> Iterator[str]:
    """What the authors should know or do before they submit."""
    if study.is_simulated:
        yield "These data are simulated, not measured."
    yield from study.records.left_aside
    yield left_out_text(study)
    if study.records.out_of_date:
        yield "A value is out of date until its run has been worked out again. Make the pack again when that is done."
    yield from flag_warnings(study.points)
    for isotherm in study.isotherms:
        where = "" if study.is_pure else f"At {study.choices.temperature_text(isotherm.temperature_K)}: "
        for point in isotherm.result.points:
            if point.outlier:
                yield f"{where}{point.sigma_mN_m:.2f} mN/m looks wrong, but is printed and fitted. {point.outlier}"
        for substance, end in zip(study.substances, isotherm.section("pure_ends")["values"], strict=False):
            if end["value"] and not end["measured"]:
                yield f"{where}pure {substance.name} was not measured here. Its value: {end['source']}."
        for key in study.tabulated_equations:
            if not any(each is isotherm for each, _ in study.fits_of(key)):
                yield f"{where}{equation_name(key)} does not hold, or has too few points, so it is not shown."
    incomplete = [
        substance.name
        for substance in study.substances
        if not (lots := lots_of(study, substance)) or not all(lot.supplier and lot.purity_percent for lot in lots)
    ]
    if incomplete:
        how = " They come from the lots that the runs name." if study.records.runs else ""
        yield f"Add the supplier and the purity of {in_words(incomplete)}.{how}"
    if study.records.runs:
        yield "The standard uncertainties are the instrument's, which start as usual values. Check them."
    yield "The records do not hold the pressure, any purification, or how purity and density were found. Add them."
    yield "Some references lack a title or authors. Complete them from the DOI, or from the journal and page."
