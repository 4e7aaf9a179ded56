from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from measurements.api.parts import Reference, Strict
from measurements.models import System

from ..adsorption_table import FIGURES, MORE_FIGURES
from ..models import Comparison, Fit
from ..services.adsorption import adsorption_of


def _numbers(help_text: str | None = None, *, allow_null: bool = False) -> serializers.ListField:
    number = serializers.FloatField(allow_null=True)
    return serializers.ListField(child=number, help_text=help_text, allow_null=allow_null)


class ParameterSerializer(serializers.Serializer):
    name = serializers.CharField()
    value = serializers.FloatField()
    standard_error = serializers.FloatField(allow_null=True)
    unit = serializers.CharField()
    state = serializers.ChoiceField(["ok", "at_bound", "not_determined"])


class ComparedPointSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="The measurement's.")
    mole_fractions = _numbers(allow_null=True, help_text="In the order of `liquids`.")
    mass_fractions = _numbers(allow_null=True, help_text="In their place, if one of the liquids has no molar mass.")
    temperature_K = serializers.FloatField()
    sigma_mN_m = serializers.FloatField(help_text="Moved to the isotherm's temperature, for a mixture.")
    u_sigma_mN_m = serializers.FloatField(allow_null=True, help_text="The part that is independent of other points.")
    expanded_u_mN_m = serializers.FloatField(allow_null=True, help_text="U at 95 %. Null in older comparisons.")
    excess_sigma_mN_m = serializers.FloatField(allow_null=True)
    outlier = serializers.CharField(help_text="Why the point is doubtful, if it is.")


class FitSummarySerializer(serializers.ModelSerializer):
    name = serializers.CharField()
    parameters = ParameterSerializer(many=True)

    class Meta:
        model = Fit
        fields = [
            *("model", "name", "status", "message", "rank", "tied_with_best", "parameters", "aad_percent"),
            *("cv_aad_percent", "max_deviation_percent", "standard_deviation_mN_m", "aicc"),
        ]


class FitSerializer(FitSummarySerializer):
    covariance = serializers.ListField(child=_numbers())
    residuals_mN_m = _numbers(
        help_text="Measured minus calculated, in the order of `points`. Once superseded, only for the recommended fit."
    )
    curve_mN_m = _numbers(help_text="On `grid`. Once superseded, only for the recommended and the first three.")
    band_mN_m = _numbers(help_text="Half the width of the 95 % band, on `grid`. Kept like the residuals.")

    class Meta(FitSummarySerializer.Meta):
        fields = [*FitSummarySerializer.Meta.fields, "covariance", "residuals_mN_m", "curve_mN_m", "band_mN_m"]


class ComparisonSummarySerializer(serializers.ModelSerializer):
    system = serializers.IntegerField(source="isotherm.system_id")
    system_name = serializers.CharField(source="isotherm.system.name")
    liquids = serializers.ListField(source="liquid_ids", child=serializers.IntegerField())
    source = serializers.IntegerField(source="isotherm.source_id")  # type: ignore[assignment]
    citation = serializers.CharField(source="isotherm.source.citation")
    temperature_K = serializers.FloatField(source="isotherm.temperature_K")
    notes = serializers.ListField(child=serializers.CharField())
    fits = FitSummarySerializer(many=True)
    up_to_date = serializers.BooleanField(help_text="False if the data have changed since it was made.")

    class Meta:
        model = Comparison
        fields = [
            *("id", "isotherm", "system", "system_name", "liquids", "source", "citation", "temperature_K"),
            *("is_current", "created_at", "point_count", "outlier_count", "recommended", "recommendation", "notes"),
            *("fits", "up_to_date", "kind", "kind_reason"),
        ]


class AdsorptionSerializer(serializers.Serializer):
    """A dilution series, as `stalagma adsorption` gives it."""

    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            **{name: serializers.CharField() for name in ("liquid_1", "source", "flags", "solvent", "warnings")},
            "temperature_K": serializers.FloatField(),
            **{name: serializers.FloatField(allow_null=True) for name in (*FIGURES, *MORE_FIGURES)},
        }


class ComparisonSerializer(ComparisonSummarySerializer):
    points = ComparedPointSerializer(many=True)
    grid = _numbers(help_text="Mole fractions of the first liquid; for a pure liquid, temperatures in K.")
    fits = FitSerializer(many=True)
    adsorption = serializers.SerializerMethodField(help_text="Empty unless the kind is `surface_active`.")

    class Meta(ComparisonSummarySerializer.Meta):
        fields = [
            *ComparisonSummarySerializer.Meta.fields,
            *("points", "grid", "derived", "properties", "supporting_points", "code_version", "input_hash"),
            "adsorption",
        ]

    @extend_schema_field(AdsorptionSerializer(many=True))
    def get_adsorption(self, comparison: Comparison) -> list[dict[str, Any]]:
        return adsorption_of(comparison)


class EquationSerializer(serializers.Serializer):
    key = serializers.CharField()
    name = serializers.CharField()
    formula = serializers.CharField()
    inputs = serializers.CharField()
    range = serializers.CharField()
    citation = serializers.CharField()
    kinds = serializers.ListField(child=serializers.CharField(), help_text="The kinds of system that it is for.")


class LeagueSerializer(serializers.Serializer):
    """Each figure is a mean for each pair, then over the pairs."""

    aqueous = serializers.BooleanField()
    model = serializers.CharField()
    pairs = serializers.IntegerField()
    isotherms = serializers.IntegerField()
    aad_percent = serializers.FloatField(allow_null=True)
    cv_aad_percent = serializers.FloatField(allow_null=True)
    outside_range_aad_percent = serializers.FloatField(allow_null=True)
    ranked_percent = serializers.FloatField()
    best_or_tied_percent = serializers.FloatField()
    recommended_percent = serializers.FloatField()
    unphysical_percent = serializers.FloatField()


class RefitSerializer(Strict):
    system = Reference(queryset=System.objects.all(), required=False, allow_null=True)
    isotherms = serializers.IntegerField(read_only=True)
