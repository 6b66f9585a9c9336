"""The nightly job: the steps of NEWSREEL_NIGHTLY in turn, and a report."""

import logging
import time
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation
from django.utils.module_loading import import_string

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.pipeline import stage_named
from archive.jobs.queueing import enqueue
from archive.jobs.runner import run_next
from archive.models import Job, NightlyReport, Recording
from archive.problems import clear_problem, raise_problem
from asr_engine.records import EngineError
from newsreel.operations.waiting import work_off

logger = logging.getLogger(__name__)

_REPORTS_KEPT = timedelta(days=400)
_TRIES = 2  # of a step that is cut short; after so many, it may be what kills the worker
_CUT_SHORT = "It has not finished."
STAGE = "nightly"


def run_steps(lease: Lease) -> None:
    """A run that was interrupted goes on with the step that it had reached."""
    unfinished = NightlyReport.objects.filter(finished_at=None, started_at__gte=last_due())
    report = unfinished.last() or NightlyReport.objects.create()
    for number, (step, label) in enumerate(settings.NEWSREEL_NIGHTLY.items()):
        with translation.override(None):
            name = str(label)  # reports are kept, and the English label outlasts a function's path
        entry = _entry(report, name)
        if entry["outcome"] == _CUT_SHORT and entry["tries"] < _TRIES:
            entry["tries"] += 1
            _save(report, lease)
            entry.update(_attempt(step))
            _save(report, lease)
        if entry["failed"]:
            raise_problem(f"nightly:{name}", f"The nightly step “{name}” failed: {entry['outcome']}")
        else:
            clear_problem(f"nightly:{name}")
        lease.report((number + 1) / len(settings.NEWSREEL_NIGHTLY))
    report.finished_at = timezone.now()
    _save(report, lease)
    NightlyReport.objects.filter(started_at__lt=timezone.now() - _REPORTS_KEPT).delete()


def _entry(report: NightlyReport, step: str) -> dict[str, Any]:
    if not any(entry["step"] == step for entry in report.steps):
        report.steps.append({"step": step, "outcome": _CUT_SHORT, "failed": True, "seconds": 0, "tries": 0})
    return next(entry for entry in report.steps if entry["step"] == step)


def _save(report: NightlyReport, lease: Lease) -> None:
    with lease.writing():
        report.save()


def _attempt(step: str) -> dict[str, Any]:
    started = time.monotonic()
    try:
        result = _run_stage(step) if step in settings.NEWSREEL_STAGES else import_string(step)()
        outcome = result if isinstance(result, str) else f"Done: {result}." if result else "Done."
        failed = False
    except (ArchiveError, EngineError, OSError) as error:
        outcome, failed = str(error), True
    except Exception as error:
        logger.exception("The nightly step %s failed", step)
        outcome, failed = f"An unexpected error, with details in newsreel.log: {error!r}", True
    return {"outcome": outcome[:2000], "failed": failed, "seconds": round(time.monotonic() - started, 1)}


def _run_stage(stage: str) -> str:
    """On the stage's own queue, which may be the only one that reaches the index."""
    job = Job.objects.filter(pk=enqueue(stage).pk)
    if stage_named(stage).queue == stage_named(STAGE).queue:  # whose worker is this one
        run_next(job)
    work_off(job)
    if failed := job.filter(status=Job.Status.FAILED).first():
        raise ArchiveError(failed.error)
    return "Done."


def last_due() -> datetime:
    now = timezone.localtime(timezone=timezone.get_default_timezone())
    today = now.replace(hour=settings.NEWSREEL_NIGHTLY_HOUR, minute=0, second=0, microsecond=0, fold=0)
    return today if today <= now else today - timedelta(days=1)


def start_nightly_if_due() -> None:
    due = last_due()
    has_seen_a_night = NightlyReport.objects.exists() or Recording.objects.filter(added_at__lt=due).exists()
    if has_seen_a_night and not NightlyReport.objects.filter(started_at__gte=due).exists():
        start_nightly()


@transaction.atomic
def start_nightly() -> Job:
    """Joins a run that is under way."""
    return Job.objects.filter(stage=STAGE, status=Job.Status.RUNNING).first() or enqueue(STAGE)
