"""Every route, for every role. A route that is in no table here fails the last test."""

import re

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, resolve
from django_celery_beat.models import PeriodicTask

from labsite.schedule import add_missing_entries
from measurements.models import DropRun, Isotherm, Liquid
from measurements.science.entries import SourceEntry
from measurements.services import trash
from measurements.services.attachments import attach
from measurements.services.importing import imports
from measurements.services.liquids import save_liquid, save_lot
from measurements.services.reported import save_measurement
from measurements.services.runs import approve_run, save_instrument
from measurements.services.series import save_project, save_series
from modeling.models import Comparison
from tests.lab import RUNS, ingest, log_run, pair, person, run_request, work

pytestmark = pytest.mark.django_db

# "author" is the member who made the records; "member" is another.
PEOPLE = ["nobody", "no role", "viewer", "member", "author", "manager"]
READERS, WRITERS, OWNERS, MANAGERS, NONE = (set(PEOPLE[i:]) for i in range(2, 7))
PAIR = {"liquids": ["ethanol", "water"], "temperature_K": 298.15}
OWN_VALUE = {"key": "density_g_cm3", "value": 0.7, "temperature_K": 298.15, "source": "x"}
READING = {"readings": [100]}
MEASUREMENT = {
    "mixture": run_request()["mixture"],
    "temperature_K": 298.15,
    "sigma_mN_m": 26,
    "source": {"citation": "x"},
}
LISTS = (
    "runs measurements comparisons liquids lots systems mixtures isotherms sources "
    "instruments water-references imports deleted series projects attachments"
)
CORRECTED = {"runs": OWNERS, "measurements": OWNERS, "water-references": OWNERS, "systems": WRITERS} | dict.fromkeys(
    ("liquids", "lots", "sources", "instruments"), MANAGERS
)
CORRECTED |= {"series": OWNERS, "projects": OWNERS}


