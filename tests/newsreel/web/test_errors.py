import errno
import os
from contextlib import contextmanager

import pytest
from django.db import OperationalError, connection
from django.test import Client

from archive.models import Source
from search.models import ApiToken
from tests.support.pages import text
from tests.support.tiny_files import tiny_wav


@contextmanager
def full_disk():
    """Each write fails as SQLite's does."""

    def refuse(execute, sql, *arguments):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            raise OperationalError("database or disk is full")
        return execute(sql, *arguments)

    with connection.execute_wrapper(refuse):
        yield


@pytest.fixture
def client(admin_user):
    client = Client(raise_request_exception=False)
    client.force_login(admin_user)
    return client


@pytest.mark.django_db(transaction=True)
def test_a_write_on_a_full_disk_says_so_and_works_once_there_is_room(client, add_recording):
    recording = add_recording("A storm.")
    page, form = "/admin/auth/group/add/", {"name": "Desk"}
    script, change = f"/recordings/{recording.pk}/edit/text/", {"segment": recording.segments.get().pk}
    with full_disk():
        refused = client.post(page, form, headers={"Accept": "text/html"})
        fetched = client.post(script, {**change, "text": "A gale."}, headers={"Accept": "*/*"})
        assert client.get(recording.get_absolute_url()).status_code == 200
    assert (refused.status_code, fetched.status_code) == (507, 507)
    assert "disk is full" in text(refused) and "reload this page" in text(refused)
    assert "disk is full" in fetched.json()["message"]
    assert client.post(page, form).status_code == 302


@pytest.mark.django_db(transaction=True)
def test_the_api_reads_on_a_full_disk_and_refuses_an_upload(client, admin_user, home, tmp_path, monkeypatch):
    def no_room(*_arguments, **_options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    headers = {"Authorization": f"Bearer {ApiToken.issue(admin_user, 'Script', may_add=True)}"}
    source = Source.objects.create(name="One")
    monkeypatch.setattr("django.core.files.temp.NamedTemporaryFile", no_room)
    with full_disk(), tiny_wav(tmp_path / "a.wav", 1).open("rb") as file:
        assert client.get("/api/v1/sources", headers=headers).json()[0]["name"] == "One"
        refused = client.post("/api/v1/recordings", {"source": source.pk, "file": file}, headers=headers)
    assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
