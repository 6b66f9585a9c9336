"""Runs one claimed job to its end, whatever that is."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError, InterfaceError, connection
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from archive.errors import ArchiveError
from archive.jobs import outages
from archive.jobs.leases import GaveWay, Lease, LeaseLost, claim
from archive.jobs.pulse import BEAT
from archive.jobs.stages import PRIORITY_STEP, stage_named
from archive.jobs.subject import working_on
from archive.media.space import shortage
from archive.models import Job
from asr_engine.records import EngineError

logger = logging.getLogger(__name__)

_REMINDER_S = 600


def run_next(jobs: QuerySet[Job]) -> bool:
    """Runs the most urgent of these jobs. False if none is waiting."""
    if (lease := claim(_without_those_that_lack_room(jobs))) is None:
        return False
    if stage_named(lease.job.stage).pauses:
        lease.after_report = partial(_let_urgent_recordings_pass, lease)
    with suppress(LeaseLost), repeating(lease.renew), working_on(lease.job):
        _run(lease)
    return True


def _let_urgent_recordings_pass(lease: Lease) -> None:
    """Runs their jobs in the midst of a stage that would lose its work if it gave way."""
    urgent = lease.more_urgent(by=PRIORITY_STEP // 2).filter(recording__isnull=False, argument="")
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
    except GaveWay:
        lease.release()
    except KeyboardInterrupt:
        lease.release()
        raise
    except Exception as error:
        if outages.is_outage(error):
            outages.sit_out(lease, error)
        elif isinstance(error, ArchiveError | EngineError | OSError):
            lease.fail(str(error))
            logger.info("Failed: %s", error)
        else:
            lease.fail(f"An unexpected error, with details in newsreel.log: {error!r}")
            logger.exception("Failed")
    else:
        outages.note_success(lease)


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
            while not stop.wait(BEAT.total_seconds()):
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
