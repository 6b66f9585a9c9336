"""The text of a scope: news text, agreeing captions and editors' corrections, newest first."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from heapq import merge

from django.db.models import Count, Max, Q, QuerySet
from django.db.models.functions import Coalesce

from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewsText, NewWord, Revision, Segment

MOST_CHARACTERS = 60 * 10**6  # about ten million words; older text than that is left out
_INPUTS_VERSION = 1


@dataclass(frozen=True, slots=True)
class Passage:
    text: str  # a paragraph on each line
    added_at: datetime
    is_own: bool  # the source's, and not the whole archive's


def passages(scope: Scope) -> Iterator[Passage]:
    news = scope.with_general(NewsText).order_by("-added_at", "-pk").values_list("text", "added_at", "source")
    corrections = corrected_segments(scope).order_by("-vouched_at", "-pk").values_list("text", "vouched_at")
    characters = 0
    for passage in merge(
        (Passage(text, at, source is not None) for text, at, source in news.iterator(20)),
        (Passage(text, at, True) for text, at in corrections.iterator()),
        key=lambda each: each.added_at,
        reverse=True,
    ):
        if (characters := characters + len(passage.text)) > MOST_CHARACTERS:
            return
        yield passage


def corrected_segments(scope: Scope) -> QuerySet:
    """They belong to their source."""
    language = Q(language=scope.code) | Q(language__startswith=f"{scope.code}-")
    return _vouched_for().filter(language, recording__source=scope.source_id or 0)


def all_scopes() -> list[Scope]:
    found = {
        *NewsText.objects.filter(size__gt=0).values_list("language", "source").distinct(),
        *ModelVersion.objects.filter(in_use=True).values_list("language", "source"),
        *_vouched_for().exclude(language="").values_list("language", "recording__source").distinct(),
    }
    return sorted({Scope.of(*each) for each in found}, key=lambda scope: (scope.code, scope.source_id or 0))


def inputs_of(scope: Scope) -> dict[str, object]:
    """It changes whenever the scope's material does."""
    rejected = scope.with_general(NewWord).filter(state=NewWord.State.REJECTED).order_by("text")
    return {
        "version": _INPUTS_VERSION,
        "texts": scope.with_general(NewsText).filter(size__gt=0).aggregate(count=Count("pk"), last=Max("pk")),
        "corrections": corrected_segments(scope).aggregate(count=Count("pk"), last=Max("pk")),
        "rejected": hashlib.sha256("\n".join(rejected.values_list("text", flat=True)).encode()).hexdigest(),
    }


def has_lost_text(scope: Scope, version: ModelVersion) -> bool:
    """Whether the version knows something that has since been deleted or rejected."""
    texts = version.inputs["texts"]
    left = scope.with_general(NewsText).filter(size__gt=0, pk__lte=texts["last"] or 0).count()
    return left < texts["count"] or inputs_of(scope)["rejected"] != version.inputs["rejected"]


def _vouched_for() -> QuerySet:
    rewritten = Q(added_by__kind__in=[Revision.Kind.TEXT, Revision.Kind.REPLACE])
    corrected = rewritten | Q(checked_by__isnull=False)
    # Each has an index of its own, so the other segments are never read.
    added = Segment.objects.filter(added_by__isnull=False).values("pk")
    checked = Segment.objects.filter(checked_by__isnull=False).values("pk")
    touched = Q(pk__in=added) | Q(pk__in=checked)
    segments = Segment.objects.filter(touched, corrected, retired_by=None).exclude(text="")
    return segments.annotate(vouched_at=Coalesce("checked_by__made_at", "added_by__made_at"))
