"""The product's settings, on a throwaway folder. DATABASE_URL still chooses the database."""

import atexit
import gc
import os
import shutil
import tempfile

from labsite.cli import OBJECTS_BETWEEN_COLLECTIONS

# As the `stalagma` command does.
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

os.environ["STALAGMA_HOME"] = tempfile.mkdtemp(prefix="stalagma-tests-")
os.environ["STALAGMA_TIME_ZONE"] = "Europe/Berlin"
os.environ.pop("REDIS_URL", None)
atexit.register(shutil.rmtree, os.environ["STALAGMA_HOME"], ignore_errors=True)

from labsite.settings import *  # noqa: E402, F403

SECRET_KEY = "only for tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
WHITENOISE_AUTOREFRESH = True
if DATABASES["default"]["ENGINE"] == "labsite.sqlite":  # noqa: F405
    # It is Django's default too, but pytest-django knows that only of Django's own engine.
    DATABASES["default"]["TEST"] = {"NAME": ":memory:"}  # noqa: F405
