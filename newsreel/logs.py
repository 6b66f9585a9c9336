import logging


class WithoutTraceback(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        cause = record.exc_info[1] if record.exc_info else None
        return record.getMessage() + (f": {cause!r}" if cause else "")
