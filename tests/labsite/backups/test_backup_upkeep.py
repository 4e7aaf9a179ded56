"""A backup that is called whole is whole, and the folders keep the right ones."""

import hashlib
import json
import shutil
import zipfile
from datetime import timedelta
from pathlib import Path
from unittest import mock

import pytest
from django.utils import timezone

from labsite import tasks
from labsite.backups import keeping, writing
from labsite.backups.tables import BackupError
from labsite.backups.verifying import verify
from tests.lab import log_run
from tests.labsite.released import BACKUPS

RUNS = "measurements_droprun"


@pytest.fixture
def folder(settings, tmp_path, transactional_db):
    settings.BACKUP_FOLDER, settings.BACKUPS_KEPT = tmp_path / "backups", 2
    settings.BACKUP_FOLDER.mkdir()
    return settings.BACKUP_FOLDER


def changed(target, change_manifest=lambda manifest: None, change_runs=lambda rows: rows):
    """The released backup with a fault that no checksum shows."""
    with zipfile.ZipFile(BACKUPS[0]) as whole, zipfile.ZipFile(target, "w") as copy:
        members = {name: whole.read(name) for name in whole.namelist()}
        manifest, runs = json.loads(members["manifest.json"]), f"tables/{RUNS}.jsonl"
        members[runs] = change_runs(members[runs])
        manifest["sha256"][runs] = hashlib.sha256(members[runs]).hexdigest()
        change_manifest(manifest)
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            copy.writestr(name, content)
    return target


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda manifest: manifest["tables"][RUNS].update(rows=6), "has 5 rows, but the manifest lists 6"),
        (lambda manifest: manifest["tables"][RUNS]["columns"].append("colour"), "colour"),
        (lambda manifest: manifest["tables"][RUNS]["columns"].remove("notes"), "notes"),
        (lambda manifest: manifest["tables"][RUNS]["columns"].append("notes"), "twice"),
        (lambda manifest: manifest["tables"].pop(RUNS), "lacks the table"),
        (lambda manifest: manifest["migrations"].remove(["modeling", "0001_initial"]), "do not make its table"),
        (lambda manifest: manifest["sha256"].pop(min(manifest["sha256"])), "has no checksum"),
        (lambda manifest: manifest.pop("made"), "damaged"),
    ],
)
def test_a_manifest_that_does_not_match_the_tables_is_refused(tmp_path, change, cause):
    with pytest.raises(BackupError, match=cause):
        verify(changed(tmp_path / "bad.zip", change))


def test_a_trial_restore_finds_what_no_checksum_shows_and_leaves_the_database_alone(folder, settings):
    run = log_run()
    file = changed(
        folder / "scheduled-20200101T000000.000000Z.zip", change_runs=lambda rows: rows.replace(b"0.8401", b'"x"')
    )
    assert verify(file)
    with pytest.raises(BackupError, match=r"could not be restored.*damaged"):
        tasks.prove_backup()
    tasks.scheduled_backup()
    tasks.prove_backup()
    assert type(run).objects.get() == run and not list((settings.HOME / "scratch").iterdir())


def test_what_a_killed_backup_left_goes_with_the_next(folder, tmp_path):
    killed = mock.patch.object(writing, "verify", side_effect=SystemExit)
    with killed, mock.patch.object(Path, "unlink"), pytest.raises(SystemExit):
        writing.write_backup(tmp_path / "by hand.zip")
    (folder / "scheduled-20200101T000000.000000Z.zip.4711.partial").touch()
    (folder / "film.partial").touch()
    assert len(list(tmp_path.rglob("*.partial"))) == 3
    tasks.scheduled_backup()
    assert [file.name for file in tmp_path.rglob("*.partial")] == ["film.partial"]


def test_backups_dated_by_a_wrong_clock_do_not_push_out_the_new_ones(folder):
    with mock.patch.object(timezone, "now", return_value=timezone.now() + timedelta(days=900)):
        ahead = keeping.write_kept_backup("scheduled")
    shutil.copy(ahead, folder / "scheduled-20990101T000000.000000Z.zip")
    assert keeping.latest_backup() is None
    made = [keeping.write_kept_backup("scheduled") for _ in range(2)]
    assert sorted(folder.iterdir()) == made


def test_the_second_folder_gets_copies_and_its_absence_costs_no_backup(folder, settings, tmp_path):
    second = settings.SECOND_BACKUP_FOLDER = tmp_path / "other disk" / "stalagma"
    tasks.scheduled_backup()
    with pytest.raises(BackupError, match="cannot be copied"):
        tasks.copy_backup()
    second.parent.mkdir()
    tasks.copy_backup()
    assert len(list(second.iterdir())) == 1
    for _ in range(2):
        tasks.scheduled_backup()
    first, copies = ({file.name: file.read_bytes() for file in each.iterdir()} for each in (folder, second))
    assert len(first) == 2 and copies == first
