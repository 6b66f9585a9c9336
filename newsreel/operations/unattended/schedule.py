"""When the nightly job runs. A night that was missed is made up as soon as the archive is up again."""

from datetime import datetime, time, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.models import Job, NightlyReport, Recording

STAGE = "nightly"


def last_due() -> datetime:
    now = timezone.localtime(timezone=timezone.get_default_timezone())
    today = datetime.combine(now.date(), time(settings.NEWSREEL_NIGHTLY_HOUR), now.tzinfo)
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
