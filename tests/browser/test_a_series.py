"""A day at the bench: on a PC, on a phone, beside a second person, and from a sheet of the first release."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.lab import RUNS, SIGMAS, WATER, rows_of

pytestmark = pytest.mark.browser
PHONE = {"width": 390, "height": 664}
PASTE = """(box, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def type_in(page, *texts):
    for text in texts:
        page.keyboard.type(str(text))
        page.keyboard.press("Enter")


def box(page, label):
    return page.get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def with_sample_g(density):
    """What a pycnometer weighs that is 20 g empty and 30 g with water at 25 °C, in air."""
    return f"{20 + 10 * (float(density) - 0.0012) / (0.99705 - 0.0012):.4f}"


@pytest.fixture
def phone(other_device):
    return other_device(viewport=PHONE, is_mobile=True, has_touch=True)


def test_a_series_from_the_first_drop_to_the_next_temperature(page, phone, server):
    samples = rows_of(RUNS.read_text())
    page.goto("/")
    page.get_by_role("link", name="Open the bench sheet").click()
    page.wait_for_selector("#sheet:not([inert])")
    page.get_by_label("Densities are").select_option("pycnometer")
    page.get_by_label("Name of the series").focus()
    type_in(page, "Monday", 5, "25 °C", 20, 30, "cyclopentane", "toluene", *WATER)

    # One row is typed, and four are pasted. The curve grows with them.
    cells = [
        [row["x1"], with_sample_g(row["density_g_cm3"]), *(row[f"drops_{i}"] for i in range(1, 5))] for row in samples
    ]
    type_in(page, *cells[0])
    expect(page.locator("#curve .point")).to_have_count(1)
    box(page, "Row 2 amount 1").evaluate(PASTE, "".join("\t".join(row) + "\r\n" for row in cells[1:5]))
    expect(page.locator("#curve .point")).to_have_count(5)
    expect(page.locator("#curve .band")).to_be_visible()
    expect(page.locator(".result").nth(4)).to_contain_text("Expected")
    shown = [float(text.split()[0]) for text in page.locator(".result strong").all_text_contents()[:5]]
    assert shown == pytest.approx(SIGMAS[:5], abs=0.0051)

    # A slip is warned of, and a spoilt reading is excluded.
    box(page, "Row 2 reading 1").evaluate(PASTE, "326\t326\t326\t326")
    assert "replaces what is in 4 boxes" in page.faults.pop()
    box(page, "Row 2 pycnometer").fill(with_sample_g(1.048))
    expect(page.locator("#rows")).to_contain_text("above the expected")
    box(page, "Row 2 pycnometer").fill(cells[1][1])
    press(page, "Add a reading")
    box(page, "Row 2 reading 5").fill("200")
    page.evaluate("window.prompt = () => 'a bubble'; 0")
    press(page, "Exclude or restore a reading")
    expect(page.locator("#rows")).to_contain_text("Reading 5 is excluded: a bubble")

    # Saving does not wait for the expected values, and typing outlives a lost connection and a reload.
    page.route("**/expected/", lambda route: None)
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Saved 5 runs.")
    page.route("**/keep/", lambda route: route.abort())
    box(page, "Row 6 amount 1").fill(cells[5][0])
    expect(page.locator("#kept")).to_contain_text("does not answer")
    page.reload()
    expect(box(page, "Row 6 amount 1")).to_have_value(cells[5][0])
    page.unroute("**/keep/")
    page.unroute("**/expected/")
    expect(page.locator("#kept")).to_have_text("The sheet is kept on the server.")

    # The phone finds the series on the home page, and shows one sample with all that counting needs.
    phone.goto("/")
    phone.locator("#all-series").get_by_role("link", name="Monday").click()
    expect(phone.locator("#sample-number")).to_have_text("Sample 6 of 6")
    expect(phone.locator("#rows tbody:visible")).to_have_count(1)
    box(phone, "Row 6 pycnometer").fill(cells[5][1])
    box(phone, "Row 6 reading 1").fill(cells[5][2])
    box(phone, "Row 6 reading 2").fill("220")
    press(phone, "Count drops")
    for _ in range(3):
        phone.locator("#tap").tap()
    expect(phone.locator("#tally")).to_have_text("3")
    sample = phone.locator("#rows .current")
    expect(sample).to_contain_text("readings differ")
    for part in (phone.locator("#tap"), sample.locator(".result strong"), sample.locator(".st-note").first):
        expect(part).to_be_in_viewport(ratio=1)
    first_note = sample.locator(".st-note").first.bounding_box()
    assert first_note["y"] + first_note["height"] <= phone.locator("#counter").bounding_box()["y"]
    assert phone.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    press(phone, "Use this count")
    expect(box(phone, "Row 6 reading 3")).to_have_value("3")

    # Both type into one box, the PC without a connection. Neither text is lost.
    expect(box(page, "Row 6 reading 2")).to_have_value("220")
    page.context.set_offline(True)
    box(page, "Row 6 reading 2").fill("999")
    for number in (2, 3, 4):
        box(phone, f"Row 6 reading {number}").fill(cells[5][number + 1])
    expect(phone.locator("#kept")).to_have_text("The sheet is kept on the server.")
    page.context.set_offline(False)
    press(page, f"Use {cells[5][3]}")
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Saved 1 run.")
    expect(sample.locator(".result strong")).to_contain_text(f"{SIGMAS[5]:.2f}")

    # A run that is corrected elsewhere shows its new values, and can still be typed in.
    (series,) = server.call("/api/v1/series/?search=Monday")["results"]
    runs = server.call(f"/api/v1/runs/?series={series['id']}")["results"]
    assert len(runs) == 6 and runs[-2]["readings"][4]["excluded_reason"] == "a bubble"
    server.call(f"/api/v1/runs/{runs[-1]['id']}/", {"label": "CT-01", "readings": [254, 254]}, "PATCH")
    expect(box(page, "Row 1 label")).to_have_value("CT-01")
    expect(box(page, "Row 1 reading 1")).to_have_value("254")
    expect(box(page, "Row 1 reading 1")).to_be_editable()

    # The next temperature has the same samples. Its drops are weighed by difference.
    with page.expect_navigation():
        press(page, "Next temperature")
    expect(box(page, "Row 6 amount 1")).to_have_value(cells[5][0])
    expect(box(page, "Row 1 reading 1")).to_have_value("")
    page.get_by_label("Drops are").select_option("difference")
    page.get_by_label("Drops in one weighing").fill("30")
    box(page, "Temperature").fill("26")
    box(page, "Water before reading 1").focus()
    type_in(page, 10, "11,4010", "", "12,8020")
    box(page, "Row 2 before reading 1").focus()
    type_in(page, 10, "10,4810", "", "10,9620")
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Saved 1 run.")
    (warmer,) = server.call(f"/api/v1/runs/?series={series['id'] + 1}")["results"]
    assert [reading["mass_g"] for reading in warmer["readings"]] == [0.481, 0.481]

    page.goto(f"/admin/measurements/series/{series['id']}/change/")
    page.get_by_role("link", name=re.compile("Compare .* for this series")).click()
    expect(page.locator("#points tbody tr")).to_have_count(6)
    expect(page.locator("[data-name=sigma] .yerror")).to_have_count(6)

    # A manager keeps its project out of the group's results, and it can still be compared alone.
    project = server.call("/api/v1/projects/", {"name": "Class"})
    server.call(f"/api/v1/series/{series['id']}/", {"project": project["id"]}, "PATCH")
    page.goto(f"/admin/measurements/project/{project['id']}/change/")
    page.locator("[name=pooled]").uncheck()
    press(page, "Save")
    expect(page.locator("#content")).to_contain_text("This project is kept out")
    page.get_by_role("link", name="cyclopentane + toluene", exact=True).click()
    expect(page.locator("#points tbody tr")).to_have_count(6)
    page.faults[:] = [fault for fault in page.faults if not re.search("ERR_FAILED|ERR_INTERNET_DISCONNECTED", fault)]


def test_a_new_sheet_that_is_kept_during_a_reload_comes_back(page):
    page.goto("/admin/bench/")
    box(page, "Row 1 label").fill("just typed")
    expect(page).to_have_url(re.compile(r"bench/\d+/"))
    # As if the reload had been asked for a moment before the sheet got its own address.
    page.evaluate("history.replaceState(null, '', '/admin/bench/')")
    page.reload(wait_until="commit")
    expect(box(page, "Row 1 label")).to_have_value("just typed")
    page.goto("/admin/bench/")
    expect(box(page, "Row 1 label")).to_have_value("")


def test_a_sheet_that_the_first_release_left_half_typed_goes_on_as_a_series(page, server):
    def cells(*texts):
        return [{"text": str(text), "drops": None, "seconds": None} for text in texts]

    rows = [
        {"key": key * 32, "label": "", "amounts": [x1], "temperature": "", "density": "0,77", "readings": cells(*drops)}
        for key, x1, drops in (("b", "0,5", (270, 271, "", "")), ("c", "0,7", ("", "", "", "")))
    ]
    old = {"key": "a" * 32, "instrument": "", "volume": "5", "temperature": "25", "weighed": False, "drops_weighed": ""}
    old |= {"basis": "mole_fraction", "liquids": ["decane", "p-xylene"], "stored_water": "", "water_temperature": ""}
    old |= {"water": cells(*WATER), "rows": rows, "counting": {"path": "rows.1.readings.0.text", "taps": [1, 2, 3]}}
    page.goto("/")
    page.evaluate("text => localStorage.setItem('stalagma.sheet.1', text)", json.dumps(old))
    page.goto("/admin/bench/")
    expect(page.locator("#tally")).to_have_text("3")
    page.keyboard.press("Escape")
    expect(box(page, "Row 2 amount 1")).to_have_value("0,7")
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Saved 1 run.")
    (run,) = server.call("/api/v1/runs/?liquid=decane")["results"]
    assert [reading["drops"] for reading in run["readings"]] == [270, 271] and run["series"]
