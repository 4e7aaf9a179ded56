from __future__ import annotations

from dataclasses import asdict
from typing import Any

import django_filters as filters
from django.db.models import Prefetch, QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, negotiation, viewsets
from rest_framework.authentication import SessionAuthentication
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from measurements.api.base import Readable
from measurements.formats.writing.export import FORMATS, TABLES
from measurements.models import Isotherm, Measurement
from measurements.services.querying.filters import (
    EXPORT_FILTERS,
    IdFilter,
    LiquidFilter,
    TemperatureFilters,
    YesNoFilter,
    chosen,
)

from ..models import BULKY_FIELDS, Comparison, Fit, is_up_to_date
from ..science.equations import EQUATIONS
from ..services.comparing import refit_now
from ..services.downloads import export_response
from ..services.league import league
from ..services.sharing import serving
from . import serializers
from .alone import ComparisonAloneSerializer, ScopeSerializer, comparisons_alone


class ComparisonFilters(TemperatureFilters):
    """The filters by isotherm and by temperature also find a comparison that an isotherm shares."""

    liquid = LiquidFilter()
    system = IdFilter("isotherm__system_id")
    source = IdFilter("isotherm__source_id")
    isotherm = IdFilter(method="of_isotherm")
    recommended = filters.CharFilter(help_text="The key of an equation.")
    current = YesNoFilter("is_current", help_text="True unless given; false lists the earlier comparisons.")

    def of_isotherm(self, rows: QuerySet[Any], name: str, value: int) -> QuerySet[Any]:
        return rows.filter(serving(Isotherm.objects.filter(pk=value)))

    def near(self, rows: QuerySet[Any], name: str, value: float) -> QuerySet[Any]:
        return rows.filter(serving(super().near(Isotherm.objects.all(), name, value)))

    def bounded(self, rows: QuerySet[Any], name: str, value: float) -> QuerySet[Any]:
        return rows.filter(serving(super().bounded(Isotherm.objects.all(), name, value)))

    def filter_queryset(self, queryset: QuerySet[Comparison]) -> QuerySet[Comparison]:
        if self.form.cleaned_data["current"] is None:
            queryset = queryset.filter(is_current=True)
        return super().filter_queryset(queryset)


class Comparisons(Readable):
    """The list gives the ranking and the parameters. One comparison also gives its points, curves and inputs."""

    queryset = Comparison.objects.select_related("isotherm__system", "isotherm__source")
    filterset_class = ComparisonFilters

    def get_queryset(self) -> QuerySet[Comparison]:
        return super().get_queryset().annotate(up_to_date=is_up_to_date())

    def get_serializer_class(self) -> Any:
        return serializers.ComparisonSerializer if self.detail else serializers.ComparisonSummarySerializer

    @extend_schema(request=serializers.RefitSerializer, responses={202: serializers.RefitSerializer})
    @action(detail=False, methods=["post"], filter_backends=[], pagination_class=None)
    def refit(self, request: Request) -> Response:
        """Refit one system now. With no system, refit all (for managers)."""
        asked = serializers.RefitSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        system = asked.validated_data.get("system")
        count = refit_now(system=system, user=request.user)
        return Response(serializers.RefitSerializer({"system": system, "isotherms": count}).data, 202)

    @extend_schema(parameters=[ScopeSerializer], responses=ComparisonAloneSerializer(many=True))
    @action(detail=False, filter_backends=[], pagination_class=None)
    def alone(self, request: Request) -> Response:
        """A system compared for one series or one project alone: a comparison for each temperature. None is stored."""
        return Response(comparisons_alone(request.query_params))

    def filter_queryset(self, queryset: Any) -> Any:
        if self.detail:
            return queryset
        fits = Fit.objects.defer("covariance", "residuals_mN_m", "curve_mN_m", "band_mN_m")
        lean = queryset.defer("packed", *BULKY_FIELDS)
        return super().filter_queryset(lean).prefetch_related(Prefetch("fits", fits))


class _Whole(viewsets.GenericViewSet):
    """A short list, given whole, for those who may read comparisons."""

    queryset = Comparison.objects.none()
    pagination_class = None
    filter_backends = []


class Equations(_Whole):
    serializer_class = serializers.EquationSerializer

    def list(self, request: Request) -> Response:
        return Response(self.get_serializer(EQUATIONS.values(), many=True).data)


class League(_Whole):
    """How each equation does across all pairs, apart for aqueous and organic ones."""

    serializer_class = serializers.LeagueSerializer

    def list(self, request: Request) -> Response:
        return Response(self.get_serializer(map(asdict, league()), many=True).data)


class _AnyAccept(negotiation.DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class FileView(generics.GenericAPIView):
    """Gives a file to those who may read measurements. Its `format` is the file's, not the renderer's."""

    queryset = Measurement.objects.none()
    content_negotiation_class = _AnyAccept


class ExportView(FileView):
    @extend_schema(
        parameters=[
            OpenApiParameter("format", enum=list(FORMATS), default="csv"),
            OpenApiParameter(
                "table", enum=list(TABLES), default="measurements", description="Which table a CSV file holds."
            ),
            *(OpenApiParameter(name, description="As for measurements.") for name in EXPORT_FILTERS),
        ],
        responses={(200, media.split(";")[0]): OpenApiTypes.BINARY for _, _, media in FORMATS.values()},
    )
    def get(self, request: Request) -> StreamingHttpResponse:
        """The stored data as a file."""
        asked = {name: request.query_params[name] for name in request.query_params}
        form, table = asked.pop("format", "csv"), asked.pop("table", "measurements")
        in_a_browser = isinstance(request.successful_authenticator, SessionAuthentication)
        return export_response(*chosen(asked), form, table, user=request.user, for_excel=in_a_browser)
