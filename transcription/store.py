"""Between the recognizer's records and the database. Writers are called inside a transaction."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef

from asr_engine import records
from transcription.models import Segment, Speaker, Transcript, Turn

_TURN_LABELS = ("gender", "bandwidth", "background", "language")


def load_segments(recording_id: int) -> list[records.Segment]:
    """The text as it stands, corrections included."""
    return [row.to_record() for row in Segment.objects.filter(recording=recording_id).current()]


def load_partition(recording_id: int) -> records.Partition | None:
    transcript = Transcript.objects.filter(pk=recording_id, partitioned=True).first()
    if transcript is None:
        return None
    turns = Turn.objects.filter(recording=recording_id).order_by("start", "pk")
    speakers = Speaker.objects.filter(recording=recording_id).order_by("pk")
    return records.Partition(
        duration=transcript.duration,
        turns=tuple(_turn_record(turn) for turn in turns),
        sounds=tuple(
            records.Sound(start=start, end=end, kind=kind) for start, end, kind in transcript.sounds
        ),
        speakers=tuple(records.Speaker(name=row.label, voice=tuple(row.voice)) for row in speakers),
        voice_model=transcript.voice_model or None,
    )


def load_transcript(recording_id: int) -> records.Transcript | None:
    """All that is stored of a finished transcript, or None if there is none yet."""
    transcript = Transcript.objects.filter(pk=recording_id, complete=True).first()
    if transcript is None:
        return None
    return records.Transcript(
        duration=transcript.duration,
        segments=tuple(load_segments(recording_id)),
        partition=load_partition(recording_id),
        model=transcript.model or None,
    )


def speechless() -> Exists:
    """A condition on recordings: transcribed, and no speech found."""
    return Exists(Transcript.objects.filter(pk=OuterRef("pk"), complete=True, recording__segments=None))


def save_partition(recording_id: int, partition: records.Partition) -> None:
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
    Turn.objects.bulk_create(_turn_row(recording_id, turn) for turn in partition.turns)
    Speaker.objects.filter(recording=recording_id).delete()
    Speaker.objects.bulk_create(
        Speaker(recording_id=recording_id, label=speaker.name, voice=[float(x) for x in speaker.voice])
        for speaker in partition.speakers
    )


def append_segments(recording_id: int, segments: Iterable[records.Segment]) -> None:
    first = Segment.objects.filter(recording=recording_id).count()
    Segment.objects.bulk_create(
        Segment.from_record(recording_id, segment, position)
        for position, segment in enumerate(segments, first)
    )


def save_transcript(recording_id: int, transcript: records.Transcript, *, imported: bool = False) -> None:
    """Stores a finished transcript in place of all text that the recording has."""
    for table in (Transcript, Segment, Turn, Speaker):
        table.objects.filter(recording=recording_id).delete()
    Transcript.objects.create(
        recording_id=recording_id,
        duration=transcript.duration,
        done=transcript.duration,
        complete=True,
        imported=imported,
        model=transcript.model or "",
    )
    if transcript.partition:
        save_partition(recording_id, transcript.partition)
    append_segments(recording_id, transcript.segments)


def _turn_row(recording_id: int, turn: records.Turn) -> Turn:
    labels = {label: getattr(turn, label) or "" for label in _TURN_LABELS}
    return Turn(recording_id=recording_id, start=turn.start, end=turn.end, speaker=turn.speaker, **labels)


def _turn_record(turn: Turn) -> records.Turn:
    labels = {label: getattr(turn, label) or None for label in _TURN_LABELS}
    return records.Turn(start=turn.start, end=turn.end, speaker=turn.speaker, **labels)
