import os

import pytest

from tests.support.installation import Installation
from tests.support.media import beep, make, transcript_file
from tests.support.services import Postgres, program


@pytest.fixture(params=["SQLite", "PostgreSQL"])
def archive_and_files(request, tmp_path):
    """An installation, and a function that lists its database's files."""
    if request.param == "SQLite":
        newsreel = Installation(tmp_path)
        yield newsreel, lambda: newsreel.home.glob("newsreel.sqlite3*")
        return
    if not program("postgres") and not os.environ.get("CI"):
        pytest.skip("needs postgres")
    with Postgres() as server:
        yield Installation(tmp_path, **server.new_database()), lambda: server.folder.glob("data/**/*")


def test_after_the_next_night_no_file_of_the_database_has_a_deleted_word(archive_and_files, tmp_path):
    newsreel, files = archive_and_files

    def is_on_disk(word):
        return any(word in path.read_bytes().lower() for path in files() if path.is_file())

    secret = transcript_file(tmp_path / "a.json", "The witness is called Quillfeather.", "She lives here.")
    kept = transcript_file(tmp_path / "b.json", "The harbourmaster has retired.")
    media = [make(tmp_path / name, beep(hz=hz)) for name, hz in (("a.wav", 400), ("b.wav", 500))]
    newsreel.python(f"""
        from django.core.management import call_command
        from django.db import connection
        call_command("ingest", "{media[0]}", transcript="{secret}", wait=True)
        call_command("ingest", "{media[1]}", transcript="{kept}", wait=True)

        from django.test import Client
        if connection.vendor == "sqlite":
            connection.cursor().execute("PRAGMA secure_delete = OFF")  # the default of most builds
        client = Client(SERVER_NAME="localhost")
        client.force_login(User.objects.create_superuser("keeper"))
        assert client.post("/admin/archive/recording/1/delete/", {{"post": "yes"}}).status_code == 302
        assert Recording.objects.count() == 1
    """)
    assert is_on_disk(b"quillfeather")
    assert "rewritten without 1 deleted" in newsreel.run("nightly").stdout
    words = (b"quillfeather", b"harbourmaster")
    assert [word for word in words if is_on_disk(word)] == [b"harbourmaster"]
