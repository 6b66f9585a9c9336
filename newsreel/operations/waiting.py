"""Sees jobs through for a command that waits, with a server's workers or without."""

import time
from functools import partial

from django.conf import settings
from django.db.models import QuerySet
from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from archive.jobs.heartbeats import live_queues
from archive.jobs.queueing import enqueue
from archive.jobs.runner import run_next
from archive.jobs.status import Status
from archive.jobs.sweeper import sweep
from archive.models import Job

_POLL_S = 0.2
_BATCH = 20  # recordings at a time, so that the first are searchable long before the last


def wait_for(recording_ids: list[int]) -> None:
    console = Console(stderr=True)
    for first in range(0, len(recording_ids), _BATCH):
        jobs = Job.objects.filter(recording__in=recording_ids[first : first + _BATCH], argument="")
        if console.is_terminal:
            with Live(console=console, transient=True, get_renderable=partial(_display, jobs)):
                work_off(jobs)
        else:
            work_off(jobs)
    if recording_ids and not live_queues():
        _do_the_schedulers_round()


def work_off(jobs: QuerySet[Job]) -> None:
    """Does the jobs itself, except those on a queue that has a live worker."""
    while jobs.filter(status__in=Job.PENDING).exists():
        sweep()
        if not run_next(jobs.exclude(queue__in=live_queues())):
            time.sleep(_POLL_S)


def _do_the_schedulers_round() -> None:
    for name, stage in settings.NEWSREEL_STAGES.items():
        if stage.every_s and stage.queue != "nightly":  # a command sends the operator no mail
            run_next(Job.objects.filter(pk=enqueue(name).pk))


def _display(jobs: QuerySet[Job]) -> RenderableType:
    table = Table.grid(padding=(0, 2))
    for job in jobs.filter(status=Job.Status.RUNNING).select_related("recording"):
        title = Text(str(job.recording), no_wrap=True)
        title.truncate(30, overflow="ellipsis")
        bar = ProgressBar(total=1, completed=job.progress, width=24, pulse=not job.progress)
        table.add_row(title, bar, Text(str(Status(job.status, job))))
    return table if table.rows else Text("Waiting")
