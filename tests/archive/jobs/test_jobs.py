import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone
from kombu import Connection

from archive.errors import ArchiveError
from archive.jobs import sweeper
from archive.jobs.heartbeats import holder_name
from archive.jobs.leases import LeaseLost, claim
from archive.jobs.pipeline import Stage
from archive.jobs.queueing import enqueue, retry_failed
from archive.jobs.runner import run_next
from archive.jobs.status import status_of
from archive.models import Job, Source

LONG_AGO = timezone.now() - timedelta(days=1)


@pytest.fixture
def scripts(db, settings, monkeypatch):
    """Three stages, each of which does what the test puts under its name."""
    scripts = {}
    monkeypatch.setattr(
        sys, "scripted_stage", lambda lease: scripts.get(lease.job.stage, id)(lease), raising=False
    )
    settings.NEWSREEL_STAGES = {
        "first": Stage(label="First", run="sys.scripted_stage", queue="work", then=("extra", "last")),
        "extra": Stage(label="Extra", run="sys.scripted_stage", queue="work", priority=1, optional=True),
        "last": Stage(label="Last", run="sys.scripted_stage", queue="index", every_s=60),
    }
    return scripts


def drain():
    while run_next(Job.objects.all()):
        pass
    return status_of(Job.objects.all())


def raising(error):
    def stage(lease):
        raise error

    return stage


def test_a_finished_stage_queues_those_that_follow(scripts):
    enqueue("first", 1)
    assert drain().state == "done"
    assert set(Job.objects.values_list("stage", "status")) == {
        (stage, "done") for stage in ("first", "extra", "last")
    }


def test_a_job_is_queued_once_and_only_if_the_transaction_commits(scripts):
    with pytest.raises(KeyError), transaction.atomic():
        enqueue("first", 2)
        raise KeyError
    assert enqueue("first", 1) == enqueue("first", 1) == Job.objects.get()


def test_a_job_that_is_asked_for_while_it_runs_runs_again(scripts):
    runs = []
    scripts["last"] = lambda lease: runs.append(runs or enqueue("last", 1))
    enqueue("last", 1)
    drain()
    assert len(runs) == 2


def test_a_failure_stops_only_its_own_recording_and_can_be_tried_again(scripts):
    scripts["first"] = lambda lease: lease.recording_id == 1 and raising(ArchiveError("No luck."))(lease)
    enqueue("first", 1)
    enqueue("first", 2)
    assert drain().error == "No luck."
    assert list(Job.objects.filter(stage="last").values_list("recording", flat=True)) == [2]
    scripts.clear()
    assert retry_failed(Job.objects.all()) == 1
    assert drain().state == "done"


def test_the_failure_of_an_optional_stage_is_only_a_warning(scripts):
    scripts["extra"] = raising(ZeroDivisionError("oops"))
    enqueue("first", 1)
    status = drain()
    assert (status.state, status.error) == ("done", None)
    assert "ZeroDivisionError('oops')" in status.warnings[0]


def test_a_long_job_gives_way_to_an_urgent_one_and_then_goes_on(scripts):
    events = []

    def long(lease):
        events.append("long")
        if len(events) == 1:
            enqueue("extra", 2)
        lease.yield_if_urgent()
        events.append("end")

    scripts |= {"first": long, "extra": lambda lease: events.append(lease.recording_id)}
    enqueue("first", 1)
    drain()
    assert events == ["long", 2, "long", "end", 1]


def test_a_worker_that_outlived_its_lease_can_write_nothing(scripts):
    enqueue("first", 1)
    late = claim(Job.objects.all())
    sweeper.sweep()
    assert claim(Job.objects.all()) is None
    Job.objects.update(lease_ends=LONG_AGO)
    sweeper.sweep()
    successor = claim(Job.objects.all())
    with pytest.raises(LeaseLost), late.writing():
        Source.objects.create(name="late")
    with successor.writing():
        Source.objects.create(name="successor")
    assert Source.objects.get().name == "successor"


def test_a_dead_process_loses_its_job_at_once_and_a_job_that_kills_its_workers_is_given_up(scripts):
    with subprocess.Popen(["true"]) as dead:
        pass
    enqueue("first", 1)
    for _ in range(sweeper.MAX_INTERRUPTIONS):
        assert claim(Job.objects.all())
        Job.objects.update(holder=holder_name(dead.pid))
        sweeper.sweep()
    assert "its worker died" in status_of(Job.objects.all()).error


def test_the_index_has_one_writer_at_a_time(scripts):
    enqueue("last", 1)
    enqueue("last", 2)
    writer = claim(Job.objects.all())
    assert claim(Job.objects.all()) is None
    writer.finish()
    assert claim(Job.objects.all()).recording_id == 2


def test_periodic_jobs_are_queued_when_they_are_due(scripts):
    sweeper.queue_periodic_jobs()
    drain()
    sweeper.queue_periodic_jobs()
    assert Job.objects.get().status == "done"
    Job.objects.update(changed_at=LONG_AGO)
    sweeper.queue_periodic_jobs()
    assert Job.objects.get().status == "queued"


@pytest.mark.django_db(transaction=True)
def test_racing_workers_run_each_job_once(scripts):
    runs = []
    scripts["extra"] = lambda lease: runs.append(lease.recording_id)
    for recording_id in range(1, 41):
        enqueue("extra", recording_id)

    def work(_):
        drain()
        connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert sorted(runs) == list(range(1, 41))


def test_the_broker_skips_the_broken_messages_that_a_full_disk_leaves(tmp_path):
    folders = dict.fromkeys(("data_folder_in", "data_folder_out", "control_folder"), str(tmp_path))
    (tmp_path / f"0_{tmp_path.name}.media.msg").touch()
    (tmp_path / f"00_{tmp_path.name}.media.msg").write_text('{"body": "cut sh')
    with Connection(transport="archive.jobs.transport:Transport", transport_options=folders) as broker:
        queue = broker.SimpleQueue("media")
        queue.put("whole")
        assert queue.get_nowait().payload == "whole"
    assert not list(tmp_path.glob("0*.msg"))
