"""A worker's right to one job, which it must renew, and which is checked with every write."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from archive.jobs.pulse import SILENCE_LIMIT, holder_name
from archive.jobs.queueing import enqueue_after
from archive.models import Job

NO_LEASE = {"lease": "", "holder": "", "lease_ends": None, "asked_again": False}
_REPORT_INTERVAL_S = 1.0


class LeaseLost(Exception):
    """The job has gone to another worker, or was deleted. The stage must stop without writing."""


class GaveWay(Exception):
    """The stage has saved its place and stepped aside for a more urgent job."""


class Lease:
    """What a stage is handed. It computes outside transactions, and stores inside `writing()`."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported_at = time.monotonic()

    @property
    def recording_id(self) -> int:
        if self.job.recording_id is None:
            raise ValueError(f"The {self.job.stage} job belongs to no recording.")
        return self.job.recording_id

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that happens only while the lease holds."""
        with transaction.atomic():
            self._update(changed_at=timezone.now(), interruptions=0)
            yield

    def report(self, progress: float) -> None:
        """Notes how far the stage is, from 0 to 1. It is cheap to call often."""
        if time.monotonic() - self._reported_at >= _REPORT_INTERVAL_S:
            self._update(progress=min(max(progress, 0.0), 1.0), changed_at=timezone.now())
            self._reported_at = time.monotonic()

    def give_way_if_urgent(self) -> None:
        """For a stage that can resume, to call when it has just saved its place."""
        waiting = Job.objects.filter(status=Job.Status.QUEUED, queue=self.job.queue)
        if waiting.filter(priority__gt=self.job.priority).exists():
            raise GaveWay

    def renew(self) -> None:
        self._update(lease_ends=timezone.now() + SILENCE_LIMIT)

    def finish(self) -> None:
        with self.writing():
            again = self._row().filter(asked_again=True).exists()
            self._end(Job.Status.QUEUED if again else Job.Status.DONE, progress=0.0 if again else 1.0)
            enqueue_after(self.job.stage, self.job.recording_id)

    def fail(self, error: str) -> None:
        with self.writing():
            again = self._row().filter(asked_again=True).exists()
            self._end(Job.Status.QUEUED if again else Job.Status.FAILED, error="" if again else error)

    def release(self) -> None:
        """Puts the job back, to go on later."""
        self._end(Job.Status.QUEUED)

    def _end(self, status: str, **fields: object) -> None:
        self._update(status=status, changed_at=timezone.now(), **NO_LEASE, **fields)

    def _update(self, **fields: object) -> None:
        if not self._row().update(**fields):
            raise LeaseLost

    def _row(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, lease=self.job.lease)


def claim(jobs: QuerySet[Job]) -> Lease | None:
    """Takes the most urgent of these jobs that waits. The update is conditional, so one claimant wins."""
    with_their_one_writer = Job.objects.filter(
        status=Job.Status.RUNNING, queue__in=settings.NEWSREEL_ONE_WRITER_QUEUES
    )
    waiting = jobs.filter(status=Job.Status.QUEUED).exclude(queue__in=with_their_one_writer.values("queue"))
    while job := waiting.order_by("-priority", "pk").first():
        job.lease, now = uuid.uuid4().hex, timezone.now()
        if waiting.filter(pk=job.pk).update(
            status=Job.Status.RUNNING,
            lease=job.lease,
            holder=holder_name(),
            lease_ends=now + SILENCE_LIMIT,
            changed_at=now,
        ):
            return Lease(job)
    return None
