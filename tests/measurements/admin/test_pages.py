import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile

from labsite.admin.changes import ACCOUNTS, KINDS
from labsite.demo import load_demo
from labsite.schedule import add_missing_entries
from measurements.admin.base import page_of
from measurements.models import DropRun, Import, Instrument, Liquid, Measurement, System, WaterReference
from measurements.science.entries import MixtureEntry
from measurements.services.liquids import save_liquid, save_lot
from measurements.services.trash import delete
from tests.lab import HADKAR, RUNS, WATER, ingest, log_run, pair, person, report_value, rows_of, work

pytestmark = pytest.mark.django_db
ADD_RUN = "/admin/measurements/droprun/add/"
RUN_FORM = {
    "label": "CT-02",
    "basis": "mole_fraction",
    "mixture_liquid": ["cyclopentane", "108-88-3"],
    "mixture_amount": ["0,2", ""],
    "temperature_K": "25",
    "density_g_cm3": "0,8401",
    "readings_drops": [262] * 4,
    "water_readings_drops": WATER,
    "water_volume_mL": "5",
}


def test_a_run_typed_in_shows_its_result_and_its_correction(admin_client):
    page = admin_client.post(ADD_RUN, RUN_FORM, follow=True)
    assert "being worked out" in page.text
    work()
    run = DropRun.objects.get()
    assert all(
        text in admin_client.get(page_of(run)).text for text in ("26.49 ± 0.88", "24.71", "1.493", "Uncertainty budget")
    )
    correction = RUN_FORM | {
        "water_reference": run.water_reference_id,
        "water_readings_drops": [],
        "water_volume_mL": "",
        "readings_drops": [262, 262, 262, 262, 100],
        "readings_excluded_reason": ["", "", "", "", "bubble"],
        "reason": "one more reading",
    }
    assert admin_client.post(page_of(run), correction).status_code == 302
    work()
    assert Measurement.objects.get().sigma_mN_m == pytest.approx(26.488, abs=0.001)
    assert WaterReference.objects.count() == 1
    history = admin_client.get(page_of(run).replace("change", "history")).text
    assert "100 (excluded: bubble)" in history and "one more reading" in history


@pytest.mark.parametrize(
    "changes, field, cause",
    [
        ({"readings_drops": []}, "readings", "No drops"),
        ({"readings_drops": [262, 0]}, "readings", "zero drops"),
        ({"readings_drops": ["many"]}, "readings", "Reading 1, drops"),
        ({"water_readings_drops": [-3]}, "water_readings", "negative"),
        ({"water_readings_drops": [], "water_volume_mL": ""}, "water_reference", "no water reference"),
        ({"density_g_cm3": "840,1"}, "density_g_cm3", "kg/m³"),
        ({"density_g_cm3": "NaN"}, "density_g_cm3", "not a number"),
        ({"temperature_K": "-5 °C"}, "temperature_K", "water is not liquid"),
        ({"mixture_amount": ["0.2", "0.7"]}, "mixture", "add up to 0.9"),
        ({"mixture_liquid": ["toluene", "unobtainium"]}, "mixture", "unknown liquid"),
    ],
)
def test_bad_input_is_shown_at_its_field_with_what_was_typed_and_saves_nothing(admin_client, changes, field, cause):
    page = admin_client.post(ADD_RUN, RUN_FORM | changes)
    assert cause in str(page.context["adminform"].form.errors[field]) and cause in page.text
    assert 'value="CT-02"' in page.text
    assert not any(kind.objects.exists() for kind in (DropRun, WaterReference, Instrument, Liquid))


def test_a_liquid_by_cas_number_with_the_groups_value(admin_client):
    form = {"cas": "108-88-3", "overrides_key": ["permittivity"], "overrides_value": ["2,4"]}
    form |= {"overrides_temperature_K": ["298.15"], "overrides_source": ["our bridge"]}
    page = admin_client.post("/admin/measurements/liquid/add/", form, follow=True).text
    assert all(text in page for text in ("toluene", "27.9", "our bridge", "thermo "))


def test_a_reported_value_is_typed_in_and_excluded(admin_client):
    form = {name: RUN_FORM[name] for name in ("basis", "mixture_liquid", "mixture_amount", "temperature_K")}
    form |= {"sigma_mN_m": "26,4", "source": "Ring tensiometer"}
    assert admin_client.post("/admin/measurements/measurement/add/", form).status_code == 302
    admin_client.post(page_of(Measurement.objects.get()), form | {"excluded_reason": "bent ring"})
    assert list(Measurement.objects.values_list("sigma_mN_m", "excluded_reason")) == [(26.4, "bent ring")]


def every_page():
    admin.autodiscover()
    for kind in admin.site._registry:
        listing = f"/admin/{kind._meta.app_label}/{kind._meta.model_name}/"
        yield listing
        yield f"{listing}?q=tolu"
        for record in kind.objects.all()[:2]:
            yield page_of(record)
            yield page_of(record).replace("change", "history")
    yield from (
        "/admin/",
        "/admin/models/",
        "/admin/digest/",
        "/admin/tokens/",
        *(f"/admin/changes/?kind={kind}" for kind in [*KINDS, ACCOUNTS]),
        "/admin/find/?q=toluene",
        "/admin/find/?q=img",
    )


