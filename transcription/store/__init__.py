"""Transcripts in the database, as the recognizer's records."""

from transcription.store.loading import (
    load_partition,
    load_segments,
    load_transcript,
    segments_to_align,
    speechless,
)
from transcription.store.saving import (
    append_segments,
    forget_recognition,
    next_position,
    save_alignment,
    save_partition,
    save_transcript,
)

__all__ = [
    "append_segments",
    "forget_recognition",
    "load_partition",
    "load_segments",
    "load_transcript",
    "next_position",
    "save_alignment",
    "save_partition",
    "save_transcript",
    "segments_to_align",
    "speechless",
]
