"""Logging in by OpenID Connect, against a provider that these tests start."""

import importlib
import json
import subprocess
import sys

import pytest
import requests
from django.contrib.auth import get_user
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.test import Client
from django.urls import clear_url_caches

from benchmarks.server import environment
from labsite import urls
from labsite.accounts.roles import give_role, role_of
from labsite.accounts.single_sign_on import routes
from labsite.backups.verifying import verify
from labsite.backups.writing import write_backup
from labsite.serving.http_server import only_reads
from tests.lab import person, run_request
from tests.labsite.accounts.identity_provider import CLIENT_ID, CLIENT_SECRET, Provider, new_key

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def running():
    with Provider() as provider:
        yield provider
        provider.shutdown()


def configure(settings, issuer):
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = issuer, CLIENT_ID, CLIENT_SECRET
    importlib.reload(urls)
    clear_url_caches()


@pytest.fixture
def provider(running, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    running.reset()
    configure(settings, running.url)
    yield running
    configure(settings, "")


def way_back(client, door="start", **form):
    """The address to which the provider sends the browser."""
    at_provider = client.post(f"/sso/{door}/", form).url
    return requests.get(at_provider, allow_redirects=False, timeout=10).headers["Location"]


def sign_on(client, door="start", **form):
    return client.get(way_back(client, door, **form))


def logged_in_by_sign_on():
    sign_on(client := Client())
    return get_user(client)


def test_a_new_person_is_a_viewer_and_keeps_their_account_under_any_later_name(client, provider):
    assert "Log in with single sign-on" in client.get("/admin/login/").text
    assert sign_on(client, next="/admin/models/").url == "/admin/models/"
    user = get_user(client)
    assert (user.username, user.email, role_of(user)) == ("newcomer", "newcomer@example.org", "viewer")
    assert not user.has_usable_password() and client.get("/admin/").status_code == 200
    assert client.post("/api/v1/runs/", run_request(), "application/json").status_code == 403
    give_role(user, "member")
    provider.person |= {"preferred_username": "married", "email": "married@example.org"}
    again = logged_in_by_sign_on()
    assert (again, role_of(again), User.objects.count()) == (user, "member", 1)
    assert sign_on(client, next="//127.0.0.2/").url == "/admin/"
    assert not only_reads("GET", "/sso/callback/")


@pytest.mark.parametrize("claim", [{"preferred_username": "Admin"}, {"email": "ADMIN@example.com"}])
def test_the_name_or_address_of_an_account_does_not_open_it(client, provider, admin_user, claim):
    provider.person |= claim | {"email_verified": True}
    answer = sign_on(client)
    assert answer.status_code == 403 and "Connect an account" in answer.text
    assert get_user(client).is_anonymous and list(User.objects.all()) == [admin_user]


def test_the_same_number_at_another_provider_is_another_person(provider):
    first = logged_in_by_sign_on()
    first.outside_identities.update(issuer="http://127.0.0.2")
    provider.person = {
        "sub": "1001",
        "preferred_username": "a <b>\0",
        "email": "b@example.org",
        "email_verified": False,
    }
    second = logged_in_by_sign_on()
    assert second != first and (second.username, second.email) == ("a__b_", "")


def test_an_account_is_connected_by_its_owner_until_its_password_changes(client, provider):
    member = person("member", "newcomer", password="the old one")
    assert "/admin/login/" in client.post("/sso/connect/").url
    client.force_login(member)
    assert "prompt=login" in client.post("/sso/connect/").url
    sign_on(client, "connect")
    assert logged_in_by_sign_on() == member and "is connected" in client.get("/sso/connect/").text
    member.set_password("a new one")
    member.save()
    assert "new password" in sign_on(Client()).text and User.objects.count() == 1
    client.force_login(member)
    sign_on(client, "connect")
    assert logged_in_by_sign_on() == member


def test_a_plain_login_connects_nothing_and_an_identity_opens_one_account(client, provider):
    client.force_login(member := person("member"))
    sign_on(client)
    newcomer = get_user(client)
    assert newcomer != member
    client.force_login(member)
    assert "belongs to the account" in sign_on(client, "connect").text and logged_in_by_sign_on() == newcomer
    User.objects.filter(pk=newcomer.pk).update(is_active=False)
    assert "switched off" in sign_on(Client()).text
    sign_on(client, "connect")
    assert logged_in_by_sign_on() == member


def test_new_people_can_be_made_to_wait_for_a_manager(client, provider, settings):
    settings.OIDC_APPROVAL = True
    assert "Ask a manager" in sign_on(client).text and get_user(client).is_anonymous
    User.objects.update(is_active=True)
    assert role_of(logged_in_by_sign_on()) == "viewer"


@pytest.mark.parametrize(
    "fault",
    [
        *({"iss": "http://127.0.0.2"}, {"aud": "another"}, {"aud": "another", "azp": CLIENT_ID}),
        *({"exp": 1}, {"nonce": "another"}, {"sub": "another"}, "another key", "unsigned"),
    ],
    ids=str,
)
def test_a_token_that_is_not_right_logs_nobody_in(client, provider, fault):
    if isinstance(fault, dict):
        provider.claims = fault
    else:
        provider.signer = new_key() if fault == "another key" else None
    assert sign_on(client).status_code == 502 and not User.objects.exists()


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(client, provider):
    back, other = way_back(client), Client()
    way_back(other)
    assert [browser.get(back).status_code for browser in (other, client, client)] == [403, 302, 403]
    assert get_user(other).is_anonymous


def test_a_provider_that_fails_is_explained_and_passwords_still_work(client, provider, settings, caplog):
    settings.OIDC_ISSUER += "/mistyped"
    assert "failed" in client.post("/sso/start/").text and "404" in caplog.text
    person("member", password="drops")
    assert client.post("/admin/login/", {"username": "member", "password": "drops"}).status_code == 302


@pytest.mark.django_db(transaction=True)
def test_unless_it_is_set_up_nothing_is_imported_or_routed_and_its_backups_restore(provider, tmp_path):
    logged_in_by_sign_on()
    write_backup(backup := tmp_path / "backup.zip")
    assert verify(backup)["tables"]["labsite_outsideidentity"]["rows"] == 1
    code = f"""
import json, sys
from labsite.cli import main
sys.argv[1:] = ["restore", {str(backup)!r}]
main()
from django.test import Client
from labsite.models import OutsideIdentity
client = Client(headers={{"Host": "localhost"}})
print(json.dumps([
    list(OutsideIdentity.objects.values_list("subject", "user__username")),
    client.get("/sso/start/").status_code,
    "/sso/" in client.get("/admin/login/").text,
    sorted({{"authlib", "joserfc", "labsite.accounts.single_sign_on"}} & set(sys.modules)),
]))
"""
    env = environment(tmp_path / "home")
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[["1001", "newcomer"]], 404, False, []]


@pytest.mark.parametrize(
    ("issuer", "client_id", "cause"),
    [("http://login.invalid", "stalagma", "https://"), ("https://login.invalid", "", "STALAGMA_OIDC_CLIENT_ID")],
)
def test_a_wrong_setting_is_refused_at_the_start(settings, issuer, client_id, cause):
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = issuer, client_id, CLIENT_SECRET
    with pytest.raises(CommandError, match=cause):
        routes()
