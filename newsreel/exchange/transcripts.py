"""A recording's transcript as a file."""

import json
from typing import Any

from archive.errors import ArchiveError
from archive.jobs.status import status_of
from archive.models import Recording
from asr_engine.formats import transcript_to_dict, write_transcript
from asr_engine.records import Transcript
from transcription.store import load_transcript

CONTENT_TYPES = {
    "json": "application/json",
    "txt": "text/plain",
    "vtt": "text/vtt",
    "srt": "application/x-subrip",
}
_FOR_EDITORS = ("turns", "sounds", "speakers", "voice_model", "model")


def export_transcript(recording: Recording, format: str, *, with_voices: bool = True) -> str:
    """Without voices, the JSON lacks voice vectors and the estimates made from them."""
    transcript = load_transcript(recording.pk)
    if transcript is None:
        status = status_of(recording.jobs.all())
        raise ArchiveError(f"Recording {recording.pk} has no transcript yet. {status.error or f'{status}.'}")
    if format != "json":
        return write_transcript(transcript, format)
    content = {
        **transcript_to_dict(transcript),
        "id": recording.pk,
        "title": recording.title,
        "source": recording.source.name,
        "aired": recording.aired or None,
        "stories": _stories(recording, transcript),
    }
    shown = {key: value for key, value in content.items() if with_voices or key not in _FOR_EDITORS}
    return json.dumps(shown, ensure_ascii=False) + "\n"


def _stories(recording: Recording, transcript: Transcript) -> list[dict[str, Any]]:
    """A recording with speech is one story, which its first sentence sums up."""
    spoken = [segment for segment in transcript.segments if segment.text]
    if not spoken:
        return []
    end = max(segment.end for segment in spoken)
    return [
        {
            "start": spoken[0].start,
            "end": end,
            "title": recording.title,
            "summary": spoken[0].text,
            "topics": [],
        }
    ]
