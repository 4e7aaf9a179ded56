"""The records as the API takes and gives them."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ..models import (
    Deleted,
    DropRun,
    Instrument,
    Isotherm,
    Liquid,
    Lot,
    Measurement,
    Project,
    Series,
    Source,
    System,
    WaterReference,
)
from ..models.bench import APPARATUS_FIELDS, PYCNOMETER_FIELDS
from ..science.composition import AMOUNT_UNITS, amounts_text
from ..science.substances.substance import PROPERTIES
from ..science.substances.water import ROOM_K
from .parts import (
    CitationSerializer,
    FlagSerializer,
    MixtureSerializer,
    NewWaterSerializer,
    Number,
    OverrideSerializer,
    ReadingSerializer,
    Record,
    ReductionSerializer,
    Reference,
    optional_number,
)

_BENCH = ["temperature_K", "readings", "measured_at", "operator", "notes", "created_at"]


def status_field() -> serializers.ChoiceField:
    return serializers.ChoiceField(["pending", "done", "failed"], read_only=True)


def further_values_field() -> serializers.DictField:
    return serializers.DictField(required=False, help_text="Numbers or texts by name. They are not modelled.")


def _time_of_posting() -> serializers.DateTimeField:
    now: Any = serializers.CreateOnlyDefault(timezone.now)
    return serializers.DateTimeField(default=now, allow_null=True, help_text="Now, if left out; null if unknown.")


class PropertySerializer(serializers.Serializer):
    value = Number()
    source = serializers.CharField()  # type: ignore[assignment]
    estimated = serializers.BooleanField()


class RecipeSerializer(MixtureSerializer):
    """What a blend is made of, written as a mixture is."""

    id = system = None  # type: ignore[assignment]

    def get_attribute(self, instance: Liquid) -> Liquid | None:
        return instance if instance.recipe else None

    def to_representation(self, instance: Any) -> dict[str, Any]:
        recipe, parts = instance.recipe, instance.recipe_liquids()
        moles = [
            w / (part.molar_mass_g_mol or math.inf) for part, w in zip(parts, recipe["mass_fractions"], strict=True)
        ]
        fractions = [n / sum(moles) if all(moles) else None for n in moles]
        unit = AMOUNT_UNITS[recipe["unit"] or recipe["basis"]]
        return {
            "basis": recipe["basis"],
            "entered_in": unit.key,
            "amounts_text": amounts_text(recipe["amounts"], unit),
            "made_up_at_K": recipe["made_up_at_K"],
            "components": [
                {"liquid": part.name, "amount": amount, "liquid_id": part.pk, "cas": part.cas, "mole_fraction": x}
                for part, amount, x in zip(parts, recipe["amounts"], fractions, strict=True)
            ],
        }


class LiquidSerializer(Record):
    """A name, a CAS number or a structure is enough. Any other liquid needs a name and its molar mass."""

    name = serializers.CharField(max_length=300, required=False, allow_blank=True)
    cas = serializers.CharField(max_length=12, required=False, allow_blank=True)
    smiles = serializers.CharField(max_length=4000, required=False, allow_blank=True, help_text="Or an InChI.")
    inchikey = serializers.CharField(max_length=27, required=False, allow_blank=True)
    structure = serializers.DictField(read_only=True, help_text="What follows from the structure; empty if unknown.")
    molar_mass_g_mol = optional_number(help_text="Null for a product that has none, such as a detergent or an oil.")
    recipe = RecipeSerializer(required=False, allow_null=True, help_text="For a blend that is used as one liquid.")
    overrides = OverrideSerializer(many=True, required=False, help_text="The group's own values, as a whole list.")
    properties = serializers.SerializerMethodField(help_text="At 298.15 K.")

    class Meta:
        model = Liquid
        fields = [
            *("id", "name", "cas", "smiles", "inchikey", "synonyms", "formula", "molar_mass_g_mol", "notes"),
            *("overrides", "properties", "structure", "recipe"),
        ]

    @extend_schema_field(serializers.DictField(child=PropertySerializer()))
    def get_properties(self, liquid: Liquid) -> dict[str, Any]:
        return properties_at(liquid, ROOM_K)


def properties_at(liquid: Liquid, temperature_K: float) -> dict[str, Any]:
    substance = liquid.substance()
    return {key: asdict(value) for key in PROPERTIES if (value := substance.get(key, temperature_K))}


class LotSerializer(Record):
    class Meta:
        model = Lot
        fields = ["id", "liquid", "label", "supplier", "purity_percent"]


class SystemSerializer(Record):
    liquids = serializers.ListField(source="liquid_ids", child=serializers.IntegerField(), read_only=True)

    class Meta:
        model = System
        fields = ["id", "name", "liquids", "aqueous", "kind"]


class SourceSerializer(Record):
    class Meta:
        model = Source
        fields = ["id", "citation", "doi", "method", "kind"]


class IsothermSerializer(Record):
    status = status_field()

    class Meta:
        model = Isotherm
        fields = ["id", "system", "source", "temperature_K", "status", "failure"]


class InstrumentSerializer(Record):
    class Meta:
        model = Instrument
        fields = ["id", "name", *APPARATUS_FIELDS, "notes"]


class ProjectSerializer(Record):
    owner = serializers.CharField(source="created_by", read_only=True, allow_null=True)

    class Meta:
        model = Project
        fields = ["id", "name", "notes", "pooled", "owner", "created_at"]


class SeriesSerializer(Record):
    """Its runs are at `runs/?series=ID`."""

    owner = serializers.CharField(source="created_by", read_only=True, allow_null=True)

    class Meta:
        model = Series
        fields = ["id", "name", "project", "notes", "owner", "created_at", "worked_at"]


class WaterReferenceSerializer(Record):
    readings = ReadingSerializer(many=True)
    measured_at = _time_of_posting()

    class Meta:
        model = WaterReference
        fields = ["id", "instrument", *_BENCH, "sigma_mN_m", "density_g_cm3"]


class ResultSerializer(Record):
    """`u_sigma_mN_m` is the standard uncertainty; `expanded_u_mN_m` covers 95 %."""

    expanded_u_mN_m = Number(read_only=True, allow_null=True)
    flags = FlagSerializer(many=True, read_only=True)
    reduction = ReductionSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Measurement
        fields = ["id", "isotherm", "sigma_mN_m", "u_sigma_mN_m", "expanded_u_mN_m", "flags", "reduction"]


class MeasurementSerializer(ResultSerializer):
    """A measurement that was reduced from a run is corrected through its run.

    Unless `status` is "done", its run has been corrected and these values are out of date.
    """

    status = status_field()
    mixture = MixtureSerializer()
    source = CitationSerializer()  # type: ignore[assignment]
    further_values = further_values_field()
    curve = serializers.ListField(
        child=serializers.ListField(child=Number()),
        read_only=True,
        help_text="For the final value of a series in time: each reading's age in s, and its σ in mN/m.",
    )
    density_g_cm3 = optional_number(help_text="Measured; never an estimate.")

    class Meta(ResultSerializer.Meta):
        fields = [
            *ResultSerializer.Meta.fields,
            *("mixture", "temperature_K", "density_g_cm3", "source", "run", "notes", "excluded_reason", "created_at"),
            *("status", "further_values", "curve"),
        ]


class RunSerializer(Record):
    """Give `water_reference` or `water`. With no density and no pycnometer weighings, the density is estimated.

    `result` is null unless `status` is "done".
    """

    mixture = MixtureSerializer()
    readings = ReadingSerializer(many=True)
    measured_at = _time_of_posting()
    water_reference = Reference(queryset=WaterReference.objects.all(), required=False)
    water = NewWaterSerializer(write_only=True, required=False)
    simulated = serializers.BooleanField(required=False)
    further_values = further_values_field()
    status = status_field()
    result = ResultSerializer(read_only=True, allow_null=True)

    class Meta:
        model = DropRun
        fields = [
            *("id", "label", "mixture", *_BENCH, "water_reference", "water", "density_g_cm3", "u_density_g_cm3"),
            *(*PYCNOMETER_FIELDS, "lots", "excluded_reason", "simulated", "approved_at", "status", "failure", "result"),
            "series",
            "further_values",
        ]

    def to_representation(self, instance: DropRun) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return shown if shown["status"] == "done" else shown | {"result": None}


class DeletedSerializer(Record):
    class Meta:
        model = Deleted
        fields = ["id", "kind", "record_id", "title", "deleted_at", "reason"]
