"""Captions in the database, and editors' corrections of them, which outlive a new reading."""

from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from rapidfuzz import fuzz

from archive.jobs.queueing import enqueue
from archive.media.store import discard, keep, names_in
from archive.models import Recording, ScreenText
from archive.safe_text import as_text

_FOLDER = "screen/"


def keep_frame(path: Path, recording_id: int) -> str:
    return keep(path, recording_id, _FOLDER + path.name)


def replace_texts(recording_id: int, texts: Sequence[ScreenText]) -> None:
    """Call it inside a transaction. A text that an editor has corrected or removed stays as they left it."""
    if not Recording.objects.select_for_update().filter(pk=recording_id).values("pk"):
        return
    stored = ScreenText.objects.filter(recording=recording_id)
    stored.filter(corrected_at=None).delete()
    corrected = list(stored)
    ScreenText.objects.bulk_create(
        text for text in texts if not any(_is_same(text, old) for old in corrected)
    )


def discard_unused_frames(recording_id: int) -> None:
    used = ScreenText.objects.filter(recording=recording_id).values_list("frame", flat=True)
    for name in set(names_in(recording_id, _FOLDER)) - set(used):
        discard(name)


@transaction.atomic
def correct(shown: ScreenText, text: str, kind: str, author: User) -> None:
    """An empty text removes it from searches, exports and pages."""
    lines = (as_text(" ".join(line.split())) for line in text.splitlines())
    shown.text, shown.kind = "\n".join(filter(None, lines)), kind
    shown.corrected_at, shown.corrected_by = timezone.now(), author
    shown.save(update_fields=["text", "kind", "corrected_at", "corrected_by"])
    for stage in settings.NEWSREEL_AFTER_SCREEN_CHANGE:
        enqueue(stage, shown.recording_id)


def _is_same(new: ScreenText, old: ScreenText) -> bool:
    both = min(new.end, old.end) - max(new.start, old.start)
    is_at_once = both > 0.5 * min(new.end - new.start, old.end - old.start)
    return is_at_once and any(fuzz.ratio(new.as_read, text) >= 70 for text in (old.as_read, old.text))
