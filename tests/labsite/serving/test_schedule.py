"""The schedule catches up, says how it went, and tells the managers."""

import errno
import shutil
from datetime import datetime, timedelta
from functools import partial
from types import SimpleNamespace
from unittest import mock
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone
from django_celery_beat.models import CrontabSchedule, IntervalSchedule, PeriodicTask

from labsite import schedule
from labsite.celery import app
from labsite.serving import beat, health
from labsite.tasks import sweep
from measurements.services import notices
from tests.lab import command, person

pytestmark = pytest.mark.django_db
NIGHTLY = ["nightly_refit", "scheduled_backup", "tidy_up", "mail_digest"]


class Lab:
    """Its clock starts at noon on Monday 2 March 2026. The scheduled tasks only note that they ran."""

    def __init__(self):
        self.ran, self.errors = [], {}
        self.set_clock("2026-03-02 12:00")

    def set_clock(self, when):
        self.now = datetime.fromisoformat(when).replace(tzinfo=ZoneInfo("Europe/Berlin"))

    def run(self, name):
        self.ran.append(name)
        if name in self.errors:
            raise self.errors[name]

    def sweep_at(self, when):
        self.set_clock(when)
        self.ran = []
        sweep()
        return self.ran


@pytest.fixture
def lab(monkeypatch, settings, tmp_path):
    lab, settings.BACKUP_FOLDER = Lab(), tmp_path
    (tmp_path / "scheduled-20260302T110000.000000Z.zip").touch()
    monkeypatch.setattr(timezone, "now", lambda: lab.now.astimezone(ZoneInfo("UTC")))
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=10**11))
    for task in schedule.DEFAULTS:
        monkeypatch.setattr(app.tasks[task], "run", partial(lab.run, task.split(".")[-1]))
    schedule.add_missing_entries()
    notices.post(health.WORKER_ALIVE, 1, seconds=60)
    return lab


def test_what_was_missed_runs_once_soon_after_the_start(lab):
    assert lab.sweep_at("2026-03-02 12:30") == []
    assert lab.sweep_at("2026-03-02 13:00") == ["scheduled_backup"]
    assert lab.sweep_at("2026-03-03 09:00") == NIGHTLY
    assert lab.sweep_at("2026-03-03 17:00") == []
    assert lab.sweep_at("2026-03-23 09:00") == [*NIGHTLY, "prove_backup"]
    assert lab.sweep_at("2026-03-23 09:01") == []


def test_a_server_that_stays_on_runs_each_entry_once_a_night_also_when_summer_time_changes(lab):
    for eve in ("2026-03-28 12:00", "2026-10-24 12:00"):
        lab.sweep_at(eve)
        start, lab.ran = lab.now.astimezone(ZoneInfo("UTC")), []
        for half_hours in range(48):
            lab.now = start + timedelta(minutes=30 * half_hours)
            sweep()
        assert sorted(lab.ran) == sorted([*NIGHTLY, "prove_backup"])


def test_a_clock_that_once_ran_ahead_does_not_stop_the_schedule(lab):
    lab.sweep_at("2031-01-01 09:00")
    assert "scheduled_backup" in lab.sweep_at("2026-03-03 10:00")
    assert lab.sweep_at("2026-03-03 09:59") == []
    assert lab.sweep_at("2026-03-04 09:00") == NIGHTLY


def test_the_groups_own_entries_are_followed_and_those_of_celery_are_not(lab):
    mondays = CrontabSchedule.objects.create(minute="0", hour="7", day_of_week="mon", timezone="America/New_York")
    often = IntervalSchedule.objects.create(every=2, period="hours")
    PeriodicTask.objects.exclude(name__in=["Digest by e-mail", "Tidy up"]).update(enabled=False)
    PeriodicTask.objects.filter(name="Digest by e-mail").update(crontab=mondays)
    PeriodicTask.objects.filter(name="Tidy up").update(crontab=None, interval=often)
    PeriodicTask.objects.create(name="sweep", task="labsite.tasks.sweep", interval=often)
    PeriodicTask.objects.create(name="cleanup", task="celery.backend_cleanup", crontab=mondays)
    assert lab.sweep_at("2026-03-02 12:59") == []
    assert lab.sweep_at("2026-03-02 13:00") == ["mail_digest"]
    assert lab.sweep_at("2026-03-08 13:00") == ["tidy_up"]
    assert not {"sweep", "cleanup"} & set(health.report()["schedule"])


def test_work_that_was_killed_is_done_again(lab):
    lab.errors["scheduled_backup"] = SystemExit()
    with pytest.raises(SystemExit):
        lab.sweep_at("2026-03-03 09:00")
    lab.errors.clear()
    assert lab.sweep_at("2026-03-03 09:01") == NIGHTLY[1:]


def test_a_failure_shows_everywhere_until_a_later_try_succeeds(lab, client, capsys):
    lab.errors["scheduled_backup"] = OSError(errno.EIO, "a bad sector")
    assert lab.sweep_at("2026-03-03 09:00") == NIGHTLY
    shown = client.get("/healthz")
    assert "sector" not in shown.text and shown.json()["warnings"] == ["job_failed"]
    assert (shown.json()["schedule"]["Backup"], shown.json()["backup_age_hours"]) == ("failed", 21)
    for role in ("member", "manager"):
        client.force_login(person(role))
        page = client.get("/admin/").text
        assert "“Backup” failed" in page and ("a bad sector" in page) == (role == "manager")
    assert "a bad sector" in client.get("/admin/django_celery_beat/periodictask/").text
    code, out, _ = command(capsys, "doctor")
    assert code == 1 and "Backup: failed" in out and "a bad sector" in out
    lab.errors.clear()
    assert lab.sweep_at("2026-03-03 09:30") == []
    assert lab.sweep_at("2026-03-03 10:00") == ["scheduled_backup"]
    assert command(capsys, "doctor")[0] == 0 and "failed" not in client.get("/admin/").text


def test_managers_are_mailed_once_a_day_about_what_is_overdue(lab, settings, mailoutbox):
    settings.EMAIL_IS_SET_UP, watch = True, beat.Watch()
    for role in ("manager", "member"):
        person(role, email=f"{role}@example.org")
    for when in ("2026-03-02 12:30", "2026-03-03 09:00", "2026-03-03 15:00", "2026-03-04 09:00"):
        lab.set_clock(when)
        watch.look()
    sweep()
    watch.look()
    assert [(mail.to, "“Backup” is overdue" in mail.body) for mail in mailoutbox] == [
        (["manager@example.org"], True)
    ] * 2


def test_a_disk_that_is_nearly_full_and_backups_that_are_gone_are_warned_of(lab, admin_client, capsys, tmp_path):
    lab.sweep_at("2026-03-03 09:00")
    with mock.patch("shutil.disk_usage", return_value=SimpleNamespace(free=300e6)):
        assert "nearly full: 300 MB are free" in admin_client.get("/admin/").text
        assert command(capsys, "doctor")[0] == 1 and health.report()["warnings"] == ["disk_low"]
    next(tmp_path.iterdir()).unlink()
    assert health.report()["warnings"] == ["no_backup"]
