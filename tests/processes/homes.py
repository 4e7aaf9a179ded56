"""Data folders for the tests that start real processes.

Migrating a new database takes seconds. So each kind of folder is made once in a run, by the real commands, and
every test gets a copy of its own.
"""

import shutil

from filelock import FileLock

from tests.processes.commands import installation


def _run(home, *arguments):
    done = installation(home).command(*arguments)
    assert done.returncode == 0, done.stderr


class Homes:
    """Each method fills the folder `home`, and returns it. The originals are kept in `store`."""

    def __init__(self, store):
        self.store = store

    def set_up(self, home):
        """With the account `admin`, and no data."""
        return self._copy("set-up", home, lambda new: _run(new, "setup"))

    def with_demo(self, home):
        return self._copy("demo", home, lambda new: _run(self.set_up(new), "demo", "load"))

    def restored(self, backup, home):
        return self._copy(f"restored-{backup.stem}", home, lambda new: _run(new, "restore", backup))

    def _copy(self, name, home, make):
        original, draft = self.store / name, self.store / f"{name}.draft"
        with FileLock(self.store / f"{name}.lock"):
            if not original.exists():
                shutil.rmtree(draft, ignore_errors=True)
                make(draft)
                draft.rename(original)
        return shutil.copytree(original, home, dirs_exist_ok=True)
