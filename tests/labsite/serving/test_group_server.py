"""The commands of docker-compose.yml, on a real PostgreSQL and Redis. The benchmarks do the same at full size."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import resilience
from benchmarks.server import wait_for
from benchmarks.stack import Stack, can_run
from tests.labsite.released import BACKUPS, CHECK, EXPECTED

needs_services = pytest.mark.skipif(not can_run(), reason="needs the programs of PostgreSQL and Redis")


@pytest.fixture(scope="module")
def stack():
    with Stack() as running:
        yield running


@needs_services
def test_killing_the_worker_redis_and_the_database_loses_nothing(stack):
    found = resilience.group_server_under_fire(stack, 120)
    assert found == {"stored": 120, "lost": 0, "isotherms": 12, "wrong": []}
    wait_for(lambda: stack.is_healthy("beat"))
    assert all(map(stack.is_healthy, ("web", "worker", "postgres", "redis")))
    report = json.loads(stack.command("doctor", "--format", "json").stdout)
    well = {"database": True, "broker": True, "worker": True, "beat": True, "owed": 0, "failed": 0, "warnings": []}
    assert report.items() >= well.items()


@needs_services
def test_schemathesis_finds_no_server_error_and_no_mismatch(stack, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{stack.url}/api/schema/", "--checks", checks]
    command += ["--header", f"Authorization: {stack.authorization}", "--seed", "1", "--max-examples", "5"]
    done = subprocess.run([*command, "--phases", "fuzzing"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]


@needs_services
def test_nothing_migrates_or_restores_under_a_web_server_that_runs_alone():
    with Stack("postgres", "redis", "setup", "web") as site:
        undo = "from django.db.migrations.executor import *; from django.db import connection as c"
        site.python(f"{undo}; MigrationExecutor(c).migrate([('labsite', '0001_initial')])")
        for done in (site.command("setup"), site.command("restore", BACKUPS[-1], "--overwrite")):
            assert done.returncode == 1 and "has the database open" in done.stderr
        site.stop("web")
        assert "Backed up to" in site.command("setup").stderr


@needs_services
def test_a_sqlite_backup_moves_up_to_postgresql_and_only_when_asked():
    with Stack("postgres", "redis", "setup") as fresh:
        assert "--overwrite" in fresh.command("restore", BACKUPS[-1]).stderr
        done = fresh.command("restore", BACKUPS[-1], "--overwrite")
        assert done.returncode == 0, done.stderr
        assert fresh.command("backup", again := fresh.folder / "again.zip").returncode == 0
        assert fresh.command("restore", again, "--overwrite").returncode == 0
        assert fresh.python(CHECK) == EXPECTED


def test_killing_all_of_serve_loses_nothing(tmp_path):
    assert resilience.embedded_under_fire(tmp_path, 120) == {"stored": 120, "lost": 0, "isotherms": 12, "wrong": []}
