import hashlib

import pytest
from django.core.exceptions import PermissionDenied

from labsite.demo import load_demo, remove_demo
from measurements.formats.reading.reader import Choices
from measurements.models import (
    Deleted,
    DropRun,
    Import,
    Instrument,
    Isotherm,
    Liquid,
    Measurement,
    System,
    WaterReference,
)
from measurements.science.errors import BadInput
from measurements.services.importing import imports
from measurements.services.importing.undoing import undo
from measurements.services.liquids import save_liquid
from measurements.services.reported import save_measurement
from measurements.services.runs import save_instrument, save_run
from measurements.services.trash import restore
from modeling.models import Comparison
from tests.lab import HADKAR, RUNS, SAMPLES, SIGMAS, ingest, log_run, person, work

pytestmark = pytest.mark.django_db
HEAD = "liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,source\n"
ROW = "ethanol,water,0.2,298.15,30.1,Ours\n"


def test_a_file_keeps_its_original_and_writes_history(admin_user):
    record = ingest(RUNS, "runs.csv", user=admin_user)
    assert (record.added_runs, WaterReference.objects.count(), Instrument.objects.get().volume_mL) == (6, 1, 5)
    assert record.original_id == hashlib.sha256(RUNS.read_bytes()).hexdigest()
    line = DropRun.history.get(label="CT-03")
    assert (line.history_type, line.history_user, line.density_g_cm3) == ("+", admin_user, 0.817)
    assert line.history_change_reason == "Imported from runs.csv" and line.readings[3]["drops"] == 269


def test_every_untidy_copy_of_the_runs_adds_nothing():
    ingest(RUNS)
    for file in (SAMPLES / "untidy").iterdir():
        record = ingest(file, file.name)
        assert (record.added_runs, record.already_stored) == (0, 6), file.name
    assert WaterReference.objects.count() == 1


def test_the_same_counts_on_another_day_are_another_run():
    ingest(RUNS)
    assert ingest(RUNS.read_text().replace("2026-03-14", "2026-03-15")).added_runs == 6


def test_repeats_are_skipped_but_true_replicates_are_kept():
    assert ingest(HEAD + ROW * 2).added_measurements == 2
    swapped = "Liquid A;Liquid B;x1;T (°C);sigma (N/m);source\nH2O;64-17-5;0,8;25;0,0301;Ours\n"
    assert ingest(swapped).added_measurements == 0
    assert ingest(HEAD + ROW * 3).added_measurements == 1


def test_a_corrected_value_does_not_come_back_with_its_file():
    ingest(HEAD + ROW)
    save_measurement(pk=Measurement.objects.get().pk, values={"sigma_mN_m": 31.0}, user=None)
    assert ingest(HEAD + ROW).added_measurements == 0


def test_a_refusal_while_storing_leaves_nothing():
    save_instrument(values={"name": "Traube", "volume_mL": 3.5}, user=None)
    head, *rows = RUNS.read_text().splitlines()
    text = "\n".join([f"{head},instrument", *(f"{row},{'Traube' if '-06' in row else 'New'}" for row in rows)])
    with pytest.raises(BadInput, match=r"row 7, volume_mL: 5 is given, but the instrument “Traube” has 3\.5"):
        ingest(text)
    assert (DropRun.objects.count(), Liquid.objects.count(), Import.objects.count(), Instrument.objects.count()) == (
        0,
        0,
        0,
        1,
    )


def test_a_liquid_entered_by_hand_is_known_to_files():
    save_liquid(values={"name": "PEG 400", "molar_mass_g_mol": 400, "synonyms": "macrogol"}, user=None)
    ingest("liquid_1,liquid_2,mass fraction 1,temperature_K,sigma_mN_m\nMacrogol,water,0.5,298.15,50\n")
    work()
    assert Measurement.objects.get().mixture.x1 == pytest.approx(18.015 / 418.015, rel=1e-4)
    assert Isotherm.objects.get().status == "done"


def test_upload_previews_then_a_worker_stores_and_the_choices_are_remembered():
    text = RUNS.read_text().replace("density_g_cm3", "Spalte 7").replace("toluene", "xylene")
    record = imports.upload(content=text.encode(), name="../x/runs.csv", user=None)
    assert (record.name, record.preview["problems"][0]["field"]) == ("runs.csv", "Spalte 7")
    record = imports.choose(pk=record.pk, choices=Choices({"Spalte 7": "density_g_cm3"}))
    assert record.preview["unknown_liquids"] == ["xylene"]
    with pytest.raises(BadInput, match="problem"):
        imports.commit(pk=record.pk)
    imports.choose(pk=record.pk, choices=Choices({"Spalte 7": "density_g_cm3"}, {"xylene": "toluene"}))
    imports.commit(pk=record.pk)
    assert not DropRun.objects.exists() and not Liquid.objects.exists()
    with pytest.raises(BadInput, match="already"):
        imports.commit(pk=record.pk)
    work()
    assert sorted(Measurement.objects.values_list("sigma_mN_m", flat=True)) == pytest.approx(sorted(SIGMAS), abs=0.001)
    again = imports.upload(content=text.replace("CT", "DT").encode(), name="more.csv", user=None)
    assert again.choices["columns"] == {"Spalte 7": "density_g_cm3"} and not again.preview["problems"]


