import os
import shutil
from datetime import timedelta

import pytest
from django.db.models import F

from archive.catalogue import delete_recording
from archive.ingest import folder_changes
from archive.ingest.files import add_file
from archive.ingest.watch_folders import nightly_scan, scan_all, take_again
from archive.models import Problem, Recording, Source, WatchedFile, WatchFolder
from tests.support.media import beep, make


@pytest.fixture
def folder(home, tmp_path):
    (tmp_path / "in").mkdir()
    WatchFolder.objects.create(source=Source.objects.create(name="Radio"), path=tmp_path / "in")
    return tmp_path / "in"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sound") / "a.mp2", beep(3, 4)).read_bytes()


def scan_a_minute_later():
    WatchedFile.objects.update(seen_at=F("seen_at") - timedelta(seconds=60))
    return scan_all()


def scan_twice():
    return scan_all() + scan_a_minute_later()


def test_a_file_is_taken_only_once_it_has_stopped_growing(folder, sound, run_jobs):
    (path := folder / "news 2024-03-01.mp2").write_bytes(sound[:20_000])
    assert scan_all() + scan_all() == 0
    path.write_bytes(sound)
    assert [scan_a_minute_later() for _ in range(3)] == [0, 1, 0]
    run_jobs("prepare")
    recording = Recording.objects.get()
    assert (recording.source.name, recording.aired) == ("Radio", "2024-03-01")
    assert recording.duration == pytest.approx(4, abs=0.1)
    assert path.read_bytes() == sound


