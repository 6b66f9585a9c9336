"""A recording's jobs, summed up for people."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.conf import settings
from django.utils.translation import gettext as _

from archive.jobs.pipeline import stage_named
from archive.models import Job


@dataclass(frozen=True, slots=True)
class Status:
    state: str  # a Job.Status
    job: Job | None = None  # the one that runs, waits or failed
    warnings: tuple[str, ...] = ()  # from stages that the recording can do without

    @property
    def is_pending(self) -> bool:
        return self.state in Job.PENDING

    @property
    def error(self) -> str | None:
        return self.job.error if self.job and self.state == Job.Status.FAILED else None

    def __str__(self) -> str:
        if self.job is None:
            return _("Ready")
        stage = stage_named(self.job.stage)
        facts = {"activity": stage.label, "percent": self.job.progress * 100}
        if self.state == Job.Status.RUNNING and stage.needs_model and not self.job.progress:
            return _("%(activity)s: starting (the first time, a model is downloaded)") % facts
        if self.state == Job.Status.RUNNING:
            return _("%(activity)s: %(percent)d%%") % facts
        if self.state == Job.Status.CANCELLED:
            return _("%(activity)s: cancelled") % facts
        return (_("%(activity)s: waiting") if self.is_pending else _("%(activity)s: failed")) % facts


def status_of(jobs: Iterable[Job]) -> Status:
    order = list(settings.NEWSREEL_STAGES)
    # A job with an argument is an on-demand job for one reader, and no part of the recording's processing.
    processing = sorted((job for job in jobs if not job.argument), key=lambda job: order.index(job.stage))
    missed = [
        job for job in processing if job.status == Job.Status.FAILED and stage_named(job.stage).optional
    ]
    warnings = tuple(f"{stage_named(job.stage).label}: {job.error}" for job in missed)
    for state in (Job.Status.RUNNING, Job.Status.QUEUED, Job.Status.FAILED, Job.Status.CANCELLED):
        for job in processing:
            if job.status == state and job not in missed:
                return Status(state, job, warnings)
    return Status(Job.Status.DONE, None, warnings)
