import json
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks.resilience import write_runs
from tests.labsite.released import BACKUPS, CHECK, CHECK_SINCE_0_2, EXPECTED, EXPECTED_SINCE_0_2
from tests.processes.commands import Server, installation


def tables(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != "manifest.json"}


@pytest.mark.parametrize("backup", BACKUPS, ids=lambda file: file.stem)
def test_the_backup_of_each_release_opens_whole(backup, homes, tmp_path):
    assert installation(homes.restored(backup, tmp_path)).python(CHECK) == EXPECTED


@pytest.mark.parametrize("backup", BACKUPS[1:], ids=lambda file: file.stem)
def test_later_backups_keep_series_attached_files_and_packed_comparisons(backup, homes, tmp_path):
    assert installation(homes.restored(backup, tmp_path)).python(CHECK_SINCE_0_2) == EXPECTED_SINCE_0_2


def test_a_backup_made_during_writes_is_consistent_and_restores_exactly(homes, tmp_path):
    with Server(homes.set_up(tmp_path / "home")) as server, ThreadPoolExecutor(1) as pool:
        server.use_token()
        made = pool.submit(write_runs, server, 150, [lambda: server.command("backup", tmp_path / "one.zip")])
        assert len(made.result()) == 150
        assert "already running" in server.command("restore", tmp_path / "one.zip", "--overwrite").stderr
    content = tables(tmp_path / "one.zip")
    counts = {
        content[f"tables/measurements_{name}.jsonl"].count(b"\n")
        for name in ("droprun", "historicaldroprun", "answeredrequest", "waterreference")
    }
    assert len(counts) == 1 and counts.pop() >= 75
    site = installation(tmp_path / "other")
    assert (
        site.command("restore", tmp_path / "one.zip").returncode
        == site.command("backup", tmp_path / "two.zip").returncode
        == 0
    )
    # A restore frees what the worker had claimed, so those two tables may differ in that.
    different = {name for name, rows in tables(tmp_path / "two.zip").items() if rows != content[name]}
    assert different <= {"tables/measurements_droprun.jsonl", "tables/measurements_isotherm.jsonl"}


def test_restore_verifies_first_and_overwrites_only_when_asked(homes, tmp_path):
    site = installation(homes.set_up(tmp_path / "home"))

    def changed(name, change):
        with zipfile.ZipFile(BACKUPS[-1]) as whole, zipfile.ZipFile(tmp_path / "bad.zip", "w") as copy:
            for member in whole.namelist():
                copy.writestr(member, change(whole.read(member)) if member == name else whole.read(member))
        return site.command("restore", tmp_path / "bad.zip", "--overwrite")

    def newer(text):
        manifest = json.loads(text)
        manifest["migrations"].append(["measurements", "9999_future"])
        return json.dumps(manifest)

    (tmp_path / "cut.zip").write_bytes(BACKUPS[-1].read_bytes()[:5000])
    refusals = {
        "checksum": changed("tables/measurements_droprun.jsonl", lambda rows: rows.replace(b"0.8401", b"0.8402")),
        "newer Stalagma": changed("manifest.json", newer),
        "damaged": site.command("restore", tmp_path / "cut.zip"),
        "--overwrite": site.command("restore", BACKUPS[-1]),
    }
    for cause, done in refusals.items():
        assert done.returncode == 1 and cause in done.stderr and "Traceback" not in done.stderr
    with closing(sqlite3.connect(tmp_path / "home/stalagma.sqlite3")) as database:
        assert database.execute("SELECT username FROM auth_user").fetchall() == [("admin",)]
    assert "What was there is kept in" in site.command("restore", BACKUPS[-1], "--overwrite").stderr
    (tmp_path / "home/stalagma.sqlite3").write_bytes(b"ruined" * 1000)
    assert site.command("restore", BACKUPS[-1], "--overwrite").returncode == 0
    assert site.python(CHECK) == EXPECTED


def test_an_older_schema_is_backed_up_before_migrating_and_scheduled_backups_are_thinned(homes, tmp_path):
    site = installation(homes.restored(BACKUPS[-1], tmp_path / "home"), STALAGMA_BACKUPS_KEPT="2")
    site.command("migrate", "labsite", "zero").check_returncode()
    assert "Backed up to" in site.command("setup").stderr
    site.python("from labsite.tasks import scheduled_backup\nfor _ in range(3): scheduled_backup()")
    before, *scheduled = sorted((tmp_path / "home/backups").iterdir())
    assert len(scheduled) == 2 and "tables/labsite_token.jsonl" in set(tables(scheduled[0])) - set(tables(before))
    other = installation(tmp_path / "other")
    assert other.command("restore", before).returncode == 0
    assert other.python("from labsite.models import Token; print(Token.objects.count())") == 0
    done = other.command("doctor")
    assert done.returncode == 1 and "database  ok" in done.stdout and "worker    FAULT" in done.stdout
