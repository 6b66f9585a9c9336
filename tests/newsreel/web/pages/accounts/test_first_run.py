from django.contrib.auth.models import User
from django.test import Client

from newsreel.operations.first_run import issue_link


def is_admin(client):
    return client.get("/admin/").status_code == 200


def test_the_link_makes_the_admin_and_signs_them_in_once(client, home):
    link = issue_link()
    assert b"one-time link" in client.get("/").content
    assert client.get("/welcome/guess/").status_code == 404
    assert not User.objects.exists()
    assert b"Choose a password" in client.get(link, follow=True).content
    assert is_admin(client)
    assert not User.objects.get().has_usable_password()
    latecomer = Client()
    assert (latecomer.get(link).status_code, is_admin(latecomer)) == (404, False)


def test_each_start_gives_a_new_link_until_the_admin_has_a_password(client, home):
    Client().get(issue_link())
    stale, fresh = issue_link(), issue_link()
    assert client.get(stale).status_code == 404
    client.get(fresh)
    client.post("/password/", dict.fromkeys(["new_password1", "new_password2"], "purple lighthouse"))
    assert is_admin(client)
    assert issue_link() is None
    assert Client().login(username=User.objects.get().username, password="purple lighthouse")
