"""Just the words of a transcript file, for scoring."""

import html
import re
from collections.abc import Callable
from pathlib import Path

from asr_engine.formats.encoding import read_text
from asr_engine.formats.json_reader import MAX_BYTES, parse_transcript
from asr_engine.records import FormatError

_TAG = re.compile(r"<[^<>]*>")


def read_spoken_text(path: Path, language: str | None = None) -> str:
    """The format goes by the file's ending. Under any other ending it is our JSON or else plain text."""
    text = read_text(path, MAX_BYTES, language)
    looks_like_json = re.match(r'\s*\{\s*"', text)
    reader = _READERS.get(path.suffix.lower(), _from_json if looks_like_json else str)
    try:
        return reader(text)
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None


def _from_json(text: str) -> str:
    return "\n".join(segment.text for segment in parse_transcript(text).segments)


def _records(text: str, fields: int) -> list[list[str]]:
    records = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.lstrip().startswith(";;"):
            if len(record := line.split()) < fields:
                raise FormatError(f"line {number} has fewer than {fields} fields.")
            records.append(record)
    return records


def _from_ctm(text: str) -> str:
    return " ".join(record[4] for record in _records(text, 5))


def _from_stm(text: str) -> str:
    lines = (_TAG.sub("", " ".join(record[5:])) for record in _records(text, 5))
    return "\n".join(line for line in lines if "IGNORE_TIME_SEGMENT_IN_SCORING" not in line.upper())


def _from_subtitles(text: str) -> str:
    """A cue's text runs from its times to a blank line, or else to the number and times of the next."""
    lines = [line.strip() for line in text.splitlines()]
    timings = [bool(re.match(r"[\d:.,]+\s*-->", line)) for line in lines]
    spoken, in_cue = [], False
    for line, timing, before_timing in zip(lines, timings, [*timings[1:], False], strict=False):
        if in_cue and not timing and not (before_timing and line.isdecimal()):
            spoken.append(html.unescape(_TAG.sub("", line)))
        in_cue = timing or (in_cue and bool(line))
    return "\n".join(spoken)


def _from_trs(text: str) -> str:
    return html.unescape(_TAG.sub(" ", text))


_READERS: dict[str, Callable[[str], str]] = {
    ".json": _from_json,
    ".ctm": _from_ctm,
    ".stm": _from_stm,
    ".srt": _from_subtitles,
    ".vtt": _from_subtitles,
    ".trs": _from_trs,
}