def api_routes():
    for kind in LISTS.split():
        yield from (("GET", f"{kind}/", None, READERS), ("GET", f"{kind}/{{{kind}}}/", None, READERS))
    for kind, who in CORRECTED.items():
        yield from (("PATCH", f"{kind}/{{{kind}}}/", {}, who), ("GET", f"{kind}/{{{kind}}}/history/", None, READERS))
    for path in ("equations/", "league/", "export/", "liquids/{liquids}/properties/?temperature_K=300"):
        yield "GET", path, None, READERS
    yield "GET", "report/?system={systems}&format=xlsx", None, READERS
    yield from [
        ("POST", "runs/", run_request(), WRITERS),
        ("POST", "runs/batch/", {"runs": [run_request()]}, WRITERS),
        ("POST", "measurements/", MEASUREMENT, WRITERS),
        ("POST", "liquids/", {"name": "hexane"}, WRITERS),
        ("GET", "comparisons/alone/?system={systems}&series={series}", None, READERS),
        ("POST", "series/", {"name": "new"}, WRITERS),
        ("POST", "projects/", {"name": "new"}, WRITERS),
        ("POST", "projects/", {"name": "new", "pooled": False}, MANAGERS),
        ("PATCH", "projects/{projects}/", {"pooled": False}, MANAGERS),
        ("POST", "instruments/", {"name": "new"}, WRITERS),
        ("POST", "lots/", {"liquid": "liquids", "label": "new"}, WRITERS),
        ("POST", "water-references/", {"instrument": "instruments", "temperature_K": 298, **READING}, WRITERS),
        ("POST", "comparisons/refit/", {"system": "systems"}, WRITERS),
        ("POST", "comparisons/refit/", {}, MANAGERS),
        ("POST", "predictions/", {"mixture": MEASUREMENT["mixture"], "temperature_K": 298.15}, READERS),
        ("POST", "predictions/next/", PAIR, READERS),
        ("POST", "predictions/compositions/", PAIR | {"sigma_mN_m": 40}, READERS),
        ("DELETE", "runs/{runs}/", None, OWNERS),
        ("DELETE", "measurements/{measurements}/", None, OWNERS),
        ("DELETE", "liquids/{spare_liquid}/", None, OWNERS),
        ("PATCH", "liquids/{spare_liquid}/", {"notes": "x"}, OWNERS),
        ("PATCH", "liquids/{spare_liquid}/", {"overrides": [OWN_VALUE]}, MANAGERS),
        ("POST", "liquids/", {"name": "hexane", "overrides": [OWN_VALUE]}, MANAGERS),
        ("POST", "liquids/{spare_liquid}/merge/", {"into": "liquids"}, MANAGERS),
        ("DELETE", "series/{series}/", None, OWNERS),
        ("DELETE", "lots/{spare_lot}/", None, MANAGERS),
        ("DELETE", "instruments/{spare_instrument}/", None, MANAGERS),
        ("POST", "deleted/{deleted}/restore/", {}, OWNERS),
        ("POST", "runs/{runs}/approve/", {}, MANAGERS),
        ("POST", "runs/{locked}/unlock/", {}, MANAGERS),
        ("PATCH", "runs/{locked}/", {"notes": "x"}, NONE),
        ("DELETE", "runs/{locked}/", None, NONE),
        ("PATCH", "measurements/{locked_result}/", {"excluded_reason": "x"}, NONE),
        ("PATCH", "water-references/{locked_water}/", READING, NONE),
        ("PATCH", "water-references/{shared_water}/", READING, MANAGERS),
        ("UPLOAD", "imports/", None, WRITERS),
        ("UPLOAD", "attachments/", {"series": "series"}, WRITERS),
        ("UPLOAD", "attachments/", {"lot": "lots"}, WRITERS),
        ("UPLOAD", "attachments/", {"run": "runs"}, OWNERS),
        ("UPLOAD", "attachments/", {"run": "locked"}, NONE),
        ("GET", "attachments/{attachments}/content/", None, READERS),
        ("DELETE", "attachments/{attachments}/", None, OWNERS),
        ("DELETE", "attachments/{locked_attachment}/", None, NONE),
        ("PUT", "imports/{preview}/", {"choices": {}}, OWNERS),
        ("POST", "imports/{preview}/commit/", {}, OWNERS),
        ("POST", "imports/{imports}/undo/", {}, OWNERS),
    ]


MODELS = {
    "measurements/droprun": ("runs", WRITERS, OWNERS, OWNERS),
    "measurements/measurement": ("measurements", WRITERS, OWNERS, OWNERS),
    "measurements/waterreference": ("water-references", WRITERS, OWNERS, NONE),
    "measurements/import": ("preview", WRITERS, OWNERS, NONE),
    "measurements/series": ("series", WRITERS, OWNERS, OWNERS),
    "measurements/project": ("projects", WRITERS, OWNERS, OWNERS),
    "measurements/liquid": ("spare_liquid", WRITERS, OWNERS, OWNERS),
    "measurements/lot": ("lots", WRITERS, MANAGERS, MANAGERS),
    "measurements/instrument": ("instruments", WRITERS, MANAGERS, MANAGERS),
    "measurements/source": ("sources", NONE, MANAGERS, NONE),
    "measurements/deleted": ("deleted", NONE, OWNERS, NONE),
    "measurements/system": ("systems", NONE, None, NONE),
    "modeling/comparison": ("comparisons", NONE, None, NONE),
    "auth/user": ("user", MANAGERS, MANAGERS, NONE),
    "django_celery_beat/periodictask": ("task", NONE, MANAGERS, NONE),
}


