"""An export as a stream, for the pages, the API and the command line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse

from measurements.formats.writing.export import FORMATS, TABLES, write
from measurements.formats.writing.exported import Export, ExportedCurve
from measurements.models import DropRun, Isotherm, Measurement
from measurements.science.errors import bad
from measurements.services.progress import Progress, counted
from measurements.services.querying.exporting import export_of, in_batches, without_later_imports
from measurements.services.rights import User

from ..fit_table import fit_row, flat
from ..models import Comparison, is_up_to_date
from .sharing import serving


def export_stream(
    measurements: QuerySet[Measurement],
    runs: QuerySet[DropRun],
    form: str,
    table: str,
    *,
    user: User = None,
    for_excel: bool = False,
    progress: Progress | None = None,
) -> Iterator[bytes]:
    """What cannot be written in this format raises here, before anything is sent."""
    for field, value, allowed in (("format", form, list(FORMATS)), ("table", table, list(TABLES))):
        if value not in allowed:
            raise bad(field, f"“{value}” is not one of {', '.join(allowed)}")
    measurements, runs = without_later_imports(measurements, runs)
    export = export_with_fits(measurements, runs, grouped=form in ("thermoml", "latex"))
    if progress:
        export = replace(
            export,
            measurements=_counted(export.measurements, "Writing measurements", measurements.count(), progress),
            runs=_counted(export.runs, "Writing runs", runs.count(), progress),
            fits=_counted(export.fits, "Writing fits", 0, progress),
        )
    author = (user.get_full_name() or user.get_username()) if user else ""
    chunks = write(replace(export, curve=recommended_curve, author=author), form, table, for_excel=for_excel)
    return chain([next(chunks, b"")], chunks)


def _counted(rows: Callable[[], Iterable[Any]], stage: str, total: int, progress: Progress) -> Callable[[], Any]:
    return lambda: counted(rows(), stage, total, progress)


def export_response(
    measurements: QuerySet[Measurement], runs: QuerySet[DropRun], form: str, table: str, *, user: User, for_excel: bool
) -> StreamingHttpResponse:
    chunks = export_stream(measurements, runs, form, table, user=user, for_excel=for_excel)
    _, suffix, media_type = FORMATS[form]
    name = f"{table if form == 'csv' else 'stalagma'}.{suffix.lstrip('.')}"
    return StreamingHttpResponse(
        chunks, content_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


def recommended_curve(isotherm_id: int) -> ExportedCurve | None:
    comparison = Comparison.objects.filter(is_up_to_date(), isotherm=isotherm_id).first()
    if comparison is None or (fit := comparison.fits.filter(model=comparison.recommended).first()) is None:
        return None
    known = [(x, sigma) for x, sigma in zip(comparison.grid, fit.curve_mN_m, strict=False) if sigma is not None]
    first = comparison.isotherm.system.ordered_liquids()[0]
    return ExportedCurve(fit.name, first.name, [x for x, _ in known], [sigma for _, sigma in known])


def export_with_fits(measurements: QuerySet[Measurement], runs: QuerySet[DropRun], *, grouped: bool) -> Export:
    """The records, and the current fits of the isotherms that the measurements belong to."""

    def fits() -> Iterator[dict[str, Any]]:
        isotherms = Isotherm.objects.filter(pk__in=measurements.order_by().values("isotherm_id"))
        current = Comparison.objects.filter(serving(isotherms), is_current=True)
        names: dict[int, list[str]] = {}
        lean = current.select_related("isotherm__system", "isotherm__source").only("isotherm", "recommended")
        for comparison in in_batches(lean.annotate(up_to_date=is_up_to_date())):
            isotherm = comparison.isotherm
            if isotherm.system_id not in names:
                names[isotherm.system_id] = [liquid.name for liquid in isotherm.system.ordered_liquids()]
            heading = names[isotherm.system_id], isotherm.temperature_K, isotherm.source.citation
            for fit in comparison.fits.values():
                yield flat(fit_row(*heading, fit, comparison.recommended)) | {"up_to_date": comparison.up_to_date}

    return export_of(measurements, runs, fits, grouped=grouped)
