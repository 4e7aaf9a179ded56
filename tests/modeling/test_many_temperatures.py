"""Each isotherm of a temperature ramp reads only its nearest, and a change reaches all that read it."""

import pytest

from measurements.admin.base import page_of
from measurements.models import Isotherm, Measurement, System
from measurements.services.catalogue import Catalogue
from measurements.services.reported import save_measurement
from measurements.services.trash import delete
from modeling.models import Comparison
from modeling.science.data.isotherms import Evidence
from modeling.science.data.neighbours import reach_of
from modeling.services.comparing import COMPARING, isotherm_data, refit_what_changed
from modeling.services.observations import stored_observations
from tests.lab import ingest, pair, report_value, work

SLOPE = -0.11
TEMPERATURES = [280 + step for step in range(16)]


def simulated(x1, kelvin):
    return round(28 - 6 * x1 - 2 * x1 * (1 - x1) + SLOPE * (kelvin - 298), 3)


def nearest_first(here, points):
    return sorted(points, key=lambda point: abs(point[0] - here))


def test_a_fine_ramp_is_read_far_enough_for_a_slope():
    assert reach_of(300, nearest_first(300, [(300 + step / 10, (0.5, 0.5)) for step in range(1, 99)])) == 5


def test_mixtures_that_were_each_measured_at_their_own_temperatures_are_read_further():
    points = [(300 + step, (step % 4 / 4, 1 - step % 4 / 4)) for step in range(1, 60)]
    assert reach_of(300, nearest_first(300, points)) == 40


@pytest.mark.django_db
def test_a_change_makes_again_the_comparisons_that_read_it_and_no_others(admin_client):
    rows = [f"cyclopentane,toluene,{x},{t},{simulated(x, t)},A test" for t in TEMPERATURES for x in (0, 0.5)]
    ingest("\n".join(["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,source", *rows]))
    work()

    overview = admin_client.get(page_of(System.objects.get())).context["overview"]
    assert [trace["y"] for trace in overview["data"] if trace["mode"] == "markers"] == [
        [simulated(0, t), simulated(0.5, t)] for t in TEMPERATURES
    ]

    def made_by(change):
        last = Comparison.objects.first().pk
        change()
        work()
        return sorted(Comparison.objects.filter(pk__gt=last).values_list("isotherm__temperature_K", flat=True))

    middle = Comparison.objects.get(isotherm__temperature_K=287)
    assert sorted({p["temperature_K"] for p in middle.supporting_points["other_temperatures"]}) == [
        *range(282, 287),
        *range(288, 293),
    ]
    assert [row["dsigma_dT_mN_m_K"] for row in middle.derived["temperature"]["rows"]] == pytest.approx([SLOPE] * 2)
    assert "within 5 K" in middle.derived["temperature"]["note"]

    coldest = Measurement.objects.get(temperature_K=280, mixture__x1=0.5)
    # The six coldest reach it, since they have fewer than five temperatures below them, or just five.
    assert made_by(lambda: save_measurement(pk=coldest.pk, values={"sigma_mN_m": 26.4}, user=None)) == TEMPERATURES[:6]
    assert made_by(lambda: delete(kind=Measurement, pk=coldest.pk, user=None, reason="A test")) == TEMPERATURES[:6]
    # Every isotherm lacks this end, and looks for it at any temperature.
    assert made_by(lambda: report_value(pair(1), simulated(1, 295), 295)) == TEMPERATURES
    assert made_by(refit_what_changed) == []

    from_a_file = Evidence(stored_observations(Measurement.objects.all(), Catalogue())).isotherms()
    stored = [isotherm_data(isotherm) for isotherm in Isotherm.objects.order_by("temperature_K")]
    for one, other in zip(from_a_file, stored, strict=True):
        assert ({p.id for p in one.neighbours}, one.reach_K) == ({p.id for p in other.neighbours}, other.reach_K)


def ramp(temperatures):
    rows = [f"toluene,{t},{simulated(0, t)},A test" for t in temperatures]
    ingest("\n".join(["liquid_1,temperature_K,sigma_mN_m,source", *rows]))
    work()


def current():
    return sorted(Comparison.objects.filter(is_current=True).values_list("isotherm__temperature_K", "point_count"))


@pytest.mark.django_db
def test_a_pure_liquids_ramp_has_one_comparison_that_every_isotherm_leads_to(api, admin_client):
    ramp(range(280, 350, 5))
    hottest, count = Measurement.objects.get(temperature_K=345), Comparison.objects.count()
    assert current() == [(300, 14)] and count == 1
    rows = Comparison.objects.get().derived["temperature"]["rows"]
    assert [row["temperature_K"] for row in rows] == list(range(280, 350, 10))
    assert [row["dsigma_dT_mN_m_K"] for row in rows] == pytest.approx([SLOPE] * 7)

    save_measurement(pk=hottest.pk, values={"sigma_mN_m": 22.9}, user=None)
    assert Isotherm.objects.unfinished().count() == 2
    COMPARING.do(hottest.isotherm_id)
    assert not Isotherm.objects.unfinished().exists() and Comparison.objects.count() == 2
    shared = Comparison.objects.get(is_current=True)
    assert shared.points[-1]["sigma_mN_m"] == 22.9
    for asked in (f"isotherm={hottest.isotherm_id}", "temperature_K=345", "temperature_K_min=320"):
        assert [found["id"] for found in api.get(f"/api/v1/comparisons/?{asked}").json()["results"]] == [shared.pk]
    assert api.get("/api/v1/comparisons/?temperature_K=400").json()["count"] == 0
    assert b"toluene,,,300" in b"".join(api.get("/api/v1/export/?table=fits&temperature_K=345").streaming_content)

    save_measurement(pk=hottest.pk, values={"excluded_reason": "It boiled off"}, user=None)
    work()
    page = admin_client.get(page_of(hottest.mixture.system), {"isotherm": hottest.isotherm_id}).text
    assert "serves all 13 temperatures, from 280 to 340 K" in page and "It boiled off" in page


@pytest.mark.django_db
def test_the_comparison_of_a_ramp_follows_its_temperatures():
    ramp(range(300, 313))
    for kelvin, expected in ((300, [(301, 12)]), (312, [(each, 11) for each in range(301, 312)])):
        delete(kind=Measurement, pk=Measurement.objects.get(temperature_K=kelvin).pk, user=None, reason="A test")
        work()
        assert current() == expected
    ramp([298])
    assert current() == [(298, 12)]
