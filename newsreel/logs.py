import logging
import sys
from contextlib import suppress
from logging.handlers import WatchedFileHandler

from archive.jobs.pipeline import current_job


class LogFile(WatchedFileHandler):
    """On a full disk the line goes only to the console, and the thread that logged it carries on."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(sys.exception(), OSError):
            super().handleError(record)


class NameTheSubject(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.subject = f"[{subject}] " if (subject := current_job.get()) else ""
        return True


class WithoutTraceback(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        cause = record.exc_info[1] if record.exc_info else None
        return getattr(record, "subject", "") + record.getMessage() + (f": {cause!r}" if cause else "")
