"""What a stage is, and which job a thread is running. The settings list the stages in their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.conf import settings

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

PRIORITY_STEP = 100  # what one step of a recording's priority adds to its jobs'; stages differ by far less
LIVE_LEAD = 500  # the jobs of a live recording outrank all others by more than this
current_job: ContextVar[str] = ContextVar("subject", default="")


@dataclass(frozen=True, slots=True, kw_only=True)
class Stage:
    """One line of the NEWSREEL_STAGES setting."""

    label: "StrOrPromise"  # what it does, for people
    run: str  # dotted path of a function that takes a `Lease`, and is safe to run twice
    queue: str
    then: tuple[str, ...] = ()  # queued for the same recording when this one is done
    skip_if: str | None = None  # dotted path of a test of the recording's id; if true, `then` follows at once
    # Dotted path of a function of the recording, called before the stage is done again. It forgets what would
    # let the stage be skipped, and may name an earlier stage to start from.
    redo: str | None = None
    priority: int = 0  # within its queue, the highest goes first
    pauses: bool = False  # long, and cannot resume: a more urgent recording's jobs run inside its `report`
    stall_limit_s: float = 1800  # with no report of progress for so long, `serve` stops the worker
    every_s: float | None = None  # the scheduler queues it, for no recording, so often
    needs_model: bool = False  # so a slow start may be a download
    needs_room: bool = False  # it waits while the disk is below its floor of free space
    optional: bool = False  # if it fails, the recording can still be found and played


def stage_named(name: str) -> Stage:
    return settings.NEWSREEL_STAGES[name]


def stages_from(name: str) -> list[str]:
    """A stage and all that follow from it, in the order of the settings."""
    reached, ahead = set(), [name]
    while ahead:
        if (stage := ahead.pop()) not in reached:
            reached.add(stage)
            ahead += stage_named(stage).then
    return [stage for stage in settings.NEWSREEL_STAGES if stage in reached]


def queue_names() -> list[str]:
    return list(dict.fromkeys(stage.queue for stage in settings.NEWSREEL_STAGES.values()))


@contextmanager
def working_on(job: object) -> Iterator[None]:
    token = current_job.set(str(job))
    try:
        yield
    finally:
        current_job.reset(token)
