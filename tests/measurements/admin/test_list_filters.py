from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from measurements.services.querying import narrowing
from measurements.services.runs import save_run
from tests.lab import log_run, pair, person, report_value, run_request, work

pytestmark = pytest.mark.django_db


def listed(client, model="droprun", **filters):
    return list(client.get(f"/admin/measurements/{model}/", filters).context["cl"].result_list)


def test_a_date_filter_takes_in_both_its_days_whole_in_the_labs_time_zone(admin_client, settings):
    settings.TIME_ZONE = "Asia/Kolkata"
    times = "2024-03-04 23:59", "2024-03-05 00:00", "2024-03-05 23:59", "2024-03-06 00:00"
    runs = [log_run(measured_at=timezone.make_aware(datetime.fromisoformat(time))) for time in times]
    work()
    day = {"measured_at_from": "2024-03-05", "measured_at_to": "2024-03-05"}
    assert listed(admin_client, **day) == [runs[2], runs[1]]
    assert len(listed(admin_client, "waterreference", **day)) == 2
    assert len(listed(admin_client, "measurement", **{f"run__{name}": text for name, text in day.items()})) == 2
    refused = admin_client.get("/admin/measurements/droprun/?measured_at_to=5.3.2024")
    assert "such as 2025-03-31" in refused.text and not refused.context["cl"].result_list


def test_a_run_without_a_date_is_found_by_the_day_it_was_stored(admin_client, api):
    undated, today = log_run(), timezone.localdate()
    assert listed(admin_client, measured_at_from=today, measured_at_to=today) == [undated]
    assert api.get(f"/api/v1/runs/?date_min={today}&date_max={today}").json()["count"] == 1
    assert api.get(f"/api/v1/runs/?date_max={today - timedelta(days=1)}").json()["count"] == 0


def test_a_run_posted_with_no_time_gets_the_time_of_posting_and_keeps_it(api):
    before = timezone.now()
    run = api.post("/api/v1/runs/", run_request(), format="json").json()
    assert before <= datetime.fromisoformat(run["measured_at"]) <= timezone.now()
    replaced = api.put(f"/api/v1/runs/{run['id']}/", run_request(), format="json").json()
    assert replaced["measured_at"] == run["measured_at"]
    assert api.post("/api/v1/runs/", run_request(measured_at=None), format="json").json()["measured_at"] is None


def test_a_part_of_the_operators_name_is_enough(admin_client, api):
    jose, _ = log_run(operator="José Álvarez"), log_run(operator="Ann Lee")
    for typed in ("jose", "ÁLVA", "Alvarez, Jos"):
        assert listed(admin_client, operator=typed) == [jose]
    assert [run["id"] for run in api.get("/api/v1/runs/?operator=alvarez").json()["results"]] == [jose.pk]


@pytest.mark.parametrize("most_listed", [0, 2000])
def test_searches_and_filters_find_the_same_whether_the_matches_are_few_or_many(
    admin_client, api, monkeypatch, most_listed
):
    monkeypatch.setattr(narrowing, "MOST_LISTED", most_listed)
    plain = log_run(label="first try", operator="Ann Lee")
    other = log_run(label="100% toluene-free", mixture=pair(0.5, "hexane", "benzene"), density_g_cm3=None)
    value = report_value(pair(0.5, "hexane", "toluene"), 21.0, source="A first paper")
    work()
    assert listed(admin_client, q="TOLUENE") == [other, plain]
    assert listed(admin_client, q="toluene try") == listed(admin_client, q='"first try"') == [plain]
    assert listed(admin_client, q="%") == listed(admin_client, liquid="hexane") == [other]
    assert listed(admin_client, q='"try first"') == listed(admin_client, operator="nobody") == []
    assert listed(admin_client, flag="density_estimated") == [other]
    assert listed(admin_client, "measurement", q="first toluene") == [value]
    assert [each.pk for each in listed(admin_client, "measurement", liquid="benzene")] == [other.measurement.pk]
    assert len(admin_client.get("/admin/modeling/comparison/?q=hexane").context["cl"].result_list) == 2
    for route in ("systems", "mixtures", "isotherms", "measurements", "comparisons"):
        assert api.get(f"/api/v1/{route}/?liquid=toluene").json()["count"] == 2


def test_a_run_is_listed_under_its_liquids_before_it_is_reduced(admin_client):
    corrected = log_run()
    work()
    new = log_run()
    save_run(pk=corrected.pk, values={"mixture": pair(0.2, "hexane", "toluene")}, user=None)
    assert listed(admin_client, liquid="cyclopentane") == [new]
    assert listed(admin_client, liquid="hexane") == [corrected]


def test_runs_and_changes_are_filtered_by_person_and_day(admin_client):
    ann, today = log_run(person("member", "ann")), timezone.localdate()
    log_run(person("member", "bob"))
    assert listed(admin_client, person="ann") == [ann]

    def changed(**filters):
        return [line.id for line, _ in admin_client.get("/admin/changes/", filters).context["versions"]]

    assert changed(person="ann", first_day=today, last_day=today) == [ann.pk]
    assert len(changed(last_day=today)) == 2
    assert changed(first_day=today + timedelta(days=1)) == changed(last_day="yesterday") == []
