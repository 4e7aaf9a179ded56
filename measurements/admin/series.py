"""Series and projects."""

from __future__ import annotations

from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from ..models import Project, Series, System
from ..services.rights import is_manager
from ..services.series import save_project, save_series
from .base import page_of
from .forms import ServiceForm
from .upkeep import DeletableIfUnused


class ProjectForm(ServiceForm):
    service = save_project


class SeriesForm(ServiceForm):
    service = save_series


class _OwnPageAdmin(DeletableIfUnused):
    """Saving leads back to the record's page."""

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return redirect(page_of(obj))

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return redirect(page_of(obj))


@admin.register(Project)
class ProjectAdmin(_OwnPageAdmin):
    form = ProjectForm
    change_form_outer_before_template = "stalagma/project.html"
    list_display = ["name", "series_count", "created_by", "pooled"]
    list_select_related = ["created_by"]
    search_fields = ["name"]
    fieldsets = [(None, {"fields": ["name", "notes", "pooled"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Project]:
        return super().get_queryset(request).annotate(series_count=Count("series")).order_by("name")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [] if is_manager(request.user) else ["pooled"]

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        if project := context["original"]:
            context["all_series"] = Series.objects.listed().filter(project=project)
            context["systems"] = System.objects.filter(mixtures__runs__series__project=project).distinct()
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description="Series", ordering="series_count")
    def series_count(self, project: Any) -> int:
        return project.series_count


@admin.register(Series)
class SeriesAdmin(_OwnPageAdmin):
    form = SeriesForm
    change_form_outer_before_template = "stalagma/series.html"
    list_display = ["name", "project", "run_count", "created_by", "worked_at"]
    list_filter = ["project", ("created_by", admin.RelatedOnlyFieldListFilter)]
    search_fields = ["name", "project__name"]
    ordering = ["-worked_at"]
    fieldsets = [(None, {"fields": ["name", "project", "notes"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Series]:
        return Series.objects.listed()

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        if series := context["original"]:
            runs = series.runs.select_related("mixture__system", "measurement", "source")
            context["runs"] = runs.defer("readings").order_by("pk")
            context["systems"] = System.objects.filter(mixtures__runs__series=series).distinct()
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description="Runs", ordering="run_count")
    def run_count(self, series: Any) -> int:
        return series.run_count
