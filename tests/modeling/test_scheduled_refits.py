from datetime import timedelta

import pytest
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from labsite.celery import app
from labsite.schedule import add_missing_entries
from measurements.admin.base import page_of
from measurements.models import DropRun, Isotherm, Liquid, Measurement, System
from modeling.models import Comparison, DigestSent
from modeling.services import comparing as services
from modeling.services.digest import changes_between
from modeling.tasks import mail_digest, nightly_refit
from tests.lab import RUNS, ingest, pair, person, report_value, work

pytestmark = pytest.mark.django_db


@pytest.fixture
def two_systems():
    ingest(RUNS)
    report_value(pair(0.5, "hexane", "benzene"), 20.0)
    work()


def refitted(action):
    last = Comparison.objects.first().pk
    action()
    work()
    return sorted(c.isotherm.system.name for c in Comparison.objects.filter(pk__gt=last))


def test_the_nightly_pass_refits_what_changed_and_skips_the_rest(two_systems, monkeypatch):
    assert refitted(nightly_refit) == []
    Measurement.objects.filter(run=None).update(sigma_mN_m=20.5)
    assert refitted(nightly_refit) == ["hexane + benzene"]
    library = Liquid.objects.get(name="toluene").library | {"permittivity": []}
    Liquid.objects.filter(name="toluene").update(library=library)
    assert refitted(nightly_refit) == ["cyclopentane + toluene"]
    Liquid.objects.filter(name="toluene").update(library_version="an earlier one")
    assert refitted(nightly_refit) == ["cyclopentane + toluene"]
    assert Liquid.objects.get(name="toluene").library["permittivity"]
    monkeypatch.setattr(services, "CODE_VERSION", "a later one")
    assert len(refitted(nightly_refit)) == 2


def test_a_new_version_reduces_the_runs_again(two_systems, monkeypatch):
    monkeypatch.setattr(services, "REDUCTION_VERSION", "a later one")
    nightly_refit()
    assert DropRun.objects.unfinished().count() == 6


def test_refit_now_makes_a_new_comparison_and_the_old_one_stays_readable(two_systems, admin_client):
    system = System.objects.get(name="hexane + benzene")
    assert refitted(lambda: admin_client.post(page_of(system).replace("change", "refit"))) == [system.name]
    assert len(refitted(lambda: admin_client.post("/admin/measurements/system/refit/"))) == 2
    assert refitted(nightly_refit) == []
    assert "An earlier comparison" in admin_client.get(page_of(Comparison.objects.last())).text


def test_the_digest_tells_of_a_real_change_once_and_not_of_a_mere_refit(
    two_systems, admin_client, settings, mailoutbox
):
    settings.EMAIL_IS_SET_UP = True
    person("viewer", email="viewer@example.org")
    start = timezone.now()
    refitted(lambda: services.refit_now(system=None, user=None))
    assert changes_between(start, timezone.now()) == []
    # Twice the excess tension: the same shape, with other parameters.
    for measurement in Measurement.objects.exclude(run=None):
        excess = measurement.sigma_mN_m - (28.085 - 6.109 * measurement.mixture.x1)
        Measurement.objects.filter(pk=measurement.pk).update(sigma_mN_m=measurement.sigma_mN_m + excess)
    refitted(nightly_refit)
    (change,) = changes_between(start, timezone.now())
    assert any("moved from" in line for line in change.lines)
    assert ("best equation" in change.lines[0]) == (change.before.recommended != change.after.recommended)
    assert change.lines[-1] in admin_client.get("/admin/digest/").text
    DigestSent.objects.create(pk=1, until=start + timedelta(days=400))  # The clock once ran ahead.
    mail_digest()
    mail_digest()
    (mail,) = (mail for mail in mailoutbox if mail.to == ["viewer@example.org"])
    assert "cyclopentane + toluene" in mail.body and change.lines[-1] in mail.body


def test_the_digest_tells_of_a_new_best_equation():
    for x1, sigma in ((0, 28.0), (1, 21.8)):
        report_value(pair(x1), sigma)
    work()
    start = timezone.now()
    for x1, sigma in ((0.2, 26.4), (0.4, 25.1), (0.6, 24.0), (0.8, 22.8)):
        report_value(pair(x1), sigma)
    work()
    (change,) = changes_between(start, timezone.now())
    assert change.lines[0].startswith(f"The best equation is now {Comparison.objects.first().recommended_name}; it was")


def test_the_schedule_is_edited_in_the_pages_and_survives_a_restart(admin_client):
    add_missing_entries()
    assert {task.task for task in PeriodicTask.objects.all()} <= set(app.tasks)
    task = PeriodicTask.objects.get(name="Nightly refit")
    for nonsense in ("25:00", "soon", "0 0 31 2 *"):
        assert "neither a time" in admin_client.post(page_of(task), {"when": nonsense, "enabled": "on"}).text
    admin_client.post(page_of(task), {"when": "23:30", "enabled": "on"})
    add_missing_entries()
    when = PeriodicTask.objects.get(pk=task.pk).crontab
    assert (when.hour, when.minute, str(when.timezone)) == ("23", "30", "Europe/Berlin")


@pytest.mark.parametrize(("urgent", "pause_s"), [(True, 0.0125), (False, 0.4)])
def test_a_lone_change_is_compared_at_once_and_a_flood_waits_for_a_pause_but_not_for_ever(monkeypatch, urgent, pause_s):
    """A flood from the bench waits a second at most, and one from a file 30 s."""
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[0])

    def arrive(count):
        for i in range(count):
            clock[0] += timedelta(seconds=pause_s)
            report_value(pair(i / count), 28 - 6 * i / count)
            Isotherm.objects.update(urgent=urgent)
            services.COMPARING.do_next(patient=True)

    arrive(1)
    assert Comparison.objects.count() == 1
    arrive(65)
    assert Comparison.objects.count() == 1
    arrive(20)
    assert Comparison.objects.count() == 2
    clock[0] += timedelta(seconds=2)
    services.COMPARING.do_next(patient=True)
    assert Comparison.objects.first().point_count == 86 and not Isotherm.objects.unfinished().exists()


def test_an_isotherm_that_keeps_changing_does_not_keep_another_waiting():
    busy, other = report_value(pair(0.5), 25), report_value(pair(0.5, "hexane", "benzene"), 20)
    services.COMPARING.do_next()
    report_value(pair(0.6), 24)
    services.COMPARING.do_next()
    assert [c.isotherm for c in Comparison.objects.order_by("pk")] == [busy.isotherm, other.isotherm]


def test_a_change_made_while_the_clock_was_ahead_is_compared_once_it_is_put_back(monkeypatch):
    ahead = timezone.now() + timedelta(days=400)
    with monkeypatch.context() as wrong:
        wrong.setattr(timezone, "now", lambda: ahead)
        report_value(pair(0.5), 25)
    assert services.COMPARING.do_next(patient=True) and Comparison.objects.exists()
