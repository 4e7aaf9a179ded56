"""The third journey: from a system's or a series' page to a paper's tables and figures."""

import zipfile

import docx
import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.lab import run_request

pytestmark = pytest.mark.browser


def downloaded(page, control, folder):
    with page.expect_download() as started:
        control.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_one_click_gives_the_pack_and_the_page_changes_it(page, server, tmp_path):
    system = server.call("/api/v1/systems/?liquid=2-phenylethanol&components=2")["results"][0]
    page.goto(f"/admin/measurements/system/{system['id']}/change/")
    word = docx.Document(downloaded(page, page.get_by_role("link", name="Word", exact=True), tmp_path))
    assert ["0.5000", "1.0353", "38.60", "−0.43", "−0.803"] in [
        [c.text for c in row.cells] for row in word.tables[2].rows
    ]
    assert len(word.inline_shapes) == 3

    page.get_by_role("link", name="Choose units, labels and curves").click()
    expect(page.locator("#counts")).to_contain_text("29 values")
    assert Axe().run(page, ".st").violations_count == 0
    page.get_by_label("Amounts").select_option("% w/w")
    page.get_by_label("Temperature").select_option("C")
    page.get_by_label("Horizontal axis").fill("benzyl alcohol, % by mass")
    page.get_by_label("Frumkin").check()
    page.get_by_role("button", name="Download for Excel").click()
    expect(page.get_by_role("alert")).to_contain_text("Frumkin cannot be used")
    page.get_by_label("Frumkin").uncheck()
    page.get_by_label("McAllister three-body").check()
    workbook = openpyxl.load_workbook(downloaded(page, page.get_by_role("button", name="Download for Excel"), tmp_path))
    assert [cell.value for cell in workbook["Table 3 Data"][2]][:3] == ["t/°C", "100w₁", "x₁"]
    assert workbook["Figure 1"]["B2"].value == "benzyl alcohol, % by mass"
    assert "Lines: McAllister three-body" in workbook["Figure 1"]["A1"].value


def test_a_series_gives_its_own_pack(page, server, tmp_path):
    series = server.call("/api/v1/series/", {"name": "Monday"})["id"]
    run = server.call("/api/v1/runs/", run_request(series=series))["id"]
    while server.call(f"/api/v1/runs/{run}/")["status"] == "pending":
        page.wait_for_timeout(200)
    page.goto(f"/admin/measurements/series/{series}/change/")
    file = downloaded(page, page.get_by_role("link", name="LaTeX", exact=True), tmp_path)
    text = zipfile.ZipFile(file).read("paper.tex").decode()
    assert file.name == "monday.zip" and "0.2000 & 0.8401 & 26.49" in text and "0.4000" not in text
