"""A record on which background work can be owed. The database is the queue; a message only says "look now"."""

from datetime import timedelta
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

MAX_ATTEMPTS = 3
# How long a claim lasts. A worker renews its own, so this is how long a dead worker holds up its record.
LEASE = timedelta(seconds=20)
# A claim that ends later than this was made while the clock ran ahead, and does not count.
LONGEST_CLAIM = 2 * LEASE
IS_UNFINISHED = Q(revision__gt=F("done_revision"))
BOOKKEEPING = ["revision", "done_revision", "urgent", "attempts", "claimed_until", "failure"]


class JobQuerySet(models.QuerySet[Any]):
    def unfinished(self) -> Self:
        return self.filter(IS_UNFINISHED)

    def failed(self) -> Self:
        """Given up on. A last attempt that is still running has not failed yet."""
        return self.unfinished().filter(_unclaimed(), attempts__gte=MAX_ATTEMPTS)

    def pending(self) -> Self:
        return self.unfinished().exclude(_unclaimed() & Q(attempts__gte=MAX_ATTEMPTS))

    def due(self) -> Self:
        """Owed, and free to be taken now."""
        return self.unfinished().filter(_unclaimed(), attempts__lt=MAX_ATTEMPTS)


JobManager = models.Manager.from_queryset(JobQuerySet)


def _unclaimed() -> Q:
    now = timezone.now()
    return Q(claimed_until=None) | Q(claimed_until__lte=now) | Q(claimed_until__gt=now + LONGEST_CLAIM)


class HasJob(models.Model):
    """Work is owed while `revision` is ahead of `done_revision`. Urgent work, from the bench, goes first."""

    revision = models.PositiveIntegerField(default=0, editable=False)
    done_revision = models.PositiveIntegerField(default=0, editable=False)
    urgent = models.BooleanField(default=False, editable=False)
    attempts = models.PositiveSmallIntegerField(default=0, editable=False)
    claimed_until = models.DateTimeField(null=True, editable=False)
    failure = models.TextField(blank=True, editable=False)

    objects = JobManager()

    # The order in which a worker takes them.
    TURNS: ClassVar[tuple[str, ...]] = "-urgent", "id"

    class Meta:
        abstract = True
        indexes = [models.Index(fields=["-urgent", "id"], condition=IS_UNFINISHED, name="%(class)s_owed")]

    @classmethod
    def changes_when_queued(cls) -> dict[str, Any]:
        return {}

    @classmethod
    def changes_when_done(cls) -> dict[str, Any]:
        return {}

    @classmethod
    def is_settled(cls) -> Q:
        """Which records a worker need not wait with."""
        return Q()

    @property
    def status(self) -> str:
        if self.revision <= self.done_revision:
            return "done"
        return "failed" if self.attempts >= MAX_ATTEMPTS and not self.is_claimed else "pending"

    @property
    def is_claimed(self) -> bool:
        now = timezone.now()
        return self.claimed_until is not None and now < self.claimed_until <= now + LONGEST_CLAIM
