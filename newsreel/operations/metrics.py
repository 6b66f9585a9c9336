"""The archive's state for Prometheus. It is read from the database, so one address covers all machines."""

import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, Q, Sum
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from archive.jobs.heartbeats import live_heartbeats
from archive.jobs.pipeline import queue_names
from archive.media.store import shortage
from archive.models import Job, Problem, Recording
from newsreel.operations.backups.nightly import last_backup_at


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(_Archive())
    return generate_latest(registry)


class _Archive(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _holdings()
        yield from _work()
        yield _gauge(
            "disk_free_bytes", "On the data folder's disk", shutil.disk_usage(settings.NEWSREEL_HOME).free
        )
        yield _gauge("ingestion_paused", "1 below the floor of free space", int(bool(shortage())))
        yield _gauge("problems", "Open on the dashboard", Problem.objects.count())
        if backed_up_at := last_backup_at():
            yield _gauge("last_backup_timestamp_seconds", "Of the nightly backup", backed_up_at.timestamp())


def _holdings() -> Iterator[Metric]:
    totals = Recording.objects.aggregate(
        recordings=Count("pk"),
        seconds=Sum("duration", default=0),
        originals=Sum("size", filter=~Q(original=""), default=0),
        proxies=Sum("proxy_size", filter=~Q(proxy=""), default=0),
    )
    yield _gauge("recordings", "In every state", totals["recordings"])
    yield _gauge("recorded_seconds", "The length of all recordings", totals["seconds"])
    sizes = {("original",): totals["originals"], ("proxy",): totals["proxies"]}
    yield _gauges("media_bytes", "In the media store", ["kind"], sizes)


def _work() -> Iterator[Metric]:
    counts = {(stage, status): 0 for stage in settings.NEWSREEL_STAGES for status in Job.Status.values}
    for stage, status, count in Job.objects.values_list("stage", "status").annotate(Count("pk")):
        counts[stage, status] = count
    yield _gauges("jobs", "By stage and status", ["stage", "status"], counts)

    workers = Counter(heartbeat.queue for heartbeat in live_heartbeats())
    yield _gauges("workers", "Alive", ["queue"], {(queue,): workers[queue] for queue in queue_names()})

    now = timezone.now()
    oldest = dict(
        Job.objects.filter(status=Job.Status.QUEUED).values_list("queue").annotate(Min("changed_at"))
    )
    waits = {(queue,): (now - oldest.get(queue, now)).total_seconds() for queue in queue_names()}
    yield _gauges("oldest_wait_seconds", "Of the jobs that are queued", ["queue"], waits)

    done = Job.objects.filter(status=Job.Status.DONE).values_list("stage").annotate(Sum("worked_s"))
    seconds = {(stage,): worked for stage, worked in done}
    yield _gauges("worked_seconds", "Spent on the last run of each finished job", ["stage"], seconds)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"newsreel_{name}", meaning, value)


def _gauges(name: str, meaning: str, labels: list[str], values: Mapping[Any, float]) -> Metric:
    family = GaugeMetricFamily(f"newsreel_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric(key, value)
    return family
