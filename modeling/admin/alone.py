"""A system's page for one series or one project alone."""

from __future__ import annotations

from typing import Any

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from measurements.models import Measurement, Project, Series, System
from measurements.science.substances.water import FREEZING_K

from ..services.alone import Scope, belongs_to, compare_alone, is_being_reduced, isotherms_alone, scopes_of
from .headlines import headlines
from .report import report

KINDS: dict[str, Any] = {"series": Series, "project": Project}


def asked_scope(request: HttpRequest) -> Scope | None:
    for name, kind in KINDS.items():
        if asked := request.GET.get(name, ""):
            if not asked.isdecimal():
                raise Http404
            return get_object_or_404(kind, pk=int(asked[:18]))
    return None


def scope_links(system: System) -> list[tuple[str, Scope]]:
    return [(str(scope._meta.model_name), scope) for scope in scopes_of(system)]


def page_alone(request: HttpRequest, system: System, scope: Scope) -> dict[str, Any]:
    """What the page shows: the isotherm asked for by its number, or else the one with the most points."""
    pending = is_being_reduced(system, scope)
    isotherms = isotherms_alone(system, scope)
    numbered = {str(number): data for number, data in enumerate(isotherms, 1)}
    largest = max(numbered, key=lambda number: len(numbered[number].points), default="")
    number = request.GET["part"] if request.GET.get("part") in numbered else largest
    own = Measurement.objects.filter(belongs_to(scope), isotherm__system=system)
    context: dict[str, Any] = {
        "scope": scope,
        "scope_kind": scope._meta.model_name,
        "scopes": scope_links(system),
        "kept_in_address": {scope._meta.model_name: scope.pk, "part": number},
        "isotherms": numbered,
        "number": number,
        "pending": pending,
        "excluded": own.exclude(excluded_reason="").select_related("mixture__system", "run"),
    }
    if number:
        compared = compare_alone(system, numbered[number])
        result = compared.result
        made = report(result, result["fits"], compared.data.substances, request.GET)
        made["headlines"] = made["axis"] and headlines(result["derived"], compared.adsorption, made["axis"])
        context |= {
            "data": compared.data,
            "celsius": round(compared.data.temperature_K - FREEZING_K, 6),
            "report": made,
        }
    return context
