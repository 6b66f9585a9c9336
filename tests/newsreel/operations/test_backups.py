import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from archive.catalogue import delete_recording
from archive.errors import ArchiveError
from archive.media.store import discard, keep, scratch_folder
from archive.models import Problem, Recording
from newsreel.operations.backups import making, nightly
from newsreel.operations.backups.folder import BackupFolder, read_listing
from newsreel.operations.backups.making import back_up
from tests.support.installation import Installation
from tests.support.media import beep, make, transcript_file

live = pytest.mark.django_db(transaction=True)


def store(recording, name, content=b"sound"):
    with scratch_folder() as folder:
        (folder / "file").write_bytes(content)
        return keep(folder / "file", recording.pk, name)


def files_in(folder):
    return [path for path in folder.path.rglob("*") if path.is_file()]


def held(folder):
    return sorted(path.read_bytes() for path in folder.path.glob("media/**/*") if path.is_file())


@pytest.fixture
def folder(tmp_path):
    return BackupFolder(tmp_path / "backup")


@live
def test_only_new_changed_and_lost_files_are_copied_again(add_recording, folder):
    recording = add_recording("News.")
    store(recording, "a", b"first"), store(recording, "b", b"second")
    assert [back_up(folder).new_files for _ in range(2)] == [2, 0]
    store(recording, "b", b"changed")
    next(folder.path.glob("media/**/*-a")).unlink()
    with (folder.path / "copied.jsonl").open("a") as journal:
        journal.write('{"name": "torn')
    assert [back_up(folder).new_files for _ in range(2)] == [2, 0]
    assert held(folder) == [b"changed", b"first", b"second"]


@live
def test_a_file_that_comes_and_goes_during_a_backup_leaves_it_consistent(add_recording, folder, monkeypatch):
    recording, save_copy = add_recording("News."), making.save_copy

    def copy_while_a_stage_runs(path):
        monkeypatch.undo()
        Recording.objects.update(speech_audio=(name := store(recording, "speech.flac")))
        save_copy(path)
        Recording.objects.update(speech_audio="", proxy=store(recording, "proxy.mp4"))
        discard(name)

    monkeypatch.setattr(making, "save_copy", copy_while_a_stage_runs)
    assert back_up(folder).lost == []
    (snapshot,) = folder.snapshots()
    with closing(sqlite3.connect(snapshot / "database.sqlite3")) as copy:
        ((speech, proxy),) = copy.execute("select speech_audio, proxy from archive_recording")
    assert (speech, [entry.name for entry in read_listing(snapshot)]) == ("", [proxy])


@live
def test_the_night_rotates_snapshots_with_their_media_and_reports_a_lost_file(add_recording, settings):
    settings.NEWSREEL_BACKUPS_KEPT, recording = 2, add_recording("News.")
    folder = nightly.nightly_folder()
    gone, kept = store(recording, "gone", b"gone"), store(recording, "kept", b"kept")
    nightly.nightly_step()
    discard(gone)
    nightly.nightly_step()
    assert held(folder) == [b"gone", b"kept"]
    assert "1 media files, of which 0 new" in nightly.nightly_step()
    assert (held(folder), len(folder.snapshots())) == ([b"kept"], 2)
    assert next(folder.path.glob("media/**/*-kept")).samefile(settings.MEDIA_ROOT / kept)
    Recording.objects.update(proxy=gone)
    with pytest.raises(ArchiveError, match=f"{gone} is damaged or missing, and the backup has no sound copy"):
        nightly.nightly_step()


@live
def test_a_deleted_recording_leaves_the_backup_with_its_last_snapshot(add_recording, settings):
    settings.NEWSREEL_BACKUPS_KEPT, recording = 2, add_recording("Quillfeather.")
    folder = nightly.nightly_folder()
    store(recording, "original", b"Quillfeather"), store(add_recording("News."), "original", b"kept")
    nightly.nightly_step()
    delete_recording(recording)
    found = []
    for _ in range(2):
        nightly.nightly_step()
        found.append(sum(b"Quillfeather" in path.read_bytes() for path in files_in(folder)))
    assert (found, held(folder)) == ([2, 0], [b"kept"])


@live
def test_a_snapshot_stays_while_it_alone_lists_a_recording(add_recording, settings):
    """The archive has gone back to a database from before that recording."""
    settings.NEWSREEL_BACKUPS_KEPT, recording = 1, add_recording("News.")
    folder, name = nightly.nightly_folder(), store(recording, "original", b"only copy")
    nightly.nightly_step()
    (snapshot,) = folder.snapshots()
    recording.delete()
    discard(name)
    nightly.nightly_step(), nightly.nightly_step()
    assert (folder.snapshots()[:-1], held(folder)) == ([snapshot], [b"only copy"])
    assert snapshot.name in Problem.objects.get().message


def test_the_dashboard_asks_for_another_disk_until_there_is_one(home, admin_client, settings, tmp_path):
    def asks(place):
        settings.NEWSREEL_BACKUP = str(place)
        return "no backup on another disk" in admin_client.get("/admin/dashboard/").text

    another_disk = "/dev"  # a file system of its own everywhere, and the page only looks at it
    assert [asks(place) for place in ("", tmp_path, another_disk, "none")] == [True, True, False, False]


def test_a_backup_never_writes_among_other_files(home, tmp_path, settings):
    (tmp_path / "photos" / "media").mkdir(parents=True)
    (tmp_path / "file").touch()
    causes = {
        tmp_path / "photos": "other files",
        tmp_path / "file": "is a file",
        settings.MEDIA_ROOT / "a": "inside",
    }
    for path, cause in causes.items():
        with pytest.raises(ArchiveError, match=cause):
            back_up(BackupFolder(path))


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backed-up")
    old = Installation(folder)
    given = transcript_file(folder / "a.json", "Harbour news.")
    old.run("ingest", make(folder / "a.wav", beep()), "--transcript", given, "--wait")
    old.run("backup", folder / "backup")
    return old, folder / "backup"


def test_restore_says_what_is_wrong_and_brings_back_all_else(backed_up, tmp_path):
    old, whole = backed_up
    assert "not empty" in old.run("restore", whole, status=1).stderr
    new, backup = Installation(tmp_path), shutil.copytree(whole, tmp_path / "backup")
    assert "not a Newsreel backup" in new.run("restore", tmp_path, status=1).stderr

    (backup / "newsreel-backup.json").write_text(json.dumps({"format": 2}))
    assert "newer release" in new.run("restore", backup, status=1).stderr
    shutil.copy(whole / "newsreel-backup.json", backup)

    (database,) = backup.glob("snapshots/*/database.sqlite3")
    sound = database.read_bytes()
    database.write_bytes(sound[: len(sound) // 2])
    assert "database.sqlite3 is damaged" in new.run("restore", backup, status=1).stderr
    database.write_bytes(sound)

    next(backup.glob("media/**/*-original.wav")).write_bytes(b"rot")
    assert "original.wav" in new.run("restore", backup, status=1).stderr
    assert new.json("find", "harbour") == old.json("find", "harbour") != []
    assert (new.home / "secret-key").read_text() == (old.home / "secret-key").read_text()
    report = new.run("doctor", status=1)
    assert "have changed or are gone: 1" in report.stdout
    assert report.stderr.strip().endswith("need repair: checksums.")
