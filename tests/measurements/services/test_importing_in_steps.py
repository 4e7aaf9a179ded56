"""On SQLite a long import is many short transactions. Whatever happens between two of them, it is all or nothing."""

from contextlib import contextmanager, suppress
from itertools import count

import pytest
from django.apps import apps
from django.conf import settings
from django.db import connection
from filelock import FileLock

from labsite.tasks import sweep
from measurements.formats.reading.reader import Choices
from measurements.models import DropRun, Import, Isotherm, Liquid, LooseEnd, Measurement, Mixture, WaterReference
from measurements.science.entries import MixtureEntry
from measurements.science.errors import BadInput
from measurements.services.importing import imports, steps
from measurements.services.importing.loose_ends import tie_up_after_the_dead
from measurements.services.importing.undoing import undo
from measurements.services.liquids import save_liquid
from measurements.services.querying.filters import chosen
from measurements.services.runs import save_water_reference
from measurements.services.trash import delete
from modeling.services.downloads import export_stream
from tests.lab import RUNS, counts, ingest, log_run, pair, report_value, work

pytestmark = [
    pytest.mark.django_db,
    pytest.mark.skipif(connection.vendor != "sqlite", reason="on PostgreSQL an import is one transaction"),
]
HEAD = "liquid_1,liquid_2,w1,temperature_K,sigma_mN_m,source\n"
VALUES = HEAD + "hexane,toluene,0.5,298.15,22,A paper\nhexane,toluene,0.25,308.15,23,A paper\n"


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def _every_file_is_long(monkeypatch):
    monkeypatch.setattr(imports, "MOST_ROWS_AT_ONCE", 0)


@contextmanager
def before_each_step(happen):
    """`happen` is given the step's number, from 0."""
    numbers, step = count(), steps.step

    def watched():
        happen(next(numbers))
        return step()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(steps, "step", watched)
        yield


def once_when(condition, happen):
    happened = []

    def watch(number):
        if not happened and condition():
            happened.append(happen())

    return before_each_step(watch)


def killed_after(done):
    """No later step is done, not even to tidy up."""

    def die(number):
        if number >= done:
            raise Killed

    return before_each_step(die)


def row_counts():
    models = apps.get_app_config("measurements").get_models(include_auto_created=True)
    return {model.__name__: number for model in models if (number := model._base_manager.count())}


def store(*texts, **options):
    files = [(f"{n}.csv", text.encode()) for n, text in enumerate(texts)]
    read = [imports.File(name, data, Choices(), imports.read_file(data, name, Choices())) for name, data in files]
    return imports.store_files(read, liquids_seen=imports.liquids_now(), **options)


def test_killed_after_any_step_it_shows_nothing_and_the_sweep_leaves_nothing(admin_client):
    for done in count():
        with suppress(Killed), killed_after(done):
            store(RUNS.read_text(), VALUES)
        if Import.objects.exists():
            break
        assert not {"DropRun", "Measurement", "WaterReference", "Source", "Isotherm"} & set(row_counts())
        if DropRun.history.exists():
            assert b"CT-03" not in admin_client.get("/admin/changes/").content
        tie_up_after_the_dead()
        assert row_counts() == {}
    assert done > 5 and b"CT-03" in admin_client.get("/admin/changes/").content
    assert (Import.objects.count(), DropRun.history.count(), Measurement.history.count()) == (2, 6, 2)
    assert (DropRun.objects.count(), Measurement.objects.count()) == (6, 2)


def test_the_sweep_tidies_up_after_the_dead_but_not_under_the_living():
    with suppress(Killed), killed_after(4):
        ingest(VALUES)
    left = row_counts()
    with FileLock(settings.HOME / "imports.lock"):
        sweep()
    assert row_counts() == left and left["Mixture"] == 2
    sweep()
    assert row_counts() == {}


def test_what_the_bench_used_meanwhile_outlives_a_killed_import():
    with suppress(Killed), killed_after(4):
        ingest(VALUES)
    mine = report_value(MixtureEntry(("hexane", "toluene"), "mass_fraction", (0.5, None)), 22.1)
    assert Mixture.objects.count() == 2
    tie_up_after_the_dead()
    assert (Mixture.objects.get(), Liquid.objects.count(), Liquid.history.count()) == (mine.mixture, 2, 2)


def test_a_refusal_and_a_dry_run_leave_nothing():
    ingest(RUNS)
    before = row_counts()
    assert [record.added_measurements for record in store(VALUES, VALUES, dry_run=True)] == [2, 0]
    with pytest.raises(BadInput, match="stored already"):
        store(VALUES, RUNS.read_text().replace("0.817,5", "0.871,5"))
    assert row_counts() == before


def test_a_later_file_repeats_the_rows_of_an_earlier_one_and_keeps_them_when_that_is_undone():
    runs = RUNS.read_text()
    records = store(runs, VALUES, runs.replace("268,269", "268,270"), VALUES + "hexane,toluene,0.1,298.15,26,A paper")
    told = [(record.added_runs + record.added_measurements, record.already_stored) for record in records]
    assert (told, WaterReference.objects.count()) == ([(6, 0), (2, 0), (1, 5), (1, 2)], 1)
    assert [undo(pk=record.pk, user=None).kept for record in records[:2]] == [5, 2]
    assert (DropRun.objects.count(), Measurement.objects.count()) == (6, 3)


