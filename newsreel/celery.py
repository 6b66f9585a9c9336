"""The Celery app. Its one task wakes a worker: the jobs themselves are in the database."""

import logging
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from celery import Celery
from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections, connection
from django.utils import timezone

from archive.jobs.queueing import WAKE_TASK
from archive.jobs.runner import run_next
from archive.models import Job

logger = logging.getLogger(__name__)

_DEAF_AFTER = timedelta(seconds=20)
_idle_since: datetime | None = timezone.now()


def broker_folder() -> Path:
    return settings.NEWSREEL_HOME / "broker"


def _broker() -> dict[str, Any]:
    if settings.NEWSREEL_BROKER_URL:
        return {
            "broker_url": settings.NEWSREEL_BROKER_URL,
            "broker_transport_options": {
                "visibility_timeout": settings.NEWSREEL_BROKER_VISIBILITY_S,
                # A request must not wait for a broker that is down: the sweeper sends the message again.
                "max_retries": 0,
                "socket_connect_timeout": 2,
                "socket_timeout": 10,
                "socket_keepalive": True,
            },
        }
    return {
        "broker_url": "filesystem://localhost",
        "broker_transport": "archive.jobs.transport:Transport",
        "broker_transport_options": {
            "data_folder_in": str(broker_folder()),
            "data_folder_out": str(broker_folder()),
            "control_folder": str(broker_folder() / "control"),
            "polling_interval": 0.2,
        },
    }


app = Celery("newsreel", fixups=[])
app.set_default()  # for the web server's threads
app.conf.update(
    **_broker(),
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_ignore_result=True,
    worker_cancel_long_running_tasks_on_connection_loss=True,  # harmless: messages are acknowledged first
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    worker_redirect_stdouts=False,
)


@app.task(name=WAKE_TASK)
def work(queue: str) -> None:
    global _idle_since
    _idle_since = None
    close_old_connections()  # the database may have restarted since the last wake_worker
    try:
        while run_next(Job.objects.filter(queue=queue)):
            pass
    except (OperationalError, InterfaceError) as error:
        logger.warning("The %s worker waits for the database: %s", queue, error)
        connection.close()
    finally:
        _idle_since = timezone.now()


def has_gone_deaf(queue: str) -> bool:
    """An idle worker is woken often while a job waits. After losing its broker, Celery may hear nothing."""
    long_ago = timezone.now() - _DEAF_AFTER
    if _idle_since is None or _idle_since > long_ago:
        return False
    return Job.objects.filter(queue=queue, status=Job.Status.QUEUED, changed_at__lt=long_ago).exists()
