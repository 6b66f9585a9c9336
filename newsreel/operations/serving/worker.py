"""A Celery worker for one queue."""

import logging
import os
import warnings
from functools import partial

from celery import signals
from celery.exceptions import SecurityWarning

from archive.jobs.heartbeats import holder_name, send_heartbeat
from archive.jobs.queueing import wake_worker
from archive.jobs.runner import repeating
from newsreel.celery import app, has_gone_deaf

logger = logging.getLogger(__name__)

_NICENESS = {"media": 10, "recognition": 10}  # pages and corrections come first


def run(queue: str) -> None:
    os.nice(_NICENESS.get(queue, 0))
    warnings.simplefilter("ignore", SecurityWarning)  # about running as root, which is the operator's choice
    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps Django's
    send_heartbeat(queue)
    wake_worker(queue)
    with repeating(partial(_beat, queue)):
        app.Worker(
            hostname=f"{queue}@{holder_name()}",
            queues=[queue],
            pool_cls="solo",
            concurrency=1,
            quiet=True,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        ).start()


def _beat(queue: str) -> None:
    send_heartbeat(queue)
    if has_gone_deaf(queue):
        logger.warning("The %s worker gets no messages, so it ends, to be started again.", queue)
        os._exit(1)
