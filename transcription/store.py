"""Transcripts in the database, read and written as the recognizer's records.

Call the writers inside a transaction. None of them loses editors' work: see transcription.editing.anchors.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import groupby, pairwise

from django.db import transaction
from django.db.models import Max, Q

from asr_engine import records
from transcription.editing.anchors import Anchor, attributed, outside, stable_labels
from transcription.models import (
    Naming,
    Refusal,
    Revision,
    Segment,
    SegmentQuerySet,
    Speaker,
    Transcript,
    Turn,
)
from transcription.models.packed_words import pack_words
from transcription.people.voices import note_voices
from transcription.spans import Spans

TURN_LABELS = ("gender", "bandwidth", "background", "language")
_BY_EDITORS = Q(added_by__isnull=False) | Q(checked_by__isnull=False)


def load_segments(recording_id: int) -> list[records.Segment]:
    """The text as it stands, corrections included."""
    return [row.to_record() for row in Segment.objects.filter(recording=recording_id).current()]


def load_stretch(recording_id: int, start: float, end: float) -> list[records.Segment]:
    """The segments that have a part from `start` to before `end`."""
    return [row.to_record() for row in _rows_in(recording_id, start, end)]


def _rows_in(recording_id: int, start: float, end: float) -> SegmentQuerySet:
    return Segment.objects.filter(recording=recording_id, end__gte=start, start__lt=end).current()


def load_partition(recording_id: int) -> records.Partition | None:
    """The turns as the partitioner found them. `load_turns` has editors' changes."""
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


def segments_to_align(recording_id: int, within: Spans | None = None) -> dict[int, records.Segment]:
    """The segments that have a word with estimated times, by their ids."""
    stretches = [(0, math.inf)] if within is None else within
    rows = (row for start, end in stretches for row in _rows_in(recording_id, start, end + 0.001))
    segments = {row.pk: row.to_record() for row in rows}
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


@transaction.atomic
def forget_recognition(recording_id: int, *, turns: bool) -> None:
    """Deletes the recognizer's text, and with `turns` the partition too, so that those stages run again."""
    transcript = Transcript.objects.select_for_update().filter(pk=recording_id).first()
    if transcript is None:
        return
    rows, revisions = (
        Segment.objects.filter(recording=recording_id),
        Revision.objects.filter(recording=recording_id),
    )
    if revisions.exists():
        named = _named(recording_id)
        stretches = rows.current().values_list("start", "end", "speaker", "speaker_is_set")
        anchors = [Anchor(start, end, who, is_set or who in named) for start, end, who, is_set in stretches]
        unreached = [Anchor(*each) for each in transcript.anchors if each[0] >= transcript.done]
        transcript.anchors = sorted({*anchors, *([] if transcript.complete else unreached)})
        revisions.filter(effect__has_key="fields").update(effect={})  # their segments are deleted below
    rows.filter(retired_by=None).exclude(_BY_EDITORS).delete()
    transcript.done, transcript.complete, transcript.imported = 0.0, False, False
    transcript.model, transcript.language_models, transcript.heard_live = "", [], []
    if turns:
        transcript.partitioned, transcript.voice_model, transcript.sounds = False, "", []
        for table in (Turn, Speaker):
            table.objects.filter(recording=recording_id).delete()
    transcript.save()


def save_partition(recording_id: int, partition: records.Partition) -> None:
    _save_partition(recording_id, partition, _labels_for(recording_id, partition.turns))


def save_speakers(recording_id: int, partition: records.Partition) -> None:
    """For text that was recognized before its speakers were known. Those that editors have set stay."""
    rows = Segment.objects.filter(recording=recording_id)
    labels = stable_labels(
        partition.turns, [], {*rows.values_list("speaker", flat=True), *_named(recording_id)}
    )
    _save_partition(recording_id, partition, labels)
    times = defaultdict(list)
    for turn in partition.turns:
        times[labels[turn.speaker]].append((turn.start, turn.end))
    spoken = {label: Spans(own) for label, own in times.items()}
    unset = list(rows.filter(speaker_is_set=False).only("start", "end"))
    for row in unset:
        shares = ((spans.overlap([(row.start, row.end)]), label) for label, spans in spoken.items())
        row.speaker = max((share for share in shares if share[0]), default=(0, ""))[1]
    Segment.objects.bulk_update(unset, ["speaker"], batch_size=500)
    note_voices(recording_id)


def append_segments(recording_id: int, segments: Iterable[records.Segment]) -> None:
    rows = Segment.objects.filter(recording=recording_id)
    # Earlier versions of a sentence count too: the words that an editor deleted lay in their time.
    edited = rows.filter(_BY_EDITORS, retired_by=None).values("position")
    if kept := Spans(rows.filter(position__in=edited).values_list("start", "end")):
        segments = [part for segment in segments for part in outside(segment, kept)]
    parts = [(segment, False) for segment in segments]
    if anchors := _anchors(recording_id):
        named = _named(recording_id)
        parts = [each for segment, _is_set in parts for each in attributed(segment, anchors, named)]
    new = []
    for position, (segment, is_set) in enumerate(parts, next_position(recording_id)):
        new.append(Segment.from_record(recording_id, segment, position))
        new[-1].speaker_is_set = is_set
    Segment.objects.bulk_create(new)


