import time
from base64 import b32decode
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.contrib.auth.models import Group, User
from django.db.models import F

from archive.access import is_editor
from archive.models import SignInAttempt, Source
from archive.roles import role_of
from tests.support.pages import Form, text


@pytest.fixture
def attempt(client, home):
    User.objects.create_user("reader", password="right")

    def sign_in(password, name="reader", address="192.0.2.1"):
        return client.post("/sign-in/", {"username": name, "password": password}, REMOTE_ADDR=address)

    return sign_in


def test_five_wrong_passwords_bar_even_the_right_one_from_that_address_for_a_while(attempt):
    spellings = ["reader", "READER", " reader ", "ｒeader", "reader"]
    assert [attempt("wrong", name).status_code for name in spellings] == [200] * 5
    refused = attempt("right")
    assert (refused.status_code, 0 < int(refused["Retry-After"]) <= 900) == (429, True)
    assert b"Try again in 15 minutes" in refused.content
    assert attempt("right", address="192.0.2.2").status_code == 302
    assert attempt("right").status_code == 429
    SignInAttempt.objects.update(made_at=F("made_at") - timedelta(minutes=16))
    assert attempt("right").status_code == 302


def test_one_network_cannot_try_many_names_nor_many_networks_one_name(attempt):
    spread = [attempt("wrong", f"name{number}", f"2001:db8::{number}").status_code for number in range(31)]
    assert spread == [200] * 30 + [429]
    assert [attempt("wrong", address=f"192.0.2.{number}").status_code for number in range(51)][-2:] == [
        200,
        429,
    ]


def test_the_admin_has_no_door_of_its_own(client, admin_user):
    response = client.post("/admin/login/?next=/admin/", {"username": "admin", "password": "password"})
    assert (response.url, "_auth_user_id" in client.session) == ("/sign-in/?next=/admin/", False)


def test_guessing_the_old_password_is_throttled_too(attempt, client):
    attempt("right")
    assert [client.post("/password/", {"old_password": "x"}).status_code for _ in range(6)][-2:] == [200, 429]


def test_an_admin_gives_and_takes_roles(admin_client, client, home):
    group, users = Group.objects.create(name="Newsroom"), "/admin/auth/user/"
    passwords = {"password1": "a long phrase", "password2": "a long phrase"}
    admin_client.post(
        users + "add/", {"username": "new", "role": "editor", "groups": [group.pk], **passwords}
    )

    def rights():
        user = User.objects.get(username="new")
        client.force_login(user)
        pages = ("/to-check/", "/admin/archive/recording/add/", users, "/admin/archive/source/add/")
        assert group in user.groups.all()
        assert user.check_password("a long phrase")
        return role_of(user), is_editor(user), [client.get(page).status_code == 200 for page in pages]

    assert rights() == ("editor", True, [True, True, False, False])
    change = f"{users}{User.objects.get(username='new').pk}/change/"
    for role, allowed in (("admin", True), ("viewer", False)):
        admin_client.post(change, {"username": "new", "role": role, "groups": [group.pk], "is_active": "on"})
        assert rights() == (role, allowed, [allowed] * 4)


def test_the_only_admin_cannot_step_down(admin_client, admin_user, home):
    fields = {"username": "admin", "role": "viewer", "is_active": "on"}
    assert b"only admin" in admin_client.post(f"/admin/auth/user/{admin_user.pk}/change/", fields).content
    assert User.objects.get().is_superuser


def test_a_new_source_is_not_public():
    assert Source().audience != Source.Audience.PUBLIC


def test_every_answer_forbids_foreign_and_inline_code(client, home):
    for page in ("/", "/sign-in/", "/admin/", "/no-such-page/"):
        policy = client.get(page)["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy


def test_an_admins_reset_lifts_the_lock(attempt, admin_client):
    assert [attempt("wrong").status_code for _ in range(6)][-1] == 429
    reset = {"usable_password": "true", **dict.fromkeys(["password1", "password2"], "purple lighthouse")}
    admin_client.post(f"/admin/auth/user/{User.objects.get(username='reader').pk}/password/", reset)
    assert attempt("purple lighthouse").status_code == 302


def test_the_last_admin_who_can_sign_in_keeps_her_password(admin_client, admin_user, home):
    invited = User.objects.create_superuser("invited")
    page, off = (
        f"/admin/auth/user/{admin_user.pk}/password/",
        {"usable_password": "false", "unset-password": 1},
    )
    assert "only admin" in text(admin_client.post(page, off))
    invited.set_password("secret")
    invited.save()
    admin_client.post(page, off)
    assert not User.objects.get(pk=admin_user.pk).has_usable_password()


def test_a_groups_page_edits_its_members_and_an_older_one_brings_nobody_back(admin_client, make_user, home):
    ana, bo = make_user(), make_user()
    admin_client.post("/admin/auth/group/add/", {"name": "Legal", "members": [ana.pk, bo.pk]})
    group = Group.objects.get()
    assert set(group.user_set.all()) == {ana, bo}
    older = Form(admin_client.get(page := f"/admin/auth/group/{group.pk}/change/"), "members")
    admin_client.post(page, {**older, "members": [ana.pk]})
    admin_client.post(page, {**older, "name": "Law"})
    assert list(Group.objects.get(name="Law").user_set.all()) == [ana]


def test_two_step_sign_in_takes_a_code_or_a_recovery_code_once(attempt, client, admin_client):
    attempt("right")
    asking = client.get("/account/two-step/on/").url
    secret = client.post(asking, {"password": "right"}, follow=True).context["form"].secret
    app = TOTP(b32decode(secret), 6, SHA1(), 30)
    turned_on = client.post(
        "/account/two-step/on/", {"code": app.generate(time.time()).decode()}, follow=True
    )

    def gets_in(code):
        client.logout()
        client.post(attempt("right").url, {"code": code})
        return client.get("/account/").status_code == 200

    codes = ["123", app.generate(time.time() + 30).decode(), turned_on.context["unused_codes"][0]]
    assert [gets_in(code) for code in codes + codes[1:]] == [False, True, True, False, False]
    reader = User.objects.get(username="reader")
    admin_client.post("/admin/auth/user/", {"action": "end_two_step", "_selected_action": reader.pk})
    assert attempt("right").url == "/"
