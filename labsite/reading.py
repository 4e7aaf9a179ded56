"""A quick start for a command that only reads measurements. It loads no accounts, schedule, tasks or migrations."""

from __future__ import annotations

import pkgutil
import warnings
from importlib import import_module
from pathlib import Path

from django.apps import apps
from django.db import connection

OWN_APPS = ("measurements", "modeling")
# A record names the person who made it.
APPS_OF_PEOPLE = ("django.contrib.auth", "django.contrib.contenttypes")


def database_exists() -> bool:
    file = connection.settings_dict["NAME"]
    return connection.vendor != "sqlite" or not isinstance(file, Path) or file.exists()


def can_be_read_as_it_is() -> bool:
    """Whether the tables of measurements and comparisons are exactly this release's."""
    with warnings.catch_warnings():
        # Django warns of a query before its apps are loaded. This one decides which apps to load.
        warnings.filterwarnings("ignore", "Accessing the database during app initialization")
        if "django_migrations" not in connection.introspection.table_names():
            return False
        with connection.cursor() as cursor:
            cursor.execute("SELECT app, name FROM django_migrations")
            applied = {(app, name) for app, name in cursor.fetchall() if app in OWN_APPS}
    folders = {app: import_module(f"{app}.migrations").__path__ for app in OWN_APPS}
    return applied == {(app, file.name) for app in OWN_APPS for file in pkgutil.iter_modules(folders[app])}


def load_models_for_reading() -> None:
    """In place of `django.setup`. If that has been called, this does nothing."""
    apps.populate([*OWN_APPS, *APPS_OF_PEOPLE])
