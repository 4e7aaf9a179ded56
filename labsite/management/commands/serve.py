from __future__ import annotations

import threading
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError

from labsite import console
from labsite.database import do_due_work
from labsite.demo import load_demo
from labsite.home import home
from labsite.serving import web
from labsite.serving.beat import beat_until
from labsite.serving.health import WORKER_ALIVE
from labsite.serving.memory import stay_small
from labsite.serving.supervisor import Child, lock_home, stop_all
from measurements.services import notices
from measurements.services.jobs import release_claims

from .setup import set_up


class Command(console.Command):
    help = "Start the web server, a worker and the schedule. Ctrl-C stops them all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load published tables and simulated runs")
        web.add_address(parser)

    def handle(self, *, demo: bool, host: str, port: int, **options: Any) -> None:
        with web.listen(host, port) as listener, lock_home():
            stay_small()
            set_up(self)
            if demo and load_demo():
                do_due_work()
                self.say("Loaded the demo data. `stalagma demo remove` takes it out again.")
            stopping, worker = web.stop_signal(), Child("worker", free_dead_workers_claims)
            notices.withdraw(WORKER_ALIVE)
            try:
                worker.keep_running(self.say)
                with web.serving(listener, host) as where:
                    self.announce(where)
                    threading.Thread(target=beat_until, args=[stopping], daemon=True).start()
                    self.say(f"Its data is in {home()}. Ctrl-C stops it.")
                    while not stopping.wait(0.2):
                        worker.keep_running(self.say)
            finally:
                stop_all([worker])
                notices.withdraw(WORKER_ALIVE)


def free_dead_workers_claims() -> None:
    # With Redis there may be other workers, so claims are left to run out.
    # The connection stays open: while one is, SQLite keeps the working files that it could not make on a full disk.
    if not settings.REDIS_URL:
        with suppress(DatabaseError):
            release_claims()
