"""From the database to the recognizer's records."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from django.db.models import Exists, OuterRef

from asr_engine import records
from transcription.models import Segment, Speaker, Transcript, Turn

TURN_LABELS = ("gender", "bandwidth", "background", "language")


def load_segments(recording_id: int) -> list[records.Segment]:
    """The text as it stands, corrections included."""
    return [row.to_record() for row in Segment.objects.filter(recording=recording_id).current()]


def load_partition(recording_id: int) -> records.Partition | None:
    """As the partitioner found it. `load_turns` has editors' changes."""
    transcript = Transcript.objects.filter(pk=recording_id, partitioned=True).first()
    if transcript is None:
        return None
    speakers = Speaker.objects.filter(recording=recording_id).order_by("pk")
    return records.Partition(
        duration=transcript.duration,
        turns=tuple(_found_turns(recording_id)),
        sounds=tuple(
            records.Sound(start=start, end=end, kind=kind) for start, end, kind in transcript.sounds
        ),
        speakers=tuple(records.Speaker(name=row.label, voice=tuple(row.voice)) for row in speakers),
        voice_model=transcript.voice_model or None,
    )


def load_turns(recording_id: int) -> list[records.Turn]:
    """The turns, cut and relabelled where editors have changed the speaker."""
    turns, rows = _found_turns(recording_id), Segment.objects.filter(recording=recording_id).current()
    if not turns or not rows.filter(speaker_is_set=True).exists():
        return turns
    sentences = sorted(rows.only("start", "end", "speaker"), key=lambda row: row.middle)
    middles = [row.middle for row in sentences]
    return [
        part
        for turn in turns
        for part in _cut(turn, sentences[bisect_left(middles, turn.start) : bisect_left(middles, turn.end)])
    ]


def load_transcript(recording_id: int) -> records.Transcript | None:
    """All that is stored of a finished transcript, or None if there is none yet."""
    transcript = Transcript.objects.filter(pk=recording_id, complete=True).first()
    if transcript is None:
        return None
    partition = load_partition(recording_id)
    if partition and (turns := tuple(load_turns(recording_id))) != partition.turns:
        found = {speaker.name: speaker for speaker in partition.speakers}
        labels = dict.fromkeys(turn.speaker for turn in turns)
        speakers = tuple(found.get(label, records.Speaker(name=label)) for label in labels)
        partition = replace(partition, turns=turns, speakers=speakers)
    return records.Transcript(
        duration=transcript.duration,
        segments=tuple(load_segments(recording_id)),
        partition=partition,
        model=transcript.model or None,
        language_models=tuple(records.LanguageModelUse(**use) for use in transcript.language_models),
    )


def speechless() -> Exists:
    """A condition on recordings: transcribed, and no speech found."""
    return Exists(Transcript.objects.filter(pk=OuterRef("pk"), complete=True, recording__segments=None))


def segments_to_align(recording_id: int) -> dict[int, records.Segment]:
    """The segments that have a word with estimated times, by their ids."""
    segments = {row.pk: row.to_record() for row in Segment.objects.filter(recording=recording_id).current()}
    return {pk: each for pk, each in segments.items() if any(word.estimated for word in each.words)}


def _found_turns(recording_id: int) -> list[records.Turn]:
    return [
        records.Turn(
            start=turn.start,
            end=turn.end,
            speaker=turn.speaker,
            **{label: getattr(turn, label) or None for label in TURN_LABELS},
        )
        for turn in Turn.objects.filter(recording=recording_id).order_by("start", "pk")
    ]


def _cut(turn: records.Turn, sentences: Sequence[Segment]) -> Iterator[records.Turn]:
    runs = [list(run) for _, run in groupby(sentences, lambda row: row.speaker)]
    if not runs:
        yield turn
        return
    changes = [
        min(max(later[0].start, earlier[-1].middle), later[0].middle) for earlier, later in pairwise(runs)
    ]
    for run, (start, end) in zip(runs, pairwise([turn.start, *changes, turn.end]), strict=True):
        yield replace(turn, start=start, end=end, speaker=run[0].speaker or turn.speaker)
