"""Invitations, forgotten passwords and addresses, through a mail server that demands TLS and a password."""

import re

import pytest
from django.contrib.auth.models import User
from django.test import Client

from newsreel.settings.environment import mail_server
from tests.support.pages import Form, text
from tests.support.receivers import secure_smtp_server

USERS = "/admin/auth/user/"
NEW = dict.fromkeys(["new_password1", "new_password2"], "purple lighthouse")
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def mailbox(home, settings, tmp_path, monkeypatch):
    with secure_smtp_server(tmp_path, monkeypatch, "smtp+tls") as (url, mailbox):
        for name, value in {**mail_server(url), "NEWSREEL_SENDS_MAIL": True}.items():
            setattr(settings, name, value)
        yield mailbox


def link_in(words):
    return re.findall(r"http://localhost:8000(/\S+)", str(words))[-1]


def opened(mail):
    return link_in(mail.get_content())


def ana():
    return User.objects.get(username="ana")


def test_an_invitation_works_once_and_only_at_the_latest_address(admin_client, client, mailbox):
    admin_client.post(USERS + "add/", {"username": "ana", "email": "anna@news.example", "role": "editor"})
    change = f"{USERS}{ana().pk}/change/"
    admin_client.post(change, {**Form(admin_client.get(change), "email"), "email": "ana@news.example"})
    mistyped, right = mailbox
    assert (right["To"], ana().email) == ("ana@news.example", "")
    assert client.post(opened(mistyped), NEW).status_code == 404
    client.post(opened(right), NEW)
    assert (client.get("/to-check/").status_code, ana().email) == (200, "ana@news.example")
    assert Client().get(opened(right)).status_code == 404


def test_with_no_mail_server_the_admin_passes_the_link_on(admin_client, client, home):
    asked = {"username": "ana", "email": "ana@news.example", "role": "viewer"}
    client.post(link_in(text(admin_client.post(USERS + "add/", asked, follow=True))), NEW)
    assert (ana().check_password("purple lighthouse"), ana().email) == (True, "")


def test_a_forgotten_password_is_replaced_by_mail_and_the_lock_lifts(client, mailbox):
    User.objects.create_user("ana", "Ana@news.example", "forgotten")
    assert [client.post("/sign-in/", {"username": "ana"}).status_code for _ in range(6)][-1] == 429
    known, unknown = (
        client.post("/password/forgotten/", {"name": name}) for name in ("ana@NEWS.example", "bo")
    )
    assert text(known) == text(unknown)
    (mail,) = mailbox
    Client().post(opened(mail), NEW)
    assert client.post("/sign-in/", {"username": "ana", "password": "purple lighthouse"}).status_code == 302


def test_an_address_gets_nothing_but_a_few_links_until_it_is_confirmed(client, mailbox):
    client.force_login(User.objects.create_user("ana", "old@news.example", "secret"))
    alert = {"query": "storm", "name": "Buy now", "delivery": "mail", "email": "new@news.example"}
    client.post("/alerts/new/", alert)
    pages = [text(client.post("/account/", {"email": "new@news.example"}, follow=True)) for _ in range(3)]
    assert (len(mailbox), "Too many mails" in pages[-1], ana().email) == (3, True, "old@news.example")
    assert not any("Buy now" in str(mail) for mail in mailbox)
    assert "That is my address" in text(Client().get(link := opened(mailbox[0])))
    assert ana().email == "old@news.example"
    assert [Client().post(link).status_code for _ in range(2)] == [200, 404]
    assert ana().email == "new@news.example"


def test_an_address_that_an_admin_types_is_confirmed_too(admin_client, mailbox):
    change = f"{USERS}{User.objects.create_user('ana', password='secret').pk}/change/"
    admin_client.post(change, {**Form(admin_client.get(change), "email"), "email": "ana@news.example"})
    assert (ana().email, "not confirmed" in text(admin_client.get(change))) == ("", True)
    Client().post(opened(mailbox[0]))
    assert ana().email == "ana@news.example"
