"""NIST's STM, the reference transcript of a scored test."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from asr_engine.formats.readers.captions import (
    Caption,
    known_language,
    lines_of,
    transcript_of,
    with_partition,
)
from asr_engine.formats.writers.nist import CONDITIONS, IGNORED, bare_letters, file_id, one_field
from asr_engine.records import FormatError, Partition, Speaker, Transcript, Turn

_NUMBER = r"(\d{1,9}(?:[.,]\d*)?|\.\d+)"
RECORD = re.compile(rf"\s*(\S+)\s+\S+\s+(\S+)\s+{_NUMBER}\s+{_NUMBER}(?:\s+<([^<>\s]*)>)?(?:\s+(.*))?")
_CHOICE = re.compile(r"\{([^{}/]*)(?:/[^{}]*)?\}")
_TAGS = re.compile(r"(?<=\S)(?<!\\);\S+")
_NOBODY = {"inter_segment_gap", "excluded_region", "unknown"}


@dataclass(frozen=True, slots=True)
class _Record:
    file: str
    caption: Caption
    labels: frozenset[str]


def read_stm(text: str, language: str | None, names: tuple[str, ...]) -> Transcript:
    """One file can hold many recordings. Then one of `names` must say which is meant."""
    files = defaultdict(list)
    for record in _records(text, language):
        files[record.file].append(record)
    wanted = {spelling.lower() for name in names for spelling in (name, file_id(name))}
    meant = [file for file in files if len(files) == 1 or file.lower() in wanted]
    if files and not meant:
        raise FormatError(
            f"it holds {len(files)} recordings ({', '.join(list(files)[:5])}). "
            "Name the media file, or this file, after the one that is meant."
        )
    records = sorted(files[meant[0]] if meant else [], key=lambda record: record.caption.start)
    transcript = transcript_of(record.caption for record in records)
    turns = tuple(_turn(record) for record in records if record.caption.speaker and record.caption.lines)
    speakers = tuple(Speaker(name=name) for name in dict.fromkeys(turn.speaker for turn in turns))
    return with_partition(transcript, Partition(duration=transcript.duration, turns=turns, speakers=speakers))


def spoken_lines(text: str) -> str:
    """The words of all the recordings in the file."""
    return "\n".join(line for record in _records(text, None) for line in record.caption.lines)


def _records(text: str, language: str | None) -> Iterator[_Record]:
    note: dict[str, str] = {}
    for number, line in enumerate(unicodedata.normalize("NFC", text).split("\n"), 1):
        if line.lstrip().startswith(";;"):
            note = _note(line.lstrip(" \t;"))
        elif record := RECORD.fullmatch(line):
            file, speaker, start, end, labels, words = record.groups("")
            # A note counts only while it agrees with its line, which somebody may have edited.
            as_written = note.get("text", "")
            is_true = as_written and bare_letters(as_written) == bare_letters(words.replace(IGNORED, ""))
            caption = Caption(
                start=float(start.replace(",", ".")),
                end=float(end.replace(",", ".")),
                lines=lines_of(as_written if is_true else _spoken(words)),
                speaker=_speaker(speaker, note.get("speaker", "")),
                language=known_language(note.get("language")) or language,
            )
            yield _Record(file, caption, frozenset(labels.lower().split(",")))
            note = {}
        elif line.strip():
            raise FormatError(f"line {number} is not “file channel speaker start end words”.")


def _note(comment: str) -> dict[str, str]:
    """What our writer puts before a line: the text and the name with all that sclite cannot take."""
    if comment.startswith('{"'):
        with suppress(ValueError, RecursionError):
            given = json.loads(comment).items()
            return {key: value.encode().decode() for key, value in given if isinstance(value, str)}
    return {}


def _speaker(label: str, noted: str) -> str | None:
    if noted and one_field(noted) == label:
        return " ".join(lines_of(noted))
    return None if label.lower() in _NOBODY else label


def _spoken(words: str) -> str:
    """Of alternatives the first; optional words count; the scorer's tags go."""
    if IGNORED in words.upper():
        return ""
    tokens = _TAGS.sub("", _CHOICE.sub(r" \1 ", words)).replace("\\;", ";").split()
    return " ".join(re.sub(r"^\((.+)\)$", r"\1", token) for token in tokens if token != "@")


def _turn(record: _Record) -> Turn:
    caption = record.caption
    assert caption.speaker and caption.end is not None
    known: dict[str, Any] = {
        condition: value for label, (condition, value) in CONDITIONS.items() if label in record.labels
    }
    return Turn(
        start=caption.start,
        end=max(caption.start, caption.end),
        speaker=caption.speaker,
        language=caption.language,
        **known,
    )
