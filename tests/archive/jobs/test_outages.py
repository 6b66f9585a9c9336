import errno
import logging
import os
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import OperationalError

from archive.errors import ArchiveError
from archive.jobs import runner
from archive.jobs.queueing import enqueue
from archive.jobs.runner import run_next
from archive.media.bucket import StoreUnavailable
from archive.media.store import NoRoom, require_room
from archive.models import Job, Problem
from newsreel import celery
from newsreel.logs import LogFile, NameTheSubject

pytestmark = pytest.mark.django_db(transaction=True)

FULL = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture
def troubles(home, settings, monkeypatch):
    """Each run of the stage `erase` raises the next of these."""
    troubles = []

    def stage(lease):
        logging.getLogger(__name__).warning("At work")
        if troubles:
            raise troubles.pop(0)

    monkeypatch.setattr("archive.media.stages.erase_files", stage)
    monkeypatch.setattr(runner, "PAUSE_S", 0)
    enqueue("erase", 12)
    return troubles


def work():
    while run_next(Job.objects.all()):
        pass
    return Job.objects.get()


@pytest.mark.parametrize(
    "trouble", [FULL, OperationalError("server closed"), ArchiveError(f"ffmpeg: {FULL.strerror}")], ids=repr
)
def test_a_passing_trouble_costs_only_time_but_a_lasting_one_fails_the_job(troubles, trouble):
    troubles += [trouble] * 2
    assert work().status == "done"
    troubles += [trouble] * 50
    enqueue("erase", 12)
    assert (work().status, str(trouble) in work().error) == ("failed", True)


def test_a_store_that_is_away_holds_work_up_for_as_long_as_it_takes(troubles):
    troubles += [StoreUnavailable("The bucket is away.")] * 20
    run_next(Job.objects.all())
    assert "The bucket is away." in Problem.objects.get().message
    assert (work().status, Problem.objects.count()) == ("done", 0)


def test_below_the_floor_ingestion_pauses_and_says_so(troubles, settings, caplog):
    stages = settings.NEWSREEL_STAGES
    settings.NEWSREEL_STAGES = {**stages, "erase": replace(stages["erase"], needs_room=True)}
    settings.NEWSREEL_MIN_FREE_GB = 10**9
    assert work().status == "queued"
    assert "Ingestion is paused" in caplog.text
    with pytest.raises(NoRoom):
        require_room()
    settings.NEWSREEL_MIN_FREE_GB = 0
    assert work().status == "done"


def test_what_a_stage_logs_names_its_recording(troubles, caplog):
    caplog.handler.addFilter(NameTheSubject())
    work()
    assert [record.subject for record in caplog.records] == ["[erase of recording 12] "]


def test_a_log_on_a_full_disk_stops_nobody(tmp_path, capsys):
    (path := tmp_path / "log").symlink_to("/dev/full")
    log = LogFile(path)
    for _ in range(2):
        log.handle(logging.makeLogRecord({"msg": "Lost"}))
    assert capsys.readouterr().err == ""
    log.stream = log.stream.buffer.raw.close()
    path.unlink()
    log.handle(logging.makeLogRecord({"msg": "Kept"}))
    assert path.read_text() == "Kept\n"


def test_an_idle_worker_knows_when_its_messages_have_stopped(troubles, monkeypatch):
    monkeypatch.setattr(celery, "_DEAF_AFTER", timedelta(hours=1))
    celery.work("media")
    assert not celery.has_gone_deaf("index")
    monkeypatch.setattr(celery, "_DEAF_AFTER", timedelta(0))
    assert (celery.has_gone_deaf("index"), celery.has_gone_deaf("media")) == (True, False)
    celery.work("index")
    assert not celery.has_gone_deaf("index")
