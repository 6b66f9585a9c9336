"""The process that captures streams and scans watch folders, so that neither waits in a queue."""

import logging
import threading
import time
from collections.abc import Callable

from django.db import connection

from archive.ingest.captures.timetable import start_due_captures
from archive.ingest.watch_folders import scan_all

logger = logging.getLogger(__name__)

_TIMETABLE_EVERY_S = 2.0
_SCAN_EVERY_S = 10.0


def run(argument: str) -> None:
    threading.Thread(target=_repeat, args=[scan_all, _SCAN_EVERY_S], daemon=True).start()
    _repeat(start_due_captures, _TIMETABLE_EVERY_S)


def _repeat(action: Callable[[], object], pause_s: float) -> None:
    while True:
        try:
            action()
        except Exception:  # a database that is away, say. To end here would cut off running captures.
            logger.exception("A round of %s failed", action.__name__)
            connection.close()
        time.sleep(pause_s)
