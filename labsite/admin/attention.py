"""What the home page asks somebody to act on. Each line goes away once they have."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q

from measurements.admin.base import page_of
from measurements.models import DropRun, Import, Instrument, Isotherm, Measurement, Source
from measurements.science.flags import FLAG_LABELS
from measurements.services.querying.narrowing import flagged, ids_of
from measurements.services.rights import User, is_manager
from measurements.services.water_control import drift_of, in_order
from modeling.models import Comparison

MOST_OF_A_KIND = 8
# These flags say how a result was obtained, and its uncertainty allows for that. The others point to a mistake.
_ONLY_DESCRIBING = {"density_estimated", "composition_estimated", "single_reading", "water_single_reading"}
_WARNING_FLAGS = [code for code in FLAG_LABELS if code not in _ONLY_DESCRIBING]


@dataclass(frozen=True)
class Matter:
    title: str
    page: str
    text: str


def needing_attention(user: User) -> list[Matter]:
    """A member sees what concerns their own records, a manager everyone's, and a viewer, who cannot act, nothing."""
    if not user.has_perm("measurements.change_droprun"):
        return []
    return [*_failed(user), *_doubtful_runs(user), *_drifted(), *_outliers(user)]


def _theirs(user: User, path: str = "") -> Q:
    return Q() if is_manager(user) else Q(**{f"{path}created_by": user})


def _failed(user: User) -> Iterator[Matter]:
    for records in (DropRun.objects.failed(), Import.objects.failed().defer("preview")):
        for record in records.filter(_theirs(user))[:MOST_OF_A_KIND]:
            yield Matter(str(record), page_of(record), f"Failed: {record.failure}")
    if is_manager(user):
        for isotherm in Isotherm.objects.failed().select_related("system", "source")[:MOST_OF_A_KIND]:
            yield Matter(str(isotherm), page_of(isotherm.system), f"Failed: {isotherm.failure}")


def _doubtful_runs(user: User) -> Iterator[Matter]:
    """Correcting, excluding or approving a run settles it."""
    open_runs = DropRun.objects.filter(
        _theirs(user), approved_at=None, excluded_reason="", source__kind=Source.Kind.OWN
    )
    doubtful = ids_of(flagged(_WARNING_FLAGS))
    runs = open_runs.filter(measurement__in=doubtful).select_related("measurement")
    for run in runs[:MOST_OF_A_KIND]:
        warnings = [flag["message"] for flag in run.measurement.flags if flag["code"] in _WARNING_FLAGS]
        yield Matter(str(run), page_of(run), warnings[0])


def _drifted() -> Iterator[Matter]:
    """The instruments whose latest water reference is out of its limits."""
    for instrument in Instrument.objects.all()[:50]:
        if (water := in_order(instrument).last()) and (flag := drift_of(water.entry(), instrument, water.pk)):
            yield Matter(str(instrument), page_of(instrument), flag.message)


def _outliers(user: User) -> Iterator[Matter]:
    """Among the group's runs, until they are approved. Nobody here can measure a paper's point again."""
    open_runs = Measurement.objects.filter(
        _theirs(user, "run__"),
        isotherm=OuterRef("isotherm"),
        run__isnull=False,
        run__approved_at=None,
        excluded_reason="",
    )
    comparisons = Comparison.objects.filter(
        Exists(open_runs), is_current=True, outlier_count__gt=0, isotherm__source__kind=Source.Kind.OWN
    ).select_related("isotherm__system", "isotherm__source")
    for comparison in comparisons.only("isotherm", "outlier_count")[:MOST_OF_A_KIND]:
        page = f"{page_of(comparison.isotherm.system)}?isotherm={comparison.isotherm_id}"
        count = comparison.outlier_count
        yield Matter(str(comparison), page, f"{count} possible outlier{'s' if count > 1 else ''}.")
