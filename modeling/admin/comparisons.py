"""Comparisons, old and new, and the page of the equations."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from unfold.contrib.filters.admin import DropdownFilter

from measurements.admin.base import ReadOnlyAdmin, SearchesByWords, show
from measurements.admin.list_filters import ByLiquid, by_temperature
from measurements.models import Isotherm

from ..models import BULKY_FIELDS, Comparison, equation_name
from ..science.equations import EQUATIONS
from ..services.digest import changes_between
from ..services.league import league
from .report import stored_report


class WhichComparisons(DropdownFilter):
    title, parameter_name = "age and outliers", "show"
    all_option = ["", "Current"]

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("outliers", "Current, with outliers"), ("earlier", "Earlier")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Comparison]) -> QuerySet[Comparison]:
        queryset = queryset.filter(is_current=self.value() != "earlier")
        queryset = queryset.defer("packed", *BULKY_FIELDS)
        return queryset.filter(outlier_count__gt=0) if self.value() == "outliers" else queryset


@admin.register(Comparison)
class ComparisonAdmin(SearchesByWords, ReadOnlyAdmin):
    list_display = ["system", "temperature", "source", "point_count", "outlier_count", "best", "created_at"]
    list_select_related = ["isotherm__system", "isotherm__source"]
    list_filter = [WhichComparisons, ByLiquid, by_temperature("isotherm__temperature_K")]
    search_fields = ["isotherm__system__name", "isotherm__source__citation"]

    @admin.display(description="System", ordering="isotherm__system__name")
    def system(self, comparison: Comparison) -> str:
        return comparison.isotherm.system.name

    @admin.display(description="T (K)", ordering="isotherm__temperature_K")
    def temperature(self, comparison: Comparison) -> str:
        return f"{comparison.isotherm.temperature_K:g}"

    @admin.display(description="Source")
    def source(self, comparison: Comparison) -> str:
        return comparison.isotherm.source.citation

    @admin.display(description="Recommended", ordering="recommended")
    def best(self, comparison: Comparison) -> str:
        return comparison.recommended_name

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        comparison = self.visible(request, object_id)
        context = {
            "original": comparison,
            "comparison": comparison,
            "report": stored_report(comparison, request.GET),
        }
        return self.page(request, "comparison", str(comparison), **context)


def models_page(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("modeling.view_comparison"):
        raise PermissionDenied
    rows = [(equation_name(row.model), row) for row in league()]
    tables = [
        (title, [entry for entry in rows if entry[1].aqueous == aqueous])
        for title, aqueous in (("Organic pairs", False), ("Aqueous pairs", True))
    ]
    return show(request, "models", "Models", tables=tables, equations=EQUATIONS.values())


def digest_page(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("modeling.view_comparison"):
        raise PermissionDenied
    days = {"1": 1, "30": 30, "365": 365}.get(request.GET.get("days", ""), 7)
    now = timezone.now()
    changes = [] if "only_progress" in request.GET else changes_between(now - timedelta(days=days), now)
    left_to_compare = Isotherm.objects.pending().count()
    return show(request, "digest", "Digest", days=days, changes=changes, left_to_compare=left_to_compare)
