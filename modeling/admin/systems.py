"""A system: all its isotherms, and one of them in full."""

from __future__ import annotations

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.text import Truncator
from django.views.decorators.http import require_POST

from measurements.admin.base import ReadOnlyAdmin, page_of
from measurements.admin.list_filters import ByLiquid, by_temperature
from measurements.models import DropRun, Isotherm, Measurement, System
from measurements.models.results import IS_POOLED, SHARING
from measurements.science.composition import AMOUNT_UNITS
from measurements.science.errors import BadInput
from measurements.science.system_kinds import SYSTEM_KINDS
from measurements.services.systems import save_system
from measurements.services.versions import differences

from ..models import BULKY_FIELDS, Comparison, Fit, equation_name
from ..services.comparing import refit_now
from ..services.excerpts import evenly
from ..services.sharing import serving
from .alone import asked_scope, page_alone, scope_links
from .amount_axis import AmountAxis
from .calculator import suggestion_for
from .figures import overview_figure
from .literature import beside_the_literature
from .report import add_expanded_u, stored_report

EARLIER_SHOWN = 20
# One more point adds nothing to an isotherm of so many. And the advice fits the whole system, while the page waits.
WELL_MEASURED, MOST_TO_SUGGEST_FROM = 100, 2000
# Points in the plot of all isotherms together, and the fewest that show the shape of one.
MOST_IN_OVERVIEW, FEWEST_OF_EACH = 2000, 12


def _count(rows: QuerySet[Any], to_system: str) -> Subquery:
    mine = rows.filter(**{to_system: OuterRef("pk")}).order_by().values(to_system)
    return Subquery(mine.annotate(count=Count("pk")).values("count"))


