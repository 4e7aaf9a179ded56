"""What `setup`, `serve` and `test` in this folder do, on every system. They only find a Python to run this file.

It runs before anything is installed, so it uses the standard library alone.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
PYTHON = VENV / "Scripts" / "python.exe" if WINDOWS else VENV / "bin" / "python"
OLDEST_PYTHON = (3, 11)
USAGE = "usage: launch.py setup [--dev] | serve [flags of `stalagma serve`] | test [flags of pytest]"


def venv_works() -> bool:
    try:
        return subprocess.run([PYTHON, "-c", ""], capture_output=True).returncode == 0
    except OSError:
        return False


def make_venv() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Stalagma needs Python 3.11 or later. Install it, or name it in PYTHON.")
    if subprocess.run([sys.executable, "-m", "venv", "--clear", VENV]).returncode:
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(f"Python could not make {VENV}. The lines above say why.")


def stamp_of(lock_file: str) -> str:
    """It changes with the requirements, and when the checkout is moved."""
    parts = os.fsencode(ROOT), (ROOT / lock_file).read_bytes(), (ROOT / "pyproject.toml").read_bytes()
    return hashlib.sha256(b"\n".join(parts)).hexdigest()


def install(lock_file: str, stamp: Path) -> None:
    wanted = stamp_of(lock_file)
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {lock_file} into .venv. This takes a minute or two, once.", file=sys.stderr, flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for what in (["--requirement", lock_file], ["--no-deps", "--editable", "."]):
        if subprocess.run([*pip, *what], cwd=ROOT, stdout=sys.stderr).returncode:
            sys.exit("The installation failed. The lines above say why. Run this command again to go on.")
    stamp.write_text(wanted)


def set_up(*, dev: bool) -> None:
    """Install Stalagma into .venv from the pinned requirements, unless that is done."""
    if not venv_works():
        make_venv()
    install("requirements.lock", VENV / "installed")
    if dev:
        install("requirements-dev.lock", VENV / "installed-dev")


def hand_over(*arguments: str) -> None:
    """Run the installed Python in this one's place, so that it gets the signals and gives the exit code."""
    command = [str(PYTHON), *arguments]
    if not WINDOWS:
        os.execv(PYTHON, command)
    # Windows cannot replace a process. Ctrl-C reaches both, and this one waits while the other stops.
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    sys.exit(subprocess.run(command).returncode)


def main(task: str = "", *flags: str) -> None:
    if task == "setup" and flags in ((), ("--dev",)):
        set_up(dev=bool(flags))
    elif task == "serve":
        set_up(dev=False)
        hand_over(str(ROOT / "manage.py"), "serve", *flags)
    elif task == "test":
        set_up(dev=True)
        os.chdir(ROOT)
        if WINDOWS:  # The tests' own files are in UTF-8, which is not the default there.
            os.environ["PYTHONUTF8"] = "1"
        # The tests start Python a hundred times. Without bytecode, each start would compile the project again.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        hand_over("-m", "pytest", "-n", "auto", *flags)  # tests/conftest.py chooses the number.
    else:
        sys.exit(USAGE)


if __name__ == "__main__":
    main(*sys.argv[1:])