def test_every_page_opens_empty_and_full_for_editors_and_readers_and_for_nobody_else(
    admin_client, client, django_user_model
):
    for url in every_page():
        assert admin_client.get(url).status_code == 200, url
    load_demo()
    add_missing_entries()
    delete(kind=DropRun, pk=DropRun.objects.first().pk, user=None)
    report_value(MixtureEntry(("hexane", "benzene", "toluene"), amounts=(0.2, 0.3, 0.5)), 24.5)
    save_lot(values={"liquid": Liquid.objects.first(), "label": "A1"}, user=None)
    work()
    urls = [*every_page(), *map(page_of, System.objects.all())]
    for url in urls:
        assert "/admin/login/" in client.get(url).url
        assert admin_client.get(url, follow=True).status_code == 200, url
    client.force_login(person("viewer"))
    for url in every_page():
        for_managers = "/auth/" in url or "celery" in url
        assert client.get(url, follow=True).status_code == (403 if for_managers else 200), url
    assert (
        client.post(ADD_RUN, RUN_FORM).status_code
        == client.post(page_of(Import.objects.first()), {"undo": ""}).status_code
        == 403
    )


def test_the_system_page_plots_points_bars_and_curves(admin_client):
    ingest(RUNS)
    work()
    page = admin_client.get(page_of(System.objects.get()))
    traces = {trace["name"]: trace for trace in page.context["report"]["figures"][0]["data"]}
    assert traces["Measured"]["y"][0] == pytest.approx(28.085, abs=0.001) and traces["Measured"]["error_y"]["visible"]
    assert {"95 % band", "Ideal mixing", "Hadkar", "Redlich–Kister"} <= set(traces)
    assert "Use " in page.text


def test_the_outlier_is_shown_and_kept(admin_client):
    ingest(HADKAR)
    work()
    report = admin_client.get(page_of(System.objects.get(name="cyclohexane + toluene"))).context["report"]
    assert [point["amount"] for point in report["points"] if point["outlier"]] == ["0.4"]
    assert len(report["points"]) == 6


def test_users_text_stays_text(admin_client):
    name = "<img src=x onerror=alert(1)></script>"
    save_liquid(values={"name": name, "molar_mass_g_mol": 100}, user=None)
    log_run(mixture=pair(0.5, name), label=name, operator=name)
    report_value(pair(0.5, name), 25, source=name)
    work()
    for url in every_page():
        assert "<img src=x" not in admin_client.get(url, follow=True).text, url
    figure = admin_client.get(page_of(System.objects.get())).context["overview"]
    assert figure["data"] and "<img" not in str(figure)


def test_lists_filter_and_export_what_they_show(admin_client):
    ingest(HADKAR)
    ingest(RUNS)
    work()
    for query, count in {"liquid=CS2": 24, "origin=run&temperature=25C": 6, "flag=any": 0, "temperature=40": 0}.items():
        assert admin_client.get(f"/admin/measurements/measurement/?{query}").context["cl"].result_count == count
        download = admin_client.get(f"/admin/export/measurement/csv/measurements/?{query}")
        assert len(rows_of(download.getvalue().decode())) == count
    assert admin_client.get("/admin/measurements/system/?temperature=25").context["cl"].result_count == 22
    assert len(rows_of(admin_client.get("/admin/export/droprun/csv/runs/?q=CT-03").getvalue().decode())) == 1


def test_upload_preview_correct_commit_undo(admin_client):
    text = RUNS.read_text().replace("density_g_cm3", "Spalte 7").replace("toluene", "xylene")
    page = admin_client.post(
        "/admin/measurements/import/add/", {"file": SimpleUploadedFile("a.csv", text.encode())}, follow=True
    )
    assert "2 questions to settle" in page.text and "o-xylene" in page.text and "row 2" in page.text
    assert "--column" not in page.text and "--liquid" not in page.text
    url = page_of(Import.objects.get())
    answers = {"answer_0": "0", "typed_1_0": "toluene"}
    assert "the preview is new" in admin_client.post(url, answers | {"commit": ""}, follow=True).text
    assert "being stored" in admin_client.post(url, {"commit": ""}, follow=True).text
    work()
    assert "Stored 6 runs" in admin_client.get(url).text
    assert admin_client.get(url.replace("change", "original")).content == text.encode()
    assert "Took out 6 runs" in admin_client.post(url, {"undo": ""}, follow=True).text


def test_pasted_cells_and_templates(admin_client):
    pasted = RUNS.read_text().replace(",", "\t")
    assert (
        "Ready to store 6 runs"
        in admin_client.post("/admin/measurements/import/add/", {"pasted": pasted}, follow=True).text
    )
    assert "Choose a file" in admin_client.post("/admin/measurements/import/add/", {}).text
    assert b"water_drops_1" in admin_client.get("/admin/measurements/import/template/runs.csv").content
