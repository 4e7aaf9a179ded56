"""What nearly every command loads. None of it reads a setting, so it can be loaded before the settings are known."""

import gc
from importlib import import_module

from measurements.science.substances.library import find_substance

for name in (
    "celery.app.base",
    "django.contrib.admin",
    "django.core.management.commands.migrate",
    "django.test",
    "measurements.formats.reading.reader",
    "measurements.formats.writing.export",
    "modeling.science.comparison",
    "modeling.science.prediction.predictor",
    "rich.progress",
):
    import_module(name)
find_substance("toluene")  # It loads the libraries' tables.
gc.freeze()
