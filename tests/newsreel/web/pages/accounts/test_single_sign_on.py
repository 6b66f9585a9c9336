"""Against an OpenID Connect provider on loopback, which is built on Authlib."""

import pytest
import requests
from django.contrib.auth.models import Group, User
from django.test import Client
from oidc_provider_mock import run_server_in_thread

from archive.roles import role_of
from newsreel.settings.environment import oidc_providers
from tests.support.pages import link, text


@pytest.fixture(scope="module")
def provider():
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread() as server:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        patch.setenv("NO_PROXY", "localhost")
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def sign_on(provider, settings, home):
    settings.SOCIALACCOUNT_PROVIDERS = oidc_providers(provider, "newsreel", "secret", "profile email")

    def sign_on(client, start="/sign-in/sso/start/", **claims):
        requests.put(f"{provider}/users/7", json={"preferred_username": "ana", **claims}).raise_for_status()
        answer = requests.post(client.get(start).url, {"sub": "7"}, allow_redirects=False)
        assert answer.is_redirect, answer.text[-600:]
        return client.get(answer.headers["Location"], follow=True)

    return sign_on


def rights():
    user = User.objects.get(username="ana")
    return role_of(user), [group.name for group in user.groups.exclude(name="Editors")]


def test_claims_give_and_take_the_role_and_groups(sign_on, client):
    Group.objects.create(name="Legal")
    start = link(client.get("/sign-in/?next=/to-check/"), "Use single sign-on")
    page = sign_on(client, start, groups=["/Legal", "Canteen", "newsreel-editors"], email="ana@news.example")
    assert (page.request["PATH_INFO"], page.status_code, rights()) == (
        "/to-check/",
        200,
        ("editor", ["Legal"]),
    )
    assert "Sign out" in text(page) and "as the admin" not in text(client.get("/"))
    assert (User.objects.get().email, client.get("/password/").url) == ("", "/account/")
    sign_on(Client(), roles="newsreel-admins", email="ana@news.example", email_verified=True)
    assert (rights(), User.objects.get().email) == (("admin", []), "ana@news.example")
    assert (sign_on(Client(), groups=["Legal", "Editors"]).status_code, rights()) == (403, ("viewer", []))


def test_only_those_with_a_role_and_an_open_account_get_in(sign_on, client, settings):
    assert (sign_on(client).status_code, User.objects.count()) == (403, 0)
    settings.NEWSREEL_OIDC_CLAIMS = ["realm_access.roles"]
    assert sign_on(client, realm_access={"roles": ["newsreel-viewers"]}).status_code == 200
    settings.NEWSREEL_OIDC_ROLES = {"viewer": ["*"]}
    assert sign_on(Client()).status_code == 200
    User.objects.update(is_active=False)
    assert "closed this account" in text(sign_on(Client()))


def test_an_older_account_is_joined_only_with_its_password(sign_on, client):
    client.force_login(User.objects.create_superuser("ana", "ana@news.example", "secret"))
    claims = {"groups": ["newsreel-viewers"], "email": "ana@news.example", "email_verified": True}
    assert "has a user “ana” already" in text(sign_on(Client(), **claims))
    asking = sign_on(client, link(client.get("/account/"), "Connect"), **claims)
    assert "Connected" in text(client.post(asking.request["PATH_INFO"], {"password": "secret"}, follow=True))
    assert sign_on(Client(), **claims).context["user"] == User.objects.get()
    assert rights() == ("admin", []), "the last admin stays one"


def test_an_answer_that_nobody_asked_for_signs_nobody_in(sign_on, client):
    assert "has failed" in text(client.get("/sign-in/sso/callback/?code=1&state=2"))


def test_the_provider_sends_users_back_to_the_public_address(sign_on, client, settings):
    settings.NEWSREEL_URL, settings.ALLOWED_HOSTS = "https://news.example", ["*"]
    wanted = "redirect_uri=https%3A%2F%2Fnews.example%2Fsign-in%2Fsso%2Fcallback%2F"
    assert wanted in (url := client.get("/sign-in/sso/start/").url) and "code_challenge=" in url
