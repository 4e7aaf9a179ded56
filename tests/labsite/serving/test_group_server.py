"""The commands of docker-compose.yml, on a real PostgreSQL and Redis. The benchmarks do the same at full size."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import resilience
from benchmarks.server import wait_for
from benchmarks.stack import can_run
from tests.labsite.released import BACKUPS, CHECK, EXPECTED
from tests.processes.commands import Stack

pytestmark = pytest.mark.skipif(not can_run(), reason="needs the programs of PostgreSQL and Redis")


@pytest.fixture(scope="module")
def stack():
    with Stack() as running:
        yield running


def test_killing_the_worker_redis_and_the_database_loses_nothing(stack):
    found = resilience.group_server_under_fire(stack, 120)
    assert found == {"stored": 120, "lost": 0, "isotherms": 12, "wrong": []}
    wait_for(lambda: stack.is_healthy("beat"))
    assert all(map(stack.is_healthy, ("web", "worker", "postgres", "redis")))
    report = json.loads(stack.command("doctor", "--format", "json").stdout)
    well = {"database": True, "broker": True, "worker": True, "beat": True, "owed": 0, "failed": 0, "warnings": []}
    assert report.items() >= well.items()


def test_schemathesis_finds_no_server_error_and_no_mismatch(stack, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{stack.url}/api/schema/", "--checks", checks]
    command += ["--header", f"Authorization: {stack.authorization}", "--seed", "1", "--max-examples", "5"]
    done = subprocess.run([*command, "--phases", "fuzzing"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]


@pytest.fixture
def stopped(stack):
    """Only PostgreSQL and Redis run. The rest is not started again, so the tests that use this come last."""
    for name in {"web", "worker", "beat"} & set(stack.processes):
        stack.stop(name, signal.SIGTERM)
    return stack


def test_a_sqlite_backup_moves_up_to_postgresql_and_only_when_asked(stopped):
    assert "--overwrite" in stopped.command("restore", BACKUPS[-1]).stderr
    done = stopped.command("restore", BACKUPS[-1], "--overwrite")
    assert done.returncode == 0, done.stderr
    assert stopped.command("backup", again := stopped.folder / "again.zip").returncode == 0
    assert stopped.command("restore", again, "--overwrite").returncode == 0
    assert stopped.python(CHECK) == EXPECTED


def test_nothing_migrates_or_restores_under_a_web_server_that_runs_alone(stopped):
    stopped.start("web")
    undo = "from django.db.migrations.executor import *; from django.db import connection as c"
    stopped.python(f"{undo}; MigrationExecutor(c).migrate([('labsite', '0001_initial')])")
    for done in (stopped.command("setup"), stopped.command("restore", BACKUPS[-1], "--overwrite")):
        assert done.returncode == 1 and "has the database open" in done.stderr
    stopped.stop("web")
    assert "Backed up to" in stopped.command("setup").stderr
