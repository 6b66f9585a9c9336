"""Runs one claimed job to its end, whatever that is."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from django.db import DatabaseError, connection
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from archive.errors import ArchiveError
from archive.jobs.leases import GaveWay, Lease, LeaseLost, claim
from archive.jobs.pulse import BEAT
from archive.jobs.stages import PRIORITY_STEP, stage_named
from archive.models import Job
from asr_engine.records import EngineError

logger = logging.getLogger(__name__)


def run_next(jobs: QuerySet[Job]) -> bool:
    """Runs the most urgent of these jobs. False if none is waiting."""
    if (lease := claim(jobs)) is None:
        return False
    if stage_named(lease.job.stage).pauses:
        lease.after_report = partial(_let_urgent_recordings_pass, lease)
    with suppress(LeaseLost), repeating(lease.renew):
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
    except LeaseLost:
        raise
    except GaveWay:
        lease.release()
    except KeyboardInterrupt:
        lease.release()
        raise
    except (ArchiveError, EngineError, OSError) as error:
        lease.fail(str(error))
        logger.info("The %s failed: %s", lease.job, error)
    except Exception as error:
        lease.fail(f"An unexpected error, with details in newsreel.log: {error!r}")
        logger.exception("The %s failed", lease.job)
    else:
        lease.finish()


@contextmanager
def repeating(action: Callable[[], None]) -> Iterator[None]:
    """Calls `action` at every beat, from a thread, while the caller computes."""
    stop = threading.Event()

    def repeat() -> None:
        with suppress(LeaseLost):
            while not stop.wait(BEAT.total_seconds()):
                try:
                    action()
                except DatabaseError as error:
                    logger.warning("Missed a beat: %s", error)
                    connection.close()
        connection.close()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
