"""Real processes: the web server with the schedule, and a Celery worker, on SQLite and the embedded broker."""

import re
import signal
import sqlite3
import urllib.request
from contextlib import closing

import psutil
import pytest

from benchmarks import resilience
from benchmarks.server import wait_for
from tests.lab import HADKAR, run_request
from tests.processes.commands import Server


@pytest.fixture(scope="module")
def server(homes, tmp_path_factory):
    with Server(homes.set_up(tmp_path_factory.mktemp("home"))) as running:
        yield running


def reduced(server, run_id):
    return wait_for(lambda: (run := server.call(f"/api/v1/runs/{run_id}/"))["status"] == "done" and run["result"])


def test_a_posted_run_is_reduced_and_compared_even_after_the_worker_is_killed(server):
    assert reduced(server, server.call("/api/v1/runs/", run_request())["id"])["sigma_mN_m"] == pytest.approx(
        26.488, abs=0.001
    )
    server.children()["worker"].kill()
    result = reduced(server, server.call("/api/v1/runs/", run_request())["id"])
    server.settle()
    assert server.call(f"/api/v1/comparisons/?isotherm={result['isotherm']}")["results"][0]["point_count"] == 2
    assert "The worker stopped" in server.log.read_text()


def test_beat_sweeps_up_work_whose_message_was_lost(server):
    run_id = server.call("/api/v1/runs/", run_request(temperature_K=303.15))["id"]
    server.settle()
    with closing(sqlite3.connect(server.home / "stalagma.sqlite3", timeout=30)) as database, database:
        database.execute("UPDATE measurements_droprun SET revision = revision + 1 WHERE id = ?", [run_id])
    assert reduced(server, run_id) and server.call("/healthz")["beat"]


def test_ingest_waits_for_the_running_worker(server):
    done = server.command("ingest", HADKAR)
    assert done.returncode == 0 and "22 systems are compared" in done.stderr


def test_a_taken_port_and_a_second_server_are_said_plainly(server):
    port = server.url.rpartition(":")[2]
    for asked, message in ((port, f"Port {port} is already in use"), (0, "already running")):
        done = server.command("serve", "--port", asked)
        assert done.returncode == 1 and message in done.stderr and "Traceback" not in done.stderr


def test_static_files_are_served_with_debug_off(server):
    for path in ("stalagma/pages.css", "plotly/plotly.min.js", "unfold/css/styles.css"):
        assert urllib.request.urlopen(f"{server.url}/static/{path}").status == 200
    with pytest.raises(urllib.error.HTTPError) as missing:
        urllib.request.urlopen(f"{server.url}/nothing")
    assert b"URLconf" not in missing.value.read()


def test_restarts_keep_the_key_and_the_demo_and_no_signal_leaves_a_child(tmp_path):
    seen = []
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        server = Server(tmp_path, "--demo", STALAGMA_ADMIN_PASSWORD="")
        children = server.children()
        code = server.stop(ending)
        assert set(children) - {"library"} == {"worker"}
        if ending == signal.SIGKILL:
            psutil.wait_procs(children.values(), timeout=5)
        else:
            assert code == 0 and "Traceback" not in server.log.read_text()
        assert not [child for child in children.values() if child.is_running() and child.status() != "zombie"]
        with closing(sqlite3.connect(tmp_path / "stalagma.sqlite3")) as database:
            (count,) = database.execute("SELECT count(*) FROM measurements_measurement").fetchone()
        seen.append(
            (bool(re.search(r"Password: \S{16}", server.log.read_text())), count, (tmp_path / "secret_key").read_text())
        )
    key = seen[0][2]
    assert len(key) > 50 and seen == [(True, 203, key), (False, 203, key), (False, 203, key)]


def test_killing_all_of_serve_loses_nothing(homes, tmp_path):
    found = resilience.embedded_under_fire(homes.set_up(tmp_path), 120)
    assert found == {"stored": 120, "lost": 0, "isotherms": 12, "wrong": []}
