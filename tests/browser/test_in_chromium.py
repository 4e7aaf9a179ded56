import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_findings
from tests.lab import RUNS, SIGMAS, WATER, rows_of, run_request

pytestmark = pytest.mark.browser


def type_in(page, *texts):
    for text in texts:
        page.keyboard.type(str(text))
        page.keyboard.press("Enter")


def start_sheet(page, first, second):
    page.goto("/")
    page.get_by_role("link", name="Open the bench sheet").click()
    page.wait_for_selector("#sheet:not([inert])")
    page.get_by_label("Instrument").select_option("")
    page.get_by_label("Its delivered volume").focus()
    type_in(page, 5, "25,0", first, second, *WATER)


def system_page(server, liquid):
    system = server.call(f"/api/v1/systems/?liquid={liquid}&components=2")["results"][0]
    return f"/admin/measurements/system/{system['id']}/change/"


def test_from_login_by_keyboard_through_the_bench_sheet_to_ranked_models(page, server):
    start_sheet(page, "cyclopentane", "108-88-3")
    loads = []
    page.on("load", loads.append)
    for row in rows_of(RUNS.read_text()):
        numbers = [row["x1"], row["density_g_cm3"], *(row[f"drops_{i}"] for i in range(1, 5))]
        type_in(page, *(number.replace(".", ",") for number in numbers))
    results = page.locator(".result strong")
    expect(results.nth(5)).to_have_text("21.98 ± 0.73")
    assert [float(text.split()[0]) for text in results.all_text_contents()[:6]] == pytest.approx(SIGMAS, abs=0.0051)
    page.get_by_role("button", name="Save").dblclick()
    expect(page.get_by_role("link", name="saved")).to_have_count(6)
    assert loads == []
    page.get_by_role("link", name="See the results").click()
    expect(page.locator("#isotherm")).to_contain_text("The series cyclopentane + toluene at 25 °C alone")
    expect(page.locator("#points tbody tr")).to_have_count(6)
    expect(page.locator("#ranking .chosen")).to_contain_text("recommended")
    expect(page.locator("[data-name=sigma] .yerror")).to_have_count(6)
    runs = server.call("/api/v1/runs/?operator=admin&liquid=cyclopentane")["results"]
    assert len(runs) == 6 and len({run["water_reference"] for run in runs}) == 1


def test_a_reload_a_logout_and_a_lost_answer_lose_and_duplicate_nothing(page, server, log_in):
    start_sheet(page, "heptane", "p-xylene")
    type_in(page, 0.5, 0.77, 270, 271, 250)
    expect(page.locator("#rows")).to_contain_text("readings differ")
    page.reload()
    expect(page.get_by_label("Row 1 reading 3")).to_have_value("250")
    expect(page.locator("#rows")).to_contain_text("readings differ")
    page.context.clear_cookies(name="sessionid")
    page.keyboard.press("Control+s")
    page.get_by_role("link", name="Log in again").click()
    log_in(page)
    page.route("**/save/", lambda route: (route.fetch(), route.abort()), times=1)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#status")).to_contain_text("does not answer")
    page.get_by_label("Row 1 reading 3").fill("270")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#status")).to_have_text("Saved 1 run.")
    (run,) = server.call("/api/v1/runs/?liquid=heptane")["results"]
    assert [reading["drops"] for reading in run["readings"]] == [270, 271, 270]
    page.faults[:] = [fault for fault in page.faults if not re.search("401|ERR_FAILED", fault)]


def test_a_saved_sheet_asks_before_changing_its_runs_and_shows_corrections_made_elsewhere(page, server):
    start_sheet(page, "nonane", "p-xylene")
    type_in(page, 0.5, 0.77, 270, 271)
    page.keyboard.press("Control+s")
    expect(page.get_by_role("link", name="saved")).to_be_visible()
    page.get_by_label("Water reading 1").fill("110")
    expect(page.get_by_label("Water reading 1")).to_have_value("107")
    assert "changes the runs already saved" in page.faults.pop()
    (run,) = server.call("/api/v1/runs/?liquid=nonane")["results"]
    server.call(f"/api/v1/runs/{run['id']}/", {"density_g_cm3": 0.78}, "PATCH")
    server.call(f"/api/v1/water-references/{run['water_reference']}/", {"readings": [108, 108]}, "PATCH")
    page.reload()
    expect(page.get_by_label("Row 1 density")).to_have_value("0.78")
    expect(page.get_by_label("Water reading 1")).to_have_value("108")
    page.get_by_label("Row 2 amount 1").focus()
    type_in(page, 0.7, 0.75)
    page.get_by_label("Row 2 reading 1").fill("280")
    page.keyboard.press("Control+s")
    expect(page.locator("#status")).to_have_text("Saved 1 run.")
    runs = server.call("/api/v1/runs/?liquid=nonane")["results"]
    assert [(r["density_g_cm3"], r["water_reference"]) for r in runs] == [
        (d, run["water_reference"]) for d in (0.75, 0.78)
    ]


def test_a_weighings_own_count_is_shown_and_can_be_forgotten(page):
    page.goto("/admin/bench/")
    page.get_by_label("Drops are").select_option("yes")
    page.get_by_label("Row 1 reading 1").focus()
    for key in ("Space", "Space", "Space", "Enter"):
        page.keyboard.press(key)
    page.keyboard.type("0.03")
    expect(page.locator("#rows")).to_contain_text("of the 2 drops that were counted")
    page.get_by_label("Row 1 reading 1").fill("")
    expect(page.locator("#rows")).not_to_contain_text("that were counted")


