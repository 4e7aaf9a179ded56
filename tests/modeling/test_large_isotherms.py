"""A page draws a choice of a large isotherm's points, says so, and lists them all, page by page."""

import random

import pytest

from measurements.admin.base import page_of
from measurements.models import Measurement, System
from tests.lab import ingest, work

POINTS, WRONG = 1050, 335


@pytest.mark.django_db
def test_every_point_is_listed_once_and_the_outlier_is_drawn(admin_client):
    noise, lines = random.Random(1), ["liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,density_g_cm3,source"]
    for i in range(POINTS):
        x = i / (POINTS - 1)
        sigma = 28 - 9 * x - 5 * x * (1 - x) + noise.gauss(0, 0.02) + 3 * (i == WRONG)
        lines.append(f"heptane,toluene,{x:.6f},298.15,{sigma:.2f},{0.87 - 0.24 * x + 0.03 * x * x:.4f},Simulated")
    ingest("\n".join(lines))
    work()
    ids, address = list(Measurement.objects.order_by("pk").values_list("pk", flat=True)), page_of(System.objects.get())
    first, last = admin_client.get(address), admin_client.get(address, {"page": 11})
    assert "501 of the 1,050 points are drawn" in first.text and "Page 1 of 11" in first.text
    assert "200 of these points, chosen evenly," in first.text and "Measure next" not in first.text
    assert [point["id"] for page in (first, last) for point in page.context["report"]["points"]] == [
        *ids[:100],
        *ids[1000:],
    ]
    volumes = next(section for section in last.context["report"]["sections"] if "volume" in section["title"])
    assert [row[0] for row in volumes["rows"]] == [point["amount"] for point in last.context["report"]["points"][:-1]]
    residuals = next(figure for figure in first.context["report"]["figures"] if figure["name"] == "residuals")
    drawn = dict(zip(residuals["data"][0]["customdata"], residuals["data"][0]["y"], strict=True))
    assert drawn.pop(ids[WRONG]) == pytest.approx(3, abs=0.1) and max(map(abs, drawn.values())) < 0.15
    assert {ids[0], ids[-1]} <= set(drawn)
