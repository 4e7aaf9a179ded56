"""Times the lists and searches on two databases by turns. It runs inside the installation."""

from __future__ import annotations

import statistics
import time
from typing import Any

from django.contrib.auth.models import User
from django.db import connection, connections
from django.test import Client
from django.test.utils import CaptureQueriesContext

from measurements.models import System

ROUNDS = 11
SMALLER = "smaller"
RUNS, MEASUREMENTS = "/admin/measurements/droprun/", "/admin/measurements/measurement/"
PAGES = {
    "Home": "/admin/",
    "Search": "/admin/find/?q=simulated 007",
    "A system": "/admin/measurements/system/{system}/change/",
    "Runs": RUNS,
    "Runs of a liquid": f"{RUNS}?liquid=simulated 007",
    "Runs, searched": f"{RUNS}?q=007",
    "Runs of an operator": f"{RUNS}?operator=nobody",
    "Runs, excluded": f"{RUNS}?excluded=true",
    "Measurements": MEASUREMENTS,
    "Measurements of a liquid": f"{MEASUREMENTS}?liquid=simulated 007",
    "Measurements, searched": f"{MEASUREMENTS}?q=007",
    "Measurements, searched in vain": f"{MEASUREMENTS}?q=nothing",
    "Measurements at 25 °C": f"{MEASUREMENTS}?temperature=298.15 K",
    "Measurements at 90 °C (none)": f"{MEASUREMENTS}?temperature=363.15 K",
    "Measurements, flagged": f"{MEASUREMENTS}?flag=any",
    "Measurements with a rare flag": f"{MEASUREMENTS}?flag=last_reading_jumps",
    "Measurements, excluded": f"{MEASUREMENTS}?excluded=true",
    "Measurements, sorted by σ": f"{MEASUREMENTS}?o=3",
    "Sources": "/admin/measurements/source/",
    "Systems": "/admin/measurements/system/",
    "Systems, searched": "/admin/measurements/system/?q=007",
    "Comparisons": "/admin/modeling/comparison/",
    "Comparisons, searched": "/admin/modeling/comparison/?q=007",
    "API: runs": "/api/v1/runs/",
    "API: measurements": "/api/v1/measurements/",
    "API: measurements of a liquid": "/api/v1/measurements/?liquid=simulated 007",
    "API: measurements of a system": "/api/v1/measurements/?system={system}",
    "API: isotherms": "/api/v1/isotherms/",
    "API: systems": "/api/v1/systems/",
    "API: comparisons": "/api/v1/comparisons/",
}


def keep_a_copy() -> None:
    """Nothing else may have the database open."""
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {SMALLER} TEMPLATE {connection.settings_dict['NAME']}")


def visitors() -> list[tuple[Any, Client]]:
    """For the copy and then for the installation's own database: a connection, and a visitor who is logged in."""
    larger, smaller, found = connections["default"], connections["default"].copy(), []
    smaller.settings_dict["NAME"] = SMALLER
    for database in (smaller, larger):
        connections["default"], client = database, Client(SERVER_NAME="localhost")
        client.force_login(User.objects.get(username="admin"))
        found.append((database, client))
    return found


def visit(database: Any, client: Client, address: str) -> tuple[float, int]:
    connections["default"], start = database, time.perf_counter()
    with CaptureQueriesContext(database) as queries:
        assert client.get(address).status_code == 200
    return time.perf_counter() - start, len(queries)


def time_pages() -> dict[str, list[tuple[float, int]]]:
    """For each page and database: the median seconds, and the number of queries."""
    both, system, found = visitors(), System.objects.earliest("pk").pk, {}
    for name, path in PAGES.items():
        rounds = [[visit(*each, path.format(system=system)) for each in both] for _ in range(1 + ROUNDS)][1:]
        found[name] = [
            (statistics.median(seconds for seconds, _ in visits), visits[0][1]) for visits in zip(*rounds, strict=True)
        ]
    return found
