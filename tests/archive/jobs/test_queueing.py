import sys

import pytest

from archive.jobs import leases
from archive.jobs.pipeline import Stage
from archive.jobs.queueing import cancel, enqueue, reprocess, retry_failed, set_priority
from archive.jobs.runner import run_next
from archive.jobs.status import status_of
from archive.models import Job, Recording
from archive.models.source import Priority


class Works:
    """Two stages on one queue. Each reports twice, and in between does what the test asks, once."""

    def __init__(self):
        self.events, self.meanwhile = [], {}

    def __call__(self, lease):
        name = f"{lease.job.stage} {lease.job.recording.title}"
        self.events.append(f"start {name}")
        self.meanwhile.pop(name, lambda: None)()
        lease.report(0.5)
        if lease.job.stage == "hear":
            lease.yield_if_urgent()
        self.events.append(f"end {name}")

    def drain(self):
        while run_next(Job.objects.all()):
            pass
        return self.events


@pytest.fixture
def works(db, settings, monkeypatch):
    monkeypatch.setattr(sys, "works", Works(), raising=False)
    monkeypatch.setattr(leases, "_REPORT_INTERVAL_S", 0)
    settings.NEWSREEL_STAGES = {
        "encode": Stage(label="Encode", run="sys.works", queue="work", then=("hear",), pauses=True),
        "hear": Stage(label="Hear", run="sys.works", queue="work", priority=1),
    }
    return sys.works


@pytest.fixture
def arrive(add_recording):
    def arrive(title, **fields):
        enqueue("encode", (recording := add_recording(title=title, **fields)).pk)
        return recording

    return arrive


BULLETIN = ["start encode today", "end encode today", "start hear today", "end hear today"]


def test_an_urgent_recording_passes_the_backlog(works, arrive):
    arrive("tape")
    arrive("today")
    set_priority(Recording.objects.filter(title="today"), Priority.URGENT)
    assert works.drain()[:5] == [*BULLETIN, "start encode tape"]


def test_it_passes_in_the_middle_of_a_stage_that_cannot_resume_and_no_work_is_lost(works, arrive):
    arrive("tape", priority=Priority.BACKLOG)
    works.meanwhile["encode tape"] = lambda: arrive("today")
    assert works.drain()[:6] == ["start encode tape", *BULLETIN, "end encode tape"]


def test_it_passes_in_the_middle_of_a_stage_that_can(works, arrive):
    arrive("tape")
    works.meanwhile["hear tape"] = lambda: arrive("today", priority=Priority.URGENT)
    assert works.drain()[2:] == ["start hear tape", *BULLETIN, "start hear tape", "end hear tape"]


def test_a_running_tape_steps_back_when_its_priority_is_lowered_but_not_for_its_equal(works, arrive):
    arrive("first")
    arrive("tape")
    arrive("today")
    tapes = Recording.objects.filter(title="tape")
    works.meanwhile["encode tape"] = lambda: set_priority(tapes, Priority.BACKLOG)
    events = works.drain()
    assert events[:2] == ["start encode first", "end encode first"]
    assert events[4:10] == ["start encode tape", *BULLETIN, "end encode tape"]


def test_a_cancelled_job_stops_at_its_next_report_and_waits_for_a_retry_by_a_person(works, arrive):
    arrive("tape")
    works.meanwhile["encode tape"] = lambda: cancel(Job.objects.all())
    assert works.drain() == ["start encode tape"]
    assert str(status_of(Job.objects.all())) == "Encode: cancelled"
    assert retry_failed(Job.objects.all()) == 0
    assert retry_failed(Job.objects.all(), cancelled_too=True) == 1
    assert works.drain()[-1] == "end hear tape"
    assert all(job.worked_s > 0 for job in Job.objects.all())


def test_reprocessing_stops_the_later_stages_in_flight(works, arrive):
    tape = arrive("tape")
    works.meanwhile["hear tape"] = lambda: reprocess(tape, "encode")
    assert works.drain()[2:5] == ["start hear tape", "start encode tape", "end encode tape"]
    assert status_of(Job.objects.all()).state == "done"


def test_a_live_recording_is_heard_in_the_midst_of_any_stage(works, add_recording, settings):
    settings.NEWSREEL_STAGES["live"] = Stage(label="Live", run="sys.works", queue="work", priority=1000)
    tape, channel = add_recording(title="tape", priority=Priority.URGENT), add_recording(title="radio")
    enqueue("hear", tape.pk)
    works.meanwhile["hear tape"] = lambda: enqueue("live", channel.pk)
    assert works.drain() == ["start hear tape", "start live radio", "end live radio", "end hear tape"]
