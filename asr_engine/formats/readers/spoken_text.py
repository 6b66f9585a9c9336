"""Just the words of a transcript file, for scoring."""

import re
from pathlib import Path

from asr_engine.files.paths import blamed_on
from asr_engine.files.whole import read_text
from asr_engine.formats.readers import MAX_BYTES, read_transcript
from asr_engine.formats.readers.stm import spoken_lines
from asr_engine.records import FormatError

_TRANSCRIPTS = {".json", ".srt", ".vtt", ".ttml", ".dfxp", ".stl", ".scc", ".trs"}


def read_spoken_text(path: Path, language: str | None = None) -> str:
    """The format goes by the file's ending. Under any other ending it is our JSON or else plain text."""
    ending = path.suffix.lower()
    if ending not in _TRANSCRIPTS:
        text = read_text(path, MAX_BYTES, language)
        if not re.match(r'\s*\{\s*"', text):
            with blamed_on(path):
                return {".ctm": _from_ctm, ".stm": spoken_lines}.get(ending, str)(text)
    if ending == ".srt" and path.is_file() and not path.stat().st_size:  # as it is written for no speech
        return ""
    return "\n".join(segment.text for segment in read_transcript(path, language).segments)


def _from_ctm(text: str) -> str:
    words = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.lstrip().startswith(";;"):
            if len(record := line.split()) < 5:
                raise FormatError(f"line {number} has fewer than 5 fields.")
            words.append(record[4])
    return " ".join(words)
