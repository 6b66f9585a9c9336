"""Runs one claimed job to its end, whatever that is."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import DatabaseError, connection
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from archive.errors import ArchiveError
from archive.jobs.leases import GaveWay, Lease, LeaseLost, claim
from archive.jobs.pulse import BEAT
from archive.jobs.stages import stage_named
from archive.models import Job
from asr_engine.records import EngineError

logger = logging.getLogger(__name__)


def run_next(jobs: QuerySet[Job]) -> bool:
    """Runs the most urgent of these jobs. False if none is waiting."""
    if (lease := claim(jobs)) is None:
        return False
    with suppress(LeaseLost), repeating(lease.renew):
        _run(lease)
    return True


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
