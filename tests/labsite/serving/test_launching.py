"""The scripts that install and start, the supervisor's pipe, and what Compose passes on."""

import importlib.util
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest
import yaml

from labsite.serving import supervisor

ROOT = Path(__file__).resolve().parents[3]
CHILD = """
import os, signal, sys, time
from labsite.serving.supervisor import follow_supervisor

follow_supervisor()
signal.signal(signal.SIGTERM, signal.SIG_IGN if sys.argv[1] == "deaf" else lambda *_: sys.exit(42))
assert os.read(0, 1) == b"", "nothing may wait on standard input"
open(sys.argv[2], "w").close()
for _ in range(600):
    time.sleep(0.1)
"""


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """launch.py in a checkout of its own, with the programs that it would run noted instead."""
    (tmp_path / "scripts").mkdir()
    (tmp_path / ".venv").mkdir()
    for name in ("scripts/launch.py", "pyproject.toml", "requirements.lock", "requirements-dev.lock"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    spec = importlib.util.spec_from_file_location("launch", tmp_path / "scripts/launch.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.subprocess = mock.Mock(**{"run.return_value.returncode": 0})
    module.hand_over = mock.Mock()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    return module


def installed_by(launch, *arguments):
    launch.subprocess.run.reset_mock()
    launch.main(*arguments)
    return [call.args[0][-1] for call in launch.subprocess.run.call_args_list if "--requirement" in call.args[0]]


def test_the_scripts_install_once_and_again_when_the_pins_change(launch):
    assert installed_by(launch, "serve", "--demo") == ["requirements.lock"]
    launch.hand_over.assert_called_once_with(str(launch.ROOT / "manage.py"), "serve", "--demo")
    assert installed_by(launch, "test", "-k", "a or b") == ["requirements-dev.lock"]
    launch.hand_over.assert_called_with("-m", "pytest", "-n", "auto", "-k", "a or b")
    assert installed_by(launch, "setup", "--dev") == []
    (launch.ROOT / "requirements.lock").write_text("six==1.17.0")
    assert installed_by(launch, "serve") == ["requirements.lock"]


def test_a_failed_installation_starts_nothing_and_is_tried_again(launch):
    launch.subprocess.run.side_effect = lambda command, **_: mock.Mock(returncode=int("pip" in command))
    with pytest.raises(SystemExit, match="installation failed"):
        launch.main("serve")
    launch.hand_over.assert_not_called()
    launch.subprocess.run.side_effect = None
    assert installed_by(launch, "serve") == ["requirements.lock"]


@pytest.mark.parametrize("ending", ["asked", "deaf", "orphaned"])
def test_a_child_is_asked_to_stop_without_a_signal_and_never_left_behind(monkeypatch, tmp_path, caplog, ending):
    start, ready = subprocess.Popen, tmp_path / "ready"
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **how: start([sys.executable, "-c", CHILD, ending, ready], **how)
    )
    monkeypatch.setattr(supervisor, "GRACE_S", 0.2 if ending == "deaf" else 30)
    (child := supervisor.Child("worker")).keep_running(print)
    process = child.process
    while not ready.exists():
        assert process.poll() is None
        time.sleep(0.05)
    if ending == "orphaned":
        process.stdin.close()
        assert process.wait(30) == 1
    else:
        supervisor.stop_all([child])
        assert (process.returncode == 42, "had to be killed" in caplog.text) == (ending == "asked", ending == "deaf")


def test_compose_passes_on_every_setting():
    read = set(re.findall(r'env\.\w+\("(\w+)"', (ROOT / "labsite/settings.py").read_text()))
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert {"STALAGMA_BACKUP_FOLDER", "STALAGMA_SECRET_KEY"} <= read
    for name in ("setup", "web", "worker", "beat"):
        given = services[name]["environment"]
        assert [key for key in read - {"DATABASE_URL", "REDIS_URL"} if f"${{{key}:" not in given.get(key, "")] == []
