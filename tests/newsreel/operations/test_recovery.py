import shutil

import pytest

from archive.catalogue import delete_recording
from archive.errors import ArchiveError
from archive.ingest.files import add_file
from archive.media.store import keep_copy, names_in
from archive.models import Recording, Source
from newsreel.operations import recovery
from tests.support.installation import Installation
from tests.support.tiny_files import tiny_wav


def test_an_older_or_empty_database_beside_media_is_refused_until_they_are_listed_again(tmp_path):
    newsreel = Installation(tmp_path)
    first, second, third = (tiny_wav(tmp_path / f"{number}.wav", number) for number in range(3))
    newsreel.run("ingest", first)
    older = shutil.copy(newsreel.home / "newsreel.sqlite3", tmp_path)
    newsreel.run("ingest", second)

    shutil.copy(older, newsreel.home)
    refusal = newsreel.run("ingest", third, status=1).stderr
    assert "older than the media store" in refusal and "newsreel recover" in refusal
    assert newsreel.run("recover").stdout == "2\t0000/2/original.wav\n"
    assert newsreel.query("select id, state from archive_recording order by id") == [
        (1, "published"),
        (2, "draft"),
    ]
    assert newsreel.json("ingest", third)[0]["id"] == 3
    assert (newsreel.home / "media/0000/2/original.wav").read_bytes() == second.read_bytes()

    for path in newsreel.home.glob("newsreel.sqlite3*"):
        path.unlink()
    assert "is empty, but there are recordings" in newsreel.run("serve", "--port", 0, status=1).stderr


def test_an_id_that_has_files_is_passed_over_and_the_night_reports_them(home, tmp_path):
    source = Source.objects.create(name="Radio")
    stray = add_file(tiny_wav(tmp_path / "a.wav", 0), source).recording.pk + 1
    name = keep_copy([tiny_wav(tmp_path / "b.wav", 1)], stray, "original.wav")
    assert add_file(tiny_wav(tmp_path / "c.wav", 2), source).recording.pk == stray + 1
    assert (home / "media" / name).read_bytes() == (tmp_path / "b.wav").read_bytes()
    assert (home / "media" / name).stat().st_mode & 0o222 == 0
    with pytest.raises(ArchiveError, match=f"1 unlisted recordings, such as {stray}"):
        recovery.nightly_step()
    (recovered,) = recovery.recover()
    assert (recovered.pk, recovered.source.audience, recovered.state) == (stray, "groups", "draft")
    assert recovery.nightly_step() is None


def test_deleted_content_is_not_recovered(home, tmp_path, run_jobs):
    recording = add_file(wav := tiny_wav(tmp_path / "a.wav", 0), Source(name="Radio")).recording
    keep_copy([wav], stray := recording.pk + 1, "original.wav")
    delete_recording(recording)
    assert recovery.recover() == []
    run_jobs("erase")
    assert (Recording.objects.count(), names_in(stray)) == (0, [])
