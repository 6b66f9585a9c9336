"""The Celery app. Its one task is a nudge: the jobs themselves are in the database."""

from pathlib import Path

from celery import Celery
from django.conf import settings

from archive.jobs.queueing import NUDGE_TASK
from archive.jobs.runner import run_next
from archive.models import Job


def broker_folder() -> Path:
    return settings.NEWSREEL_HOME / "broker"


app = Celery("newsreel", fixups=[])
app.set_default()  # for the web server's threads
app.conf.update(
    broker_url="filesystem://localhost",
    broker_transport="archive.jobs.transport:Transport",
    broker_transport_options={
        "data_folder_in": str(broker_folder()),
        "data_folder_out": str(broker_folder()),
        "control_folder": str(broker_folder() / "control"),
        "polling_interval": 0.2,
    },
    broker_connection_retry_on_startup=True,
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    worker_redirect_stdouts=False,
)


@app.task(name=NUDGE_TASK)
def work(queue: str) -> None:
    while run_next(Job.objects.filter(queue=queue)):
        pass
