"""A real `stalagma serve` on a spare port, for benchmarks and for the tests that need real processes."""

from __future__ import annotations

import base64
import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil
import requests

PASSWORD = "drops-and-densities"
STALAGMA = (sys.executable, "-m", "labsite")
Found = TypeVar("Found")


def wait_for(look: Callable[[], Found | None], seconds: float = 90, pause: float = 0.05) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s in vain")
        time.sleep(pause)
    return found


def environment(home: Path, **extra: str) -> dict[str, str]:
    dropped = ("STALAGMA_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    return kept | {"STALAGMA_HOME": str(home), "STALAGMA_ADMIN_PASSWORD": PASSWORD} | extra


class Installation:
    """A running Stalagma, as its users reach it."""

    url: str
    env: dict[str, str]
    program: Sequence[str] = STALAGMA
    authorization = "Basic " + base64.b64encode(f"admin:{PASSWORD}".encode()).decode()

    def call(self, path: str, body: Any = None, method: str | None = None, key: str = "") -> Any:
        request = urllib.request.Request(self.url + path, body and json.dumps(body).encode(), method=method)
        for name, value in {"Content-Type": "application/json", "Authorization": self.authorization}.items():
            request.add_header(name, value)
        if key:
            request.add_header("Idempotency-Key", key)
        with urllib.request.urlopen(request, timeout=60) as response:
            return json.load(response)

    def browser(self) -> requests.Session:
        """A visitor who has logged in to the pages."""
        visitor, page = requests.Session(), f"{self.url}/admin/login/"
        token = visitor.get(page).cookies["csrftoken"]
        visitor.post(page, {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token}).raise_for_status()
        return visitor

    def use_token(self) -> None:
        """For many clients at once. With a password, each would make a new server spend a third of a second on it."""
        with self.browser() as visitor:
            form = {"name": "Clients", "csrfmiddlewaretoken": visitor.cookies["csrftoken"]}
            page = visitor.post(f"{self.url}/admin/tokens/", form).text
        self.authorization = "Bearer " + re.findall(r"stalagma_[\w-]{43}", page)[0]

    def command(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        return subprocess.run([*self.program, *map(str, arguments)], env=self.env, capture_output=True, text=True)

    def python(self, code: str) -> Any:
        """Run code in a process that has the installation's database, and read the JSON that it prints."""
        done = self.command("shell", "--no-imports", "--command", code)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return json.loads(done.stdout or "null")

    def run_inside(self, module: str, call: str) -> Any:
        """As `python`, for a call of a function in another benchmark module."""
        root = str(Path(__file__).resolve().parent.parent)
        start = f"import json, sys; sys.path.append({root!r}); import benchmarks.{module} as module"
        return self.python(f"{start}; print(json.dumps(module.{call}))")

    def settle(self, seconds: float = 90) -> None:
        wait_for(lambda: self.call("/healthz")["owed"] == 0, seconds, pause=0.1)


class Server(Installation):
    def __init__(self, home: Path, *arguments: str, program: Sequence[str] = STALAGMA, **extra: str) -> None:
        home.mkdir(parents=True, exist_ok=True)
        self.home, self.program, self.env, self.log = home, program, environment(home, **extra), home / "serve.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, "serve", "--port", "0", *arguments], env=self.env, cwd=home, stdout=log, stderr=log
            )
        try:
            self.url = wait_for(self._address)
            wait_for(lambda: self.call("/healthz")["worker"])
        except BaseException:
            self.stop()
            raise

    def _address(self) -> str | None:
        if self.process.poll() is not None:
            raise RuntimeError(self.log.read_text())
        found = re.search(r"running at (\S+)/", self.log.read_text())
        return found[1] if found else None

    def children(self) -> dict[str, psutil.Process]:
        found = {}
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error, IndexError):
                found[child.cmdline()[-1]] = child
        return found

    def stop(self, by: signal.Signals = signal.SIGTERM) -> int:
        self.process.send_signal(by)
        return self.process.wait(30)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
