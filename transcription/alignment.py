"""The stage that times the words whose times are estimates: those of imported captions and of corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from django.conf import settings

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.media.cutting import cut_sound
from archive.media.store import local_file, scratch_folder
from archive.models import Recording
from asr_engine.records import Progress, Segment, Word
from transcription.recognizers import model_for, recognizer_for
from transcription.store import save_alignment, segments_to_align

if TYPE_CHECKING:
    from asr_engine.passes.aligning.aligner import Aligner

_CAPTION_SLACK_S = 20.0  # by which a caption may be early or late
_CORRECTION_SLACK_S = 1.0
_LONGEST_PASSAGE_S = 600.0  # that is aligned and saved at once


class _Passage(NamedTuple):
    start: float
    end: float
    segments: dict[int, Segment]  # by id, all in one language


def is_aligned(recording_id: int) -> bool:
    return settings.NEWSREEL_ALIGNMENT_MODEL.lower() == "none" or not segments_to_align(recording_id)


def align(lease: Lease) -> None:
    """Without a proxy there is nothing to hear. If one is still to come, the stage is asked for again."""
    recording = Recording.objects.select_related("source").filter(pk=lease.recording_id).first()
    if not recording or not recording.proxy or is_aligned(recording.pk):
        return
    from asr_engine.passes.aligning.aligner import spoken_language

    duration, aligner = recording.duration or 0.0, _aligner_for(recording)
    segments = segments_to_align(recording.pk)
    corrected = set(recording.segments.filter(added_by__isnull=False).values_list("pk", flat=True))

    def report(offset: float, progress: Progress) -> None:
        lease.report((offset + progress.done) / duration)

    with scratch_folder() as folder, local_file(recording.proxy) as proxy:
        for number, passage in enumerate(_passages(segments, corrected, duration)):
            given = list(passage.segments.values())
            found: Sequence[Segment] = [replace(segment, doubts=("unmatched",)) for segment in given]
            if passage.end - passage.start > _CORRECTION_SLACK_S:
                cut_sound(proxy, passage.start, passage.end, clip := folder / f"{number}.wav")
                language = given[0].language or recording.language or spoken_language(clip)
                heard = aligner.align(clip, given, language, partial(report, passage.start))
                found = [segment for segment in heard.segments if segment.words]
                clip.unlink()
            with lease.writing():
                save_alignment(
                    recording.pk,
                    dict(zip(passage.segments, _merged(given, found, passage.start), strict=True)),
                )
                for stage in settings.NEWSREEL_AFTER_TEXT_CHANGE:
                    if stage != lease.job.stage:
                        enqueue(stage, recording.pk)
            lease.give_way_if_urgent()


def _aligner_for(recording: Recording) -> "Aligner":
    from asr_engine.networks.pretrained import ENGLISH_MODEL
    from asr_engine.passes.aligning.aligner import Aligner
    from asr_engine.passes.hybrid.choice import choose_models

    if settings.NEWSREEL_ALIGNMENT_MODEL:
        return Aligner(settings.NEWSREEL_ALIGNMENT_MODEL)
    model = model_for(recording)
    return Aligner(
        model if choose_models(model).ctc else f"{ENGLISH_MODEL}+{model}", recognizer_for(recording)
    )


def _passages(segments: dict[int, Segment], corrected: set[int], duration: float) -> Iterator[_Passage]:
    """Segments that lie within each other's slack are aligned as one text."""
    passage = None
    for pk, segment in sorted(segments.items(), key=lambda item: item[1].start):
        is_loose = pk not in corrected and all(word.estimated for word in segment.words)
        slack = _CAPTION_SLACK_S if is_loose else _CORRECTION_SLACK_S
        start, end = max(segment.start - slack, 0.0), min(segment.end + slack, duration)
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