@admin.register(System)
class SystemAdmin(ReadOnlyAdmin):
    list_display = ["title", "isotherm_count", "measurement_count", "best"]
    list_filter = [ByLiquid, by_temperature("isotherms__temperature_K"), "aqueous", "size"]
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[System]:
        current = Comparison.objects.filter(is_current=True, isotherm__system=OuterRef("pk"))
        return System.objects.annotate(
            isotherm_count=_count(Comparison.objects.filter(is_current=True), "isotherm__system"),
            measurement_count=_count(Measurement.objects.all(), "isotherm__system"),
            best=Subquery(current.order_by("-point_count", "-id").values("recommended")[:1]),
        )

    @admin.display(description="System", ordering="name")
    def title(self, system: System) -> str:
        return system.name

    @admin.display(description="Isotherms compared")
    def isotherm_count(self, system: Any) -> int:
        return system.isotherm_count or 0

    @admin.display(description="Measurements")
    def measurement_count(self, system: Any) -> int:
        return system.measurement_count or 0

    @admin.display(description="Recommended, for the largest isotherm")
    def best(self, system: Any) -> str:
        return equation_name(system.best or "")

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.state_view)
        refit = self.admin_site.admin_view(require_POST(self.refit_view))
        return [
            path("<int:pk>/state/", view, name="measurements_system_state"),
            path("<int:pk>/refit/", refit, name="measurements_system_refit"),
            path(
                "<int:pk>/kind/",
                self.admin_site.admin_view(require_POST(self.kind_view)),
                name="measurements_system_kind",
            ),
            path("refit/", refit, name="measurements_system_refit"),
            *super().get_urls(),
        ]

    def refit_view(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        if not request.user.has_perm("modeling.add_comparison"):
            raise PermissionDenied
        system = None if pk is None else self.visible(request, str(pk))
        messages.success(request, f"{refit_now(system=system, user=request.user):,} isotherm(s) are being refitted.")
        return redirect(page_of(system) if system else "digest")

    def kind_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not request.user.has_perm("measurements.change_system"):
            raise PermissionDenied
        system, reason = (
            self.visible(request, str(pk)),
            "".join(filter(str.isprintable, request.POST.get("reason", ""))),
        )
        try:
            save_system(pk=pk, values={"kind": request.POST.get("kind", "")}, user=request.user, reason=reason[:100])
        except BadInput as error:
            messages.error(request, str(error))
        return redirect(page_of(system))

    def state_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        return HttpResponse(_state(self.visible(request, str(pk))), content_type="text/plain")

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        system = self.visible(request, object_id)
        if scope := asked_scope(request):
            return self.page(
                request, "system_alone", system.name, original=system, **page_alone(request, system, scope)
            )
        state = _state(system)
        used = Exists(Measurement.objects.filter(IS_POOLED, isotherm=OuterRef("pk")))
        compared = system.isotherms.filter(used).exclude(reach_K=SHARING)
        isotherms = list(compared.select_related("source").order_by("source_id", "temperature_K"))
        current = Comparison.objects.filter(is_current=True, isotherm__system=system)
        by_isotherm = {c.isotherm_id: c for c in current.defer(*BULKY_FIELDS)}
        chosen = _chosen(isotherms, by_isotherm, _asked(current, request.GET.get("isotherm", "")))
        in_full = current.filter(isotherm=chosen).select_related("isotherm__system").defer("supporting_points")
        comparison = in_full.first() if chosen else None
        liquids = system.ordered_liquids()
        unit = request.GET.get("unit", "")
        report = stored_report(comparison, request.GET) if comparison else None
        shown_in = report["axis"].unit.key if report and report["axis"] else ""
        literature = None
        if chosen and report and system.size == 2:
            literature = beside_the_literature(chosen, isotherms, report)
        return self.page(
            request,
            "system",
            system.name,
            original=system,
            liquids=liquids,
            isotherms=[(isotherm, by_isotherm.get(isotherm.pk)) for isotherm in isotherms],
            overview=report and _overview(isotherms, by_isotherm, report["axis"]),
            kind=system.size > 1 and _kind(system, comparison),
            unit=unit if unit in AMOUNT_UNITS else "",
            chosen=chosen,
            scopes=scope_links(system),
            comparison=comparison,
            report=report,
            literature=literature,
            excluded=chosen and _excluded(chosen),
            earlier=chosen and _earlier(chosen),
            pending=state.endswith("pending"),
            left_to_compare=system.isotherms.pending().count(),
            state=state,
            suggestion=chosen
            and system.size == 2
            and sum(each.point_count for each in by_isotherm.values()) <= MOST_TO_SUGGEST_FROM
            and (comparison is None or comparison.point_count <= WELL_MEASURED)
            and suggestion_for(chosen, [liquid.name for liquid in liquids], shown_in),
        )


def _state(system: System) -> str:
    """Changes whenever the system's page would."""
    pending = (
        Isotherm.objects.pending().filter(system=system).exists()
        or DropRun.objects.pending().filter(mixture__system=system).exists()
    )
    latest = Comparison.objects.filter(isotherm__system=system, is_current=True).aggregate(Max("pk"), Count("pk"))
    return f"{latest['pk__max']} {latest['pk__count']} {'pending' if pending else 'done'}"


def _kind(system: System, comparison: Comparison | None) -> dict[str, Any]:
    changes = system.history.filter(history_type="~").select_related("history_user")[:EARLIER_SHOWN]
    return {
        "label": SYSTEM_KINDS[comparison.kind if comparison else system.kind or "mixture"],
        "reason": comparison.kind_reason if comparison else "",
        "choices": SYSTEM_KINDS.items(),
        "versions": [(line, list(differences(line))) for line in changes],
    }


def _asked(current: QuerySet[Comparison], text: str) -> int | None:
    """The id of the isotherm that the address names, or of the one whose comparison it shares."""
    if not text.isdecimal() or len(text) > 18:
        return None
    shown = current.filter(serving(Isotherm.objects.filter(pk=text))).values_list("isotherm", flat=True).first()
    return shown or int(text)


def _excluded(isotherm: Isotherm) -> QuerySet[Measurement]:
    sharing = isotherm.system.isotherms.filter(Q(pk=isotherm.pk) | Q(source=isotherm.source_id, reach_K=SHARING))
    return Measurement.objects.filter(isotherm__in=sharing).exclude(excluded_reason="").select_related("mixture", "run")


def _chosen(isotherms: list[Isotherm], comparisons: dict[int, Comparison], asked: int | None) -> Isotherm | None:
    """The one asked for; or else the group's own, with the most points."""

    def merit(isotherm: Isotherm) -> tuple[bool, bool, int]:
        points = comparisons[isotherm.pk].point_count if isotherm.pk in comparisons else 0
        return isotherm.pk == asked, isotherm.source.kind == "own", points

    return max(isotherms, key=merit, default=None)


def _recommended_fits(comparisons: Any) -> QuerySet[Fit]:
    return Fit.objects.filter(Q(comparison__in=comparisons) & Q(model=F("comparison__recommended")))


def _overview(isotherms: list[Isotherm], comparisons: dict[int, Comparison], axis: AmountAxis | None) -> Any:
    if len(comparisons) < 2:
        return None
    ids, each = [c.pk for c in comparisons.values()], max(MOST_IN_OVERVIEW // len(comparisons), FEWEST_OF_EACH)
    curves = dict(_recommended_fits(ids).values_list("comparison_id", "curve_mN_m"))
    stored = Comparison.objects.filter(pk__in=ids, packed__isnull=True).values(
        "pk", "isotherm", "points", "grid", "kind"
    )
    results: dict[int, dict[str, Any]] = {
        result["isotherm"]: {**result, "points": evenly(result["points"], each)} for result in stored.iterator()
    }
    add_expanded_u(point for result in results.values() for point in result["points"])
    several = len({isotherm.source_id for isotherm in isotherms}) > 1
    series = [
        (
            f"{isotherm.temperature_K:g} K" + (f", {Truncator(isotherm.source).chars(28)}" if several else ""),
            result,
            curves.get(result["pk"], []),
        )
        for isotherm in isotherms
        if (result := results.get(isotherm.pk))
    ]
    is_a_choice = any(comparison.point_count > each for comparison in comparisons.values())
    return series and overview_figure(series, axis, f", at most {each} points of each" * is_a_choice)


def _earlier(isotherm: Isotherm) -> list[tuple[Comparison, Fit | None]]:
    lean = Comparison.objects.filter(isotherm=isotherm).only("created_at", "point_count", "recommended", "is_current")
    comparisons = list(lean[:EARLIER_SHOWN])
    fits = {fit.comparison_id: fit for fit in _recommended_fits([c.pk for c in comparisons])}
    return [(comparison, fits.get(comparison.pk)) for comparison in comparisons]