@transaction.atomic
def save_transcript(recording_id: int, transcript: records.Transcript, *, imported: bool = False) -> None:
    """Stores a finished transcript in place of all that the recording has but editors' work."""
    forget_recognition(recording_id, turns=True)
    Transcript.objects.update_or_create(
        recording_id=recording_id,
        defaults={
            "duration": transcript.duration,
            "done": transcript.duration,
            "complete": True,
            "imported": imported,
            "model": transcript.model or "",
            "language_models": [asdict(use) for use in transcript.language_models],
        },
    )
    segments: Sequence[records.Segment] = transcript.segments
    if labels := _labels_for(recording_id, segments):
        segments = [replace(each, speaker=labels.get(each.speaker or "")) for each in segments]
    if transcript.partition:
        _save_partition(recording_id, transcript.partition, labels)
    append_segments(recording_id, segments)


def save_alignment(recording_id: int, words: Mapping[int, Sequence[records.Word]]) -> int:
    """Gives segments, by their ids, the same words with better times. Returns how many were still current."""
    rows = Segment.objects.select_for_update().filter(recording=recording_id, retired_by=None)
    rows_to_time = [row for row in rows if words.get(row.pk)]
    for row in rows_to_time:
        timed = tuple(words[row.pk])
        row.packed_words = pack_words(replace(row.to_record(), words=timed))
        row.start, row.end = timed[0].start, max(word.end for word in timed)
    Segment.objects.bulk_update(rows_to_time, ["packed_words", "start", "end"], batch_size=100)
    return len(rows_to_time)


def save_respelling(row: Segment, respelled: records.Segment) -> bool:
    """Changes the recognizer's own text, unless an editor has corrected or checked it meanwhile."""
    unchanged = Segment.objects.filter(pk=row.pk, text=row.text, retired_by=None).exclude(_BY_EDITORS)
    return bool(unchanged.update(text=respelled.text, packed_words=pack_words(respelled)))


def save_new_speakers(recording_id: int, rows: Sequence[Segment], moved: Collection[Segment]) -> None:
    """`rows` are all the sentences, of which the `moved` have new labels. The turns follow them.

    A new speaker takes the voice of the one that it comes from.
    """
    Segment.objects.bulk_update(moved, ["speaker"], batch_size=100)
    voices = dict(Speaker.objects.filter(recording=recording_id).values_list("label", "voice"))
    sentences, changed = sorted(rows, key=lambda row: row.middle), set(moved)
    middles, turns = [row.middle for row in sentences], []
    for turn in _found_turns(recording_id):
        own = sentences[bisect_left(middles, turn.start) : bisect_left(middles, turn.end)]
        for part in [turn] if changed.isdisjoint(own) else _cut(turn, own):
            voices.setdefault(part.speaker, voices.get(turn.speaker, []))
            turns.append(part)
    if partition := load_partition(recording_id):
        labels = dict.fromkeys(turn.speaker for turn in turns)
        speakers = tuple(records.Speaker(name=label, voice=tuple(voices[label])) for label in labels)
        _save_partition(recording_id, replace(partition, turns=tuple(turns), speakers=speakers), {})


def next_position(recording_id: int) -> int:
    last = Segment.objects.filter(recording=recording_id).aggregate(last=Max("position"))["last"]
    return 0 if last is None else int(last) + 1


def _save_partition(recording_id: int, partition: records.Partition, labels: Mapping[str, str]) -> None:
    Transcript.objects.update_or_create(
        recording_id=recording_id,
        defaults={
            "duration": partition.duration,
            "partitioned": True,
            "voice_model": partition.voice_model or "",
            "sounds": [[sound.start, sound.end, sound.kind] for sound in partition.sounds],
        },
    )
    Turn.objects.filter(recording=recording_id).delete()
    Turn.objects.bulk_create(
        Turn(
            recording_id=recording_id,
            start=turn.start,
            end=turn.end,
            speaker=labels.get(turn.speaker, turn.speaker),
            **{label: getattr(turn, label) or "" for label in TURN_LABELS},
        )
        for turn in partition.turns
    )
    Speaker.objects.filter(recording=recording_id).delete()
    Speaker.objects.bulk_create(
        Speaker(
            recording_id=recording_id, label=labels.get(each.name, each.name), voice=[*map(float, each.voice)]
        )
        for each in partition.speakers
    )
    if anchors := _anchors(recording_id):
        note_voices(recording_id, [(anchor.start, anchor.end, anchor.speaker) for anchor in anchors])


def _anchors(recording_id: int) -> list[Anchor]:
    stored = Transcript.objects.filter(pk=recording_id).values_list("anchors", flat=True).first()
    return [Anchor(*each) for each in stored or ()]


def _named(recording_id: int) -> set[str]:
    return set(Naming.objects.current().filter(recording=recording_id).values_list("speaker", flat=True))


def _labels_for(recording_id: int, found: Iterable[records.Turn | records.Segment]) -> dict[str, str]:
    if not (anchors := _anchors(recording_id)):
        return {}
    judged = (table.objects.filter(recording=recording_id) for table in (Naming, Refusal))
    return stable_labels(
        found, anchors, {label for rows in judged for label in rows.values_list("speaker", flat=True)}
    )
