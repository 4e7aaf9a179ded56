from dataclasses import fields

from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone
from simple_history.models import HistoricalRecords

from ..science.entries import RunEntry, WaterEntry
from ..science.reduction.drop_weight import Apparatus, Pycnometer, Reading
from ..science.substances.water import FREEZING_K
from .imports import Import
from .jobs import BOOKKEEPING, HasJob
from .liquids import Lot
from .mixtures import Mixture
from .results import Measurement, Source
from .series import Series

APPARATUS_FIELDS = [field.name for field in fields(Apparatus)]
PYCNOMETER_FIELDS = ["pycnometer_empty_g", "pycnometer_water_g", "pycnometer_sample_g"]


class Instrument(models.Model):
    """A stalagmometer, with the standard uncertainties of what is used with it."""

    name = models.CharField(max_length=200, unique=True)
    volume_mL = models.FloatField(
        "delivered volume (mL)", null=True, blank=True, help_text="Counted drops cannot be corrected without it."
    )
    tip_radius_mm = models.FloatField(
        "tip radius (mm)", null=True, blank=True, help_text="If empty, it is solved from the water reference."
    )
    u_volume_mL = models.FloatField(
        "standard uncertainty of volume (mL)", null=True, blank=True, help_text="If empty, 0.2 %."
    )
    u_tip_radius_mm = models.FloatField(
        "standard uncertainty of tip radius (mm)", null=True, blank=True, help_text="If empty, 1 %."
    )
    u_temperature_K = models.FloatField("standard uncertainty of temperature (K)", default=Apparatus.u_temperature_K)
    u_density_g_cm3 = models.FloatField("standard uncertainty of density (g/cm³)", default=Apparatus.u_density_g_cm3)
    u_mass_g = models.FloatField("standard uncertainty of one weighing (g)", default=Apparatus.u_mass_g)
    repeatability_percent = models.FloatField(
        "repeatability of one reading (%)",
        null=True,
        blank=True,
        help_text="The standard deviation of many readings. If empty, 0.5 %, or the water's if that is more.",
    )
    u_amount_percent = models.FloatField(
        "standard uncertainty of an amount in a mixture (%)",
        null=True,
        blank=True,
        help_text="If empty, 0.2 % for a mass, 1 % for an amount per litre, and otherwise 0.5 %.",
    )
    min_drops_per_min = models.FloatField("lowest drop rate (1/min)", null=True, blank=True)
    max_drops_per_min = models.FloatField("highest drop rate (1/min)", null=True, blank=True)
    notes = models.TextField(blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def apparatus(self) -> Apparatus:
        return Apparatus(**{name: getattr(self, name) for name in APPARATUS_FIELDS})


class BenchRecord(models.Model):
    """Replicate readings. They are stored as a list of `Reading`s, so that each version in the history is whole."""

    temperature_K = models.FloatField("temperature (K)")
    readings = models.JSONField()
    measured_at = models.DateTimeField("measured", null=True, blank=True)
    operator = models.CharField(max_length=200, blank=True)
    notes = models.TextField(blank=True)
    imported_by = models.ForeignKey(Import, models.PROTECT, null=True, related_name="%(class)ss", editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", editable=False
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    # The bench sheet's name for it, which makes a repeated save harmless.
    entry_key = models.CharField(max_length=32, null=True, unique=True, editable=False)  # noqa: DJ001

    class Meta:
        abstract = True

    @property
    def temperature_C(self) -> float:
        return round(self.temperature_K - FREEZING_K, 6)

    def replicates(self) -> tuple[Reading, ...]:
        return tuple(Reading(**reading) for reading in self.readings)


class WaterReference(BenchRecord):
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="water_references")
    sigma_mN_m = models.FloatField(
        "surface tension of water (mN/m)", null=True, blank=True, help_text="If empty, from IAPWS."
    )
    density_g_cm3 = models.FloatField(
        "density of water (g/cm³)", null=True, blank=True, help_text="If empty, from IAPWS-95."
    )
    history = HistoricalRecords(excluded_fields=["entry_key"])

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index("instrument", Coalesce("measured_at", "created_at"), "id", name="water_in_order")]

    def __str__(self) -> str:
        day = f", {timezone.localdate(self.measured_at)}" if self.measured_at else ""
        return f"Water {self.pk}: {self.instrument}, {self.temperature_C:g} °C{day}"

    def entry(self) -> WaterEntry:
        return WaterEntry(self.temperature_K, self.replicates(), self.sigma_mN_m, self.density_g_cm3, self.measured_at)


