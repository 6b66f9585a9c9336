"""How much work waits, how fast it goes, and so how long it will take."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import Count, F, Q, QuerySet, Sum

from archive.jobs.heartbeats import live_heartbeats
from archive.jobs.pipeline import Stage, stages_from
from archive.models import Job

_SAMPLE = 50  # the latest jobs of a stage, from which its speed is taken


@dataclass(frozen=True, slots=True)
class StageLoad:
    stage: Stage
    running: int
    waiting: int
    audio_s: float  # that has yet to pass it, from earlier stages too
    speed: float | None  # seconds of audio in a second of one worker's time

    @property
    def seconds_left(self) -> float | None:
        return self.audio_s / self.speed if self.speed else None


@dataclass(frozen=True, slots=True)
class Workload:
    stages: list[StageLoad]
    recordings: int
    seconds_left: float  # of the slowest queue, as the queues work side by side
    is_lower_bound: bool  # a stage has never run, so its share is not known


def workload(jobs: QuerySet[Job]) -> Workload:
    pending = jobs.filter(status__in=Job.PENDING, argument="", recording__isnull=False)
    sums = pending.values("stage").annotate(
        count=Count("pk"),
        running=Count("pk", filter=Q(status=Job.Status.RUNNING)),
        left=Sum(F("recording__duration") * (1 - F("progress")), default=0.0),
        whole=Sum("recording__duration", default=0.0),
        transcribed=Sum("recording__duration", filter=Q(recording__transcript__complete=True), default=0.0),
    )
    at: dict[str, Any] = {row["stage"]: row for row in sums}
    loads = []
    for name in stages_from(settings.NEWSREEL_FIRST_STAGE):
        stage, here = settings.NEWSREEL_STAGES[name], at.get(name, {"count": 0, "running": 0, "left": 0.0})
        earlier = [row for other, row in at.items() if other != name and name in stages_from(other)]
        coming = sum(row["whole"] - (row["transcribed"] if stage.skip_if else 0) for row in earlier)
        loads.append(
            StageLoad(
                stage, here["running"], here["count"] - here["running"], here["left"] + coming, _speed(name)
            )
        )
    workers = Counter(heartbeat.queue for heartbeat in live_heartbeats())
    by_queue = dict.fromkeys((load.stage.queue for load in loads), 0.0)
    for load in loads:
        by_queue[load.stage.queue] += (load.seconds_left or 0) / max(workers[load.stage.queue], 1)
    return Workload(
        stages=loads,
        recordings=pending.values("recording").distinct().count(),
        seconds_left=max(by_queue.values()),
        is_lower_bound=any(load.audio_s and not load.speed for load in loads),
    )


def _speed(stage: str) -> float | None:
    measured = Job.objects.filter(stage=stage, worked_s__gt=0, progress__gt=0, recording__duration__gt=0)
    latest = measured.order_by("-changed_at")[:_SAMPLE]
    rows = latest.values_list("recording__duration", "progress", "worked_s")
    worked_s = sum(seconds for *_, seconds in rows)
    return sum((duration or 0) * progress for duration, progress, _ in rows) / worked_s if worked_s else None
