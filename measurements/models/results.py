from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.utils import timezone
from simple_history.models import HistoricalRecords

from ..science.entries import SourceEntry
from ..science.flags import Flag
from ..science.substances.water import FREEZING_K
from ..science.uncertainty import with_uncertainty
from .imports import Import
from .jobs import IS_UNFINISHED, HasJob
from .liquids import Liquid
from .mixtures import Mixture, System

SHARING = 0.0
SHORT_PAUSE = timedelta(seconds=0.5)
FLOOD, FLOOD_PAUSE = 10, timedelta(seconds=2)
# A comparison waits no longer for a pause: in changes from the bench, and in those of a file or a batch.
LONGEST_URGENT_WAIT, LONGEST_WAIT = timedelta(seconds=1), timedelta(seconds=30)
# A measurement whose run was corrected and has not been reduced again: it still holds the old result.
IS_OUT_OF_DATE = Q(run__revision__gt=F("run__done_revision"))
# A measurement that counts in the group's results: all do, but those of a project that is kept out.
IS_POOLED = Q(run__series__project__isnull=True) | Q(run__series__project__pooled=True)


class Source(models.Model):
    """Where measurements come from. All the group's runs are one source, and all simulated runs another."""

    class Kind(models.TextChoices):
        REPORTED = "reported", "Literature or another instrument"
        OWN = "own", "The group's runs"
        SIMULATED = "simulated", "Simulated"

    citation = models.TextField()
    doi = models.CharField("DOI", max_length=200, blank=True)
    method = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.REPORTED, editable=False)
    # A hash of what was first entered, so that a file still finds its source after the citation is tidied.
    key = models.CharField(max_length=32, unique=True, editable=False)
    history = HistoricalRecords()

    class Meta:
        ordering = ["citation", "id"]

    def __str__(self) -> str:
        return self.citation

    def entry(self) -> SourceEntry:
        return SourceEntry(self.citation, self.doi, self.method, self.kind)


class Isotherm(HasJob):
    """One system from one source at one nominal temperature. What it owes is a comparison."""

    system = models.ForeignKey(System, models.PROTECT, related_name="isotherms")
    source = models.ForeignKey(Source, models.PROTECT, related_name="isotherms")
    temperature_K = models.FloatField("temperature (K)")

    # "Refit now" asks for a new comparison of this revision even if the inputs are as they were.
    forced_revision = models.PositiveIntegerField(default=0, editable=False)
    # How far from its temperature its comparison reads the source's other isotherms. Null if that is all of them.
    # `SHARING` if it has no comparison of its own: see `compared_temperatures`.
    reach_K = models.FloatField(null=True, editable=False)
    changed_at = models.DateTimeField(null=True, editable=False)
    settles_at = models.DateTimeField(null=True, editable=False)
    waiting_since = models.DateTimeField(null=True, editable=False)

    # One that keeps changing must not keep the others waiting.
    TURNS = "-urgent", "waiting_since", "id"

    class Meta(HasJob.Meta):
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["system", "source", "temperature_K"], name="one_isotherm")]

    def __str__(self) -> str:
        return f"{self.system} at {self.temperature_K:g} K ({self.source})"

    @classmethod
    def changes_when_queued(cls) -> dict[str, Any]:
        """A lone change is compared at once. While changes keep coming, the comparison waits for a pause."""
        now = timezone.now()
        pause = Case(
            When(revision__gte=F("done_revision") + FLOOD, then=Value(now + FLOOD_PAUSE)),
            When(changed_at__gt=now - 2 * SHORT_PAUSE, then=Value(now + SHORT_PAUSE)),
            default=Value(now),
        )
        since = Case(When(IS_UNFINISHED, then=F("waiting_since")), default=Value(now))
        return {"changed_at": now, "settles_at": pause, "waiting_since": since}

    @classmethod
    def changes_when_done(cls) -> dict[str, Any]:
        return {"waiting_since": timezone.now()}

    @classmethod
    def is_settled(cls) -> Q:
        now = timezone.now()
        clock_was_ahead = Q(settles_at__gt=now + LONGEST_WAIT) | Q(waiting_since__gt=now + LONGEST_WAIT)
        overdue = Q(waiting_since__lt=now - LONGEST_WAIT) | Q(urgent=True, waiting_since__lt=now - LONGEST_URGENT_WAIT)
        return ~Q(settles_at__gt=now) | overdue | clock_was_ahead

    @property
    def temperature_C(self) -> float:
        return round(self.temperature_K - FREEZING_K, 6)


