"""A worker's right to one job, which it must renew, and which is checked with every write."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Q, QuerySet, Subquery
from django.utils import timezone

from archive.jobs.heartbeats import HEARTBEAT_TIMEOUT, holder_name
from archive.jobs.queueing import NO_LEASE, enqueue_after
from archive.models import Job
from archive.safe_text import storable

_REPORT_INTERVAL_S = 1.0


class LeaseLost(Exception):
    """The job has gone to another worker, or was deleted. The stage must stop without writing."""


class Preempted(Exception):
    """The stage has saved its place and stepped aside for a more urgent job."""


class Lease:
    """What a stage is handed. It computes outside transactions, and stores inside `writing()`."""

    def __init__(self, job: Job, among: QuerySet[Job]) -> None:
        self.job = job
        self.after_report: Callable[[], None] = lambda: None
        self._among = among  # the jobs that its holder would take
        self._reported_at = time.monotonic()
        self._working_since = time.monotonic() - job.worked_s

    @property
    def recording_id(self) -> int:
        if self.job.recording_id is None:
            raise ValueError(f"The {self.job.stage} job belongs to no recording.")
        return self.job.recording_id

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that happens only while the lease holds."""
        with transaction.atomic():
            self.touch(interruptions=0)
            yield

    def report(self, progress: float) -> None:
        """Notes how far the stage is, from 0 to 1. It is cheap to call often, but not in a transaction."""
        if time.monotonic() - self._reported_at >= _REPORT_INTERVAL_S:
            self.touch(progress=min(max(progress, 0.0), 1.0), worked_s=self._worked_s)
            self.after_report()
            self._reported_at = time.monotonic()

    def yield_if_urgent(self) -> None:
        """For a stage that can resume, to call when it has just saved its place."""
        self.after_report()
        if self.more_urgent().exists():
            raise Preempted

    def more_urgent(self, by: int = 0) -> QuerySet[Job]:
        """Jobs that wait on the same queue. This one's priority is read afresh: an admin may change it."""
        own = Subquery(Job.objects.filter(pk=self.job.pk).values("priority"))
        return self._among.filter(status=Job.Status.QUEUED, queue=self.job.queue, priority__gt=own + by)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time that does not count toward the stage's speed."""
        worked_s = self._worked_s
        yield
        self._working_since = time.monotonic() - worked_s

    def touch(self, **fields: object) -> None:
        self._update(changed_at=timezone.now(), **fields)

    def renew(self) -> None:
        self._update(lease_ends=timezone.now() + HEARTBEAT_TIMEOUT)

    def finish(self) -> None:
        with self.writing():
            again = self._row().filter(asked_again=True).exists()
            if again:
                self._end(Job.Status.QUEUED, progress=0.0, worked_s=0.0)
            else:
                self._end(Job.Status.DONE, progress=1.0, worked_s=self._worked_s)
            enqueue_after(self.job.stage, self.job.recording_id)

    def fail(self, error: str) -> None:
        with self.writing():
            again = self._row().filter(asked_again=True).exists()
            self._end(
                Job.Status.QUEUED if again else Job.Status.FAILED, error="" if again else storable(error)
            )

    def release(self) -> None:
        """Puts the job back, to go on later."""
        self._end(Job.Status.QUEUED, worked_s=self._worked_s)

    @property
    def _worked_s(self) -> float:
        return time.monotonic() - self._working_since

    def _end(self, status: str, **fields: object) -> None:
        self.touch(status=status, **NO_LEASE, **fields)

    def _update(self, **fields: object) -> None:
        if not self._row().update(**fields):
            raise LeaseLost

    def _row(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, lease=self.job.lease)


def claim(jobs: QuerySet[Job]) -> Lease | None:
    """Takes the most urgent of these jobs that waits. The update is conditional, so one claimant wins."""
    one_at_a_time = Q(queue__in=settings.NEWSREEL_ONE_WRITER_QUEUES)
    if settings.NEWSREEL_SEARCH_CLUSTER:
        one_at_a_time &= ~Q(stage__in=settings.NEWSREEL_STAGES_FOR_MANY_WRITERS)
    busy = Job.objects.filter(one_at_a_time, status=Job.Status.RUNNING).values("queue")
    waiting = jobs.filter(status=Job.Status.QUEUED).exclude(one_at_a_time, queue__in=busy)
    while job := waiting.order_by("-priority", "pk").first():
        job.lease, now = uuid.uuid4().hex, timezone.now()
        with transaction.atomic():
            if job.queue in settings.NEWSREEL_ONE_WRITER_QUEUES and connection.vendor == "postgresql":
                # Or two claimants of different jobs would each see no writer. SQLite has one writer anyway.
                connection.cursor().execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [job.queue])
            if waiting.filter(pk=job.pk).update(
                status=Job.Status.RUNNING,
                lease=job.lease,
                holder=holder_name(),
                lease_ends=now + HEARTBEAT_TIMEOUT,
                changed_at=now,
            ):
                return Lease(job, jobs)
    return None
