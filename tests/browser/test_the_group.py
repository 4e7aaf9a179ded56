"""A student and a manager, from a class's project to a tidy list of liquids."""

import io
import re
from datetime import datetime

import pytest
from PIL import Image
from playwright.sync_api import expect

from benchmarks.server import PASSWORD
from tests.browser.accessibility import serious_findings
from tests.lab import RUNS, rows_of, run_request

pytestmark = pytest.mark.browser


def menu(page, *titles):
    """The name of a page, after that of its group if it is one level down."""
    sidebar = page.locator("#nav-sidebar-apps")
    link = sidebar.get_by_role("link", name=titles[-1], exact=True)
    if not link.is_visible():
        sidebar.get_by_text(titles[0], exact=True).press("Enter")
    link.click()


def add(page, kind, **fields):
    page.goto(f"/admin/measurements/{kind}/add/")
    for name, text in fields.items():
        page.fill(f"#content-main [name={name}]", text)
    save(page)


def save(page):
    with page.expect_navigation():
        page.locator("[name=_save]").click()


def become(page, name):
    page.context.clear_cookies()
    page.goto("/admin/login/?next=/admin/")
    page.fill("[name=username]", name)
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def post_runs(page, series, rows, second):
    """As the person who is logged in. The bench sheet has its own tests."""
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "csrftoken")
    for row in rows:
        run = run_request(
            label=row["run"],
            series=series,
            operator="Ann Müller",
            mixture={"components": [{"liquid": "cyclopentane", "amount": float(row["x1"])}, {"liquid": second}]},
            density_g_cm3=float(row["density_g_cm3"]),
            readings=[int(row[f"drops_{i}"]) for i in range(1, 5)],
        )
        answer = page.request.post("/api/v1/runs/", data=run, headers={"X-CSRFToken": token})
        assert answer.ok, answer.text()
    return answer.json()


def check_looks(page, name):
    assert serious_findings(page, ".st, #nav-sidebar-apps") == [], name


def test_a_class_is_kept_apart_documented_approved_and_tidied_up(page, server):
    server.python(
        "from django.contrib.auth.models import User; from labsite.accounts.roles import give_role; "
        f"give_role(User.objects.create_user('ann', password={PASSWORD!r}), 'member')"
    )

    # The student stores toluene under a name of her own, corrects it, and measures a series in the class's project.
    become(page, "ann")
    expect(page.locator("#nav-sidebar-apps").get_by_role("link")).to_have_count(4)
    add(page, "liquid", name="Solvent T7", molar_mass_g_mol="29.1")
    liquid_page = page.url
    expect(page.get_by_text("The group's values")).to_have_count(0)
    page.fill("[name=molar_mass_g_mol]", "92.1")
    save(page)
    add(page, "project", name="Class of 2026")
    project_page = page.url
    page.goto("/admin/measurements/series/add/")
    page.fill("#content-main [name=name]", "Monday")
    page.select_option("[name=project]", label="Class of 2026")
    save(page)
    series_page, series = page.url, int(re.search(r"series/(\d+)/", page.url)[1])
    last_run = post_runs(page, series, rows_of(RUNS.read_text()), "Solvent T7")

    # She attaches a photo and an instrument's file, and prints labels.
    Image.new("RGB", (320, 200), "steelblue").save(photo := io.BytesIO(), "jpeg")
    page.reload()
    page.get_by_label("Files to attach").set_input_files(
        [
            {"name": "tip.jpg", "mimeType": "image/jpeg", "buffer": photo.getvalue()},
            {"name": "balance.html", "mimeType": "text/html", "buffer": b"<script>alert(1)</script>"},
        ]
    )
    page.get_by_role("button", name="Attach", exact=True).click()
    page.locator("#attachments img").scroll_into_view_if_needed()
    expect(page.locator("#attachments img")).to_have_js_property("naturalWidth", 320)
    check_looks(page, "series")
    with page.expect_download() as saved:
        page.get_by_role("link", name="balance.html").click()
    assert saved.value.suggested_filename == "balance.html"
    page.get_by_role("link", name="Print labels").click()
    expect(page.locator(".st-label")).to_have_count(6)
    check_looks(page, "labels")
    page.locator(".st-label a").nth(1).click()
    expect(page.locator(".st-table")).to_contain_text("CT-02")
    check_looks(page, "mixture")

    # The manager records the bottle. Now the liquid is no longer the student's alone.
    become(page, "admin")
    lot = server.call("/api/v1/lots/", {"liquid": last_run["mixture"]["components"][1]["liquid_id"], "label": "K-17"})
    page.goto(f"/admin/measurements/lot/{lot['id']}/change/")
    check_looks(page, "lot")
    page.get_by_role("link", name="Print its label").click()
    expect(page.locator(".st-label")).to_contain_text("Lot K-17")

    # The manager finds her runs, and her changes, by person and day.
    today = datetime.fromisoformat(last_run["measured_at"]).date().isoformat()
    page.goto(
        f"/admin/measurements/droprun/?person=ann&operator=muller&measured_at_from={today}&measured_at_to={today}"
    )
    expect(page.locator("#result_list .field-name")).to_have_count(6)
    menu(page, "Records and access", "Changes")
    page.get_by_label("Person").select_option("ann")
    page.get_by_label("Last day").fill(today)
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".st-table tbody tr")).to_have_count(6)
    check_looks(page, "changes")

    # The liquid is merged into toluene, and not into another compound.
    page.goto(liquid_page)
    page.get_by_role("link", name="Merge it into another liquid").click()
    page.get_by_label("Why").fill("It is our toluene")
    page.get_by_label("The liquid to keep").select_option(label="cyclopentane")
    page.get_by_role("button", name="Merge").click()
    expect(page.locator(".st [role=alert]")).to_contain_text("different substances")
    check_looks(page, "merge")
    page.get_by_label("The liquid to keep").select_option(label="toluene")
    page.get_by_role("button", name="Merge").click()
    expect(page.locator("[name=synonyms]")).to_have_value("Solvent T7")
    page.goto(f"/admin/measurements/lot/{lot['id']}/change/")
    page.get_by_role("link", name="Delete lot").click()
    page.get_by_label("Why").fill("The bottle was sent back")
    check_looks(page, "delete")
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("“toluene, lot K-17” is deleted")).to_be_visible()

    # The class is kept out of the group's results, and can still be compared alone.
    def pooled_points():
        server.settle()
        comparisons = server.call("/api/v1/comparisons/?liquid=cyclopentane")["results"]
        return sum(each["point_count"] for each in comparisons if each["citation"] == "Own runs")

    assert pooled_points() == 6
    page.goto(project_page)
    page.locator("[name=pooled]").uncheck()
    save(page)
    assert pooled_points() == 0
    page.locator(".st").get_by_role("link", name="cyclopentane + toluene").first.click()
    expect(page.locator("#points tbody tr")).to_have_count(6)

    # The manager approves her runs, and nothing is left to do.
    menu(page, "Home")
    check_looks(page, "home")
    menu(page, "To approve")
    expect(page.get_by_text("6 runs await approval")).to_be_visible()
    check_looks(page, "approvals")
    for box in page.locator(".st").get_by_role("checkbox").all():
        box.check()
    page.get_by_role("button", name="Approve and lock the ticked runs").click()
    expect(page.get_by_text("0 runs await approval")).to_be_visible()
    menu(page, "Home")
    expect(page.locator("#attention")).to_contain_text("Nothing.")
    page.goto(series_page)
    expect(page.locator("#attachments")).to_contain_text("tip.jpg")
