"""Comparisons. Once written, their results never change, so that last month's figure can be shown again."""

from collections.abc import Collection
from typing import Any, Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from measurements.models import DropRun, Isotherm, Liquid
from measurements.science.system_kinds import SYSTEM_KINDS

from .differences import apply_difference
from .science.equations import EQUATIONS

# What lists of comparisons leave unread, and what a superseded comparison may hold in `packed` instead.
BULKY_FIELDS = "points", "supporting_points", "properties", "grid", "derived"
# In that case each of them holds this in the database. A `Comparison` that is loaded has its values again.
PACKED = "packed"


def is_up_to_date() -> models.ExpressionWrapper:
    """To annotate comparisons with: whether one is current, and no value that it read has been corrected since.

    A comparison reads its source's values of the same system, at any temperature, and of its pure liquids.
    """
    same_system = Q(measurement__isotherm__system=OuterRef("isotherm__system"))
    pure_end = Q(measurement__pure_liquid__systems=OuterRef("isotherm__system"))
    corrected_runs = DropRun.objects.unfinished().filter(
        same_system | pure_end,
        measurement__isotherm__source=OuterRef("isotherm__source"),
        measurement__excluded_reason="",
    )
    compared = Q(is_current=True, isotherm__revision__lte=F("isotherm__done_revision"))
    return models.ExpressionWrapper(compared & ~Exists(corrected_runs), output_field=models.BooleanField())


class Comparison(models.Model):
    """Every equation on one isotherm. The JSON fields hold the parts of a `ComparisonResult`."""

    isotherm = models.ForeignKey(Isotherm, models.CASCADE, related_name="comparisons")
    is_current = models.BooleanField("current", default=True)
    created_at = models.DateTimeField("made", auto_now_add=True, db_index=True)
    code_version = models.CharField(max_length=50)
    input_hash = models.CharField(max_length=64)
    points = models.JSONField()
    supporting_points = models.JSONField(help_text="What it used from other isotherms of the same source.")
    properties = models.JSONField()
    grid = models.JSONField()
    recommended = models.CharField(max_length=40, blank=True)
    recommendation = models.TextField()
    notes = models.JSONField()
    derived = models.JSONField()
    kind = models.CharField(max_length=20, choices=SYSTEM_KINDS, default="mixture")
    kind_reason = models.TextField(blank=True)
    solutes = models.JSONField(default=list, help_text="Their positions among the system's liquids.")
    positions = models.JSONField(
        null=True, help_text="Where its liquids stand in its system, if it was made in one that a merge has replaced."
    )
    packed = models.JSONField(
        null=True, help_text="The id of its successor, and how its bulky fields differ from that one's."
    )
    point_count = models.PositiveIntegerField("points")
    outlier_count = models.PositiveIntegerField("outliers")

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["-id"], condition=models.Q(is_current=True, outlier_count__gt=0), name="with_outliers")
        ]
        constraints = [
            models.UniqueConstraint(fields=["isotherm"], condition=models.Q(is_current=True), name="one_current")
        ]

    def __str__(self) -> str:
        return str(self.isotherm)

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any], **options: Any) -> Self:
        comparison = super().from_db(db, field_names, values, **options)
        if any(vars(comparison).get(name) == PACKED for name in BULKY_FIELDS):
            vars(comparison).update(cls._unpacked(comparison.pk))
        return comparison

    @classmethod
    def _unpacked(cls, pk: int) -> dict[str, Any]:
        """The bulky fields, by way of the first successor that holds its own."""
        chain = []
        while (row := dict(cls.objects.values("packed", *BULKY_FIELDS).get(pk=pk)))["points"] == PACKED:
            chain.append(row["packed"]["changes"])
            pk = row["packed"]["successor"]
        values = {name: row[name] for name in BULKY_FIELDS}
        for changes in reversed(chain):
            values = apply_difference(changes, values)
        return values

    @property
    def liquid_ids(self) -> list[int]:
        """In the order of its points' fractions."""
        ids = self.isotherm.system.liquid_ids
        return [ids[position] for position in self.positions] if self.positions else ids

    def ordered_liquids(self) -> list[Liquid]:
        return sorted(self.isotherm.system.liquids.all(), key=lambda liquid: self.liquid_ids.index(liquid.pk))

    @property
    def recommended_name(self) -> str:
        return equation_name(self.recommended)


class Fit(models.Model):
    """One equation in a comparison: a stored `FitResult`."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="fits")
    model = models.CharField(max_length=40)
    status = models.CharField(max_length=20)
    message = models.TextField(blank=True)
    rank = models.PositiveSmallIntegerField(null=True)
    tied_with_best = models.BooleanField()
    parameters = models.JSONField()
    covariance = models.JSONField()
    residuals_mN_m = models.JSONField()
    aad_percent = models.FloatField(null=True)
    max_deviation_percent = models.FloatField(null=True)
    standard_deviation_mN_m = models.FloatField(null=True)
    aicc = models.FloatField(null=True)
    cv_aad_percent = models.FloatField(null=True)
    curve_mN_m = models.JSONField()
    band_mN_m = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return equation_name(self.model)


def equation_name(key: str) -> str:
    """An old comparison may name an equation that this version lacks."""
    return EQUATIONS[key].name if key in EQUATIONS else key


class DigestSent(models.Model):
    """How far the e-mailed digests have got."""

    until = models.DateTimeField()

    def __str__(self) -> str:
        return f"Digest until {self.until}"
