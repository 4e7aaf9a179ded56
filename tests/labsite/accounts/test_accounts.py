import base64
import re

import pytest
from django.contrib.auth.hashers import MD5PasswordHasher
from django.contrib.auth.models import User
from django.core.management import call_command

from labsite.accounts.authentication import make_token
from labsite.accounts.roles import role_of
from labsite.models import Token
from measurements.models import DropRun
from tests.lab import RUNS, command, person, run_request

pytestmark = pytest.mark.django_db
PASSWORD = "drops-and-densities"


def with_token(client, secret, **request):
    return client.generic(
        **{"method": "GET", "path": "/api/v1/runs/"} | request, headers={"Authorization": f"Bearer {secret}"}
    )


def with_password(client, password):
    return client.get(
        "/api/v1/runs/", headers={"Authorization": f"Basic {base64.b64encode(b'member:' + password.encode()).decode()}"}
    )


def test_tokens_are_hashed_revocable_and_can_be_read_only(client, admin_client):
    member = person("member")
    client.force_login(member)
    full, limited = (
        re.search(r'id="secret"[^>]*>([^<]+)', client.post("/admin/tokens/", form).text)[1]
        for form in ({"name": "full"}, {"name": "limited", "read_only": "on"})
    )
    assert full not in str(list(Token.objects.values())) + client.get("/admin/tokens/").text
    client.force_login(person("viewer"))
    assert client.post("/admin/tokens/", {"revoke": Token.objects.first().pk}).status_code == 404
    client.logout()
    for secret, code in ((full, 201), (limited, 403)):
        headers = {"Authorization": f"Bearer {secret}"}
        assert client.post("/api/v1/runs/", run_request(), "application/json", headers=headers).status_code == code
        assert with_token(client, secret).status_code == 200
    assert DropRun.objects.get().created_by == member
    admin_client.post("/admin/tokens/", {"revoke": Token.objects.get(name="full").pk})
    assert [with_token(client, secret).status_code for secret in (full, limited, "stalagma_guess")] == [401, 200, 401]
    User.objects.filter(pk=member.pk).update(is_active=False)
    assert with_token(client, limited).status_code == 401


@pytest.mark.parametrize("door", ["page", "api"])
def test_guessing_is_throttled_at_both_doors_until_a_manager_resets_the_password(client, admin_client, door):
    member = person("member", password=PASSWORD)

    def attempt(password):
        return client.post("/admin/login/", {"username": "member", "password": password})

    assert with_password(client, PASSWORD).status_code == 200
    for _ in range(5):
        attempt("wrong") if door == "page" else with_password(client, "wrong")
    assert attempt(PASSWORD).status_code == with_password(client, PASSWORD).status_code == 429
    new = {"password1": "a-new-start-42", "password2": "a-new-start-42", "usable_password": "true"}
    assert admin_client.post(f"/admin/auth/user/{member.pk}/password/", new).status_code == 302
    assert with_password(client, PASSWORD).status_code == 401
    assert attempt("a-new-start-42").status_code == 302
    change = {"old_password": "a-new-start-42", "new_password1": PASSWORD, "new_password2": PASSWORD}
    client.post("/admin/password_change/", change)
    assert User.objects.get(pk=member.pk).check_password(PASSWORD)


def test_a_manager_adds_and_promotes_people_on_the_record_but_cannot_demote_themself(client):
    client.force_login(manager := person("manager"))
    client.post(
        "/admin/auth/user/add/", {"username": "new", "role": "viewer", "password1": PASSWORD, "password2": PASSWORD}
    )
    new = User.objects.get(username="new")
    assert (role_of(new), new.is_staff, new.check_password(PASSWORD)) == ("viewer", True, True)
    for user in (new, manager):
        client.post(
            f"/admin/auth/user/{user.pk}/change/", {"username": user.username, "role": "member", "is_active": "on"}
        )
    assert [role_of(User.objects.get(pk=user.pk)) for user in (new, manager)] == ["member", "manager"]
    log = client.get("/admin/changes/", {"kind": "People, tokens and schedule"}).text
    assert "role: viewer → member" in log and PASSWORD not in log


@pytest.mark.parametrize("door", ["a manager", "a manager, to none", "their own page", "the command"])
def test_a_new_password_revokes_that_persons_tokens(client, admin_client, monkeypatch, capsys, door):
    member, new = person("member", password=PASSWORD), "a-new-start-42"
    secrets = [make_token(user=user, name="a script")[1] for user in (member, person("viewer"))]
    if door == "the command":
        monkeypatch.setattr("getpass.getpass", lambda prompt: new)
        call_command("changepassword", "member")
    elif door == "their own page":
        client.force_login(member)
        client.post("/admin/password_change/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})
    else:
        form = {"password1": new, "password2": new, "usable_password": "true"}
        none = {"usable_password": "false", "unset-password": "1"}
        admin_client.post(f"/admin/auth/user/{member.pk}/password/", form if door == "a manager" else none)
    assert [with_token(client, secret).status_code for secret in secrets] == [401, 200]


def test_tokens_outlive_a_stronger_hash_of_the_same_password_and_a_new_name(client):
    member = person("member")
    User.objects.filter(pk=member.pk).update(password=(weak := MD5PasswordHasher().encode(PASSWORD, "salt")))
    secret = make_token(user=member, name="a script")[1]
    assert with_password(client, PASSWORD).status_code == 200
    member.refresh_from_db()
    member.first_name = "New"
    member.save()
    assert member.password != weak and with_token(client, secret).status_code == 200


def test_a_manager_cannot_take_over_demote_or_switch_off_the_superuser(client, admin_user):
    client.force_login(person("manager"))
    page, before = f"/admin/auth/user/{admin_user.pk}", User.objects.values().get(pk=admin_user.pk)
    password = {"password1": PASSWORD, "password2": PASSWORD, "usable_password": "true"}
    assert client.post(f"{page}/password/", password).status_code == 403
    assert client.post(f"{page}/change/", {"username": "admin", "role": "viewer"}).status_code == 403
    assert User.objects.values().get(pk=admin_user.pk) == before
    shown = client.get(f"{page}/change/")
    assert shown.status_code == 200 and admin_user.password.rpartition("$")[2] not in shown.text


@pytest.mark.parametrize(("proxies", "elsewhere"), [(1, 302), (0, 429)])
def test_behind_a_proxy_a_guesser_locks_out_only_their_own_address(client, settings, proxies, elsewhere):
    """The addresses are only text in a header. Unless a proxy is declared, the header is not believed."""
    settings.PROXIES = proxies
    person("member", password=PASSWORD)

    def attempt(password, forwarded):
        form = {"username": "member", "password": password}
        return client.post("/admin/login/", form, headers={"X-Forwarded-For": forwarded}).status_code

    for claimed in range(5):
        attempt("wrong", f"127.0.1.{claimed}, 127.0.0.7:5120{claimed}")
    assert attempt(PASSWORD, "127.0.1.99, 127.0.0.7") == 429
    assert attempt(PASSWORD, "127.0.0.8") == elsewhere


def test_ingest_can_name_the_author_whose_role_must_allow_it(capsys):
    member, _ = person("member"), person("viewer")
    assert command(capsys, "ingest", RUNS, "--user", "viewer")[0] == 1
    command(capsys, "ingest", RUNS, "--user", "member")
    assert {line.history_user for line in DropRun.history.all()} == {member}
