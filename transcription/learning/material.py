"""The text of a scope: news text, agreeing captions and editors' corrections, newest first."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from heapq import merge
from typing import Any

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from archive.models import Recording
from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewsText, NewWord, Revision, Segment

MOST_CHARACTERS = 60 * 10**6  # about ten million words; older text than that is left out
_INPUTS_VERSION = 1


@dataclass(frozen=True, slots=True)
class Passage:
    text: str  # a paragraph on each line
    added_at: datetime
    is_own: bool  # the source's, and not the whole archive's
    recording_id: int | None = None  # if it was said in one


def passages(scope: Scope) -> Iterator[Passage]:
    news = scope.with_general(NewsText).exclude(left_out_texts(scope)).order_by("-added_at", "-pk")
    texts = news.values_list("text", "added_at", "source", "recording")
    corrections = (
        corrected_segments(scope)
        .order_by("-vouched_at", "-pk")
        .values_list("text", "vouched_at", "recording")
    )
    characters = 0
    for passage in merge(
        (
            Passage(text, at, source is not None, recording)
            for text, at, source, recording in texts.iterator(20)
        ),
        (Passage(text, at, True, recording) for text, at, recording in corrections.iterator()),
        key=lambda each: each.added_at,
        reverse=True,
    ):
        if (characters := characters + len(passage.text)) > MOST_CHARACTERS:
            return
        yield passage


def corrected_segments(scope: Scope) -> QuerySet:
    """They belong to their source. Those that a rollback took back are left out."""
    segments = _all_corrected(scope)
    for version in _rolled_back(scope).exclude(source=None):
        segments = segments.exclude(vouched_at__gte=version.left_out_since, vouched_at__lt=version.built_at)
    return segments


def left_out_texts(scope: Scope | None = None) -> Q:
    """The news texts that a rolled-back version had added, in this scope or in any."""
    added = Q(pk=0)
    for version in _rolled_back(scope) if scope else ModelVersion.objects.exclude(left_out_since=None):
        period = Q(added_at__gte=version.left_out_since, added_at__lt=version.built_at)
        added |= period & Q(language=version.language) & (Q(source=None) | Q(source=version.source_id))
    return added & Q(is_restored=False)


def rollbacks(scope: Scope) -> dict[str, str]:
    """For each rolled-back version's id, since when its text is left out."""
    rows = _rolled_back(scope).values_list("pk", "left_out_since")
    return {str(pk): since.isoformat() for pk, since in rows if since}


def is_outdated(scope: Scope) -> bool:
    last = scope.own(ModelVersion).order_by("pk").last()
    is_erased = scope.own(ModelVersion).filter(in_use=True, file="").exists()
    return last is None or is_erased or last.inputs != inputs_of(scope)


def all_scopes() -> list[Scope]:
    found = {
        *NewsText.objects.filter(size__gt=0).values_list("language", "source").distinct(),
        *ModelVersion.objects.filter(in_use=True).values_list("language", "source"),
        *_vouched_for().exclude(language="").values_list("language", "recording__source").distinct(),
    }
    return sorted({Scope.of(*each) for each in found}, key=lambda scope: (scope.code, scope.source_id or 0))


def inputs_of(scope: Scope) -> dict[str, Any]:
    """It changes whenever the scope's material does."""
    rejected = scope.with_general(NewWord).filter(state=NewWord.State.REJECTED).order_by("text")
    restored = scope.with_general(NewsText).filter(is_restored=True).count()
    after_rollbacks = {"rollbacks": rollbacks(scope), "restored": restored}
    return {name: value for name, value in after_rollbacks.items() if value} | {
        "version": _INPUTS_VERSION,
        "texts": scope.with_general(NewsText).filter(size__gt=0).aggregate(count=Count("pk"), last=Max("pk")),
        "corrections": corrected_segments(scope).aggregate(count=Count("pk"), last=Max("pk")),
        "rejected": hashlib.sha256("\n".join(rejected.values_list("text", flat=True)).encode()).hexdigest(),
    }


def is_superseded(scope: Scope, version: ModelVersion) -> bool:
    """Whether the version knows something that has since been deleted, rejected or rolled back."""
    new_rollbacks = _rolled_back(scope).exclude(pk__in=list(version.inputs.get("rollbacks", ())))
    return (
        not version.file
        or has_lost_news(scope, version)
        or has_lost_recording(scope, version)
        or inputs_of(scope)["rejected"] != version.inputs["rejected"]
        or new_rollbacks.filter(left_out_since__lt=version.built_at).exists()
    )


def has_lost_news(scope: Scope, version: ModelVersion) -> bool:
    texts = version.inputs["texts"]
    return (
        scope.with_general(NewsText).filter(size__gt=0, pk__lte=texts["last"] or 0).count() < texts["count"]
    )


def has_lost_recording(scope: Scope, version: ModelVersion) -> bool:
    """Whether a recording that the version learned from was deleted, or moved to another source."""
    if version.recordings is None:  # only the number of its corrections is known
        left = _all_corrected(scope).filter(vouched_at__lte=version.built_at).count()
        return bool(left < version.inputs["corrections"]["count"])
    present = Recording.objects.filter(source=scope.source_id or 0).values_list("pk", flat=True)
    return bool(version.recordings) and not set(version.recordings) <= set(present)


def _rolled_back(scope: Scope) -> QuerySet[ModelVersion]:
    return scope.with_general(ModelVersion).exclude(left_out_since=None).defer("names", "recordings")


def _all_corrected(scope: Scope) -> QuerySet:
    language = Q(language=scope.code) | Q(language__startswith=f"{scope.code}-")
    return _vouched_for().filter(language, recording__source=scope.source_id or 0)


def _vouched_for() -> QuerySet:
    rewritten = Q(added_by__kind__in=[Revision.Kind.TEXT, Revision.Kind.REPLACE])
    corrected = rewritten | Q(checked_by__isnull=False)
    # Each has an index of its own, so the other segments are never read.
    added = Segment.objects.filter(added_by__isnull=False).values("pk")
    checked = Segment.objects.filter(checked_by__isnull=False).values("pk")
    touched = Q(pk__in=added) | Q(pk__in=checked)
    segments = Segment.objects.filter(touched, corrected, retired_by=None).exclude(text="")
    in_advert = Recording.objects.filter(
        pk=OuterRef("recording"),
        stories__kind="advert",
        stories__start__lte=OuterRef("start"),
        stories__end__gt=OuterRef("start"),
    )
    return segments.exclude(Exists(in_advert)).annotate(
        vouched_at=Coalesce("checked_by__made_at", "added_by__made_at")
    )
