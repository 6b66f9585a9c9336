"""Recognizes a live recording stretch by stretch, and finds its speakers once it is whole.

`Transcript.heard_live` is written with the words, so no time is recognized twice whatever is interrupted.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from django.db.models import F

from archive.jobs.leases import Lease
from archive.live.pieces import RECOGNITION_STAGE, ask_for_recognition, samples_of, waiting_speech
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.store import discard
from archive.models import LivePiece, Recording
from asr_engine import records
from asr_engine.public import Audio, open_audio
from transcription.changes import text_changed
from transcription.editing.anchors import outside
from transcription.models import Segment, Transcript
from transcription.recognizers import model_for, recognizer_for
from transcription.shown_names import guidance_in
from transcription.spans import Spans
from transcription.store import append_segments, load_stretch, save_speakers

_MOST_AT_ONCE_S = 30.0  # for a channel that is behind; then another has its turn
_MOST_PIECES = 10
_LEAST_MISSED_S = 0.5
_NO_PAUSE_S = 0.1
_ROUNDING_S = 0.001


def recognize_live(lease: Lease) -> None:
    recording = Recording.objects.select_related("source").filter(pk=lease.recording_id, is_live=True).first()
    if not recording or not (pieces := list(_in_a_row(list(waiting_speech(recording.pk)[:_MOST_PIECES])))):
        return
    try:
        made = _recognized(lease, recording, Audio.from_samples(samples_of(pieces)))
    except FileNotFoundError:
        if recording.live_pieces.filter(pk=pieces[0].pk).exists():
            raise
        return  # the recording became whole meanwhile
    with lease.writing():
        _append(recording, made, pieces[0].start)
        LivePiece.objects.filter(pk__in=[piece.pk for piece in pieces]).update(file="")
        ask_for_recognition(recording.pk)
    for piece in pieces:
        discard(piece.file)


def finish_live(lease: Lease, recording: Recording, speech_audio: Path) -> None:
    """Recognizes what was missed on air, and partitions the whole. The words and their times stay."""
    heard = Transcript.objects.filter(pk=recording.pk).values_list("heard_live", flat=True).first() or []
    with open_audio(speech_audio) as audio:
        for start, end in _missed(heard, audio.duration):
            made = _recognized(lease, recording, _stretch(audio, start, end))
            with lease.writing():
                _append(recording, made, start)
        spoken = _times_by_language(recording.pk)
        # The words have told the languages already, so one is named to spare their detection.
        partition = recognizer_for(recording).partition(
            audio,
            language=next(iter(spoken), recording.language or None),
            languages=recording.source.language_tags,
            on_progress=lambda progress: lease.report(progress.done / progress.duration),
        )
    turns = tuple(_with_language(turn, spoken) for turn in partition.turns)
    with lease.writing():
        if not _locked_transcript(recording).complete:  # unless one was imported meanwhile
            save_speakers(recording.pk, replace(partition, turns=turns))
            Transcript.objects.filter(pk=recording.pk).update(
                complete=True, done=F("duration"), heard_live=[]
            )
        Recording.objects.filter(pk=recording.pk).update(is_live=False)
        recording.jobs.filter(stage=RECOGNITION_STAGE).delete()


def _in_a_row(waiting: Sequence[LivePiece]) -> Iterator[LivePiece]:
    end = None
    for piece in waiting:
        if end is not None and (
            piece.start - end > _ROUNDING_S or piece.end - waiting[0].start > _MOST_AT_ONCE_S
        ):
            return
        end = piece.end
        yield piece


def _recognized(lease: Lease, recording: Recording, audio: Audio) -> records.Transcript:
    def report(progress: records.Progress) -> None:
        lease.report(progress.done / progress.duration)

    recognizer, language = recognizer_for(recording), recording.language or None
    languages = recording.source.language_tags
    partition = recognizer.partition(audio, language=language, languages=languages, on_progress=report)
    guidance = guidance_in(recording, {turn.language for turn in partition.turns if turn.language})
    return recognizer.transcribe(
        audio,
        languages=languages,
        partition=partition,
        guidance=guidance,
        is_stretch=True,
        on_progress=report,
    )


def _append(recording: Recording, made: records.Transcript, start: float) -> None:
    transcript, end = _locked_transcript(recording), start + made.duration
    if transcript.complete:
        return
    heard = Spans(transcript.heard_live)
    segments = [_moved(each, start) for each in made.segments]
    known = Spans([*heard, *_repeated_half(recording.pk, segments, start)])
    append_segments(recording.pk, [part for each in segments for part in outside(each, known)])
    transcript.heard_live = list(Spans([*heard, (start - _ROUNDING_S, end)]))
    transcript.done = transcript.duration = max(transcript.duration, end)
    uses = {use["language"]: use for use in (*transcript.language_models, *map(asdict, made.language_models))}
    transcript.language_models = list(uses.values())
    transcript.save()
    text_changed(recording.pk, [(start, end)])


def _repeated_half(recording_id: int, segments: Sequence[records.Segment], cut: float) -> list[records.Span]:
    """With no pause to cut in, a word may be cut in two, and then be recognized whole on both sides."""
    before = [word for each in load_stretch(recording_id, cut - _NO_PAUSE_S, cut) for word in each.words]
    if not (before and segments and segments[0].words):
        return []
    last, first = before[-1], segments[0].words[0]
    spellings = {"".join(filter(str.isalnum, word.text.casefold())) for word in (last, first)}
    return [(first.start, first.end)] if len(spellings) == 1 and first.start - last.end < _NO_PAUSE_S else []


def _locked_transcript(recording: Recording) -> Transcript:
    new = {"duration": 0.0, "model": model_for(recording)}
    return Transcript.objects.select_for_update().get_or_create(recording_id=recording.pk, defaults=new)[0]


def _moved(segment: records.Segment, seconds: float) -> records.Segment:
    """A stretch's speaker labels mean nothing beside another's, so they are dropped."""

    def times(each: records.Segment | records.Word) -> dict:
        return {"start": round(each.start + seconds, 3), "end": round(each.end + seconds, 3)}

    words = tuple(replace(word, **times(word)) for word in segment.words)
    return replace(segment, speaker=None, words=words, **times(segment))


def _missed(heard: Sequence[Sequence[float]], duration: float) -> list[records.Span]:
    ends, starts = [0.0, *(end for _, end in heard)], [*(start for start, _ in heard), duration]
    gaps = ((end, min(start, duration)) for end, start in zip(ends, starts, strict=True))
    return [(start, end) for start, end in gaps if end - start >= _LEAST_MISSED_S]


def _stretch(audio: Audio, start: float, end: float) -> Audio:
    skipped = round(start * SPEECH_RATE_HZ)
    return Audio(
        round(end * SPEECH_RATE_HZ) - skipped,
        lambda first, last: audio.read((skipped + first) / SPEECH_RATE_HZ, (skipped + last) / SPEECH_RATE_HZ),
    )


def _times_by_language(recording_id: int) -> dict[str, Spans]:
    """The commonest first."""
    said = Segment.objects.filter(recording=recording_id).current().exclude(language="")
    rows = list(said.values_list("language", "start", "end"))
    return {
        tag: Spans(row[1:] for row in rows if row[0] == tag)
        for tag, _ in Counter(row[0] for row in rows).most_common()
    }


def _with_language(turn: records.Turn, spoken: dict[str, Spans]) -> records.Turn:
    tag = max(spoken, key=lambda tag: spoken[tag].overlap([(turn.start, turn.end)]), default=turn.language)
    return replace(turn, language=tag)
