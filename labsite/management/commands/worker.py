from typing import Any

from labsite import console
from labsite.celery import app
from labsite.database import check_up_to_date
from labsite.serving.memory import stay_small
from labsite.serving.supervisor import follow_supervisor


class Command(console.Command):
    help = "Run a Celery worker. `serve` starts one by itself."

    def handle(self, **options: Any) -> None:
        follow_supervisor()
        check_up_to_date()
        stay_small()
        # Threads for each kind of work, the sweep and the nightly tasks, so that none waits behind another.
        pool = ["--pool", "threads", "--concurrency", "6"]
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.start(["--quiet", "--skip-checks", "worker", "--loglevel", "WARNING", *pool, *alone])