@pytest.mark.parametrize("moment", [lambda: True, Mixture.objects.exists, Measurement.history.exists])
def test_a_liquid_that_is_corrected_meanwhile_counts_as_corrected(moment):
    oil = save_liquid(values={"name": "My oil", "molar_mass_g_mol": 200}, user=None)
    with once_when(moment, lambda: save_liquid(pk=oil.pk, values={"molar_mass_g_mol": 400}, user=None)):
        ingest(HEAD + "My oil,toluene,0.5,298.15,28,A paper")
    assert Measurement.objects.get().mixture.x1 == pytest.approx(92.138 / 492.138, rel=1e-4)
    assert (Measurement.history.count(), Mixture.objects.count(), LooseEnd.objects.count()) == (1, 1, 0)


def test_an_import_ends_although_a_liquid_is_corrected_at_every_step():
    oil = save_liquid(values={"name": "My oil", "molar_mass_g_mol": 200}, user=None)
    with before_each_step(lambda n: save_liquid(pk=oil.pk, values={"notes": f"Bottle {n}"}, user=None)):
        assert ingest(VALUES).added_measurements == 2


def test_runs_do_not_rest_on_a_water_reference_that_was_corrected_meanwhile():
    ingest(RUNS)
    water = WaterReference.objects.get()
    corrected = {"readings": counts(108, 107, 107, 106)}
    with once_when(
        lambda: DropRun.history.count() > 6, lambda: save_water_reference(pk=water.pk, values=corrected, user=None)
    ):
        record = ingest(RUNS.read_text().replace("CT-", "DT-"))
    assert {run.water_reference.readings[0]["drops"] for run in record.dropruns.all()} == {107}


def test_the_bench_may_add_the_same_source_and_mixture_meanwhile():
    with once_when(Liquid.objects.exists, lambda: log_run(readings=counts(261, 262, 262))):
        ingest(RUNS)
    work()
    assert (Isotherm.objects.get().measurements.count(), DropRun.history.count()) == (7, 7)
    assert DropRun.objects.get(label="").mixture.x1 == DropRun.objects.get(label="CT-02").mixture.x1


def test_saves_from_the_bench_make_no_import_start_over(monkeypatch):
    water = log_run(mixture=pair(0.21)).water_reference
    monkeypatch.setattr(imports, "tie_up", pytest.fail)
    with before_each_step(lambda n: log_run(water_reference=water, mixture=pair(0.22))):
        assert ingest(RUNS).added_runs == 6


def test_a_repeated_row_may_be_deleted_meanwhile():
    ingest(VALUES)
    first = Measurement.objects.last()
    with once_when(lambda: Mixture.objects.count() == 3, lambda: delete(kind=Measurement, pk=first.pk, user=None)):
        record = ingest(VALUES + "hexane,toluene,0.1,298.15,26,A paper")
    assert (record.repeated_measurements.count(), Measurement.objects.count()) == (1, 2)


def test_an_upload_that_another_worker_stores_meanwhile_is_stored_once():
    record = imports.commit(pk=imports.upload(content=VALUES.encode(), name="a.csv", user=None).pk)
    with once_when(Mixture.objects.exists, lambda: Import.objects.update(done_revision=record.revision)):
        work()
    assert set(row_counts()) == {"Import", "HistoricalImport", "OriginalFile"}


def test_the_grouping_is_settled_after_a_kill():
    ingest(HEAD + "hexane,toluene,0.5,298.21,22,A paper")
    work()

    def die_once_stored(number):
        if Import.objects.count() == 2:
            raise Killed

    with suppress(Killed), before_each_step(die_once_stored):
        ingest(HEAD + "hexane,toluene,0.25,298.15,23,A paper")
    work()
    assert set(Measurement.objects.values_list("isotherm__temperature_K", flat=True)) == {298.15}


def test_an_undoing_that_is_killed_after_any_step_is_finished_later():
    record = ingest(RUNS)
    work()
    with suppress(Killed), killed_after(0):
        undo(pk=record.pk, user=None)
    assert not {"DropRun", "Measurement", "WaterReference"} & set(row_counts())
    for done in count(1):
        with suppress(Killed), killed_after(done):
            tie_up_after_the_dead()
            break
    assert not {"Mixture", "Isotherm", "System", "Source", "LooseEnd"} & set(row_counts())
    lines = [kind.history.filter(history_type="-") for kind in (DropRun, Measurement, WaterReference)]
    assert [each.count() for each in lines] == [6, 6, 1] and lines[0].get(label="CT-03").density_g_cm3 == 0.817


def test_an_export_that_has_begun_holds_nothing_of_a_later_import():
    report_value(pair(0.2), 26.4)
    chunks = export_stream(*chosen({}), "csv", "measurements")
    ingest(VALUES)
    assert b"".join(chunks).count(b"toluene") == 1
