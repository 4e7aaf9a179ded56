"""Keeps large libraries that are seldom needed out of a server's memory.

RDKit, pandas, matplotlib and their tables take 200 MB, and Python cannot unload them. So a server calls
`use_second_processes`. A function marked `in_second_process` then runs in a process that starts when it is needed and
ends soon after. Anywhere else, and if that process fails, the function simply runs here.
"""

from __future__ import annotations

import atexit
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

from .errors import BadInput, Problem

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# The liquids of one file or sheet are looked up within this time of each other. A new start takes about a second.
IDLE_S = 10.0


class SecondProcess:
    """Questions and answers go through its standard input and output, one at a time. It ends when its input does."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_wanted = False
        self._turn = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._last_asked = 0.0

    def ask(self, module: str, function: str, arguments: Any, keywords: Any) -> Any:
        """Raises `ChildProcessError` if no answer comes."""
        with self._turn:
            try:
                process = self._process or self._start()
                assert process.stdin and process.stdout
                pickle.dump((module, function, arguments, keywords), process.stdin)
                process.stdin.flush()
                problems, result = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                self.stop()
                raise ChildProcessError(repr(error)) from error
            self._last_asked = time.monotonic()
        if problems:
            raise BadInput(problems)
        return result

    def _start(self) -> subprocess.Popen[bytes]:
        self._process = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import answer_questions; answer_questions()", self.name],
            cwd=Path(__file__).resolve().parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C must reach only the server. Each system ignores the other's way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._stop_when_idle, args=[self._process], daemon=True).start()
        return self._process

    def _stop_when_idle(self, process: subprocess.Popen[bytes]) -> None:
        while self._process is process:
            time.sleep(IDLE_S / 10)
            with self._turn:
                if self._process is process and time.monotonic() - self._last_asked > IDLE_S:
                    self.stop()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # Closing the pipe to a dead process can fail.
                process.kill()


# Each has its own process, so that saving a run with a new liquid never waits for a document.
LOOKING_UP, WRITING = SecondProcess("library"), SecondProcess("writer")


def use_second_processes() -> None:
    for process in (LOOKING_UP, WRITING):
        process.is_wanted = True
        atexit.register(process.stop)


def in_second_process(process: SecondProcess) -> Callable[[Function], Function]:
    """For a function of a module whose arguments and result are plain data, and which changes nothing."""

    def mark(function: Function) -> Function:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if process.is_wanted:
                try:
                    return process.ask(function.__module__, function.__name__, arguments, keywords)
                except ChildProcessError as error:
                    logger.warning("The %s process failed with %s. The server does its work now.", process.name, error)
                    process.is_wanted = False
            return function(*arguments, **keywords)

        return cast(Function, call)

    return mark


def answer_questions() -> None:
    """The whole life of a second process."""
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    answer: tuple[list[Problem], Any]
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            module, function, arguments, keywords = pickle.load(sys.stdin.buffer)
            try:
                answer = [], getattr(import_module(module), function)(*arguments, **keywords)
            except BadInput as error:
                answer = error.problems, None
            pickle.dump(answer, answers)
            answers.flush()