def page_routes():
    for path, (record, adding, changing, deleting_it) in MODELS.items():
        reading, one = MANAGERS if record in ("user", "task") else READERS, f"{path}/{{{record}}}"
        yield from (("GET", page, None, reading) for page in (f"{path}/", f"{one}/change/", f"{one}/history/"))
        yield from (("GET", f"{path}/add/", None, adding), ("FORM", f"{path}/add/", {}, adding))
        yield "FORM", f"{one}/delete/", {}, deleting_it
        if changing is not None:
            yield "FORM", f"{one}/change/", {}, changing
    for path in (
        "literature/?q=ethanol",
        *("find/?q=tol", "models/", "calculator/", "digest/", "changes/", "tokens/", "export/droprun/csv/runs/"),
        *("measurements/import/{imports}/original/", "measurements/system/{systems}/state/"),
    ):
        yield "GET", path, None, READERS
    yield from (
        ("POST", f"bench/{call}/", {}, WRITERS) for call in ("preview", "keep", "save", "copy", "recipe", "expected")
    )
    yield from [
        ("GET", "bench/", None, WRITERS),
        ("GET", "bench/{series}/", None, WRITERS),
        ("GET", "paper/?system={systems}", None, READERS),
        ("FORM", "measurements/droprun/{runs}/exclude/", {"because": "x"}, OWNERS),
        ("FORM", "measurements/droprun/{locked}/exclude/", {"because": "x"}, NONE),
        ("FORM", "measurements/droprun/{locked}/change/", {}, NONE),
        ("FORM", "measurements/measurement/{measurements}/exclude/", {"because": "x"}, OWNERS),
        ("FORM", "measurements/droprun/{runs}/approve/", {}, MANAGERS),
        ("FORM", "measurements/import/{imports}/change/", {"undo": ""}, OWNERS),
        ("FORM", "measurements/system/{systems}/refit/", {}, WRITERS),
        ("FORM", "measurements/system/{systems}/kind/", {"kind": "salt"}, WRITERS),
        ("FORM", "measurements/system/refit/", {}, MANAGERS),
        ("FORM", "measurements/liquid/{liquids}/change/", {}, MANAGERS),
        ("FORM", "measurements/liquid/{spare_liquid}/merge/", {"into": "liquids", "reason": "x"}, MANAGERS),
        ("GET", "attachments/{attachments}/", None, READERS),
        ("UPLOAD", "attachments/series/{series}/add/", None, WRITERS),
        ("UPLOAD", "attachments/run/{runs}/add/", None, OWNERS),
        ("FORM", "attachments/{attachments}/remove/", {}, OWNERS),
        ("GET", "labels/?lot={lots}&mixture={mixtures}", None, READERS),
        ("GET", "mixtures/{mixtures}/", None, READERS),
        ("GET", "approvals/", None, MANAGERS),
        ("FORM", "approvals/", {}, MANAGERS),
        ("GET", "auth/user/{user}/password/", None, MANAGERS),
    ]


ROUTES = [(m, f"/api/v1/{path}", *rest) for m, path, *rest in api_routes()]
ROUTES += [(m, f"/admin/{path}", *rest) for m, path, *rest in page_routes()]