def test_a_copy_that_paused_for_too_long_still_ends_as_one_whole_recording(folder, sound, run_jobs):
    (folder / "a.mp2").write_bytes(sound[: len(sound) // 2])
    scan_twice()
    run_jobs("prepare")
    half = Recording.objects.get()
    (folder / "a.mp2").write_bytes(sound)
    scan_twice()
    run_jobs("prepare")
    whole = Recording.objects.get(pk=half.pk)
    assert [half.duration, whole.duration] == pytest.approx([2, 4], abs=0.1)
    assert (Recording.objects.count(), whole.original.read()) == (1, sound)


def test_new_content_under_an_old_name_is_a_new_recording(folder, sound):
    for content in (sound[-40_000:], sound):
        (folder / "latest.mp2").write_bytes(content)
        scan_twice()
    assert Recording.objects.count() == 2


def test_any_name_works_and_the_same_content_is_one_recording(folder, sound):
    (folder / "sub").mkdir()
    names = ["news 20:00 #1.mp2", "-i.mp2", "sub/Дневник.MP2", os.fsdecode(b"\xe8a\xe8ak\n.mp2")]
    for number, name in enumerate(names):
        (folder / name).write_bytes(sound[: len(sound) - 1152 * number])
    (folder / "copy.mp2").write_bytes(sound)
    assert scan_twice() == 5
    assert Recording.objects.count() == 4
    assert not Problem.objects.exists()


def test_temporary_files_papers_links_and_pipes_are_skipped(folder, sound, tmp_path):
    for name in (".a.mp2.Xb3", "a.mp2.part", "a.MP2.crdownload", "~a.mp2", "a.tmp.mp2", "a.xml", "Thumbs.db"):
        (folder / name).write_bytes(sound)
    (tmp_path / "private.mp2").write_bytes(sound)
    (folder / "link.mp2").symlink_to(tmp_path / "private.mp2")
    os.mkfifo(folder / "pipe.mp2")
    assert scan_twice() == 0
    (folder / "a.mp2.part").rename(folder / "a.mp2")
    assert scan_twice() == 1


def test_a_refused_file_is_reported_once_and_tried_again_when_it_changes(folder, sound):
    (folder / "a.mpg").write_text("Not media.")
    assert [scan_twice(), scan_twice()] == [1, 0]
    assert "a.mpg" in Problem.objects.get().message and "not audio" in Problem.objects.get().message
    (folder / "a.mpg").write_bytes(sound)
    scan_twice()
    assert (Recording.objects.count(), Problem.objects.count()) == (1, 0)


def test_a_deleted_recording_stays_out_even_after_the_share_was_away(folder, sound, tmp_path):
    (folder / "a.mp2").write_bytes(sound)
    scan_twice()
    delete_recording(Recording.objects.get())
    shutil.move(folder, tmp_path / "away")
    scan_twice()
    assert "No such file or directory" in Problem.objects.get().message
    shutil.move(tmp_path / "away", folder)
    scan_twice()
    assert (Recording.objects.count(), Problem.objects.count()) == (0, 0)


def test_a_file_waits_while_the_disk_is_full(folder, sound, settings):
    (folder / "a.mp2").write_bytes(sound)
    settings.NEWSREEL_MIN_FREE_GB = 10**9
    assert scan_twice() == 0
    assert "paused" in Problem.objects.get().message
    settings.NEWSREEL_MIN_FREE_GB = 0
    assert scan_all() == 1


def test_a_sidecar_joins_its_recording_whichever_comes_first(folder, sound, run_jobs):
    cue = "1\n00:00:01,000 --> 00:00:02,000\nGood evening\n"
    for name, content in (("a.en.srt", cue.encode()), ("a.mp2", sound), ("a.de.srt", cue.encode())):
        (folder / name).write_bytes(content)
        scan_twice()
        run_jobs("prepare", "captions")
    assert [track.language for track in Recording.objects.get().captions.all()] == ["en", "de"]


def test_the_nightly_scan_waits_for_new_files_to_settle(folder, sound):
    WatchFolder.objects.update(settle_s=1)
    (folder / "a.mp2").write_bytes(sound)
    assert nightly_scan() == "Watch folders: 1 new files."


def test_a_deleted_recording_stays_out_when_its_file_moves_until_an_admin_asks_for_it(folder, sound):
    (folder / "a.mp2").write_bytes(sound)
    scan_twice()
    delete_recording(Recording.objects.get())
    (folder / "done").mkdir()
    (folder / "a.mp2").rename(folder / "done" / "b.mp2")
    scan_twice()
    assert (Recording.objects.count(), WatchedFile.objects.get().status) == (0, "deleted")
    take_again(WatchedFile.objects.all())
    scan_twice()
    assert Recording.objects.get().file_name == "b.mp2"


def test_a_file_that_another_source_has_is_not_shown_as_taken(folder, sound, tmp_path, admin_client):
    (tmp_path / "a.mp2").write_bytes(sound)
    add_file(tmp_path / "a.mp2", Source(name="Vault"))
    (folder / "b.mp2").write_bytes(sound)
    (folder / "c.mp2").write_bytes(sound[:-1152])
    scan_twice()
    assert dict(WatchedFile.objects.values_list("name", "status")) == {"b.mp2": "elsewhere", "c.mp2": "taken"}
    assert 'field-status">Already in another source' in admin_client.get("/admin/archive/watchedfile/").text


def test_a_dvd_is_taken_as_one_recording(folder, sound):
    (disc := folder / "Abendschau 1998-04-28" / "VIDEO_TS").mkdir(parents=True)
    for name, content in (("VTS_01_1.VOB", sound[:23_040]), ("VTS_01_2.VOB", sound[23_040:])):
        (disc / name).write_bytes(content)
    assert scan_twice() == 1
    recording = Recording.objects.get()
    assert (recording.title, recording.aired, recording.original.read()) == (
        "Abendschau",
        "1998-04-28",
        sound,
    )


def test_an_idle_folder_is_not_read_again_and_a_change_is_still_seen(tmp_path, monkeypatch):
    for number in range(1000):
        (tmp_path / f"{number}.mp2").touch()
    monkeypatch.setattr(folder_changes, "_CLOCK_TICK_NS", 0)
    tree, asked, lstat = folder_changes.FolderTree(str(tmp_path)), [], os.lstat
    assert len(tree.look()) == 1000
    monkeypatch.setattr(os, "lstat", lambda path, **options: asked.append(path) or lstat(path, **options))
    assert (tree.look(), len(set(asked))) == ({}, 100)  # the newest files
    (tmp_path / "new.mp2").touch()
    os.utime(tmp_path, (0, 0))  # surely another time than before, however coarse the clock is
    assert list(tree.look()) == [str(tmp_path / "new.mp2")]