def test_undo_takes_out_the_import_alone_refits_and_can_be_stored_again():
    record = ingest(RUNS)
    own = log_run(label="mine", water_reference=WaterReference.objects.get())
    work()
    assert undo(pk=record.pk, user=None).runs == 6
    work()
    assert list(DropRun.objects.all()) == [own] and Comparison.objects.get(is_current=True).point_count == 1
    assert DropRun.history.filter(history_type="-").count() == 6
    imports.commit(pk=record.pk)
    work()
    assert Comparison.objects.get(is_current=True).point_count == 7


def test_undo_keeps_what_another_import_holds_too():
    first, second = ingest(HEAD + ROW + ROW.replace("0.2", "0.3")), ingest(HEAD + ROW)
    undone = undo(pk=first.pk, user=None)
    assert (undone.measurements, undone.kept, Measurement.objects.get().mixture.x1) == (1, 1, 0.2)
    undo(pk=second.pk, user=None)
    assert not Measurement.objects.exists() and not System.objects.exists()


def test_the_demo_loads_once_is_marked_and_goes_without_touching_the_groups_data():
    assert load_demo() and not load_demo()
    # Six runs of a pair, and twelve of SDS.
    assert [run.simulated for run in DropRun.objects.all()] == [True] * 18
    own = log_run()
    ingest(HADKAR)
    work()
    assert own.measurement.isotherm.measurements.count() == 1
    remove_demo()
    assert list(DropRun.objects.all()) == [own]
    assert (Measurement.objects.count(), System.objects.count(), Import.objects.count()) == (133, 22, 1)


def test_thermoml_goes_in_and_is_compared(shared):
    assert ingest(shared / "thermoml/j.tca.2012.05.025.xml", "a.xml").added_measurements == 91
    work()
    assert not Isotherm.objects.unfinished().exists()
    assert Measurement.objects.first().source.doi == "10.1016/j.tca.2012.05.025"


@pytest.mark.parametrize("old, new, field", [("0.817,5", "0.871,5", "density_g_cm3"), (",5,", ",3,", "volume_mL")])
def test_a_corrected_file_is_not_taken_for_a_repeat(old, new, field):
    ingest(RUNS)
    with pytest.raises(BadInput, match=f"row 4, {field}: this row is stored already as the run “CT-03”"):
        ingest(RUNS.read_text().replace(old, new))


def test_other_details_are_a_conflict_unless_the_file_also_has_the_stored_row():
    head, first, second = HEAD.replace("\n", ",u_sigma_mN_m\n"), ROW.replace("\n", ",1\n"), ROW.replace("\n", ",0.1\n")
    ingest(head + first)
    assert ingest(HEAD + ROW).already_stored == 1
    with pytest.raises(BadInput, match=r"with 1\.0 in place of 0\.1"):
        ingest(head + second)
    assert ingest(head + second + first).added_measurements == 1


def test_other_readings_under_a_stored_label_are_kept_and_pointed_out():
    ingest(RUNS)
    record = ingest(RUNS.read_text().replace("268,269", "268,270"))
    assert record.added_runs == 1 and "Another run “CT-03”" in Import.objects.get(pk=record.pk).preview["notes"][-1]


def test_undo_keeps_corrections_recoverable_and_other_peoples_work_from_a_member():
    member, manager = person("member"), person("manager")
    record = ingest(RUNS, user=member)
    save_run(pk=DropRun.objects.get(label="CT-03").pk, values={"density_g_cm3": 0.818}, user=manager)
    with pytest.raises(PermissionDenied, match="Other people"):
        undo(pk=record.pk, user=member)
    assert undo(pk=record.pk, user=manager).runs == 6
    assert restore(pk=Deleted.objects.get().pk, user=manager).density_g_cm3 == 0.818


def test_simulated_water_cannot_carry_a_real_run():
    ingest(RUNS, demo=True)
    with pytest.raises(BadInput, match="simulated"):
        log_run(water_reference=WaterReference.objects.get())


@pytest.mark.parametrize("noted", [True, False], ids=["zone noted", "as release 0.1 stored it"])
@pytest.mark.parametrize(
    ("first", "then", "time"),
    [
        ("Europe/Berlin", "UTC", ""),
        ("Pacific/Auckland", "America/Los_Angeles", ""),
        ("America/New_York", "Asia/Kathmandu", " 17:20"),
        ("Pacific/Auckland", "Pacific/Auckland", ""),
    ],
)
def test_a_change_of_time_zone_stores_no_run_twice_and_another_day_is_still_another_run(
    settings, first, then, time, noted
):
    def dated(day):
        return RUNS.read_text().replace("2026-03-14", f"2026-03-{day}{time}")

    settings.TIME_ZONE = first
    ingest(dated(14))
    if not noted:
        Import.objects.update(preview={})
    settings.TIME_ZONE = then
    # Where the zone was not noted, the runs now seem to be of the day before or after.
    others = (13, 15) if noted or first == then else (12, 16)
    assert [ingest(dated(day)).added_runs for day in (14, *others)] == [0, 6, 6]