def flag_fields(flags: Sequence[Flag]) -> dict[str, Any]:
    """The values of a measurement's fields that hold these flags."""
    return {"flags": [asdict(flag) for flag in flags], "flag_codes": "".join(f" {flag.code} " for flag in flags)}


def expanded_u(budget: Mapping[str, Any] | None, u_sigma_mN_m: float | None) -> float | None:
    """U at 95 %, from a run's budget. A reported uncertainty has no degrees of freedom, so it is doubled."""
    if budget:
        return float(budget["expanded"])
    return 2 * u_sigma_mN_m if u_sigma_mN_m else None


class Measurement(models.Model):
    """A surface tension: reduced from a run, or reported by a source. `u_` means a standard uncertainty."""

    isotherm = models.ForeignKey(Isotherm, models.PROTECT, related_name="measurements", editable=False)
    mixture = models.ForeignKey(Mixture, models.PROTECT, related_name="measurements", editable=False)
    pure_liquid = models.ForeignKey(
        Liquid, models.PROTECT, null=True, related_name="measurements", editable=False, db_index=False
    )
    run = models.OneToOneField("DropRun", models.PROTECT, null=True, related_name="measurement", editable=False)
    temperature_K = models.FloatField("temperature (K)")
    sigma_mN_m = models.FloatField("surface tension (mN/m)")
    u_sigma_mN_m = models.FloatField("standard uncertainty (mN/m)", null=True, blank=True)
    density_g_cm3 = models.FloatField("density (g/cm³)", null=True, blank=True)
    # For a run: the whole `Reduction`.
    reduction = models.JSONField(null=True, editable=False)
    # Each `Flag`, and their codes between spaces, for filtering.
    flags = models.JSONField(default=list, editable=False)
    flag_codes = models.TextField(blank=True, editable=False)
    further_values = models.JSONField(default=dict, editable=False)
    # For the final value of a series in time: each reading's age in s, and its σ.
    curve = models.JSONField(default=list, editable=False)
    notes = models.TextField(blank=True)
    excluded_reason = models.TextField(
        "excluded because", blank=True, help_text="Give a reason to keep it out of all fits. Nothing is deleted."
    )
    imported_by = models.ForeignKey(Import, models.PROTECT, null=True, related_name="measurements", editable=False)
    import_key = models.CharField(max_length=32, blank=True, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", editable=False, db_index=False
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    history = HistoricalRecords(
        excluded_fields=["curve", "reduction", "flags", "flag_codes", "import_key", "pure_liquid"]
    )

    class Meta:
        ordering = ["-id"]
        # Each index lengthens the moment for which a large import locks SQLite, so these leave out most rows.
        # On PostgreSQL, migration 0012 adds more, here and to other tables.
        indexes = [
            models.Index(fields=["pure_liquid"], condition=Q(pure_liquid__isnull=False), name="measurement_pure"),
            models.Index(fields=["flag_codes"], condition=Q(flag_codes__gt=""), name="measurement_flags"),
            models.Index(fields=["id"], condition=~Q(excluded_reason=""), name="measurement_excluded"),
        ]

    def __str__(self) -> str:
        return f"{self.mixture} at {self.temperature_K:g} K"

    @property
    def source(self) -> Source:
        return self.isotherm.source

    @property
    def status(self) -> str:
        """Its run's. Unless that is "done", the values are those from before a correction."""
        return self.run.status if self.run else "done"

    @property
    def expanded_u_mN_m(self) -> float | None:
        return expanded_u(self.reduction and self.reduction["budget"], self.u_sigma_mN_m)

    @property
    def sigma_text(self) -> str:
        """σ ± U, or the run's status in place of a result that is out of date."""
        return with_uncertainty(self.sigma_mN_m, self.expanded_u_mN_m) if self.status == "done" else self.status
