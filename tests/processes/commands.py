"""Installations whose `stalagma` commands start quickly.

A command is still a process of its own, with its own settings, connections, locks and exit code. But on Linux it is
forked from one that has loaded the libraries, which takes longer than most commands' work. Servers and workers start
in the usual way. A test of what a command loads must do so too, with `subprocess`.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import server, stack
from labsite.cli import main


def _be_the_command(arguments, env, output, errors):
    from django.db import connections

    os.environ.clear()
    os.environ.update(env)
    for stream, file in ((sys.stdout, output), (sys.stderr, errors)):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT), stream.fileno())
    sys.argv = ["stalagma", *arguments]
    try:
        main()
    finally:  # A forked process ends without tidying up.
        for connection in connections.all(initialized_only=True):
            connection.close()


class Installation(server.Installation):
    def command(self, *arguments):
        if sys.platform != "linux":
            return super().command(*arguments)
        forking, texts = multiprocessing.get_context("forkserver"), list(map(str, arguments))
        forking.set_forkserver_preload([__name__, "tests.processes.preloaded"])
        with tempfile.TemporaryDirectory() as folder:
            streams = Path(folder, "output"), Path(folder, "errors")
            process = forking.Process(target=_be_the_command, args=[texts, self.env, *streams])
            process.start()
            process.join()
            return subprocess.CompletedProcess(texts, process.exitcode, *(file.read_text("utf-8") for file in streams))


class Server(Installation, server.Server):
    pass


class Stack(Installation, stack.Stack):
    pass


def installation(home, **extra):
    site = Installation()
    site.env = server.environment(home, **extra)
    return site
