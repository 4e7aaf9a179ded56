"""Instruments, water references and runs."""

from __future__ import annotations

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils import timezone
from django.views.decorators.http import require_POST
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from ..models import DropRun, Instrument, Lot, WaterReference
from ..models.bench import PYCNOMETER_FIELDS
from ..science.errors import BadInput
from ..services.rights import is_manager
from ..services.runs import approve_run
from ..services.versions import reading_text
from . import forms
from .base import ServiceAdmin, page_of
from .list_filters import ByDay, ByExclusion, ByFlag, ByLiquid, ByOperator, ByPerson, InUnit, by_temperature
from .results import ResultAdmin, flag_labels
from .upkeep import DeletableIfUnused


@admin.register(Instrument)
class InstrumentAdmin(DeletableIfUnused):
    form = forms.InstrumentForm
    change_form_outer_before_template = "stalagma/instrument.html"
    list_display = ["name", "volume_mL", "tip_radius_mm"]
    search_fields = ["name"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "name",
                    "volume_mL",
                    "tip_radius_mm",
                    "repeatability_percent",
                    "min_drops_per_min",
                    "max_drops_per_min",
                    "notes",
                ]
            },
        ),
        (
            "Standard uncertainties",
            {
                "fields": [
                    "u_volume_mL",
                    "u_tip_radius_mm",
                    "u_temperature_K",
                    "u_density_g_cm3",
                    "u_mass_g",
                    "u_amount_percent",
                ]
            },
        ),
    ]


class BenchAdmin(ServiceAdmin):
    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        user: Any = request.user
        defaults = {"measured_at": timezone.now(), "operator": user.get_full_name() or user.get_username()}
        return defaults | super().get_changeform_initial_data(request)

    @admin.display(description="T (°C)", ordering="temperature_K")
    def temperature(self, record: DropRun | WaterReference) -> str:
        return f"{record.temperature_C:g}"


@admin.register(WaterReference)
class WaterReferenceAdmin(BenchAdmin):
    form = forms.WaterReferenceForm
    list_display = ["number", "instrument", "temperature", "counts", "measured_at", "operator"]
    list_select_related = ["instrument"]
    list_filter = ["instrument", ("measured_at", ByDay)]
    search_fields = ["instrument__name", "operator"]
    fieldsets = [
        (None, {"fields": ["instrument", "temperature_K", "readings", "measured_at", "operator", "notes"]}),
        ("Other values for water", {"fields": ["sigma_mN_m", "density_g_cm3"], "classes": ["collapse"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("instrument")

    @admin.display(description="Reference", ordering="id")
    def number(self, water: WaterReference) -> str:
        return f"Water {water.pk}"

    @admin.display(description="Readings")
    def counts(self, water: WaterReference) -> str:
        return "; ".join(map(reading_text, water.readings))


@admin.register(DropRun)
class RunAdmin(BenchAdmin, ResultAdmin):
    form = forms.RunForm
    change_form_outer_before_template = "stalagma/run.html"
    list_before_template = "stalagma/parts/export_links.html"
    list_display = ["name", "system", "composition", "temperature", "sigma", "remarks", "measured_at", "operator"]
    list_select_related = ["mixture__system", "measurement", "source"]
    list_filter = [
        ByLiquid,
        by_temperature("temperature_K"),
        ByPerson,
        ByOperator,
        ("measured_at", ByDay),
        ByFlag,
        ByExclusion,
        InUnit,
    ]
    search_fields = ["label", "mixture__system__name"]
    actions = ["approve"]
    autocomplete_fields = ["water_reference"]
    fieldsets = [
        ("Sample", {"fields": ["label", "mixture", ("basis", "made_up_at_K"), "temperature_K", "readings"]}),
        (
            "Density",
            {
                "description": "Type it in, or give the three weighings. With neither, it is estimated.",
                "fields": [("density_g_cm3", "u_density_g_cm3"), tuple(PYCNOMETER_FIELDS)],
            },
        ),
        ("Water", {"fields": ["water_reference", "water_readings", ("water_instrument", "water_volume_mL")]}),
        ("Record", {"fields": ["series", "measured_at", "operator", "lots", "notes", "excluded_reason"]}),
    ]

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        lots = Lot.objects.select_related("liquid").order_by("liquid__name", "-id")
        advice = "The bottles that were used. Add each one first under The lab → Lots."
        return db_field.formfield(queryset=lots, widget=UnfoldAdminCheckboxSelectMultipleWidget, help_text=advice)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(require_POST(self.approve_view))
        return [path("<int:pk>/approve/", view, name="measurements_droprun_approve"), *super().get_urls()]

    def approve_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        run = self.visible(request, str(pk))
        seen = request.POST.get("version", "")
        try:
            version = int(seen) if seen.isdecimal() and len(seen) < 10 else None
            approve_run(pk=run.pk, approved="unlock" not in request.POST, user=request.user, seen=version)
        except BadInput as error:
            messages.error(request, str(error))
        return redirect(page_of(run))

    def has_approve_permission(self, request: HttpRequest) -> bool:
        return is_manager(request.user)

    @admin.action(description="Approve and lock", permissions=["approve"])
    def approve(self, request: HttpRequest, runs: Any) -> None:
        for pk in runs.values_list("pk", flat=True):
            approve_run(pk=pk, approved=True, user=request.user)

    def response_post_save_add(self, request: HttpRequest, obj: DropRun) -> HttpResponse:
        return redirect(page_of(obj))

    def response_post_save_change(self, request: HttpRequest, obj: DropRun) -> HttpResponse:
        return redirect(page_of(obj))

    @admin.display(description="Run", ordering="label")
    def name(self, run: DropRun) -> str:
        return str(run)

    @admin.display(description="Result σ ± U (mN/m)", ordering="measurement__sigma_mN_m")
    def sigma(self, run: DropRun) -> str:
        return run.result.sigma_text if run.result and run.status == "done" else run.status

    @admin.display(description="Remarks")
    def remarks(self, run: DropRun) -> str:
        states = (
            ["Simulated"] * run.simulated
            + ["Excluded"] * bool(run.excluded_reason)
            + ["Approved"] * bool(run.approved_at)
        )
        return ", ".join([*states, *flag_labels(run.result)])
