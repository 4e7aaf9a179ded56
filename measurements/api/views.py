"""The routes."""

from __future__ import annotations

from typing import Any

import django_filters as filters
from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, ListField, ValidationError

from ..models import (
    Deleted,
    DropRun,
    Instrument,
    Isotherm,
    Liquid,
    Lot,
    Measurement,
    Mixture,
    Project,
    Series,
    Source,
    System,
    WaterReference,
)
from ..science.checks import REPORTED_TEMPERATURE_K
from ..services import trash
from ..services.liquids import save_liquid, save_lot
from ..services.querying import filters as record_filters
from ..services.querying.filters import IdFilter, LiquidFilter, TemperatureFilters, YesNoFilter
from ..services.reported import save_measurement, save_source
from ..services.rights import check_is_manager
from ..services.runs import approve_run, save_instrument, save_run, save_water_reference
from ..services.series import save_project, save_series
from ..services.systems import save_system
from ..services.upkeep.import_keys import stored_twice
from ..services.upkeep.merging import merge_liquids
from ..services.upkeep.unused import delete_unused
from . import batches, serializers
from .base import Correctable, Deletable, Readable, Writable
from .parts import MixtureSerializer, Number, Reference, Strict


def with_names(path: str) -> Prefetch:
    return Prefetch(path, Liquid.objects.only("name", "cas"))


class LiquidFilters(filters.FilterSet):
    name = filters.CharFilter(method="named", help_text="A name, an abbreviation or a CAS number.")
    cas = filters.CharFilter()
    search = filters.CharFilter("name", "icontains")

    def named(self, rows: QuerySet[Liquid], name: str, value: str) -> QuerySet[Liquid]:
        return rows.filter(pk=record_filters.liquid_id(value) or 0)


class _Temperature(Strict):
    temperature_K = Number(min_value=REPORTED_TEMPERATURE_K[0], max_value=REPORTED_TEMPERATURE_K[1])


class _Merge(Strict):
    into = Reference(queryset=Liquid.objects.all(), help_text="The id of the liquid to keep.")


class _Merged(Strict):
    liquid = serializers.LiquidSerializer()
    warnings = ListField(child=CharField())


class Liquids(Deletable):
    queryset = Liquid.objects.prefetch_related("overrides")
    serializer_class = serializers.LiquidSerializer
    filterset_class = LiquidFilters
    service = save_liquid
    deletion = delete_unused

    @extend_schema(request=_Merge, responses=_Merged)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: str) -> Response:
        """Pass all that rests on this liquid to another that is the same substance. For managers."""
        check_is_manager(request.user)
        duplicate, asked = self.get_object(), _Merge(data=request.data)
        asked.is_valid(raise_exception=True)
        into = asked.validated_data["into"]
        kept = merge_liquids(duplicate_pk=duplicate.pk, kept_pk=into.pk, user=request.user, reason=self.reason())
        return Response(_Merged({"liquid": kept, "warnings": stored_twice(kept)}).data)

    @extend_schema(
        parameters=[OpenApiParameter("temperature_K", float, required=True)],
        responses={200: {"type": "object", "additionalProperties": {"$ref": "#/components/schemas/Property"}}},
    )
    @action(detail=True, filter_backends=[])
    def properties(self, request: Request, pk: str) -> Response:
        """The liquid's properties at a temperature, each with its source."""
        asked = _Temperature(data=request.query_params)
        if not asked.is_valid():
            raise ValidationError(asked.errors)
        return Response(serializers.properties_at(self.get_object(), asked.validated_data["temperature_K"]))


class LotFilters(filters.FilterSet):
    liquid = IdFilter("liquid_id")


class Lots(Deletable):
    queryset = Lot.objects.all()
    serializer_class = serializers.LotSerializer
    filterset_class = LotFilters
    service = save_lot
    deletion = delete_unused


class SystemFilters(filters.FilterSet):
    liquid = LiquidFilter()
    aqueous = YesNoFilter()
    components = IdFilter("size")


class Systems(Correctable):
    """Only the `kind` can be changed. It overrules what the comparisons take the system for."""

    queryset = System.objects.all()
    serializer_class = serializers.SystemSerializer
    filterset_class = SystemFilters
    service = save_system


class MixtureFilters(filters.FilterSet):
    liquid = LiquidFilter()
    system = IdFilter("system_id")