def test_the_drop_counter_and_the_recipe(other_device):
    page = other_device()  # Its clock is stopped for good.
    start_sheet(page, "ethanol", "water")
    page.get_by_label("Row 1 reading 1").focus()
    page.clock.install()
    page.clock.pause_at(2e9)
    page.keyboard.press("Space")
    for _ in range(5):
        page.clock.run_for(3000)
        page.keyboard.press("Space")
    page.get_by_role("button", name="Tap, or press Space").click()
    page.keyboard.press("Backspace")
    expect(page.locator("#rate")).to_have_text("20 drops a minute")
    page.reload()
    expect(page.locator("#tally")).to_have_text("5")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Row 1 reading 1")).to_have_value("5")
    expect(page.get_by_label("Row 1 reading 2")).to_be_focused()
    page.get_by_label("Row 1 reading 1").fill("")
    page.get_by_text("Recipe: how much").click()
    page.get_by_role("button", name="Work it out").click()
    page.get_by_role("button", name="Put the masses on the sheet").click()
    # 25 mL of pure water, and of pure ethanol, at 20 °C.
    expect(page.get_by_label("Row 1 amount 2")).to_have_value("24.955")
    assert float(page.get_by_label("Row 6 amount 1").input_value()) == pytest.approx(25 * 0.7893, abs=0.01)


def test_the_suggested_mixture_opens_on_the_bench_sheet_with_its_recipe(page, server):
    page.goto(system_page(server, "benzaldehyde"))
    x1 = re.search(r"fraction of ([\d.]+) chloroform", page.get_by_text("Measure next").inner_text())[1]
    page.get_by_role("link", name="Open it on the bench sheet").click()
    expect(page.get_by_label("Row 1 amount 1")).to_have_value(x1)
    expect(page.get_by_label("Liquid 2")).to_have_value("benzaldehyde")
    expect(page.locator("#recipe")).to_contain_text("chloroform (g)")


def test_upload_preview_commit(page, tmp_path):
    file = tmp_path / "old runs.csv"
    file.write_text(RUNS.read_text().replace("toluene", "xylene"))
    page.goto("/")
    page.get_by_role("link", name="Upload a file").click()
    page.set_input_files("#file", file)
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("button", name="Store the file")).to_be_disabled()
    page.get_by_label("Give its usual name").fill("m-xylene")
    page.keyboard.press("Enter")
    expect(page.locator("#content")).to_contain_text("m-xylene (108-38-3)")
    page.get_by_role("button", name="Store the file").click()
    expect(page.locator("#content")).to_contain_text("Stored 6 runs")


def test_a_point_leads_to_its_record_and_excluding_it_refits_an_open_page(page, server):
    url = (
        f"/admin/measurements/system/{server.call('/api/v1/systems/?liquid=trans-decalin')['results'][0]['id']}/change/"
    )
    watcher = page.context.new_page()
    watcher.goto(url)
    page.goto(url)
    box = page.locator("[data-name=sigma] .scatterlayer .point").nth(2).bounding_box()
    page.mouse.move(box["x"] + 3, box["y"] + 3)
    page.wait_for_selector(".hovertext")
    page.mouse.click(box["x"] + 4, box["y"] + 4)
    page.get_by_label("Reason to exclude it").fill("misprint")
    page.keyboard.press("Enter")
    for shown in (page, watcher):
        expect(shown.locator("#points tbody tr")).to_have_count(5)
        expect(shown.locator("[data-name=sigma] .scatterlayer .point")).to_have_count(5)
        expect(shown.locator("#content")).to_contain_text("x = 0.4, 27.8 mN/m: misprint")


def test_a_liquid_named_with_html_stays_text_in_plots_and_figures_download(page, server):
    name = '<b>x</b><img src=x onerror=alert(1)><a href="/y">'
    server.call("/api/v1/liquids/", {"name": name, "molar_mass_g_mol": 100})
    for x1 in (0, 0.5, 1):
        mixture = {"components": [{"liquid": name, "amount": x1}, {"liquid": "octane"}]}
        server.call("/api/v1/runs/", run_request(mixture=mixture))
    server.settle()
    page.goto(system_page(server, "octane"))
    figure = page.locator("[data-name=sigma]")
    expect(figure.locator(".xtitle")).to_have_text(f"mole fraction of {name}")
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            figure.get_by_role("button", name=kind).click()
        saved[kind] = download.value.path().read_bytes()
    assert name in "".join(ElementTree.fromstring(saved["SVG"]).itertext())
    assert saved["PNG"][:4] == b"\x89PNG" and int.from_bytes(saved["PNG"][16:20]) == 2800
    page.goto("/admin/bench/")
    page.get_by_label("Liquid 1").fill(name)
    page.get_by_label("Liquid 2").fill("octane")
    expect(page.locator("#head")).to_contain_text(name)


PAGES = [
    "calculator/?mixture_liquid=ethanol&mixture_amount=0.3&mixture_liquid=water&basis=mole_fraction&temperature=25",
    *(
        "",
        "bench/",
        "measurements/series/",
        "models/",
        "literature/?q=ethanol",
        "find/?q=toluene",
        "digest/",
        "tokens/",
        "changes/",
        "measurements/import/add/",
        "measurements/import/1/change/",
    ),
    *("measurements/system/3/change/", "measurements/droprun/2/change/", "measurements/droprun/2/history/"),
    *("measurements/liquid/1/change/", "measurements/instrument/1/change/", "measurements/droprun/"),
]


@pytest.mark.parametrize("scheme, width", [("light", 1440), ("dark", 768)])
def test_no_serious_accessibility_finding_and_no_sideways_scrolling(page, scheme, width):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 900})
    findings = []
    for path in PAGES:
        assert page.goto(f"/admin/{path}").ok
        page.wait_for_timeout(300)
        findings += [(path, *found) for found in serious_findings(page)]
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
    assert not findings, "\n".join(map(str, findings))
