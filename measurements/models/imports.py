from __future__ import annotations

from typing import Any

from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from .jobs import BOOKKEEPING, HasJob


class OriginalFile(models.Model):
    """A file as it came. It lives in the database, so that it is saved and backed up with its rows."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256


class Import(HasJob):
    """One file's way in: previewed, committed whole, and perhaps undone."""

    class State(models.TextChoices):
        PREVIEW = "preview", "Not stored yet"
        QUEUED = "queued", "Being stored"
        STORED = "stored", "Stored"
        UNDONE = "undone", "Undone"

    name = models.CharField("file", max_length=255)
    original = models.ForeignKey(OriginalFile, models.PROTECT, related_name="imports")
    state = models.CharField(max_length=10, choices=State, default=State.PREVIEW)
    demo = models.BooleanField(default=False)
    choices = models.JSONField(default=dict)
    layout = models.CharField(max_length=32, blank=True, db_index=True, help_text="A hash of the headers.")
    preview = models.JSONField(default=dict)
    added_runs = models.PositiveIntegerField(default=0)
    added_measurements = models.PositiveIntegerField(default=0)
    already_stored = models.PositiveIntegerField(default=0)
    # Rows of this file that were stored already. If their own import is undone, they pass to this one.
    repeated_runs: models.ManyToManyField[Any, Any] = models.ManyToManyField("DropRun", related_name="repeated_in")
    repeated_measurements: models.ManyToManyField[Any, Any] = models.ManyToManyField(
        "Measurement", related_name="repeated_in"
    )
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField("uploaded", auto_now_add=True)
    history = HistoricalRecords(excluded_fields=[*BOOKKEEPING, "preview", "layout"])

    class Meta(HasJob.Meta):
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_open(self) -> bool:
        """Whether its choices can be changed and it can be committed."""
        return self.state in (self.State.PREVIEW, self.State.UNDONE) or self.status == "failed"


class LooseEnd(models.Model):
    """Work that an import or an undoing has left for later, so that none of its transactions is long."""

    class Task(models.TextChoices):
        TAKE_BACK = "take_back"
        TAKE_BACK_FILE = "take_back_file"
        REGROUP = "regroup"
        WRITE_LAST_LINES = "write_last_lines"
        DROP_UNUSED = "drop_unused"

    task = models.CharField(max_length=20, choices=Task)
    arguments = models.JSONField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.task
