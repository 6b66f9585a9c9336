import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.installation import Installation

# Each holds a data folder and its backup, as a release wrote them from the end of the sample bulletin.
# Add one for each release that changes a format, and never change one that is there.
STORED = sorted(Path(__file__).parent.glob("stored-by-*.tar.xz"))


def test_a_copy_is_made_before_a_migration_and_a_newer_database_is_refused(tmp_path):
    newsreel = Installation(tmp_path)
    newsreel.python("""
        from django.core.management import call_command
        Source.objects.create(name="Channel One")
        call_command("migrate", "sessions", "zero", verbosity=0)
    """)
    assert not (newsreel.home / "before-upgrades").exists()
    assert "A copy from before" in newsreel.run("find", "news").stderr
    (copy,) = (newsreel.home / "before-upgrades").iterdir()
    sessions = "select name from sqlite_master where name = 'django_session'"
    with closing(sqlite3.connect(copy)) as before:
        assert before.execute("select name from archive_source").fetchall() == [("Channel One",)]
        assert (before.execute(sessions).fetchall(), newsreel.query(sessions)) == ([], [("django_session",)])

    newsreel.query("insert into django_migrations (app, name, applied) values ('archive', '9999_later', '')")
    assert "newer release of Newsreel" in newsreel.run("find", "news", status=1).stderr


@pytest.mark.parametrize("way", ["opened", "restored"])
@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_what_a_release_stored_is_whole_in_this_one(tmp_path, stored, way):
    with tarfile.open(stored) as archive:
        archive.extractall(tmp_path, filter="data")
    newsreel = Installation(tmp_path if way == "opened" else tmp_path / "new")
    if way == "restored":
        newsreel.run("restore", tmp_path / "backup")
    (hit,) = newsreel.json("find", "parasol", "--mode", "words")
    assert (hit["recording"], round(hit["start"])) == (1, 9)
    newsreel.python("""
        from django.test import Client
        from archive.checksums import check_media
        from asr_engine.lm import load_model
        from transcription.learning.versions import guidance_for

        client, recording = Client(SERVER_NAME="localhost"), Recording.objects.get()
        assert client.login(username="editor", password="test-password")
        page = client.get("/recordings/1/?t=12").text
        assert all(text in page for text in ("Evening news", "parasol", "The newsreader", "Cellar"))
        assert "umbrella" in client.get("/recordings/1/history/").text
        assert b"ftyp" in next(client.get("/recordings/1/media.mp4").streaming_content)
        assert SavedClip.objects.get(collection__name="Weather").clip.file.size > 0
        assert Subscription.objects.get().request.text == "thunderstorm"
        assert "brandvik" in load_model(guidance_for(recording.source, ["en"])["en"].lm)
        assert recording.stories.exists() and check_media(recording) == []
    """)
