"""Runs one claimed job to its end, whatever that is."""

import errno
import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from archive.errors import ArchiveError, Outage
from archive.jobs.heartbeats import HEARTBEAT_INTERVAL, HEARTBEAT_TIMEOUT
from archive.jobs.leases import Lease, LeaseLost, Preempted, claim
from archive.jobs.pipeline import LIVE_LEAD, PRIORITY_STEP, stage_named, working_on
from archive.jobs.sweeper import take_back
from archive.media.store import shortage
from archive.models import Job
from archive.problems import clear_problem, raise_problem
from asr_engine.records import EngineError

logger = logging.getLogger(__name__)

_REMINDER_S = 600


PAUSE_S = 2.0
# ffmpeg and SQLite give only the words.
_FULL_DISK = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT), "disk is full", "disk I/O error")


def run_next(jobs: QuerySet[Job]) -> bool:
    """Runs the most urgent of these jobs. False if none is waiting."""
    if (lease := claim(_without_those_that_lack_room(jobs))) is None:
        return False
    lead = PRIORITY_STEP // 2 if stage_named(lease.job.stage).pauses else LIVE_LEAD
    lease.after_report = partial(_let_urgent_recordings_pass, lease, lead)
    with suppress(LeaseLost), repeating(lease.renew), working_on(lease.job):
        _run(lease)
    return True


def _let_urgent_recordings_pass(lease: Lease, lead: int) -> None:
    """Runs their jobs in the midst of a stage that would lose its work if it gave way.

    Any stage lets a live recording pass: its jobs come every few seconds, too often to stop and resume.
    """
    urgent = lease.more_urgent(by=lead).filter(recording__isnull=False, argument="")
    if urgent.exists():
        with lease.paused(), repeating(lease.touch):  # so that the pause is not taken for a stall
            while run_next(urgent):
                pass


def _run(lease: Lease) -> None:
    try:
        import_string(stage_named(lease.job.stage).run)(lease)
        lease.finish()
    except LeaseLost:
        raise
    except Preempted:
        lease.release()
    except KeyboardInterrupt:
        lease.release()
        raise
    except Exception as error:
        if is_outage(error):
            _requeue_after_outage(lease, error)
        elif isinstance(error, ArchiveError | EngineError | OSError):
            lease.fail(str(error))
            logger.info("Failed: %s", error)
        else:
            lease.fail(f"An unexpected error, with details in newsreel.log: {error!r}")
            logger.exception("Failed")
    else:
        _clear_outage(lease)


def _without_those_that_lack_room(jobs: QuerySet[Job]) -> QuerySet[Job]:
    needy = [name for name, stage in settings.NEWSREEL_STAGES.items() if stage.needs_room]
    if cause := shortage():
        if jobs.filter(stage__in=needy, status=Job.Status.QUEUED).exists():
            _remind(cause)
        return jobs.exclude(stage__in=needy)
    return jobs


def _remind(cause: str) -> None:
    if cache.add("said-that-ingestion-is-paused", True, _REMINDER_S):
        logger.warning("%s", cause)


@contextmanager
def repeating(action: Callable[[], None]) -> Iterator[None]:
    """Calls `action` at every beat, from a thread, while the caller computes."""
    stop = threading.Event()

    def repeat() -> None:
        with suppress(LeaseLost):
            while not stop.wait(HEARTBEAT_INTERVAL.total_seconds()):
                try:
                    action()
                except (DatabaseError, InterfaceError) as error:
                    logger.warning("Missed a beat: %s", error)
                    connection.close()
        connection.close()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def is_outage(error: BaseException) -> bool:
    away = OperationalError | InterfaceError | Outage
    return is_full_disk(error) or any(isinstance(cause, away) for cause in _causes(error))


def is_full_disk(error: BaseException) -> bool:
    return any(words in str(cause) for cause in _causes(error) for words in _FULL_DISK)


def _requeue_after_outage(lease: Lease, error: BaseException) -> None:
    """Puts the job back. If the database stays away, the lease runs out and the sweeper does that."""
    logger.warning("Interrupted, and to be tried again: %s", error)
    deadline = time.monotonic() + HEARTBEAT_TIMEOUT.total_seconds()
    while time.monotonic() < deadline:
        connection.close()
        time.sleep(PAUSE_S)
        try:
            if shortage() or any(isinstance(cause, Outage) for cause in _causes(error)):
                lease.release()
                raise_problem(_problem_key(lease), f"Work on {socket.gethostname()} is held up. {error}")
            else:  # all is well again, so this counts: the job itself may be what fills the disk
                take_back(lease.job, str(error).rstrip("."))
            return
        except (OperationalError, InterfaceError, OSError):
            continue


def _clear_outage(lease: Lease) -> None:
    clear_problem(_problem_key(lease))


def _problem_key(lease: Lease) -> str:
    return f"outage:{socket.gethostname()}:{lease.job.stage}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
