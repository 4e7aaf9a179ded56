import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import PASSWORD
from tests.processes.commands import Server

# Only a failing test waits this long. On a busy machine, a sound step can take half a minute.
PATIENCE_MS = 90_000
DESK = {"width": 1440, "height": 900}
# A test's page is closed before its optimised scripts have repaid their compiling.
CHROMIUM_FLAGS = ["--js-flags=--max-opt=1"]

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("needs Chromium on the PATH, or named in CHROMIUM")
    return program


@pytest.fixture(scope="module")
def server(chromium, homes, tmp_path_factory):
    with Server(homes.with_demo(tmp_path_factory.mktemp("home"))) as running:
        yield running


@pytest.fixture(scope="module")
def window(chromium, server, tmp_path_factory):
    """A file's tests share it, since a new window takes two seconds and must load every script again.

    It cannot last longer: while Playwright runs, Django refuses to use a database in the same thread.
    """
    with sync_playwright() as playwright:
        profile, how = tmp_path_factory.mktemp("profile"), {"executable_path": chromium, "args": CHROMIUM_FLAGS}
        window = playwright.chromium.launch_persistent_context(profile, base_url=server.url, viewport=DESK, **how)
        window.set_default_timeout(PATIENCE_MS)
        yield window
        window.close()


@pytest.fixture(scope="session")
def log_in():
    def fill_in(page):
        page.fill("[name=username]", "admin")
        page.fill("[name=password]", PASSWORD)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    return fill_in


@pytest.fixture(scope="module")
def login_cookies(window, log_in):
    page = window.pages[0]
    page.goto("/")
    log_in(page)
    page.goto("about:blank")
    return window.cookies()


@contextmanager
def watched_page(window, server, cookies):
    """Logged in. The test fails on any console error, dialog, or request to another host."""
    window.add_cookies(cookies)
    page = window.new_page()
    page.faults = faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith((server.url, "data:", "blob:")) or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(window, server, login_cookies):
    """An empty tab. Nothing that an earlier test left in the window is there, but for cached files."""
    first, *left_open = window.pages
    for tab in left_open:
        tab.close()
    window.set_offline(False)
    stored = {"origin": server.url, "storageTypes": "cookies,local_storage"}
    window.new_cdp_session(first).send("Storage.clearDataForOrigin", stored)
    with watched_page(window, server, login_cookies) as page:
        yield page


@pytest.fixture
def other_device(window, server, login_cookies):
    """Gives a page in a window of its own, which has its own storage and clock. Keywords are Playwright's."""

    def open_page(**device):
        other = window.browser.new_context(base_url=server.url, **{"viewport": DESK} | device)
        other.set_default_timeout(PATIENCE_MS)
        opened.callback(other.close)
        return opened.enter_context(watched_page(other, server, login_cookies))

    with ExitStack() as opened:
        yield open_page
