import gc
import os
import sys
from pathlib import Path

import pytest
from django.core.cache import cache
from hypothesis import settings
from rest_framework.test import APIClient

from tests.processes.homes import Homes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

if sys.platform == "win32":  # These send signals that Windows does not have.
    collect_ignore = ["labsite/serving/test_group_server.py", "labsite/serving/test_serve.py"]


# With more, the run would still last as long as its longest file.
MOST_WORKERS = 6


def pytest_xdist_auto_num_workers(config):
    """For `-n auto`, which scripts/test gives. A few tests are done sooner without starting workers."""
    files = {argument.partition("::")[0] for argument in config.args}
    is_one_file = len(files) == 1 and files.pop().endswith(".py")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return 0 if is_one_file or config.option.keyword or cores == 1 else min(cores, MOST_WORKERS)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Workers begin with the long files, which start processes. The many short ones then let them end together."""
    if hasattr(config, "workerinput"):
        long = {item.path for item in items if {"homes", "stack"} & set(getattr(item, "fixturenames", ()))}
        items.sort(key=lambda item: item.path not in long)


def pytest_collection_finish():
    gc.freeze()  # What has been imported stays, so it need not be searched for garbage again and again.


@pytest.fixture(scope="session")
def shared():
    """The corpus and the ThermoML files. They may not be passed on, so they lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the corpus and the ThermoML files in ../shared")
    return folder


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    of_the_run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    (store := of_the_run / "homes").mkdir(exist_ok=True)
    return Homes(store)


@pytest.fixture(autouse=True)
def _no_notices_from_other_tests():
    cache.clear()


@pytest.fixture
def api(admin_user):
    client = APIClient()
    client.force_authenticate(admin_user)
    return client
