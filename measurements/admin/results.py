"""Measurements and their sources."""

from __future__ import annotations

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from ..models import Measurement, Source
from ..science.composition import AMOUNT_UNITS, ANSWER_UNITS
from ..science.errors import BadInput, bad
from ..science.flags import FLAG_LABELS
from ..services.catalogue import Catalogue
from ..services.recomposing import amounts_in
from ..services.trash import delete
from . import forms
from .base import DeletableAdmin, SearchesByWords, ServiceAdmin, page_of
from .list_filters import ByDay, ByExclusion, ByFlag, ByLiquid, ByOperator, ByOrigin, InUnit, by_temperature


def flag_labels(measurement: Measurement | None) -> list[str]:
    return [FLAG_LABELS.get(flag["code"], flag["code"]) for flag in measurement.flags] if measurement else []


class ResultAdmin(SearchesByWords, DeletableAdmin):
    """For runs and measurements, which can be excluded in one step, and deleted."""

    @admin.display(description="System")
    def system(self, record: Any) -> str:
        return record.mixture.system.name

    @admin.display(description="Composition", ordering="mixture__x1")
    def composition(self, record: Any) -> str:
        return getattr(record, "amounts_in_unit", "") or record.mixture.amounts_text

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        if (key := request.GET.get(InUnit.parameter_name, "")) in ANSWER_UNITS:
            catalogue = Catalogue()
            for record in listed.result_list:
                record.amounts_in_unit = amounts_in(record, AMOUNT_UNITS[key], catalogue)
        return listed

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        record, reason = self.asked_to_delete(request, object_id)
        if request.method == "POST":
            try:
                return redirect(page_of(delete(kind=self.model, pk=record.pk, user=request.user, reason=reason)))
            except BadInput as error:
                messages.error(request, str(error))
        return self.page(request, "delete", f"Delete {record}", original=record)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(require_POST(self.exclude_view))
        return [
            path("<int:pk>/exclude/", view, name=f"measurements_{self.opts.model_name}_exclude"),
            *super().get_urls(),
        ]

    def exclude_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        record = self.visible(request, str(pk))
        if not self.has_change_permission(request, record):
            raise PermissionDenied
        because = "" if "restore" in request.POST else request.POST.get("because", "").replace("\0", "").strip()
        try:
            if not because and "restore" not in request.POST:
                raise bad("", "Give a reason to exclude it.")
            self.form.service(pk=pk, values={"excluded_reason": because}, user=request.user, reason=because)
        except BadInput as error:
            messages.error(request, str(error))
            return redirect(page_of(record))
        messages.success(request, f"{record} is {'excluded from' if because else 'back in'} the fits.")
        measurement = record if isinstance(record, Measurement) else record.result
        return redirect(f"{page_of(record.mixture.system)}?isotherm={measurement.isotherm_id if measurement else ''}")


@admin.register(Measurement)
class MeasurementAdmin(ResultAdmin):
    form = forms.MeasurementForm
    change_form_outer_before_template = "stalagma/measurement.html"
    list_before_template = "stalagma/parts/export_links.html"
    list_display = ["system", "composition", "temperature_K", "sigma", "density", "origin", "remarks"]
    list_select_related = ["mixture__system", "isotherm__source", "run"]
    list_filter = [
        ByLiquid,
        by_temperature("temperature_K"),
        ByOrigin,
        ByOperator,
        ("run__measured_at", ByDay),
        ByFlag,
        ByExclusion,
        InUnit,
    ]
    search_fields = ["mixture__system__name", "isotherm__source__citation"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "mixture",
                    ("basis", "made_up_at_K"),
                    "temperature_K",
                    "sigma_mN_m",
                    "u_sigma_mN_m",
                    "density_g_cm3",
                ]
            },
        ),
        ("Origin", {"fields": ["source", "doi", "method", "notes", "excluded_reason"]}),
    ]

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        return lookup in ("isotherm__system", "isotherm__source") or super().lookup_allowed(lookup, value, request)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if run := self.visible(request, object_id).run:
            return redirect(page_of(run))
        return super().change_view(request, object_id, form_url, extra_context)

    @admin.display(description="Result σ ± U (mN/m)", ordering="sigma_mN_m")
    def sigma(self, measurement: Measurement) -> str:
        return measurement.sigma_text

    @admin.display(description="Density (g/cm³)", ordering="density_g_cm3")
    def density(self, measurement: Measurement) -> str:
        return f"{measurement.density_g_cm3:.5g}" if measurement.density_g_cm3 else ""

    @admin.display(description="Origin")
    def origin(self, measurement: Measurement) -> str:
        return f"{measurement.source}: {measurement.run}" if measurement.run else str(measurement.source)

    @admin.display(description="Remarks")
    def remarks(self, measurement: Measurement) -> str:
        return ", ".join(["Excluded"] * bool(measurement.excluded_reason) + flag_labels(measurement))


@admin.register(Source)
class SourceAdmin(ServiceAdmin):
    form = forms.SourceForm
    list_display = ["citation", "doi", "method", "kind"]
    search_fields = ["citation", "doi"]
    fieldsets = [(None, {"fields": ["citation", "doi", "method"]})]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
