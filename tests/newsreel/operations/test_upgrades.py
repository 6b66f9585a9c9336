import shutil
import sqlite3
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
    shutil.unpack_archive(stored, tmp_path)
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

        client, recording = Client(SERVER_NAME="localhost"), Recording.objects.get(pk=1)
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


def test_an_upgraded_archive_keeps_its_backup_its_deletions_and_its_rules(tmp_path):
    """Recording 2 is a video with captions. Recording 3 came from the watch folder `in`, and was deleted."""
    shutil.unpack_archive(Path(__file__).with_name("stored-by-186f0da.tar.xz"), tmp_path)
    newsreel = Installation(tmp_path, NEWSREEL_BACKUP=str(tmp_path / "backup"), NEWSREEL_BACKUPS_KEPT="1")
    newsreel.query("update archive_watchfolder set path = ?", str(tmp_path / "in"))
    newsreel.python(f"""
        from pathlib import Path
        from archive.checksums import check_media
        from archive.ingest.watch_folders import scan_all
        from archive.retention import is_started
        from newsreel.operations.backups.nightly import nightly_folder, nightly_step

        tape = Recording.objects.get(pk=2)
        assert check_media(tape) == [] and "ferry" in tape.captions.get().vtt and is_started(tape.source)
        assert Path(tape.original.path).stat().st_mode & 0o222 == 0
        scan_all()
        Path("{tmp_path}/in/deleted.mp2").rename("{tmp_path}/in/moved.mp2")
        scan_all(), scan_all()
        assert (Recording.objects.count(), WatchedFile.objects.get(name="moved.mp2").status) == (2, "deleted")
        (old,) = nightly_folder().snapshots()
        assert "Backed up" in nightly_step() and not old.exists() and not Problem.objects.exists()
    """)
    assert len(list(tmp_path.glob("backup/media/*/*/*-original.*"))) == 2
    (copy,) = (newsreel.home / "before-upgrades").iterdir()
    with closing(sqlite3.connect(copy)) as before:  # after going back to it, no later recording's id is given
        last_id = "select seq from sqlite_sequence where name = 'archive_recording'"
        assert before.execute(last_id).fetchall() == [(100_003,)]
