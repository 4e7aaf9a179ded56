from typing import Any

from django.apps import AppConfig, apps
from django.core import checks
from django.db import connection
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_save
from django.utils.module_loading import autodiscover_modules


class LabsiteConfig(AppConfig):
    name = "labsite"

    def ready(self) -> None:
        from . import celery  # noqa: F401
        from .accounts.passwords import end_access_by_the_old_password

        # Each app's tasks listen for the signal that work is owed, so every process needs them.
        autodiscover_modules("tasks")
        post_migrate.connect(_keep_the_numbering, sender=apps.get_app_config("measurements"))
        post_migrate.connect(_work_in_the_upgrade, sender=apps.get_app_config("measurements"))
        pre_save.connect(end_access_by_the_old_password, sender=apps.get_model("auth", "User"))
        connection_created.connect(_plan_for_solid_state_disks)
        checks.register(_check_the_pages, checks.Tags.admin)


def _check_the_pages(**options: Any) -> list[checks.CheckMessage]:
    """Django's own check of the admin may come before `urls` has loaded the pages, and then finds none."""
    from django.contrib import admin

    admin.autodiscover()
    return admin.site.check(options["app_configs"])


def _plan_for_solid_state_disks(connection: Any, **signal: Any) -> None:
    """PostgreSQL's default is for spinning disks. With it, it reads a whole table to find a few hundred rows."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET random_page_cost = 1.1")


def _keep_the_numbering(**signal: Any) -> None:
    from .backups.numbering import skip_used_numbers

    if signal.get("plan"):
        with connection.cursor() as cursor:
            skip_used_numbers(cursor, {model._meta.db_table: model for model in signal["apps"].get_models()})


def _work_in_the_upgrade(**signal: Any) -> None:
    """After an upgrade, or the restore of an older backup, whatever is out of date is worked out again."""
    from modeling.services.comparing import refit_what_changed

    from .database import needs_migration

    if signal.get("plan") and not needs_migration():
        refit_what_changed()
