"""The filters of the lists."""

from __future__ import annotations

from datetime import date
from typing import Any

from django.contrib import messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.contrib.filters.admin import DropdownFilter, RangeDateFilter, TextFilter

from ..formats.reading.reader import parse_temperature
from ..models import DropRun, Measurement, System
from ..science.composition import ANSWER_UNITS
from ..science.errors import BadInput
from ..science.flags import FLAG_LABELS
from ..services.catalogue import Catalogue
from ..services.querying.filters import MeasurementFilters, RunFilters, on_days
from ..services.querying.narrowing import of_liquid

NEAR_K = 1.0


class _AsInTheApi:
    """Leaves the work to the API's filter of the same name."""

    parameter_name: Any
    value: Any

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        kind = {DropRun: RunFilters, Measurement: MeasurementFilters}[queryset.model]
        filters = kind({self.parameter_name: self.value()}, queryset)
        if not filters.is_valid():
            raise IncorrectLookupParameters(filters.errors)
        return filters.qs


class ByLiquid(TextFilter):
    title, parameter_name = "liquid (name or CAS number)", "liquid"

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        try:
            return of_liquid(queryset, Catalogue().find_id(self.value()) or 0)
        except BadInput as error:
            messages.error(request, f"Liquid: {error.problems[0].cause}")
            return queryset.none()


def by_temperature(path: str) -> type[TextFilter]:
    class ByTemperature(TextFilter):
        title, parameter_name = "temperature (within 1 K)", "temperature"

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            if not self.value():
                return queryset
            try:
                kelvin = parse_temperature(self.value())
            except BadInput as error:
                messages.error(request, f"Temperature: {error.problems[0].cause}")
                return queryset.none()
            near = {f"{path}__range": (kelvin - NEAR_K, kelvin + NEAR_K)}
            # A system can have several isotherms that are near, and must be listed once.
            return (
                queryset.filter(pk__in=System.objects.filter(**near))
                if queryset.model is System
                else queryset.filter(**near)
            )

    return ByTemperature


class ByOperator(_AsInTheApi, TextFilter):
    title = parameter_name = "operator"


def people() -> list[tuple[str, str]]:
    """Everyone with an account, to choose from: the user name, and the name to show."""
    accounts = User.objects.only("username", "first_name", "last_name")
    named = [
        (each.username, f"{each.get_full_name()} ({each})" if each.get_full_name() else str(each)) for each in accounts
    ]
    return sorted(named, key=lambda choice: choice[1].casefold())


class ByPerson(DropdownFilter):
    title, parameter_name = "who entered it", "person"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return people()

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        name = (self.value() or "").replace("\0", "")
        return queryset.filter(created_by__username=name) if name else queryset


class ByDay(RangeDateFilter):
    """For a `measured_at`. Unfold's own filter stops at the midnight with which the last day begins."""

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        typed = [self.used_parameters.get(name) for name in self.expected_parameters()]
        try:
            first, last = (date.fromisoformat(text.strip()) if text else None for text in typed)
        except ValueError:
            messages.error(request, "Write a date as year, month and day, such as 2025-03-31.")
            return queryset.none()
        return on_days(queryset, first, last, self.field_path.removesuffix("measured_at"))


class ByOrigin(_AsInTheApi, DropdownFilter):
    title = parameter_name = "origin"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("run", "A run"), ("reported", "Literature or another instrument")]


class InUnit(DropdownFilter):
    """Leaves no row out: it switches the unit of the compositions."""

    title, parameter_name = "unit of the composition", "unit"
    all_option = ["", "As entered"]

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return list(ANSWER_UNITS.items())

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset


class ByFlag(_AsInTheApi, DropdownFilter):
    title = parameter_name = "flag"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("any", "Any flag"), *FLAG_LABELS.items()]


class ByExclusion(_AsInTheApi, DropdownFilter):
    title, parameter_name = "exclusion", "excluded"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("false", "In use"), ("true", "Excluded")]
