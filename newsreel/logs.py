import logging

from archive.jobs.subject import current_subject


class NameTheSubject(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.subject = f"[{subject}] " if (subject := current_subject.get()) else ""
        return True


class WithoutTraceback(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        cause = record.exc_info[1] if record.exc_info else None
        return getattr(record, "subject", "") + record.getMessage() + (f": {cause!r}" if cause else "")
