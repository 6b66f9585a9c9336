"""Transcript files, in and out."""

from collections.abc import Callable

from asr_engine.formats.readers import parse_transcript_file, read_transcript
from asr_engine.formats.readers.our_json import parse_transcript, partition_from_dict, transcript_from_dict
from asr_engine.formats.writers.nist import write_ctm, write_rttm, write_stm
from asr_engine.formats.writers.our_json import partition_to_dict, transcript_to_dict, write_json
from asr_engine.formats.writers.plain_text import write_text
from asr_engine.formats.writers.subtitles import write_srt, write_vtt
from asr_engine.formats.writers.trs import write_trs
from asr_engine.records import FormatError, Transcript

_WRITERS: dict[str, Callable[[Transcript, str], str]] = {
    "json": lambda transcript, _: write_json(transcript),
    "txt": lambda transcript, _: write_text(transcript),
    "ctm": write_ctm,
    "stm": write_stm,
    "trs": write_trs,
    "vtt": lambda transcript, _: write_vtt(transcript),
    "srt": lambda transcript, _: write_srt(transcript),
}
FORMATS = tuple(_WRITERS)

__all__ = ["FORMATS", "read_transcript", "write_transcript"]


def write_transcript(transcript: Transcript, format: str, name: str = "recording") -> str:
    """The content of a file in one of `FORMATS`. `name` identifies the recording where the format does so."""
    if format not in _WRITERS:
        raise FormatError(f"Unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
    return _WRITERS[format](transcript, name)
