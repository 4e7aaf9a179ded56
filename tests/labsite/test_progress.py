"""Long work says how far it is: the commands on a terminal, and the pages."""

import pytest

from labsite.backups.writing import write_backup
from measurements.models import Import, System
from tests.lab import RUNS, command, ingest, work

pytestmark = pytest.mark.django_db


def test_a_terminal_shows_the_stages_and_the_rows_stay_clean(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    _, _, stored = command(capsys, "ingest", RUNS)
    assert all(text in stored for text in ("Reading", "Checking the rows", "0 of 6", "added 6 runs"))
    _, rows, exported = command(capsys, "export", "--table", "runs")
    assert "Writing runs" in exported and len(rows.splitlines()) == 7 and "\x1b" not in rows
    assert "Writing the history" in command(capsys, "undo", Import.objects.get().pk)[2]


def test_a_log_gets_no_bar(capsys):
    _, _, said = command(capsys, "ingest", RUNS)
    assert "Checking the rows" not in said and "\x1b" not in said


@pytest.mark.django_db(transaction=True)
def test_a_backup_counts_its_rows_as_it_writes_and_verifies(tmp_path):
    ingest(RUNS)
    told = []
    manifest = write_backup(tmp_path / "a.zip", lambda *report: told.append(report))
    rows = sum(table["rows"] for table in manifest["tables"].values())
    for stage in ("Writing", "Verifying"):
        done = [count for name, count, total in told if (name, total) == (stage, rows)]
        assert done == sorted(set(done)) and done[0] == 0 and rows / 2 < done[-1] < rows


def test_the_pages_count_what_is_left_to_refit(admin_client):
    ingest("liquid_1,liquid_2,x1,temperature_K,sigma_mN_m\nhexane,toluene,0.5,298.15,22\nhexane,toluene,0.5,308.15,21")
    for route in ("refit/", f"{System.objects.get().pk}/refit/"):
        page = admin_client.post(f"/admin/measurements/system/{route}", follow=True)
        assert "2 isotherms are left to compare" in page.text
    work()
    assert "left to compare" not in admin_client.get("/admin/digest/?only_progress").text
