"""Lets a source's originals and proxies expire. Text, links, pictures and saved clips stay.

Rules do nothing until an admin has seen their dry run and started them, and changed rules need that again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from archive.jobs.pipeline import stage_named, stages_from
from archive.media.store import discard
from archive.models import Job, Recording, Source

Kind = Literal["original", "proxy"]
_SIZE_FIELD = {"original": "size", "proxy": "proxy_size"}


@dataclass(frozen=True, slots=True)
class Expiry:
    recording: Recording
    kind: Kind
    size: int
    reason: Literal["age", "quota"]


def rules_of(source: Source) -> str:
    """In one comparable string, which is empty if nothing expires."""
    limits = [*_limits(source, "original"), *_limits(source, "proxy")]
    return " ".join(map(str, limits)) if any(limit is not None for limit in limits) else ""


def is_started(source: Source) -> bool:
    return source.approved_retention == rules_of(source) != ""


def start(source: Source) -> None:
    source.approved_retention = rules_of(source)
    source.save(update_fields=["approved_retention"])


def dry_run(source: Source) -> list[Expiry]:
    return [*_due(source, "original"), *_due(source, "proxy")]


def expire(expiries: list[Expiry]) -> list[Expiry]:
    """Returns those that went. The row changes first, so a crash leaves a spare file, not a broken link."""
    gone = []
    for expiry in expiries:
        name = str(getattr(expiry.recording, expiry.kind))
        row = _at_rest(Recording.objects.filter(pk=expiry.recording.pk, **{expiry.kind: name}))
        if row.update(**{expiry.kind: "", f"{expiry.kind}_expired_at": timezone.now()}):
            discard(name)
            gone.append(expiry)
    return gone


def summary(expiries: list[Expiry]) -> str:
    return f"{len(expiries)} files, {filesizeformat(sum(expiry.size for expiry in expiries))}"


def nightly_step() -> str | None:
    lines = [
        f"{source}: {summary(expire(dry_run(source)))} expired."
        if is_started(source)
        else f"{source}: {summary(dry_run(source))} would expire, but the rules have not been started."
        for source in Source.objects.all()
        if rules_of(source)
    ]
    return " ".join(lines) or None


def _limits(source: Source, kind: Kind) -> tuple[int | None, float | None]:
    if kind == "original":
        return source.keep_originals_days, source.originals_quota_gb
    return source.keep_proxies_days, source.proxies_quota_gb


def _due(source: Source, kind: Kind) -> Iterator[Expiry]:
    """Age counts from the day a recording was added: an old tape does not expire as it arrives."""
    days, quota_gb = _limits(source, kind)
    held = source.recordings.exclude(**{kind: ""})  # so never an original that is only referred to
    total = held.aggregate(total=Sum(_SIZE_FIELD[kind], default=0))["total"]
    for recording in _at_rest(held).order_by("added_at", "pk").iterator():
        is_old = days is not None and timezone.now() - recording.added_at > timedelta(days=min(days, 10**6))
        if not is_old and (quota_gb is None or total <= quota_gb * 10**9):
            break
        size = getattr(recording, _SIZE_FIELD[kind])
        total -= size
        yield Expiry(recording, kind, size, "age" if is_old else "quota")


def _at_rest(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """Those whose text is safe, and whose files no job needs."""
    jobs = Job.objects.filter(recording=OuterRef("pk"))
    needed = [name for name in stages_from(settings.NEWSREEL_FIRST_STAGE) if not stage_named(name).optional]
    unfinished = jobs.filter(stage__in=needed).exclude(status=Job.Status.DONE)
    return recordings.exclude(Exists(jobs.pending())).exclude(Exists(unfinished))
