import sys
from typing import Any

from django.conf import settings

from archive.errors import ArchiveError
from archive.jobs.heartbeats import live_queues
from archive.jobs.pipeline import stage_named
from archive.models import Job, NightlyReport
from newsreel.management.base import NewsreelCommand
from newsreel.operations.nightly import STAGE, start_nightly
from newsreel.operations.waiting import work_off


class Command(NewsreelCommand):
    help = "Runs the nightly job now, and prints its report. `newsreel serve` runs it by itself."

    def handle(self, *args: Any, **options: Any) -> None:
        job = Job.objects.filter(pk=start_nightly().pk)
        work_off(job)
        if failed := job.filter(status=Job.Status.FAILED).first():
            raise ArchiveError(f"The nightly job failed: {failed.error}")
        if not live_queues():  # what the steps have queued, short of transcribing
            queues = [stage_named(STAGE).queue, *settings.NEWSREEL_ONE_WRITER_QUEUES]
            work_off(Job.objects.filter(queue__in=queues))
        report = NightlyReport.objects.latest("started_at")
        for entry in report.steps:
            line = f"{entry['step']}: {entry['outcome']}"
            self.stdout.write(f"{'failed' if entry['failed'] else 'ok'}\t{line}")
            if entry["failed"]:
                self.note(line)
        if (
            Job.objects.filter(status=Job.Status.QUEUED, recording__isnull=False).exists()
            and not live_queues()
        ):
            self.note("Recordings wait, and no worker is running. Start `newsreel serve`.")
        if report.failures:
            self.stdout.flush()
            sys.exit(1)
