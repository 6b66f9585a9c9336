"""A recording's transcript as a file, out and in."""

import json
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from archive.jobs.status import status_of
from archive.media.frames import time_code_of
from archive.models import Recording
from asr_engine.formats import transcript_to_dict, write_rttm, write_transcript
from asr_engine.public import on_playback_clock, turns_of, write_trs
from asr_engine.records import Partition, Segment, Transcript, Turn
from newsreel.exchange.word_document import write_docx
from stories.public import import_stories, story_records, with_details
from transcription.editing.corrections import import_transcript
from transcription.people.names import SpeakerNames, names_in
from transcription.store import load_transcript

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_FOR_EDITORS = ("turns", "sounds", "speakers", "voice_model", "model", "language_models")
_TEXT = "text/plain; charset=utf-8"


@dataclass(frozen=True, slots=True)
class Format:
    label: "StrOrPromise"
    content_type: str
    ending: str


FORMATS = {
    format.ending: format
    for format in (
        Format(_("Text"), _TEXT, "txt"),
        Format("Word", "application/vnd.openxmlformats-officedocument.wordprocessingml.document", "docx"),
        Format("WebVTT", "text/vtt; charset=utf-8", "vtt"),
        Format("SRT", "application/x-subrip; charset=utf-8", "srt"),
        Format("JSON", "application/json", "json"),
        Format("Transcriber", "application/xml; charset=utf-8", "trs"),
        Format("CTM", _TEXT, "ctm"),
        Format("STM", _TEXT, "stm"),
        Format("RTTM", _TEXT, "rttm"),
    )
}


def export_transcript(recording: Recording, format: str, *, with_voices: bool = True) -> bytes:
    """Without voices, there are no voice vectors, and no estimates made from them."""
    if format == "json":
        content = transcript_content(recording, with_voices=with_voices)
        return f"{json.dumps(content, ensure_ascii=False)}\n".encode()
    transcript = _transcript(recording, with_voices)
    # NIST's tools and Transcriber know a recording by the name of its file.
    name = PurePath(recording.file_name).stem or f"recording-{recording.pk}"
    if format in ("docx", "trs"):
        transcript = replace(transcript, stories=tuple(story_records(recording.pk)))
    if format == "docx":
        facts = [recording.source.name, recording.aired.replace("T", " ")]
        return write_docx(transcript, recording.title, list(filter(None, facts)))
    if format == "trs":
        return write_trs(transcript, name, programme=recording.title, aired=recording.aired).encode()
    if format == "rttm":
        return write_rttm(Partition(duration=transcript.duration, turns=turns_of(transcript)), name).encode()
    return write_transcript(transcript, format, name).encode()


def transcript_content(recording: Recording, *, with_voices: bool = True) -> dict[str, Any]:
    transcript = _transcript(recording, with_voices)
    content = {
        **transcript_to_dict(transcript),
        "id": recording.pk,
        "title": recording.title,
        "source": recording.source.name,
        "aired": recording.aired or None,
        "stories": _stories(recording) or _as_one_story(recording, transcript),
        "on_screen": list(recording.screen_texts.shown().values("start", "end", "text", "kind")),
    }
    return {key: value for key, value in content.items() if with_voices or key not in _FOR_EDITORS}


@transaction.atomic
def take_transcript(recording: Recording, transcript: Transcript) -> None:
    """Stores a transcript from a file in place of recognition, with the stories that it names."""
    import_transcript(recording, on_playback_clock(transcript, recording.duration, time_code_of(recording)))
    import_stories(recording.pk, transcript.stories)


def _transcript(recording: Recording, with_voices: bool) -> Transcript:
    transcript = load_transcript(recording.pk)
    if transcript is None:
        status = status_of(recording.jobs.all())
        raise ArchiveError(f"Recording {recording.pk} has no transcript yet. {status.error or f'{status}.'}")
    names = names_in(recording.pk)

    def name(speaker: str | None, start: float, end: float) -> str | None:
        return found.exported if (found := names.of(speaker, start, end)) else speaker

    segments = tuple(
        replace(each, speaker=name(each.speaker, each.start, each.end)) for each in transcript.segments
    )
    partition = transcript.partition and _named(transcript.partition, transcript.segments, names)
    if partition and not with_voices:
        partition = replace(partition, turns=tuple(replace(turn, gender=None) for turn in partition.turns))
    return replace(transcript, segments=segments, partition=partition)


def _named(partition: Partition, segments: Sequence[Segment], names: SpeakerNames) -> Partition:
    """A turn's name is sure if that of each of its sentences is."""
    in_order = sorted(segments, key=lambda each: each.start + each.end)
    middles = [(each.start + each.end) / 2 for each in in_order]
    voices, turns = {each.name: each for each in partition.speakers}, []
    speakers = {label: each for label, each in voices.items() if names.of(label, 0, 0) is None}
    for turn in partition.turns:
        own: Sequence[Segment | Turn] = in_order[
            bisect_left(middles, turn.start) : bisect_left(middles, turn.end)
        ]
        found = filter(None, (names.of(turn.speaker, each.start, each.end) for each in own or [turn]))
        least_sure = min(found, key=lambda name: name.is_sure, default=None)
        turns.append(replace(turn, speaker=least_sure.exported) if least_sure else turn)
        if turn.speaker in voices:
            speakers.setdefault(turns[-1].speaker, replace(voices[turn.speaker], name=turns[-1].speaker))
    return replace(partition, turns=tuple(turns), speakers=tuple(speakers.values()))


def _stories(recording: Recording) -> list[dict[str, Any]]:
    return [
        {
            **{key: getattr(story, key) for key in ("start", "end", "title", "summary", "keywords", "names")},
            "kind": story.kind,
            "topics": [topic.name for topic in story.topic_list],
            "topic_codes": [topic.code for topic in story.topic_list],
        }
        for story in with_details(recording.stories.all())
    ]


def _as_one_story(recording: Recording, transcript: Transcript) -> list[dict[str, Any]]:
    """Until it is cut, a recording with speech is one story, which its first sentence sums up."""
    spoken = [segment for segment in transcript.segments if segment.text]
    if not spoken:
        return []
    times = {"start": spoken[0].start, "end": max(segment.end for segment in spoken)}
    labels: dict[str, Any] = {key: [] for key in ("keywords", "names", "topics", "topic_codes")}
    return [{**times, "kind": "report", "title": recording.title, "summary": spoken[0].text, **labels}]
