"""Finds originals and proxies that are damaged or missing, while a backup may still hold a sound copy."""

import hashlib
import math
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from archive.errors import ArchiveError
from archive.media.bucket import StoreUnavailable
from archive.media.store import local_file, local_original
from archive.models import Problem, Recording
from archive.problems import clear_problem, raise_problem

Kind = Literal["original", "proxy"]
KINDS: tuple[Kind, ...] = ("original", "proxy")

MISSING, CHANGED = "is missing", "has changed: its checksum is not what it was"
_REMEDIES = {
    "original": "Ingest a sound copy to put it right.",
    "proxy": "Ingest the original again, or a sound copy of the proxy, to put it right.",
}


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def holds(recording: Recording, kind: Kind) -> bool:
    """Whether the recording should have such a file: one that was made, and has not expired."""
    return bool(recording.proxy if kind == "proxy" else recording.original or bytes(recording.outside_path))


def with_media() -> QuerySet[Recording]:
    return Recording.objects.exclude(Q(original="") & Q(outside_path=b"") & Q(proxy=""))


def check(recording: Recording, kind: Kind) -> str | None:
    """Reads the file, and says what is wrong with it, if anything. That is also raised as a problem."""
    fault = _fault(recording, kind) if holds(recording, kind) else None
    if fault and not _unchanged(recording, kind).exists():
        return None  # it was deleted, replaced or expired while it was being read
    if fault:
        report_damage(recording, kind, fault)
    else:
        clear_problem(damage_key(recording.pk, kind))
    return fault


def check_media(recording: Recording) -> list[Kind]:
    """Returns the kinds of file that are damaged or missing."""
    faulty = [kind for kind in KINDS if check(recording, kind)]
    Recording.objects.filter(pk=recording.pk).update(checked_at=timezone.now())
    return faulty


def check_a_share() -> str:
    """The nightly step. It takes those that were checked longest ago, and those found faulty before."""
    total = with_media().count()
    in_turn = with_media().order_by(F("checked_at").asc(nulls_first=True), "pk").values_list("pk", flat=True)
    keys = Problem.objects.filter(key__regex=r"^(original|proxy):[0-9]+$").values_list("key", flat=True)
    ids = {
        *in_turn[: math.ceil(total / settings.NEWSREEL_CHECKSUM_DAYS)],
        *(int(key.split(":")[1]) for key in keys),
    }
    faults = [check_media(each) for pk in sorted(ids) for each in Recording.objects.filter(pk=pk)]
    return f"Checked {len(faults)} of {total} recordings; files damaged or missing: {sum(map(len, faults))}."


def report_damage(recording: Recording, kind: Kind, fault: str, advice: str = "") -> None:
    raise_problem(
        damage_key(recording.pk, kind),
        f"The {kind} of recording {recording.pk}, “{recording.file_name}”, {fault}. "
        f"{_REMEDIES[kind]} {advice}".strip(),
    )


def damage_key(recording_id: int, kind: Kind) -> str:
    """The key of the problem that is raised when such a file is missing or has changed."""
    return f"{kind}:{recording_id}"


def _fault(recording: Recording, kind: Kind) -> str | None:
    try:
        with _local(recording, kind) as path:
            size, sha256 = path.stat().st_size, sha256_of(path)
    except FileNotFoundError:
        return MISSING
    except StoreUnavailable:  # an outage says nothing about the file
        raise
    except (OSError, ArchiveError) as error:
        return f"cannot be read ({getattr(error, 'strerror', None) or error})"
    if kind == "proxy" and not recording.proxy_sha256 and recording.proxy_size in (size, 0):
        recording.proxy_sha256 = sha256  # a proxy that was stored without a checksum gets one now
        _unchanged(recording, kind).update(proxy_sha256=sha256)
    return None if sha256 == (recording.sha256 if kind == "original" else recording.proxy_sha256) else CHANGED


def _local(recording: Recording, kind: Kind) -> AbstractContextManager[Path]:
    return local_original(recording) if kind == "original" else local_file(recording.proxy)


def _unchanged(recording: Recording, kind: Kind) -> QuerySet[Recording]:
    """The recording's row, if it still names the same file."""
    return Recording.objects.filter(pk=recording.pk, **{kind: str(getattr(recording, kind))})
