"""The filters of the API and of `stalagma export`. Runs and measurements take the same ones."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from measurements.models import DropRun, Measurement
from measurements.science.errors import BadInput, Problem
from measurements.science.isotherms import REPORTED_TOLERANCE_K

from ..catalogue import Catalogue
from .narrowing import flagged, ids_of, of_liquid, texts_in


class IdFilter(filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=0, max_value=2**62, **kwargs)

    def get_max_validator(self) -> None:
        return None


class FloatFilter(filters.NumberFilter):
    field_class = forms.FloatField


class _StrictBoolean(forms.NullBooleanField):
    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        if (answer := super().to_python(value)) is None and value:
            raise forms.ValidationError("Write true or false.")
        return answer


class YesNoFilter(filters.BooleanFilter):
    field_class = _StrictBoolean

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, widget=forms.TextInput, **kwargs)


def liquid_id(text: str) -> int | None:
    """The stored liquid that a name, abbreviation or CAS number means."""
    with suppress(BadInput):
        return Catalogue().find_id(text)
    return None


def on_days(rows: QuerySet[Any], first: date | None, last: date | None, path: str = "") -> QuerySet[Any]:
    """Bench records from the first day through the last. One that has no date counts for the day it was stored."""
    if not (first or last):
        return rows
    rows = rows.alias(made_at=Coalesce(f"{path}measured_at", f"{path}created_at"))
    if first:
        rows = rows.filter(made_at__date__gte=first)
    return rows.filter(made_at__date__lte=last) if last else rows


def operators_named(text: str) -> list[str]:
    """The stored operators' names that hold each word of the text, whatever the capitals and accents."""
    words = _plain_letters(text).replace(",", " ").split()
    names = texts_in(DropRun, "operator")
    return [name for name in names if all(word in _plain_letters(name) for word in words)]


def _plain_letters(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))


class _LiquidField(forms.CharField):
    def clean(self, value: Any) -> int | None:
        """The liquid's id, or 0 for one that the library knows and nobody has stored."""
        if not (text := super().clean(value)):
            return None
        try:
            return Catalogue().find_id(text) or 0
        except BadInput as error:
            raise forms.ValidationError([problem.cause for problem in error.problems]) from None


class LiquidFilter(filters.CharFilter):
    """An unknown name is refused, since an empty list would pass for "not measured"."""

    field_class = _LiquidField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", "The name, abbreviation or CAS number of one of the liquids.")
        super().__init__(*args, **kwargs)

    def filter(self, qs: QuerySet[Any], value: int | None) -> QuerySet[Any]:
        return qs if value is None else of_liquid(qs, value)


class TemperatureFilters(filters.FilterSet):
    temperature_K = FloatFilter(method="near", help_text="Within 0.1 K.")
    temperature_K_min = FloatFilter(method="bounded")
    temperature_K_max = FloatFilter(method="bounded")

    def near(self, rows: QuerySet[Any], name: str, value: float) -> QuerySet[Any]:
        return rows.filter(temperature_K__range=(value - REPORTED_TOLERANCE_K, value + REPORTED_TOLERANCE_K))

    def bounded(self, rows: QuerySet[Any], name: str, value: float) -> QuerySet[Any]:
        lookup, slack = ("gte", -1e-6) if name.endswith("min") else ("lte", 1e-6)
        return rows.filter(**{f"temperature_K__{lookup}": value + slack})


class _RecordFilters(TemperatureFilters):
    """`RUN` and `RESULT` lead from the filtered record to its run and to its measurement."""

    RUN = RESULT = SOURCE = ""

    liquid = LiquidFilter()
    system = IdFilter("mixture__system_id")
    source = IdFilter(method="from_source")
    origin = filters.ChoiceFilter(method="of_origin", choices=[("run", "a run"), ("reported", "a source")])
    operator = filters.CharFilter(method="by_operator", help_text="The name, or a part of it.")
    date_min = filters.DateFilter(method="dated", help_text="The day of the run, or else the day it was stored.")
    date_max = filters.DateFilter(method="dated", help_text="The day of the run, or else the day it was stored.")
    flag = filters.CharFilter(method="flagged", help_text="A flag's code, or `any`.")
    excluded = YesNoFilter(method="is_excluded")
    imported_by = IdFilter(method="of_import")
    series = IdFilter(method="in_series")
    project = IdFilter(method="in_project")

    def in_series(self, rows: QuerySet[Any], name: str, value: int) -> QuerySet[Any]:
        return rows.filter(**{f"{self.RUN}series_id": value})

    def in_project(self, rows: QuerySet[Any], name: str, value: int) -> QuerySet[Any]:
        return rows.filter(**{f"{self.RUN}series__project_id": value})

    def from_source(self, rows: QuerySet[Any], name: str, value: int) -> QuerySet[Any]:
        return rows.filter(**{self.SOURCE: value})

    def of_origin(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.RUN}id__isnull": value == "reported"})

    def by_operator(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.RUN}operator__in": operators_named(value)})

    def dated(self, rows: QuerySet[Any], name: str, value: Any) -> QuerySet[Any]:
        first, last = (value, None) if name.endswith("min") else (None, value)
        return on_days(rows, first, last, self.RUN)

    def flagged(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        if value == "any":
            return rows.filter(**{f"{self.RESULT}flag_codes__gt": ""})
        return rows.filter(**{f"{self.RESULT}pk__in": ids_of(flagged([value]))})

    def is_excluded(self, rows: QuerySet[Any], name: str, value: bool) -> QuerySet[Any]:
        return rows.exclude(excluded_reason="") if value else rows.filter(excluded_reason="")

    def of_import(self, rows: QuerySet[Any], name: str, value: int) -> QuerySet[Any]:
        return rows.filter(Q(imported_by_id=value) | Q(**{f"{self.RUN}imported_by_id": value}))


class MeasurementFilters(_RecordFilters):
    RUN, SOURCE = "run__", "isotherm__source_id"

    isotherm = IdFilter("isotherm_id")
    run = IdFilter("run_id")


class RunFilters(_RecordFilters):
    RESULT, SOURCE = "measurement__", "source_id"

    label = filters.CharFilter()
    water_reference = IdFilter("water_reference_id")


EXPORT_FILTERS = _RecordFilters.base_filters


def chosen(values: Mapping[str, str]) -> tuple[QuerySet[Measurement], QuerySet[DropRun]]:
    """The measurements and the runs that pass the filters of `EXPORT_FILTERS`."""
    problems = [
        Problem(name, f"there is no such filter. Use {', '.join(EXPORT_FILTERS)}")
        for name in values
        if name not in EXPORT_FILTERS
    ]
    measurements = MeasurementFilters(values, Measurement.objects.all())
    problems += [Problem(name, " ".join(causes)) for name, causes in measurements.errors.items()]
    if problems:
        raise BadInput(problems)
    return measurements.qs, RunFilters(values, DropRun.objects.all()).qs
