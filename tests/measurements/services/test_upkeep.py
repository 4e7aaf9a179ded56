"""Merging liquids, deleting what is unused, and what a member may do to a liquid."""

from dataclasses import asdict

import pytest
from django.core.exceptions import PermissionDenied

from measurements.formats.reading.reader import Choices
from measurements.models import DropRun, Instrument, Liquid, Lot, Measurement, Project, Series, System
from measurements.science.entries import MixtureEntry
from measurements.science.errors import BadInput
from measurements.science.substances.substance import Override
from measurements.services import trash
from measurements.services.importing.imports import read_file, store_now
from measurements.services.liquids import save_liquid, save_lot
from measurements.services.reported import save_measurement
from measurements.services.runs import approve_run, save_instrument, save_run
from measurements.services.series import save_project, save_series
from measurements.services.sheet.opening import OpenSheet, Typing
from measurements.services.upkeep.merging import merge_liquids
from measurements.services.upkeep.unused import delete_unused
from modeling.models import Comparison
from tests.lab import RUNS, SIGMAS, counts, ingest, log_run, pair, person, report_value, work

pytestmark = pytest.mark.django_db


def add(name, user=None, **values):
    return save_liquid(values={"name": name, **values}, user=user)


def merge(duplicate, kept):
    return merge_liquids(duplicate_pk=duplicate.pk, kept_pk=kept.pk, user=None, reason="one bottle")


@pytest.fixture
def twice():
    """Toluene under a name that no library knows, and under its own."""
    return add("Solvent T7", molar_mass_g_mol=92.1, notes="From the old shelf"), add("toluene")


def test_two_systems_in_opposite_orders_become_one_and_keep_their_comparisons(twice, api):
    duplicate, toluene = twice
    for x, sigma in ((0.2, 26.5), (0.4, 25.2)):
        report_value(pair(x), sigma)
    for x, sigma in ((0.4, 24.1), (0.1, 22.4)):
        report_value(pair(x, "Solvent T7", "cyclopentane"), sigma)
    pure = report_value(MixtureEntry(("Solvent T7",), amounts=(None,)), 27.9)
    work()
    earlier = Comparison.objects.get(isotherm__system__name="Solvent T7 + cyclopentane")
    merge(duplicate, toluene)
    work()
    assert sorted(map(str, System.objects.all())) == ["cyclopentane + toluene", "toluene"]
    now = Comparison.objects.get(is_current=True, isotherm__system__size=2)
    rows = now.isotherm.measurements.order_by("-sigma_mN_m")
    assert [row.mixture.x1 for row in rows] == pytest.approx([0.2, 0.4, 0.6, 0.9]) and now.point_count == 4
    assert Measurement.objects.get(pk=pure.pk).pure_liquid == toluene
    shown = api.get(f"/api/v1/comparisons/{earlier.pk}/").json()
    assert shown["liquids"] == now.isotherm.system.liquid_ids[::-1] and not shown["is_current"]


def test_runs_lots_blends_values_names_and_deleted_runs_all_pass_on(twice):
    duplicate, toluene = twice
    value = Override("density_g_cm3", 0.8621, "Our pycnometer", 298.15)
    save_liquid(pk=duplicate.pk, values={"overrides": [value]}, user=None)
    lot = save_lot(values={"liquid": duplicate, "label": "A1"}, user=None)
    blend = add("Thinner", recipe=pair(0.5, "Solvent T7", "hexane"))
    right = log_run()
    run, gone = (log_run(mixture=pair(0.2, second="Solvent T7"), lots=[lot]) for _ in range(2))
    deleted = trash.delete(kind=DropRun, pk=gone.pk, user=None)
    kept = merge(duplicate, toluene)
    trash.restore(pk=deleted.pk, user=None)
    work()
    for each in DropRun.objects.filter(pk__in=[run.pk, gone.pk]):
        assert each.mixture == right.mixture and each.lots.get().liquid == toluene
        assert each.result.sigma_mN_m == pytest.approx(SIGMAS[1], abs=0.01)
    assert Liquid.objects.get(pk=blend.pk).recipe["text"].startswith("toluene + hexane")
    assert (kept.synonyms, kept.notes, kept.overrides.get().value) == ("Solvent T7", "From the old shelf", 0.8621)
    last = Liquid.history.filter(id=duplicate.pk).first()
    assert (last.history_type, last.history_change_reason) == (
        "-",
        "“Solvent T7” was merged into “toluene”: one bottle",
    )


