"""The `stalagma` command: Django's management commands, with our own first."""

import atexit
import gc
import io
import os
import sys
from importlib.metadata import version

from .home import home, prepare_home

COMMANDS = {
    "serve": "start the web server, the worker and the schedule",
    "reduce": "surface tensions from a file of drop runs (no database)",
    "fit": "rank the equations on a file of measurements or runs (no database)",
    "adsorption": "the CMC and area per molecule of each surfactant curve in a file (no database)",
    "predict": "the surface tension of any mixture, or the mixture for a surface tension",
    "ingest": "store files of runs or measurements",
    "undo": "take an import out again",
    "export": "write the stored data as CSV, xlsx, ThermoML, .eln or LaTeX",
    "report": "write a paper's tables, figures, methods and references as Word, LaTeX or xlsx",
    "work": "do the work that is owed now, without a worker",
    "demo": "load or remove the demo data",
    "backup": "write the database and the uploads to one archive",
    "restore": "verify a backup and put it in the database's place",
    "doctor": "report on the database, broker, worker, schedule and work owed",
    "setup": "migrate the database and make the first account",
    "web": "run the web server alone",
    "worker": "run a worker alone",
    "beat": "run the schedule alone",
    "changepassword": "set a user's password",
}
WITHOUT_DATABASE = {"reduce", "fit", "adsorption", "predict"}
# Python looks for garbage after every 700 new objects. Loading the libraries makes millions, and no garbage.
OBJECTS_BETWEEN_COLLECTIONS = 50_000
# A thread gives up Python's lock several times in each query, and each time waits this long for a thread that computes.
# With the usual 5 ms, a save beside a comparison holds the database's lock many times as long.
THREAD_TURN_S = 0.0002


def main() -> None:
    arguments = sys.argv[1:]
    if arguments in ([], ["help"], ["-h"], ["--help"]):
        print("usage: stalagma COMMAND [options]\n")
        print("\n".join(f"  {name:15} {purpose}" for name, purpose in COMMANDS.items()))
        print("\n`stalagma COMMAND --help` says more. Django's own commands work too.")
        return
    if arguments[0] in ("version", "--version"):
        print(version("stalagma"))
        return
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")
    # Our matrices are tiny: more threads only take turns.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.setswitchinterval(THREAD_TURN_S)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Nor need it look once more as it exits.
    if arguments[0] not in (*WITHOUT_DATABASE, "help"):
        try:
            prepare_home()
        except OSError as error:
            sys.exit(f"Cannot keep data in {home()}: {error.strerror}. Set STALAGMA_HOME to a folder of yours.")

    from django.core.management import execute_from_command_line, load_command_class

    try:
        if arguments[0] in WITHOUT_DATABASE:  # Django's own way would first load every app.
            load_command_class("labsite", arguments[0]).run_from_argv(["stalagma", *arguments])
        else:
            execute_from_command_line(["stalagma", *arguments])
    except KeyboardInterrupt:
        sys.exit(130)
