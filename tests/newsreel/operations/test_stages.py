import io
import sys
from collections import namedtuple
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from archive.checksums import check_a_share
from archive.errors import ArchiveError
from archive.ingest.files import add_file
from archive.jobs.heartbeats import send_heartbeat
from archive.jobs.queueing import enqueue, retry_failed
from archive.media.store import local_original
from archive.models import Job, NightlyReport, Problem, Recording, Source
from archive.problems import clear_problem, raise_problem
from newsreel.operations import monitor
from newsreel.operations.workload import workload
from tests.support.tiny_files import tiny_wav

Disk = namedtuple("Disk", "total used free")
DAYS_AGO = timezone.now() - timedelta(days=3)


@pytest.fixture
def disk(monkeypatch):
    free = [5 * 10**11]
    monkeypatch.setattr(monitor.shutil, "disk_usage", lambda folder: Disk(10**12, 0, free[0]))
    return free


@pytest.fixture
def steps(run_jobs, settings, monkeypatch, disk):
    """Two nightly steps, which do what the test puts under their names. The operator gets mail."""
    scripts = {"one": lambda: "Scanned.", "two": lambda: 3}
    for name in scripts:
        monkeypatch.setattr(sys, name, lambda name=name: scripts[name](), raising=False)
    settings.NEWSREEL_NIGHTLY = {"sys.one": "One", "sys.two": "Two"}
    settings.NEWSREEL_SENDS_MAIL, settings.ADMINS = True, [("", "operator@example.org")]
    return scripts


@pytest.fixture
def look(steps, run_jobs):
    def look():
        enqueue("monitor")
        run_jobs("monitor", "nightly")

    return look


def raising(error):
    def step():
        raise error

    return step


def test_a_failing_step_stops_no_other_and_is_mailed(steps, settings, mailoutbox):
    settings.NEWSREEL_NIGHTLY["maintain_index"] = "Index"
    steps["one"] = raising(ArchiveError("The share is not mounted."))
    with pytest.raises(SystemExit, match="1"):
        call_command("nightly", stdout=(out := io.StringIO()), stderr=io.StringIO())
    assert out.getvalue() == "failed\tOne: The share is not mounted.\nok\tTwo: Done: 3.\nok\tIndex: Done.\n"
    assert Job.objects.get(stage="maintain_index").status == "done"
    assert (mailoutbox[0].to, "not mounted" in mailoutbox[0].body) == (["operator@example.org"], True)
    steps["one"] = lambda: None
    call_command("nightly", stdout=io.StringIO())
    assert (Problem.objects.count(), NightlyReport.objects.count(), len(mailoutbox)) == (0, 2, 1)


def test_a_step_on_the_nightly_queue_does_not_wait_for_its_own_worker(steps, settings, run_jobs):
    settings.NEWSREEL_NIGHTLY = {"monitor": "Looking"}
    send_heartbeat("nightly")
    enqueue("nightly")
    run_jobs("nightly")
    assert NightlyReport.objects.get().steps[0]["outcome"] == "Done."


def test_missed_nights_are_made_up_once_but_a_new_archive_waits_for_its_first(look, add_recording):
    add_recording()
    look()
    assert not NightlyReport.objects.exists()
    Recording.objects.update(added_at=DAYS_AGO)
    look()
    look()
    assert NightlyReport.objects.get().finished_at
    NightlyReport.objects.update(started_at=DAYS_AGO)
    look()
    assert NightlyReport.objects.count() == 2


def test_an_interrupted_night_goes_on_where_it_was_and_gives_up_a_step_that_always_kills_it(steps, run_jobs):
    runs = []
    steps |= {"one": lambda: runs.append(1), "two": raising(KeyboardInterrupt())}
    enqueue("nightly")
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            run_jobs("nightly")
    run_jobs("nightly")
    report = NightlyReport.objects.get()
    assert (runs, report.failures, bool(report.finished_at)) == ([1], 1, True)


def test_failures_gaps_backlog_and_low_disk_are_mailed_together_and_once(
    look, add_recording, disk, mailoutbox
):
    look()
    assert not mailoutbox
    enqueue("prepare", add_recording(title="Tape 7").pk)
    Job.objects.filter(stage="prepare").update(status="failed", error="The disk is full.")
    Job.objects.filter(pk=enqueue("recognize", add_recording().pk).pk).update(changed_at=DAYS_AGO)
    raise_problem("gap", "The capture has a gap.")
    disk[0] = 10**10
    look()
    raise_problem("gap", "The capture has a gap of 12 s.")
    look()
    (mail,) = mailoutbox
    for news in (
        "(Tape 7): The disk is full.",
        "a gap",
        "A backlog",
        "is low",
        "no worker",
        "/admin/dashboard/",
    ):
        assert news in mail.body
    retry_failed(Job.objects.all())
    Job.objects.update(changed_at=timezone.now())
    disk[0] = 10**11
    look()
    assert Problem.objects.get().key == "gap"
    clear_problem("gap")
    raise_problem("gap", "Another gap.")
    look()
    assert "Another gap." in mailoutbox[1].body


def test_mail_that_cannot_be_sent_is_a_problem_and_is_sent_later(look, monkeypatch, mailoutbox):
    raise_problem("gap", "A gap.")
    with monkeypatch.context() as patch:
        patch.setattr(
            "django.core.mail.EmailMessage.send", lambda *_: raising(ConnectionRefusedError("refused"))()
        )
        look()
    assert Problem.objects.filter(message__contains="cannot be sent: refused").exists()
    look()
    assert ("A gap." in mailoutbox[0].body, Problem.objects.count()) == (True, 1)


def test_checksums_are_checked_in_turn_and_a_sound_copy_mends_a_rotten_original(home, settings, tmp_path):
    settings.NEWSREEL_CHECKSUM_DAYS = 2
    source = Source.objects.create(name="Tapes")
    *_, last = (add_file(tiny_wav(tmp_path / f"{n}.wav", n), source).recording for n in range(3))
    with local_original(last) as path:
        path.write_bytes(path.read_bytes()[:-1] + b"!")
    assert check_a_share() == "Checked 2 of 3 recordings; files damaged or missing: 0."
    assert check_a_share() == "Checked 2 of 3 recordings; files damaged or missing: 1."
    assert "“2.wav”, has changed" in Problem.objects.get().message
    add_file(tmp_path / "2.wav", source)
    assert (path.read_bytes(), Problem.objects.count()) == ((tmp_path / "2.wav").read_bytes(), 0)


def test_time_left_is_that_of_the_slowest_queue_at_its_measured_speed(add_recording):
    def job(stage, **fields):
        recording = add_recording(duration=3600)
        recording.transcript.delete()
        Job.objects.filter(pk=enqueue(stage, recording.pk).pk).update(**fields)

    job("prepare", status="done", progress=1, worked_s=60)
    job("recognize", status="running", progress=0.25, worked_s=225)
    job("prepare")
    load = workload(Job.objects.all())
    assert (load.recordings, load.seconds_left, load.is_lower_bound) == (2, (2700 + 3600) / 4, True)
