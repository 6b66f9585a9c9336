"""A full disk, or a database or media store that is away, is no fault of a job. The job waits for its end."""

import errno
import logging
import os
import socket
import time
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError, connection

from archive.jobs.leases import Lease
from archive.jobs.pulse import SILENCE_LIMIT
from archive.jobs.sweeper import take_back
from archive.media.bucket import StoreUnavailable
from archive.media.space import shortage
from archive.problems import clear_problem, raise_problem

logger = logging.getLogger(__name__)

PAUSE_S = 2.0
# ffmpeg and SQLite give only the words.
_FULL_DISK = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT), "disk is full", "disk I/O error")


def is_outage(error: BaseException) -> bool:
    return any(
        isinstance(cause, OperationalError | InterfaceError | StoreUnavailable)
        or any(words in str(cause) for words in _FULL_DISK)
        for cause in _causes(error)
    )


def sit_out(lease: Lease, error: BaseException) -> None:
    """Puts the job back. If the database stays away, the lease runs out and the sweeper does that."""
    logger.warning("Interrupted, and to be tried again: %s", error)
    deadline = time.monotonic() + SILENCE_LIMIT.total_seconds()
    while time.monotonic() < deadline:
        connection.close()
        time.sleep(PAUSE_S)
        try:
            if shortage() or any(isinstance(cause, StoreUnavailable) for cause in _causes(error)):
                lease.release()
                raise_problem(_problem_key(lease), f"Work on {socket.gethostname()} is held up. {error}")
            else:  # all is well again, so this counts: the job itself may be what fills the disk
                take_back(lease.job, str(error).rstrip("."))
            return
        except (OperationalError, InterfaceError, OSError):
            continue


def note_success(lease: Lease) -> None:
    clear_problem(_problem_key(lease))


def _problem_key(lease: Lease) -> str:
    return f"outage:{socket.gethostname()}:{lease.job.stage}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