@pytest.fixture
def lab(django_user_model):
    people = {name: person("member" if name == "author" else name, name) for name in PEOPLE[2:]}
    people |= {"nobody": None, "no role": django_user_model.objects.create_user("no role", is_staff=True)}
    author = people["author"]
    run, locked, gone, shared = (log_run(author) for _ in range(4))
    log_run(people["member"], water_reference=shared.water_reference)
    values = {"mixture": pair(0.5), "temperature_K": 298.15, "sigma_mN_m": 24.5, "source": SourceEntry("A test")}
    reported = save_measurement(values=values, user=author)
    stored = ingest(RUNS.read_text().replace("cyclopentane", "methylcyclopentane"), user=author)
    work()
    lot = save_lot(values={"liquid": Liquid.objects.first(), "label": "A"}, user=author)
    files = [attach(holder=each, file=SimpleUploadedFile("a.txt", b"1"), user=author) for each in (lot, locked)]
    approve_run(pk=locked.pk, approved=True, user=people["manager"])
    add_missing_entries()
    project = save_project(values={"name": "A thesis"}, user=author)
    ids = {
        "projects": project.pk,
        "series": save_series(values={"name": "Monday", "project": project}, user=author).pk,
        "runs": run.pk,
        "locked": locked.pk,
        "locked_result": DropRun.objects.get(pk=locked.pk).result.pk,
        "locked_water": locked.water_reference_id,
        "shared_water": shared.water_reference_id,
        "water-references": run.water_reference_id,
        "instruments": run.water_reference.instrument_id,
        "measurements": reported.pk,
        "sources": reported.source.pk,
        "mixtures": run.mixture_id,
        "systems": run.mixture.system_id,
        "liquids": Liquid.objects.first().pk,
        "lots": lot.pk,
        "attachments": files[0].pk,
        "locked_attachment": files[1].pk,
        "spare_liquid": save_liquid(values={"name": "Solvent C5", "molar_mass_g_mol": 70.1}, user=author).pk,
        "spare_lot": save_lot(values={"liquid": Liquid.objects.last(), "label": "B"}, user=author).pk,
        "spare_instrument": save_instrument(values={"name": "Spare"}, user=author).pk,
        "isotherms": Isotherm.objects.first().pk,
        "comparisons": Comparison.objects.first().pk,
        "imports": stored.pk,
        "preview": imports.upload(content=RUNS.read_bytes(), name="a.csv", user=author).pk,
        "deleted": trash.delete(kind=DropRun, pk=gone.pk, user=author).pk,
        "user": people["viewer"].pk,
        "task": PeriodicTask.objects.first().pk,
    }
    return people, ids


def is_allowed(client, method, url, body, ids):
    body = {key: ids.get(value, value) if isinstance(value, str) else value for key, value in (body or {}).items()}
    with transaction.atomic():
        if method == "UPLOAD":
            response = client.post(url, {"file": SimpleUploadedFile("a.csv", RUNS.read_bytes()), **body})
        elif method in ("FORM", "GET"):
            response = client.get(url) if method == "GET" else client.post(url, body)
        else:
            response = getattr(client, method.lower())(url, body, content_type="application/json")
        transaction.set_rollback(True)
    if response.status_code in (401, 403) or "/admin/login/" in response.get("Location", ""):
        return False
    assert response.status_code < 400 or (response.status_code == 400 and "/bench/" in url), (url, response.content)
    return True


@pytest.mark.parametrize("name", PEOPLE)
def test_each_role_reaches_exactly_its_routes(lab, name):
    (people, ids), client = lab, Client()
    if people[name]:
        client.force_login(people[name], "labsite.accounts.roles.RoleBackend")
    wrong = [
        (method, path)
        for method, path, body, who in ROUTES
        if is_allowed(client, method, path.format_map(ids), body, ids) != (name in who)
    ]
    assert wrong == []


def test_no_route_is_left_out_of_the_tables():
    def routes(patterns, prefix=""):
        for pattern in patterns:
            here = prefix + str(pattern.pattern).removeprefix("^")
            yield from routes(pattern.url_patterns, here) if hasattr(pattern, "url_patterns") else [here]

    tested = {resolve(re.sub(r"\{.*?\}", "1", path).partition("?")[0]).route for _, path, _, _ in ROUTES}
    # What is open to all, what Django's admin guards itself, and redirects.
    admins_own = "login|logout|password_change|password_change/done|autocomplete|jsi18n|search"
    others = (
        rf"|favicon.ico|healthz|api/(v1|schema|docs)/|admin/(({admins_own})/|\(.*|r/.*|.*object_id>/|.*template/.*)?"
    )
    left = {route for route in routes(get_resolver().url_patterns) if not re.fullmatch(others, route)}
    assert left - tested == set()
    assert {f"{kind._meta.app_label}/{kind._meta.model_name}" for kind in admin.site._registry} == set(MODELS)