def test_files_are_still_known_after_a_merge_even_where_a_row_was_corrected(twice):
    runs = RUNS.read_text().replace("toluene", "Solvent T7")
    values = "liquid_1,liquid_2,w1,temperature_K,sigma_mN_m,source\n" + "".join(
        f"Solvent T7,heptane,{w},298.15,{sigma},A paper\n" for w, sigma in ((0.3, 21.2), (0.7, 23.9))
    )
    run, value = ingest(runs).dropruns.first(), ingest(values).measurements.first()
    save_run(pk=run.pk, values={"readings": counts(280, 281)}, user=None)
    save_measurement(pk=value.pk, values={"sigma_mN_m": 24.0}, user=None)
    merge(*twice)
    for file, rows in ((runs, 6), (RUNS, 6), (values, 2)):
        again = ingest(file)
        assert (again.added_runs, again.added_measurements, again.already_stored) == (0, 0, rows)


def test_a_files_answer_that_a_liquid_is_new_gives_way_to_the_merge():
    content = b"liquid_1,liquid_2,w1,temperature_K,sigma_mN_m,source\nSpirit S9,water,0.5,298.15,28,A paper\n"
    choices = Choices(new_liquids={"Spirit S9": "46"})

    def store():
        return store_now(content=content, name="a.csv", choices=choices, parsed=read_file(content, "a.csv", choices))

    store()
    merge(Liquid.objects.get(name="Spirit S9"), add("ethanol"))
    assert store().already_stored == 1 and Measurement.objects.count() == 1


def test_a_bench_sheet_has_nothing_unsaved_after_a_merge(twice, admin_user):
    series = save_series(values={"name": "Monday"}, user=admin_user)
    log_run()
    log_run(admin_user, series=series, mixture=pair(0.2, second="Solvent T7"))
    series.sheet = asdict(OpenSheet(series, Typing(), admin_user).sheet)
    merge(*twice)
    opened = OpenSheet(series, Typing(), admin_user)
    (row,) = opened.sheet.rows
    assert opened.unsaved_parts(row) == [] and not opened.sheet.has_clash(row)


def test_a_merge_keeps_the_flag_of_a_curve_in_time():
    product, ethanol = add("Spirit S9", molar_mass_g_mol=46), add("ethanol")
    value = report_value(pair(0.01, "Spirit S9", "water"), 49, curve=[[1, 60.0], [10, 52.0], [20, 49.0]])
    merge(product, ethanol)
    assert Measurement.objects.get(pk=value.pk).flag_codes == " still_falling "


def test_a_file_that_was_imported_under_both_names_is_pointed_out(twice, api):
    first, second = ingest(RUNS), ingest(RUNS.read_text().replace("toluene", "Solvent T7"))
    answer = api.post(f"/api/v1/liquids/{twice[0].pk}/merge/", {"into": twice[1].pk}, format="json").json()
    assert answer["liquid"]["synonyms"] == "Solvent T7" and DropRun.objects.count() == 12
    assert f"imports {first.pk} and {second.pk} have 6 row(s)" in answer["warnings"][0]


def test_a_product_without_a_molar_mass_gains_mole_fractions():
    product, ethanol = add("Spirit S9", molar_mass_g_mol=None), add("ethanol")
    value = report_value(MixtureEntry(("Spirit S9", "water"), "mass_fraction", (0.5, None)), 28.0)
    merge(product, ethanol)
    mixture = Measurement.objects.get(pk=value.pk).mixture
    assert mixture.mole_fractions[0] == pytest.approx((50 / 46.07) / (50 / 46.07 + 50 / 18.015), abs=1e-4)


def test_what_cannot_be_merged_is_refused_and_nothing_changes(twice):
    duplicate, toluene = twice

    def refused(first, second, cause):
        before = Liquid.history.count()
        with pytest.raises(BadInput, match=cause):
            merge(first, second)
        assert Liquid.history.count() == before

    refused(toluene, toluene, "with itself")
    refused(add("o-xylene"), add("p-xylene"), "different substances: their CAS numbers")
    refused(duplicate, add("benzene"), "molar masses are 92.1 and 78.1")
    refused(toluene, duplicate, "other way round")
    refused(add("B1", recipe=pair(0.3)), add("B2", recipe=pair(0.4)), "recipes differ")
    for liquid, density in ((duplicate, 0.861), (toluene, 0.862)):
        save_liquid(pk=liquid.pk, values={"overrides": [Override("density_g_cm3", density, "Ours", 298.15)]}, user=None)
    refused(duplicate, toluene, "two values")
    report_value(pair(0.5, "Solvent T7"), 28)
    refused(duplicate, toluene, "mixed with each other")


