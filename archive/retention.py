"""Lets a source's originals and proxies expire. Text, links, pictures and saved clips stay.

Rules do nothing until an admin has seen their dry run and started them, and changed rules need that again.
An original goes only if its proxy is sound and holds all of it, and a proxy only if its original is sound.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from archive.checksums import KINDS, Kind, check, holds
from archive.jobs.pipeline import stage_named, stages_from
from archive.media.store import discard
from archive.models import AudioTrack, Finding, Job, Recording, Source

RULE_FIELDS = ("keep_originals_days", "originals_quota_gb", "keep_proxies_days", "proxies_quota_gb")
_SIZE_FIELD = {"original": "size", "proxy": "proxy_size"}


@dataclass(frozen=True, slots=True)
class Expiry:
    recording: Recording
    kind: Kind
    size: int
    reason: Literal["age", "quota"]


def rules_of(source: Source) -> str:
    """In one comparable string, which is empty if nothing expires."""
    limits = [getattr(source, name) for name in RULE_FIELDS]
    return " ".join(map(str, limits)) if any(limit is not None for limit in limits) else ""


def is_started(source: Source) -> bool:
    return source.approved_retention == rules_of(source) != ""


def start(source: Source) -> None:
    source.approved_retention = rules_of(source)
    source.save(update_fields=["approved_retention"])


def stop(source: Source) -> None:
    source.approved_retention = ""
    source.save(update_fields=["approved_retention"])


def dry_run(source: Source) -> list[Expiry]:
    return [expiry for kind in KINDS for expiry in _due(source, kind)]


def irreplaceable(source: Source) -> QuerySet[Recording]:
    """Those whose original never expires, because the proxy lacks its picture or some of its speech."""
    if _limits(source, "original") == (None, None):
        return Recording.objects.none()
    return source.recordings.exclude(original="").filter(_proxy_lacks_part())


def expire(expiries: Iterable[Expiry]) -> list[Expiry]:
    """Returns those that went. The row changes first, so a crash leaves a spare file, not a broken link."""
    gone = []
    for expiry in expiries:
        if not _other_file_is_sound(expiry):
            continue
        name = str(getattr(expiry.recording, expiry.kind))
        row = _at_rest(Recording.objects.filter(pk=expiry.recording.pk, **{expiry.kind: name}))
        if row.update(**{expiry.kind: "", f"{expiry.kind}_expired_at": timezone.now()}):
            discard(name)
            gone.append(expiry)
    return gone


def summary(expiries: list[Expiry]) -> str:
    return f"{len(expiries)} files, {filesizeformat(sum(expiry.size for expiry in expiries))}"


def nightly_step() -> str | None:
    return " ".join(_apply(source) for source in Source.objects.all() if rules_of(source)) or None


def _apply(source: Source) -> str:
    due = dry_run(source)
    if not is_started(source):
        return f"{source}: {summary(due)} would expire, but the rules have not been started."
    running = Source.objects.filter(pk=source.pk, approved_retention=source.approved_retention)
    gone = expire(expiry for expiry in due if running.exists())  # Stop takes effect in the middle too
    stayed = f" {len(due) - len(gone)} that were due stayed." if len(gone) < len(due) else ""
    return f"{source}: {summary(gone)} expired.{stayed}"


def _other_file_is_sound(expiry: Expiry) -> bool:
    """Reads it, and reports it if it is damaged. One that has expired was given up on purpose."""
    other: Kind = "proxy" if expiry.kind == "original" else "original"
    recording = Recording.objects.filter(pk=expiry.recording.pk).first()
    return recording is not None and not (holds(recording, other) and check(recording, other))


def _proxy_lacks_part() -> Q:
    """Speech that is left out counts until an archivist accepts that, as do tracks that nobody heard."""
    findings = Finding.objects.filter(recording=OuterRef("pk"))
    unheard = AudioTrack.objects.filter(recording=OuterRef("pk"), content="", describes=False)
    return (
        Q(proxy="", proxy_expired_at=None)
        | Q(Exists(findings.filter(kind=Finding.Kind.PICTURE_LOST)))
        | Q(Exists(findings.open().filter(kind=Finding.Kind.LEFT_OUT)))
        | Q(Exists(unheard))
    )


def _limits(source: Source, kind: Kind) -> tuple[int | None, float | None]:
    if kind == "original":
        return source.keep_originals_days, source.originals_quota_gb
    return source.keep_proxies_days, source.proxies_quota_gb


def _due(source: Source, kind: Kind) -> Iterator[Expiry]:
    """Age counts from when a recording was added or put back: an old tape does not expire as it arrives."""
    days, quota_gb = _limits(source, kind)
    held = source.recordings.exclude(**{kind: ""})  # so never an original that is only referred to
    total = held.aggregate(total=Sum(_SIZE_FIELD[kind], default=0))["total"]
    free = _at_rest(held.exclude(_proxy_lacks_part()) if kind == "original" else held)
    for recording in free.order_by(Coalesce("restored_at", "added_at"), "pk").iterator():
        age = timezone.now() - (recording.restored_at or recording.added_at)
        is_old = days is not None and age > timedelta(days=min(days, 10**6))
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
