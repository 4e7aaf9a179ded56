"""A message only says "look now": what to do is in the database, so a repeated or lost one does no harm."""

from typing import Any

from celery import shared_task
from django.dispatch import receiver

from .models import DropRun, Import
from .services.importing.imports import IMPORTING
from .services.jobs import jobs_queued
from .services.reducing import REDUCING


@shared_task
def reduce_runs() -> None:
    REDUCING.take_turn(reduce_runs)


@shared_task
def store_imports() -> None:
    IMPORTING.take_turn(store_imports)


@receiver(jobs_queued, sender=DropRun)
def _ask_for_reduction(**signal: Any) -> None:
    REDUCING.send(reduce_runs)


@receiver(jobs_queued, sender=Import)
def _ask_for_import(**signal: Any) -> None:
    IMPORTING.send(store_imports)
