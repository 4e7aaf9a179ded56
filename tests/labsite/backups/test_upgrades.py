"""What release 0.1.0 stored opens whole with its schedule firing, and is never migrated under a running server."""

import sqlite3
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from labsite.serving import health, in_use
from measurements.services import notices
from tests.labsite.released import BACKUPS, CHECK, EXPECTED
from tests.processes.commands import installation

# The data folder of the same installation as the backup, after `stalagma serve` of that release had run on it.
FOLDER = Path(__file__).parents[1] / "released" / "folders" / "0.1.0.zip"
A_YEAR_LATER = """
import json
from datetime import timedelta
from django.utils import timezone
from django_celery_beat.models import PeriodicTask
from labsite import schedule, tasks
from labsite.serving.health import report
PeriodicTask.objects.filter(name="Trial restore").update(enabled=False)
later = PeriodicTask.objects.latest("date_changed").date_changed + timedelta(days=365)
timezone.now = lambda: later
tasks.sweep()
hour = PeriodicTask.objects.get(name="Backup").crontab.hour
print(json.dumps([report()["schedule"], report()["backup_age_hours"], hour]))
"""
FIRED = dict.fromkeys(["Nightly refit", "Backup", "Tidy up", "Digest by e-mail"], "ok")


@pytest.fixture
def released_folder(tmp_path):
    with zipfile.ZipFile(FOLDER) as archive:
        archive.extractall(tmp_path)
    return installation(tmp_path)


def migrations_in(home):
    with closing(sqlite3.connect(home / "stalagma.sqlite3")) as database:
        return database.execute("SELECT count(*) FROM django_migrations").fetchone()


def test_the_released_folder_opens_whole_and_keeps_its_edited_schedule(released_folder):
    assert "Backed up to" in released_folder.command("setup").stderr
    assert released_folder.python(CHECK) == EXPECTED
    edited = FIRED | {"Tidy up": "switched off", "Trial restore": "switched off"}
    assert released_folder.python(A_YEAR_LATER) == [edited, 0, "12"]


def test_the_schedule_in_the_released_backup_fires(homes, tmp_path):
    site = installation(homes.restored(BACKUPS[0], tmp_path))
    assert site.python(A_YEAR_LATER) == [FIRED, 0, "3"]


def test_nothing_migrates_under_the_released_serve_and_predict_still_answers(released_folder, tmp_path):
    hold = "import filelock, sys\nwith filelock.FileLock(sys.argv[1]): print(flush=True); sys.stdin.read()"
    before, pipes = migrations_in(tmp_path), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, tmp_path / "serve.lock"], **pipes) as server:
        server.stdout.readline()
        refusals = [released_folder.command(name) for name in ("work", "migrate")]
        predicted = released_folder.command("predict", "water", "--temperature", "25C")
    assert all(done.returncode == 1 and "stop the running Stalagma" in done.stderr for done in refusals)
    # IAPWS gives 71.97 mN/m.
    assert predicted.returncode == 0 and "without the stored data" in predicted.stderr
    assert "RuntimeWarning" not in predicted.stderr
    assert any(shown in predicted.stdout for shown in ("71.97", "72.0"))
    assert migrations_in(tmp_path) == before and not (tmp_path / "backups").exists()


def test_nothing_migrates_under_a_web_server_that_was_started_alone(released_folder, tmp_path):
    with closing(sqlite3.connect(tmp_path / "stalagma.sqlite3")) as idle:
        idle.execute("SELECT count(*) FROM django_migrations").fetchall()
        done = released_folder.command("setup")
    assert done.returncode == 1 and "has the database open" in done.stderr


def test_a_living_worker_is_told_from_a_killed_ones_last_sign(db, monkeypatch):
    monkeypatch.setattr(in_use, "WORKER_ALIVE_S", 2)
    notices.post(health.WORKER_ALIVE, time.time(), seconds=60)
    assert in_use.sign_of_a_server() == ""
    threading.Timer(0.5, lambda: notices.post(health.WORKER_ALIVE, time.time(), seconds=60)).start()
    assert in_use.sign_of_a_server() == "a worker is running"


def test_healthz_is_red_once_a_newer_release_has_migrated(db, client):
    assert client.get("/healthz").status_code == 200
    MigrationRecorder(connection).record_applied("measurements", "9999_future")
    assert client.get("/healthz").status_code == 503
