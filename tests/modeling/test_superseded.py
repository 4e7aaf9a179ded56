"""An earlier comparison shows as it did, and takes little room."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from measurements.admin.base import page_of
from measurements.models import Measurement
from measurements.services.reported import save_measurement
from measurements.services.trash import delete
from modeling.differences import apply_difference, difference
from modeling.models import BULKY_FIELDS, Comparison
from modeling.services import superseded
from tests.lab import RUNS, ingest, log_run, pair, report_value, work

BY_POINT = "residuals_mN_m", "curve_mN_m", "band_mN_m"
leaves = st.none() | st.integers(0, 2) | st.sampled_from(["", "is", 0.5])
records = st.lists(st.fixed_dictionaries({"id": st.integers(0, 15), "a": st.just(1), "b": leaves}), max_size=14)
values = st.recursive(leaves | records, lambda inner: st.fixed_dictionaries({"is": inner, "rows": inner}), max_leaves=4)


@given(st.tuples(values, values) | st.tuples(records, records))
def test_a_difference_gives_the_value_back_and_leaves_the_other_alone(both):
    value, other = both
    before = json.dumps(other)
    assert apply_difference(json.loads(json.dumps(difference(value, other))), other) == value
    assert json.dumps(other) == before


def test_a_difference_holds_only_the_changed_records_or_the_changed_column():
    many = [{"id": i, "sigma": 20.5 + i, "excess": -i / 7} for i in range(1000)]
    corrected = [each | {"sigma": 0} if each["id"] == 300 else each for each in many]
    assert difference(many, corrected) == {"rows": [[0, 300], many[300], [301, 1000]], "columns": {}}
    shifted = [each | {"excess": 1} for each in many]
    assert difference(many, shifted) == {"rows": [[0, 1000]], "columns": {"excess": [e["excess"] for e in many]}}


@pytest.mark.django_db
def test_every_earlier_comparison_reads_as_when_it_was_current(api, admin_client, monkeypatch):
    monkeypatch.setattr(superseded, "WHOLE_EVERY", 4)
    for x1, sigma in ((0, 27.9), (0.2, 26.1), (0.4, 24.8), (0.6, 23.6), (0.8, 22.7)):
        last = report_value(pair(x1), sigma)
    changes = [
        lambda: None,
        lambda: report_value(pair(1), 21.9),
        lambda: report_value(pair(0.4), 23.7, 308.15),
        lambda: save_measurement(pk=last.pk, values={"sigma_mN_m": 22.6}, user=None),
        lambda: delete(kind=Measurement, pk=last.pk, user=None, reason="A test"),
        lambda: report_value(pair(0.5), 24.2, density_g_cm3=0.81),
    ]
    seen = []
    for change in changes:
        change()
        work()
        current = Comparison.objects.get(is_current=True, isotherm=last.isotherm_id)
        seen.append(api.get(f"/api/v1/comparisons/{current.pk}/").json())
    assert [c.packed is None for c in last.isotherm.comparisons.order_by("pk")] == [False] * 3 + [True, False, True]
    for then in seen[:-1]:
        for fit in then["fits"]:
            if fit["model"] != then["recommended"]:
                fit |= {name: [] for name in BY_POINT if name != "curve_mN_m" or (fit["rank"] or 4) > 3}
        assert api.get(f"/api/v1/comparisons/{then['id']}/").json() == then | {"is_current": False, "up_to_date": False}
    page = admin_client.get(page_of(Comparison(pk=seen[1]["id"])))
    assert "22.7" in page.text and "No longer stored" in page.text
    assert [figure["name"] for figure in page.context["report"]["figures"]] == ["sigma", "excess", "residuals"]


@pytest.mark.django_db
def test_one_more_run_leaves_the_earlier_comparison_no_copy_of_the_points():
    ingest(RUNS)
    work()
    log_run(mixture=pair(0.3), density_g_cm3=0.83)
    work()
    earlier = Comparison.objects.get(is_current=False)
    assert set(Comparison.objects.values_list(*BULKY_FIELDS).get(pk=earlier.pk)) == {"packed"}
    assert "expanded_u_mN_m" not in json.dumps(earlier.packed)
    assert len(earlier.points) == len(Comparison.objects.only("kind").get(pk=earlier.pk).points) == 6
