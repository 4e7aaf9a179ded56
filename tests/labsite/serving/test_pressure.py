"""Many browsers, waiting writers, large requests and a full disk. Each server here is the test's own, on loopback."""

import http.client
import json
import re
import socket
import threading
from contextlib import ExitStack, closing
from unittest import mock

import pytest
from django.core.handlers.wsgi import WSGIRequest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from labsite.accounts.addresses import visitor_address
from labsite.home import prepare_home
from labsite.serving import http_server
from measurements.admin.base import page_of
from measurements.api.parts import ReadingSerializer
from measurements.models import DropRun
from tests.lab import command, log_run, run_request, work


@pytest.fixture
def serve(monkeypatch):
    """Starts the web server on an application whose saves wait until the test ends, and gives a way to connect."""
    saves_may_end = threading.Event()

    def application(environ, start_response):
        if environ["PATH_INFO"] == "/api/v1/runs/":
            saves_may_end.wait(60)
        start_response("200 OK", [("Content-Length", "0"), ("Visitor", visitor_address(WSGIRequest(environ)))])
        return []

    def start(**limits):
        for name, value in limits.items():
            monkeypatch.setattr(http_server, name, value)
        listener = socket.create_server(("127.0.0.1", 0))
        server = http_server.create_server(application, listener)
        stack.enter_context(http_server.in_background(server))
        stack.callback(server.task_dispatcher.shutdown)
        stack.callback(saves_may_end.set)
        return lambda: stack.enter_context(closing(http.client.HTTPConnection(*listener.getsockname(), timeout=20)))

    with ExitStack() as stack:
        yield start


def answer(client, method, path, body=None):
    client.request(method, path, body)
    response = client.getresponse()
    return response.status, response.read()


@pytest.mark.parametrize(("proxies", "visitor"), [(0, "127.0.0.1"), (1, "127.0.0.9"), (2, "127.0.0.8")])
def test_the_web_server_passes_on_what_declared_proxies_say_of_the_visitor(serve, settings, proxies, visitor):
    settings.PROXIES = proxies
    (client := serve()()).request("GET", "/", headers={"X-Forwarded-For": "127.0.0.7, 127.0.0.8, 127.0.0.9"})
    assert client.getresponse().headers["Visitor"] == visitor


def test_reading_goes_on_while_any_number_of_saves_wait(serve):
    connect = serve()
    for _ in range(40):
        connect().request("POST", "/api/v1/runs/", b"{}")
    for method, path in (("GET", "/admin/"), ("POST", "/api/v1/predictions/"), ("POST", "/admin/bench/preview/")):
        assert answer(connect(), method, path)[0] == 200


def test_sixty_browsers_keep_their_connections(serve):
    connect = serve()
    clients = [connect() for _ in range(60 * 6)]
    assert {answer(client, "GET", "/")[0] for client in clients * 2} == {200}


def test_idle_connections_make_room_for_newcomers(serve):
    connect = serve(MOST_CONNECTIONS=30, IDLE_S=0.1)
    for _ in range(45):
        connect().connect()
    assert answer(connect(), "GET", "/")[0] == 200


def test_a_body_beyond_the_servers_limit_gets_its_reason_even_if_it_is_sent_whole(serve):
    status, body = answer(serve(MAX_BYTES=10**6)(), "POST", "/api/v1/imports/", bytes(30 * 10**6))
    assert status == 413 and "limit of 1 MB" in json.loads(body)["detail"]


def test_no_page_that_is_only_read_takes_the_write_lock(admin_client):
    run = log_run()
    work()
    records = run, run.mixture.system, run.water_reference, run.water_reference.instrument
    with CaptureQueriesContext(connection) as queries:
        for path in ("/admin/", "/healthz", "/admin/bench/", "/api/v1/runs/", *map(page_of, records)):
            assert admin_client.get(path).status_code == 200
    assert {query["sql"].split()[0] for query in queries} - {"WITH"} == {"SELECT"}
    # WITH may stand before any kind of statement.
    assert not [query for query in queries if re.search(r"\b(INSERT|UPDATE|DELETE|REPLACE INTO)\b", query["sql"])]


def test_sizes_are_checked_before_any_item(api, settings):
    many = [107] * 200_000
    with mock.patch.object(ReadingSerializer, "validate", side_effect=AssertionError):
        refused = api.post("/api/v1/runs/", run_request(readings=many), format="json")
    assert refused.status_code == 400 and "200,000" in refused.json()["readings"][0]
    for path, body in (("runs", run_request(water={"readings": many})), ("liquids", {"overrides": many})):
        refused = api.post(f"/api/v1/{path}/", body, format="json")
        assert refused.status_code == 400 and "200,000" in refused.text and len(refused.text) < 500
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 500_000
    refused = api.post("/api/v1/runs/", run_request(readings=many), format="json")
    assert refused.status_code == 413 and "Split it" in refused.json()["detail"]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="uses SQLite's own limit on its size")
@pytest.mark.django_db(transaction=True)
def test_a_full_disk_is_named_at_every_door_and_costs_nothing_stored(api, admin_user, capsys):
    run, browser, long = log_run(), Client(raise_request_exception=False), "a long note " * 50_000
    browser.force_login(admin_user)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        cursor.execute("PRAGMA max_page_count = 1")
    try:
        by_api = api.post("/api/v1/runs/", run_request(notes=long[:9000]), format="json")
        with mock.patch("labsite.admin.dashboard.upkeep", lambda: DropRun.objects.update(notes=long)):
            by_page = browser.get("/admin/")
        code, _, said = command(capsys, "demo", "load")
    finally:
        connection.cursor().execute("PRAGMA max_page_count = 1000000000")
    assert (by_api.status_code, by_page.status_code, code) == (507, 507, 1)
    assert all("The disk is full" in text for text in (by_api.json()["detail"], by_page.text, said))
    assert DropRun.objects.get() == run


def test_space_is_set_aside_and_given_up_for_a_start_on_a_full_disk(tmp_path, monkeypatch):
    def bytes_kept():
        prepare_home()
        return sum(file.stat().st_size for file in tmp_path.iterdir())

    monkeypatch.setenv("STALAGMA_HOME", str(tmp_path))
    before = bytes_kept()
    with mock.patch("shutil.disk_usage", return_value=mock.Mock(free=0)):
        # SQLite's index of its log takes 32 kB.
        assert before - bytes_kept() > 100_000
    assert bytes_kept() == before