class DropRun(BenchRecord, HasJob):
    """One sample's readings. What it owes is its measurement."""

    label = models.CharField(max_length=200, blank=True, db_index=True)
    mixture = models.ForeignKey(Mixture, models.PROTECT, related_name="runs", editable=False)
    water_reference = models.ForeignKey(WaterReference, models.PROTECT, related_name="runs")
    source = models.ForeignKey(Source, models.PROTECT, related_name="runs", editable=False)
    series = models.ForeignKey(Series, models.PROTECT, null=True, blank=True, related_name="runs")
    lots = models.ManyToManyField(Lot, blank=True, related_name="runs")
    density_g_cm3 = models.FloatField("density (g/cm³)", null=True, blank=True)
    u_density_g_cm3 = models.FloatField(
        "standard uncertainty of density (g/cm³)", null=True, blank=True, help_text="If empty, the instrument's."
    )
    pycnometer_empty_g = models.FloatField("pycnometer, empty (g)", null=True, blank=True)
    pycnometer_water_g = models.FloatField("with water (g)", null=True, blank=True)
    pycnometer_sample_g = models.FloatField("with sample (g)", null=True, blank=True)
    excluded_reason = models.TextField(
        "excluded because", blank=True, help_text="Give a reason to keep it out of all fits. Nothing is deleted."
    )
    further_values = models.JSONField(default=dict, editable=False)
    approved_at = models.DateTimeField("approved and locked", null=True, editable=False)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", editable=False
    )
    import_key = models.CharField(max_length=32, blank=True, editable=False)
    history = HistoricalRecords(excluded_fields=[*BOOKKEEPING, "import_key", "entry_key"])

    class Meta(HasJob.Meta):
        ordering = ["-id"]
        verbose_name = "run"
        indexes = [
            *HasJob.Meta.indexes,
            models.Index(fields=["operator"], name="run_operator"),
            models.Index(fields=["id"], condition=~models.Q(excluded_reason=""), name="run_excluded"),
        ]
        permissions = [("approve_droprun", "Can approve and lock runs, and change everyone's records")]

    def __str__(self) -> str:
        return self.label or f"Run {self.pk}"

    @property
    def result(self) -> Measurement | None:
        return getattr(self, "measurement", None)

    @property
    def simulated(self) -> bool:
        return self.source.kind == Source.Kind.SIMULATED

    def pycnometer(self) -> Pycnometer | None:
        weighings = [getattr(self, name) for name in PYCNOMETER_FIELDS]
        return None if None in weighings else Pycnometer(*weighings)

    def entry(self) -> RunEntry:
        instrument = self.water_reference.instrument
        return RunEntry(
            mixture=self.mixture.entry(),
            temperature_K=self.temperature_K,
            readings=self.replicates(),
            water=self.water_reference.entry(),
            apparatus=instrument.apparatus(),
            density_g_cm3=self.density_g_cm3,
            u_density_g_cm3=self.u_density_g_cm3,
            pycnometer=self.pycnometer(),
            label=self.label,
            measured_at=self.measured_at and timezone.localtime(self.measured_at),
            operator=self.operator,
            instrument=instrument.name,
            notes=self.notes,
            excluded_reason=self.excluded_reason,
            simulated=self.simulated,
            further_values=tuple(self.further_values.items()),
        )
