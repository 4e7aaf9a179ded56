"""A lost message, a dead worker or a dead broker loses nothing."""

import time
from datetime import timedelta
from unittest import mock

import pytest
from django.db import OperationalError
from django.utils import timezone

from labsite.tasks import sweep
from measurements import tasks
from measurements.models import DropRun, Import, Isotherm, Measurement
from measurements.services import jobs, reducing, runs
from measurements.services.importing import imports
from measurements.services.jobs import JobQueue, queue_jobs
from modeling.models import Comparison
from modeling.tasks import compare_isotherms
from tests.lab import RUNS, SIGMAS, ingest, log_run, work

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _broker_is_not_known_to_be_down(monkeypatch):
    monkeypatch.setattr(JobQueue, "_broker_down_until", 0.0)


def let_claims_run_out():
    DropRun.objects.exclude(claimed_until=None).update(claimed_until=timezone.now() - timedelta(seconds=1))


def test_the_message_is_sent_only_after_commit(django_capture_on_commit_callbacks):
    with mock.patch.object(tasks.reduce_runs, "apply_async") as send:
        with django_capture_on_commit_callbacks(execute=True):
            log_run()
            assert not send.called
        assert send.call_count == 1


def test_a_dead_broker_fails_no_save_and_the_sweep_makes_up(django_capture_on_commit_callbacks):
    down = mock.patch.object(tasks.reduce_runs, "apply_async", side_effect=ConnectionError)
    with down, django_capture_on_commit_callbacks(execute=True):
        run = log_run()
    assert run.status == "pending"
    JobQueue._broker_down_until = 0.0
    with mock.patch.object(JobQueue, "send", lambda job, task: task()):
        sweep()
    assert Comparison.objects.get().points[0]["sigma_mN_m"] == pytest.approx(26.488, abs=0.001)


def test_repeated_messages_and_unchanged_inputs_add_nothing():
    ingest(RUNS)
    for _ in range(2):
        tasks.reduce_runs()
        work()
        compare_isotherms()
        queue_jobs(DropRun.objects.all())
        queue_jobs(Isotherm.objects.all())
    assert (Measurement.objects.count(), Measurement.history.count(), Comparison.objects.count()) == (6, 6, 1)


def test_a_run_corrected_while_it_is_being_reduced_ends_with_the_correction():
    run, real = log_run(density_g_cm3=0.9), reducing._reduce

    def corrected_meanwhile(*arguments):
        patch.stop()
        result = real(*arguments)
        runs.save_run(pk=run.pk, values={"density_g_cm3": 0.8401}, user=None)
        return result

    patch = mock.patch.object(reducing, "_reduce", corrected_meanwhile)
    patch.start()
    work()
    assert [line.sigma_mN_m for line in Measurement.history.all()] == [pytest.approx(26.488, abs=0.001)]


def test_a_dead_workers_claim_runs_out():
    log_run()
    with mock.patch.object(reducing, "_reduce", side_effect=SystemExit), pytest.raises(SystemExit):
        work()
    assert not reducing.REDUCING.do_next()
    let_claims_run_out()
    work()
    assert DropRun.objects.get().status == "done"


def test_work_that_keeps_failing_stops_shows_why_and_withdraws_the_stale_result():
    run = log_run()
    work()
    runs.save_run(pk=run.pk, values={"density_g_cm3": 0.85}, user=None)
    with mock.patch.object(reducing, "_reduce", side_effect=ZeroDivisionError("oops")) as broken:
        for _ in range(5):
            work()
            let_claims_run_out()
    run.refresh_from_db()
    assert (broken.call_count, run.status, run.failure) == (3, "failed", "ZeroDivisionError: oops")
    assert not Comparison.objects.filter(is_current=True).exists()
    queue_jobs(DropRun.objects.failed())
    work()
    assert Measurement.objects.get().excluded_reason == "" and Comparison.objects.filter(is_current=True).exists()


def test_a_busy_database_is_not_held_against_the_run():
    log_run()
    with mock.patch.object(reducing, "_reduce", side_effect=OperationalError("locked")):
        for _ in range(4):
            with pytest.raises(OperationalError):
                work()
    work()
    assert DropRun.objects.get().status == "done"


def test_a_backlog_is_reduced_together_with_its_history():
    ingest(RUNS)
    assert reducing.REDUCING.do_next() and not DropRun.objects.unfinished().exists()
    assert [line.sigma_mN_m for line in Measurement.history.order_by("id")] == pytest.approx(SIGMAS, abs=0.001)
    assert not DropRun.objects.exclude(claimed_until=None).exists()


def test_a_run_that_fails_in_a_backlog_does_not_cost_the_others():
    ingest(RUNS)
    real = reducing._reduce

    def all_but_one(run, catalogue):
        return 1 / 0 if run.label == "CT-02" else real(run, catalogue)

    with mock.patch.object(reducing, "_reduce", all_but_one):
        for _ in range(2):
            work()
            let_claims_run_out()
    assert Measurement.objects.count() == 5 and DropRun.objects.failed().get().label == "CT-02"


def test_a_run_from_the_bench_goes_before_a_backlog():
    ingest(RUNS)
    typed = log_run()
    reducing.REDUCING.do_next()
    assert Measurement.objects.get().run == typed


def test_an_import_whose_worker_died_is_taken_up_within_a_minute(monkeypatch):
    imports.commit(pk=imports.upload(content=RUNS.read_bytes(), name="runs.csv", user=None).pk)
    with mock.patch.object(imports, "Loader", side_effect=SystemExit), pytest.raises(SystemExit):
        work()
    assert not Import.objects.due().exists()
    # The sweep comes every 10 s.
    later = timezone.now() + timedelta(seconds=50)
    monkeypatch.setattr(timezone, "now", lambda: later)
    work()
    assert DropRun.objects.count() == 6


@pytest.mark.django_db(transaction=True)
def test_a_living_worker_keeps_its_claim_beyond_the_lease(monkeypatch):
    run, taken_by_another = log_run(), []

    def slow_work(record):
        later = timezone.now() + timedelta(minutes=5)
        monkeypatch.setattr(timezone, "now", lambda: later)
        time.sleep(0.45)
        taken_by_another.append(reducing.REDUCING.do(run.pk))

    monkeypatch.setattr(jobs, "RENEW_S", 0.3)
    JobQueue(DropRun, slow_work).do(run.pk)
    assert taken_by_another == [False] and DropRun.objects.get().claimed_until is None


def test_a_claim_made_while_the_clock_was_ahead_holds_up_nothing():
    log_run()
    DropRun.objects.update(claimed_until=timezone.now() + timedelta(days=400))
    work()
    assert DropRun.objects.get().status == "done"
