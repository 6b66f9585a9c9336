"""Forced alignment of the words whose times are estimates: those of imported captions and corrections."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from django.conf import settings

from archive.media.cutting import cut_sound
from archive.media.store import local_file, scratch_folder
from archive.models import Recording
from asr_engine.records import Progress, Segment, Word
from transcription.recognizers import recognizer_for

if TYPE_CHECKING:
    from asr_engine.public import Aligner

_CAPTION_MARGIN_S = 20.0  # a caption may be this early or late
_CORRECTION_MARGIN_S = 1.0
_LONGEST_PASSAGE_S = 600.0  # a passage is aligned and saved in one piece


class _Passage(NamedTuple):
    start: float
    end: float
    segments: dict[int, Segment]  # by id, all in one language


def aligned_passages(
    recording: Recording, segments: dict[int, Segment], report: Callable[[float], None]
) -> Iterator[tuple[dict[int, list[Word]], set[int]]]:
    """For one passage after another: the timed words by segment id, and the captions that were not heard."""
    from asr_engine.public import spoken_language

    duration, aligner = recording.duration or 0.0, _aligner_for(recording)
    corrected = set(recording.segments.filter(added_by__isnull=False).values_list("pk", flat=True))

    def on_progress(offset: float, progress: Progress) -> None:
        report((offset + progress.done) / duration)

    with scratch_folder() as folder, local_file(recording.proxy) as proxy:
        for number, passage in enumerate(_passages(segments, corrected, duration)):
            given = list(passage.segments.values())
            found: Sequence[Segment] = [replace(segment, doubts=("unmatched",)) for segment in given]
            if passage.end - passage.start > _CORRECTION_MARGIN_S:
                cut_sound(proxy, passage.start, passage.end, clip := folder / f"{number}.wav")
                language = given[0].language or recording.language or spoken_language(clip)
                aligned = aligner.align(clip, given, language, partial(on_progress, passage.start))
                found = [segment for segment in aligned.segments if segment.words]
                clip.unlink()
            unheard = {
                pk for pk, each in zip(passage.segments, found, strict=True) if "unmatched" in each.doubts
            }
            yield (
                dict(zip(passage.segments, _merged(given, found, passage.start), strict=True)),
                unheard - corrected,
            )


def _aligner_for(recording: Recording) -> "Aligner":
    from asr_engine.public import Aligner

    return Aligner(settings.NEWSREEL_ALIGNMENT_MODEL or None, recognizer_for(recording))


def _passages(segments: dict[int, Segment], corrected: set[int], duration: float) -> Iterator[_Passage]:
    """Segments that lie within each other's margins are aligned as one text."""
    passage = None
    for pk, segment in sorted(segments.items(), key=lambda item: item[1].start):
        is_loose = pk not in corrected and all(word.estimated for word in segment.words)
        margin = _CAPTION_MARGIN_S if is_loose else _CORRECTION_MARGIN_S
        start, end = max(segment.start - margin, 0.0), min(segment.end + margin, duration)
        if passage and (
            start > passage.end
            or end - passage.start > _LONGEST_PASSAGE_S
            or segment.language != next(iter(passage.segments.values())).language
        ):
            yield passage
            passage = None
        passage = passage or _Passage(start, end, {})
        passage = passage._replace(start=min(passage.start, start), end=max(passage.end, end))
        passage.segments[pk] = segment
    if passage:
        yield passage


def _merged(given: Sequence[Segment], found: Sequence[Segment], offset: float) -> Iterator[list[Word]]:
    """A segment that was not found keeps its estimates, moved as far as the one before it was.

    No word stays marked as estimated, or every correction would have it tried again.
    """
    lag, reached = 0.0, 0.0
    for old, new in zip(given, found, strict=True):
        if "unmatched" in new.doubts:
            lag = max(lag, reached - old.start) if lag else 0.0
            times = [(word.start + lag, word.end + lag) for word in old.words]
        else:
            times = [(word.start + offset, word.end + offset) for word in new.words]
            lag = times[-1][1] - old.end
        reached = times[0][0]
        yield _between_fixed_words(old.words, times)


def _between_fixed_words(words: Sequence[Word], times: Sequence[tuple[float, float]]) -> list[Word]:
    """Words that came with times keep them."""
    limits, limit = [], float("inf")
    for word in reversed(words):
        limits.append(limit := limit if word.estimated else word.start)
    timed, reached = [], 0.0
    for word, (start, end), limit in zip(words, times, reversed(limits), strict=True):
        if word.estimated:
            start = min(max(start, reached), limit)
            word = replace(
                word, start=round(start, 3), end=round(max(min(end, limit), start), 3), estimated=False
            )
        timed.append(word)
        reached = word.end
    return timed
