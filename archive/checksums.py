"""Finds originals that have rotted or gone, while a backup may still hold a sound copy."""

import hashlib
import math
from pathlib import Path

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from archive.errors import ArchiveError
from archive.media.bucket import StoreUnavailable
from archive.media.store import local_original
from archive.models import Problem, Recording
from archive.problems import clear_problem, damage_key, raise_problem


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def with_originals() -> QuerySet[Recording]:
    return Recording.objects.filter(original_expired_at=None).exclude(Q(original="") & Q(outside_path=b""))


def check_original(recording: Recording) -> str | None:
    """What is wrong with it, if anything. That is also raised as a problem."""
    fault = _fault(recording)
    if not with_originals().filter(pk=recording.pk).update(checked_at=timezone.now()):
        fault = None  # it was deleted or has expired meanwhile
    if fault:
        raise_problem(
            damage_key(recording.pk),
            f"The original of recording {recording.pk}, “{recording.file_name}”, {fault}. "
            "Ingest a sound copy to put it right.",
        )
    else:
        clear_problem(damage_key(recording.pk))
    return fault


def check_a_share() -> str:
    """The nightly step. It takes those that were checked longest ago, and those found faulty before."""
    recordings = with_originals()
    total = recordings.count()
    in_turn = recordings.order_by(F("checked_at").asc(nulls_first=True), "pk").values_list("pk", flat=True)
    keys = Problem.objects.filter(key__regex=r"^original:[0-9]+$").values_list("key", flat=True)
    ids = {
        *in_turn[: math.ceil(total / settings.NEWSREEL_CHECKSUM_DAYS)],
        *(int(key.split(":")[1]) for key in keys),
    }
    faults = [check_original(each) for pk in sorted(ids) for each in Recording.objects.filter(pk=pk)]
    return f"Checked {len(faults)} of {total} originals; damaged or missing: {sum(map(bool, faults))}."


def _fault(recording: Recording) -> str | None:
    try:
        with local_original(recording) as path:
            is_sound = sha256_of(path) == recording.sha256
    except FileNotFoundError:
        return "is missing"
    except StoreUnavailable:  # which says nothing of the file
        raise
    except (OSError, ArchiveError) as error:
        return f"cannot be read ({getattr(error, 'strerror', None) or error})"
    return None if is_sound else "has changed: its checksum is not what it was"
