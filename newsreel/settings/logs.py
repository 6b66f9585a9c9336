"""Where the log goes."""

from pathlib import Path
from typing import Any


def logging_to(file: Path) -> dict[str, Any]:
    """Warnings go to the terminal too, but tracebacks to the file alone."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {
            "full": {"format": "{asctime} {levelname} {name}: {subject}{message}", "style": "{"},
            "brief": {"()": "newsreel.logs.WithoutTraceback"},
        },
        "filters": {"subject": {"()": "newsreel.logs.NameTheSubject"}},
        "handlers": {
            "file": {
                "class": "newsreel.logs.LogFile",
                "filename": file,
                "encoding": "utf-8",
                "errors": "backslashreplace",
                "delay": True,
                "formatter": "full",
                "filters": ["subject"],
            },
            "console": {
                "class": "logging.StreamHandler",
                "level": "WARNING",
                "formatter": "brief",
                "filters": ["subject"],
            },
        },
        "root": {"handlers": ["file", "console"], "level": "WARNING"},
        "loggers": {
            "archive": {"level": "INFO"},
            "django": {"handlers": [], "level": "ERROR"},
            "waitress.queue": {"level": "ERROR"},
        },
    }
