"""Many nights with accidents. After each, a real restore must bring back every original that a night saw."""

import errno
import os
import random
import resource
import shutil
import sqlite3
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from itertools import count

import pytest
from django.db import DatabaseError, connection

from archive.catalogue import delete_recording
from archive.checksums import check_a_share, sha256_of
from archive.errors import ArchiveError
from archive.ingest.files import admit, examine
from archive.models import Job, Recording, Source
from newsreel.operations.backups.nightly import nightly_folder, nightly_step
from newsreel.operations.backups.restoring import restore
from newsreel.operations.databases import save_copy
from tests.support.tiny_files import tiny_wav

KEPT = 2  # snapshots
UNNOTICED = KEPT + 1  # nights until the admin acts: by then, rotation has replaced every snapshot
SEEDS = range(int(os.environ.get("NEWSREEL_TEST_ACCIDENT_SEEDS", 1)))


class Site:
    """An archive, its backup on another disk, and what the test knows that they should hold."""

    def __init__(self, folder, settings, rng):
        self.folder, self.settings, self.rng, self.numbers = folder, settings, rng, count()
        self.originals = {}  # content by id, of the recordings that have been through a night
        self.ids = set()  # all that were ever given
        self.sample = examine(tiny_wav(folder / "sample.wav", 0))
        save_copy(folder / "empty.sqlite3")
        self.open(self.new_home())

    def new_home(self):
        (home := self.folder / f"home-{next(self.numbers)}").mkdir()
        shutil.copyfile(self.folder / "empty.sqlite3", home / "newsreel.sqlite3")
        return home

    def open(self, home):
        connection.close()
        connection.settings_dict["NAME"] = home / "newsreel.sqlite3"
        self.settings.NEWSREEL_HOME, self.settings.MEDIA_ROOT = home, home / "media"

    def add(self):
        path = tiny_wav(self.folder / "new.wav", next(self.numbers))
        digests = dict.fromkeys(("sha256", "first_part_sha256"), sha256_of(path))
        recording = admit(replace(self.sample, parts=(path,), **digests), self.source()).recording
        Job.objects.all().delete()
        return recording.pk, path.read_bytes()

    def source(self):
        return Source.objects.get_or_create(name="Radio")[0]

    def ordinary_day(self):
        if len(self.originals) > 3 and self.rng.random() < 0.3:
            delete_recording(Recording.objects.get(pk=(gone := self.rng.choice(list(self.originals)))))
            del self.originals[gone]
        pk, content = self.add()
        assert pk not in self.ids
        self.ids.add(pk)
        self.originals[pk] = content
        self.night()

    def night(self):
        """Returns whether the backup reported a failure."""
        with suppress(DatabaseError):
            check_a_share()
        try:
            nightly_step()
        except (ArchiveError, OSError, DatabaseError):
            return True
        return False

    def restore_and_compare(self, *, stay=False):
        home = self.settings.NEWSREEL_HOME
        self.open(self.new_home())
        assert restore(nightly_folder().path).damaged == []
        restored = {
            each.pk: (self.settings.MEDIA_ROOT / each.original.name).read_bytes()
            for each in Recording.objects.all()
        }
        assert restored == self.originals != {}
        if not stay:
            self.open(home)

    def spoil(self, change):
        path = self.settings.MEDIA_ROOT / self.rng.choice(Recording.objects.order_by("pk")).original.name
        content = path.read_bytes()
        path.chmod(0o600)
        change(path, content)
        for _ in range(UNNOTICED):
            assert self.night()
            self.restore_and_compare()
        (copy := self.folder / "copy.wav").write_bytes(content)
        assert admit(examine(copy), self.source()).put_back == ("original",)

    def fail_until_restored(self):
        for _ in range(UNNOTICED):
            assert self.night()
            self.restore_and_compare()
        self.restore_and_compare(stay=True)


def truncated_original(site):
    site.spoil(lambda path, content: os.truncate(path, site.rng.randrange(len(content))))


def changed_original(site):
    at = site.rng.randrange(100, 1600)
    site.spoil(lambda path, content: path.write_bytes(content[:at] + b"\xff" + content[at + 1 :]))


def deleted_original(site):
    site.spoil(lambda path, content: path.unlink())


def damaged_database(site):
    pk, content = site.add()  # no snapshot will list it
    site.originals[pk] = content
    site.ids.add(pk)
    connection.close()
    with closing(sqlite3.connect(path := connection.settings_dict["NAME"])) as database:
        size = database.execute("PRAGMA page_size").fetchone()[0]
        # Without its identity the archive may not write to the backup, not even the new original.
        tables = "FROM sqlite_master WHERE type = 'table' AND name != 'archive_identity' ORDER BY name"
        pages = database.execute(f"SELECT rootpage {tables}")
        (page,) = site.rng.choice(pages.fetchall())
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    site.fail_until_restored()


def emptied_data_folder(site):
    lost = site.settings.NEWSREEL_HOME
    site.open(site.new_home())
    shutil.rmtree(lost)
    site.add()  # the new archive gives out the same ids
    site.fail_until_restored()


def full_disk(site):
    """The disk fills up in the middle of a write, or says so only when a write is flushed."""
    for limited in (files_limited_to(site.rng.randrange(300_000)), flush_failing(site.rng.randrange(5))):
        with limited:
            assert site.night()
        site.restore_and_compare()


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def flush_failing(after):
    calls = count()

    def fsync(descriptor):
        if next(calls) >= after:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        yield


ACCIDENTS = [
    *(truncated_original, changed_original, deleted_original),
    *(damaged_database, emptied_data_folder, full_disk),
]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="it damages the database's file")
@pytest.mark.parametrize("seed", SEEDS)
def test_every_original_can_be_restored_after_each_night(seed, transactional_db, settings, tmp_path):
    settings.NEWSREEL_BACKUP, settings.NEWSREEL_BACKUPS_KEPT = str(tmp_path / "backup"), KEPT
    settings.NEWSREEL_TEXT_ENCODER, own_database = "none", connection.settings_dict["NAME"]
    try:
        site = Site(tmp_path, settings, random.Random(seed))
        for accident in site.rng.sample(ACCIDENTS, len(ACCIDENTS)):
            for _ in range(site.rng.randint(1, 3)):
                site.ordinary_day()
            site.restore_and_compare()
            accident(site)
            assert not site.night(), f"the night still fails after the remedy for a {accident.__name__}"
        assert len(nightly_folder().snapshots()) == KEPT
    finally:
        connection.close()
        connection.settings_dict["NAME"] = own_database
