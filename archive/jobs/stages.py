from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.conf import settings

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True, slots=True, kw_only=True)
class Stage:
    """One line of the NEWSREEL_STAGES setting."""

    label: "StrOrPromise"  # what it does, for people
    run: str  # dotted path of a function that takes a `Lease`, and is safe to run twice
    queue: str
    then: tuple[str, ...] = ()  # queued for the same recording when this one is done
    skip_if: str | None = None  # dotted path of a test of the recording's id; if true, `then` follows at once
    priority: int = 0  # within its queue, the highest goes first
    stall_limit_s: float = 1800  # with no report of progress for so long, `serve` stops the worker
    every_s: float | None = None  # the scheduler queues it, for no recording, so often
    needs_model: bool = False  # so a slow start may be a download
    optional: bool = False  # if it fails, the recording can still be found and played


def stage_named(name: str) -> Stage:
    return settings.NEWSREEL_STAGES[name]


def queue_names() -> list[str]:
    return list(dict.fromkeys(stage.queue for stage in settings.NEWSREEL_STAGES.values()))