def test_only_what_is_unused_is_deleted_and_its_history_stays(twice, api):
    duplicate, toluene = twice
    lot = save_lot(values={"liquid": toluene, "label": "A1"}, user=None)
    run = log_run(mixture=pair(0.2, second="Solvent T7"))
    work()
    assert "in use: 1 run" in api.delete(f"/api/v1/liquids/{duplicate.pk}/").text
    assert api.delete(f"/api/v1/instruments/{run.water_reference.instrument_id}/").status_code == 400
    save_run(pk=run.pk, values={"mixture": pair(0.2), "lots": [lot]}, user=None)
    work()
    trash.delete(kind=DropRun, pk=run.pk, user=None)
    assert "1 deleted run" in api.delete(f"/api/v1/lots/{lot.pk}/").text
    spare_lot = save_lot(values={"liquid": toluene, "label": "A2"}, user=None)
    spare = save_instrument(values={"name": "Spare"}, user=None)
    for kind, record in ((Liquid, duplicate), (Lot, spare_lot), (Instrument, spare)):
        delete_unused(kind=kind, pk=record.pk, user=None, reason="A mistake")
        assert not kind.objects.filter(pk=record.pk).exists()
        assert kind.history.filter(id=record.pk).first().history_change_reason == "A mistake"
    assert list(map(str, System.objects.all())) == ["cyclopentane + toluene"]


def test_a_series_or_a_project_is_deleted_only_when_it_is_empty(api):
    project = save_project(values={"name": "A class"}, user=None)
    used, empty = (save_series(values={"name": name, "project": project}, user=None) for name in ("Monday", "A slip"))
    run = log_run(series=used)
    assert "in use: 2 series." in api.delete(f"/api/v1/projects/{project.pk}/").text
    assert "in use: 1 run." in api.delete(f"/api/v1/series/{used.pk}/").text
    deleted = trash.delete(kind=DropRun, pk=run.pk, user=None)
    assert "in use: 1 deleted run." in api.delete(f"/api/v1/series/{used.pk}/").text
    trash.restore(pk=deleted.pk, user=None)
    save_series(pk=used.pk, values={"project": None}, user=None)
    assert api.delete(f"/api/v1/series/{empty.pk}/").status_code == 204
    assert api.delete(f"/api/v1/projects/{project.pk}/").status_code == 204
    assert list(Series.objects.all()) == [used] and not Project.objects.exists()
    assert Series.history.filter(id=empty.pk).first().history_type == "-"


@pytest.mark.parametrize("use", ["run", "lot", "blend", "own blend", "approval"])
def test_a_member_corrects_their_liquid_until_others_use_it(use):
    ann, bob = person("member", "ann"), person("member", "bob")
    liquid, mixture = add("Solvent T7", ann, molar_mass_g_mol=29.1), pair(0.2, second="Solvent T7")
    save_lot(values={"liquid": liquid, "label": "Hers"}, user=ann)
    run = log_run(ann, mixture=mixture)
    assert save_liquid(pk=liquid.pk, values={"molar_mass_g_mol": 92.1}, user=ann).molar_mass_g_mol == 92.1
    with pytest.raises(PermissionDenied, match="who added it"):
        save_liquid(pk=liquid.pk, values={"notes": "x"}, user=bob)
    {
        "run": lambda: log_run(bob, mixture=mixture),
        "lot": lambda: save_lot(values={"liquid": liquid, "label": "His"}, user=bob),
        "blend": lambda: add("Thinner", bob, recipe=mixture),
        "own blend": lambda: (add("Thinner", ann, recipe=mixture), log_run(bob, mixture=pair(0.2, "Thinner"))),
        "approval": lambda: approve_run(pk=run.pk, approved=True, user=None),
    }[use]()
    with pytest.raises(PermissionDenied, match="Other people use"):
        save_liquid(pk=liquid.pk, values={"notes": "x"}, user=ann)


def test_a_member_sets_no_value_for_the_whole_group(client):
    ann = person("member")
    with pytest.raises(PermissionDenied, match="group's own values"):
        add("hexane", ann, overrides=[Override("sigma_mN_m", 30, "A guess", 298.15)])
    with pytest.raises(BadInput, match=r"86\.18 g/mol\. Only a manager"):
        add("hexane", ann, molar_mass_g_mol=68.2)
    hexane = add("hexane", ann, molar_mass_g_mol=86.2)
    assert not hexane.has_own_molar_mass
    client.force_login(ann, "labsite.accounts.roles.RoleBackend")
    for page in ("add", f"{hexane.pk}/change"):
        fields = client.get(f"/admin/measurements/liquid/{page}/").context["adminform"].form.fields
        assert "synonyms" in fields and "overrides" not in fields
