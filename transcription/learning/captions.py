"""Captions lag, shorten and translate. They count as text only where a decode biased toward them agrees."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Sum
from django.utils import timezone
from rapidfuzz.distance import LCSseq

from archive.media.store import local_file
from archive.models import CaptionTrack, Recording
from asr_engine.languages import Language, language_for
from asr_engine.public import subtitle_lines
from transcription.learning.scopes import Scope
from transcription.learning.texts import add_paragraphs
from transcription.models import NewsText
from transcription.recognizers import OnProgress, recognizer_for
from transcription.store import load_partition

_LEAST_WORDS = 4  # in a row; fewer agree by chance
_NAME = "captions"


def next_captioned() -> Recording | None:
    """The newest that has not been heard, until the day's share of audio is used up."""
    heard = NewsText.objects.filter(recording=OuterRef("pk"))
    today = Recording.objects.filter(Exists(heard.filter(added_at__gt=timezone.now() - timedelta(hours=20))))
    if (
        today.aggregate(seconds=Sum("duration", default=0))["seconds"]
        >= settings.NEWSREEL_CAPTION_HOURS * 3600
    ):
        return None
    captioned = Recording.objects.filter(Exists(CaptionTrack.objects.filter(recording=OuterRef("pk"))))
    return (
        captioned.filter(transcript__complete=True)
        .exclude(Exists(heard))
        .exclude(proxy="")
        .order_by("pk")
        .last()
    )


def learn_from_captions(recording: Recording, on_progress: OnProgress) -> None:
    track, tag = _best_track(recording)
    with local_file(recording.proxy) as proxy:
        heard = recognizer_for(recording).transcribe(
            proxy,
            language=recording.language or None,
            languages=recording.source.language_tags,
            partition=load_partition(recording.pk),
            captions=track.transcript(),
            on_progress=on_progress,
        )
    language = language_for(tag)
    written = (" " if language.spaced else "").join(subtitle_lines(track.vtt))
    with_adverts = Recording.objects.filter(pk=recording.pk, stories__kind="advert")
    breaks = list(with_adverts.values_list("stories__start", "stories__end"))
    news = [each for each in heard.segments if not any(start <= each.start < end for start, end in breaks)]
    stretches = agreeing_stretches(written, " ".join(segment.text for segment in news), language)
    add_paragraphs(
        Scope.of(tag, recording.source_id), stretches, f"{_NAME}: {recording}", recording=recording
    )


def mark_as_heard(recording: Recording) -> None:
    """Also if nothing agreed, or it could not be decoded, so that no night tries it again."""
    if not NewsText.objects.filter(recording=recording).exists():
        NewsText.objects.create(
            recording=recording, source=recording.source, name=f"{_NAME}: {recording}", size=0
        )


def agreeing_stretches(written: str, heard: str, language: Language) -> Iterator[str]:
    """As the captions spell them."""
    spans = language.word_spans(written)
    keys = [language.fold(written[start:end].casefold()) for start, end in spans]
    others = [language.fold(heard[start:end].casefold()) for start, end in language.word_spans(heard)]
    for block in LCSseq.editops(keys, others).as_matching_blocks():
        if block.size >= _LEAST_WORDS:
            yield written[spans[block.a][0] : spans[block.a + block.size - 1][1]]


def _best_track(recording: Recording) -> tuple[CaptionTrack, str]:
    """The longest in the language that is spoken most."""
    spoken = (
        recording.segments.filter(retired_by=None).exclude(language="").values_list("language", flat=True)
    )
    tag = max(counts := Counter(spoken), key=counts.__getitem__, default=recording.language or "en")

    def suits(track: CaptionTrack) -> tuple[bool, bool, int]:
        is_same = bool(track.language) and language_for(track.language).family == language_for(tag).family
        return is_same, not track.language, len(track.vtt)

    return max(recording.captions.all(), key=suits), tag