class Mixtures(Readable):
    """A mixture is made by the first run or measurement that has it."""

    queryset = Mixture.objects.select_related("system").prefetch_related(with_names("system__liquids"))
    serializer_class = MixtureSerializer
    filterset_class = MixtureFilters


class SourceFilters(filters.FilterSet):
    search = filters.CharFilter("citation", "icontains")
    doi = filters.CharFilter(lookup_expr="iexact")


class Sources(Correctable):
    queryset = Source.objects.all()
    serializer_class = serializers.SourceSerializer
    filterset_class = SourceFilters
    service = save_source


class IsothermFilters(TemperatureFilters):
    liquid = LiquidFilter()
    system = IdFilter("system_id")
    source = IdFilter("source_id")


class Isotherms(Readable):
    """`status` is "done" once the current comparison has all the isotherm's measurements.

    The isotherms of a pure liquid with more than eleven temperatures share one comparison. Check its `up_to_date` too.
    """

    queryset = Isotherm.objects.all()
    serializer_class = serializers.IsothermSerializer
    filterset_class = IsothermFilters

    def filter_queryset(self, queryset: Any) -> Any:
        """One whose measurements have all moved is kept for its earlier comparisons, but is not listed."""
        in_use = Exists(Measurement.objects.filter(isotherm=OuterRef("pk")))
        return super().filter_queryset(queryset if self.detail else queryset.filter(in_use))


class Instruments(Deletable):
    queryset = Instrument.objects.all()
    serializer_class = serializers.InstrumentSerializer
    service = save_instrument
    deletion = delete_unused


class WaterFilters(TemperatureFilters):
    instrument = IdFilter("instrument_id")


class WaterReferences(Writable):
    queryset = WaterReference.objects.all()
    serializer_class = serializers.WaterReferenceSerializer
    filterset_class = WaterFilters
    service = save_water_reference


class Projects(Deletable):
    """Only a manager may change `pooled`."""

    queryset = Project.objects.select_related("created_by")
    serializer_class = serializers.ProjectSerializer
    service = save_project
    deletion = delete_unused


class SeriesFilters(filters.FilterSet):
    project = IdFilter("project_id")
    search = filters.CharFilter("name", "icontains")


class AllSeries(Deletable):
    queryset = Series.objects.select_related("created_by").defer("sheet")
    serializer_class = serializers.SeriesSerializer
    filterset_class = SeriesFilters
    service = save_series
    deletion = delete_unused


class Runs(Deletable):
    queryset = DropRun.objects.select_related("mixture__system", "source", "measurement").prefetch_related(
        with_names("mixture__system__liquids"), "lots"
    )
    serializer_class = serializers.RunSerializer
    filterset_class = record_filters.RunFilters
    service = save_run

    @extend_schema(request=batches.RunBatchSerializer, responses={201: batches.StoredBatchSerializer})
    @action(detail=False, methods=["post"], filter_backends=[], pagination_class=None)
    def batch(self, request: Request) -> Response:
        """Store up to 1,000 new runs: all of them, or none. A refusal names each run by its position, from 0."""
        return Response(batches.store_batch(request.data, request.user, self.reason()), 201)

    def _set_approval(self, approved: bool) -> Response:
        run = approve_run(
            pk=self.get_object().pk,
            approved=approved,
            user=self.request.user,
            reason=self.reason(),
            seen=self.version_seen(),
        )
        return self.retrieve(self.request, pk=run.pk)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approve and lock the run. For managers."""
        return self._set_approval(True)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def unlock(self, request: Request, pk: str) -> Response:
        """Withdraw the approval, so that the run can be corrected. For managers."""
        return self._set_approval(False)


class Measurements(Deletable):
    queryset = Measurement.objects.select_related("mixture__system", "isotherm__source", "run").prefetch_related(
        with_names("mixture__system__liquids")
    )
    serializer_class = serializers.MeasurementSerializer
    filterset_class = record_filters.MeasurementFilters
    service = save_measurement


class DeletedRecords(Readable):
    queryset = Deleted.objects.all()
    serializer_class = serializers.DeletedSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, pk: str) -> Response:
        """Bring the record back, under its old id."""
        deleted = self.get_object()
        trash.restore(pk=deleted.pk, user=request.user)
        return Response(self.get_serializer(deleted).data)
