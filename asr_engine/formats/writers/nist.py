"""NIST's CTM (words), STM (sentences) and RTTM (turns)."""

import json
import re

from asr_engine.formats.word_times import split_words
from asr_engine.formats.writers.plain_text import marked_text
from asr_engine.formats.writers.turns import turn_at, turns_of
from asr_engine.records import Partition, Segment, Transcript, Turn

IGNORED = "IGNORE_TIME_SEGMENT_IN_SCORING"
# STM labels, by which sclite breaks its scores down, and the condition of a turn that each stands for.
CONDITIONS = {
    "male": ("gender", "male"),
    "female": ("gender", "female"),
    "wide": ("bandwidth", "wide"),
    "telephone": ("bandwidth", "telephone"),
    "distorted": ("bandwidth", "distorted"),
    "clean": ("background", "clean"),
    "music": ("background", "music"),
    "noise": ("background", "noise"),
    "voices": ("background", "speaker"),
}
_UNUSED = "<NA>"


def write_ctm(transcript: Transcript, name: str) -> str:
    words = sorted((word for segment in transcript.segments for word in segment.words), key=lambda w: w.start)
    lines = []
    for word in words:
        if token := _token(word.text):
            confidence = "" if word.confidence is None else f" {word.confidence:.2f}"
            lines.append(
                f"{file_id(name)} 1 {word.start:.3f} {word.end - word.start:.3f} {token}{confidence}\n"
            )
    return "".join(lines)


def write_stm(transcript: Transcript, name: str) -> str:
    """The words are those of the CTM. A comment before each line keeps what sclite would trip over."""
    lines = [';; CATEGORY "0" "" ""', ';; LABEL "o" "Overall" "All segments"']
    lines += [
        f';; LABEL "{label}" "{label}" "{kind}: {value}"' for label, (kind, value) in CONDITIONS.items()
    ]
    turns = turns_of(transcript)
    for segment in transcript.segments:
        note = {"text": marked_text(segment), "speaker": segment.speaker, "language": segment.language}
        speaker, labels = one_field(segment.speaker or ""), _labels(turn_at(turns, segment))
        times = f"{segment.start:.3f} {segment.end:.3f}"
        lines += [
            f";; {json.dumps({key: value for key, value in note.items() if value}, ensure_ascii=False)}",
            f"{file_id(name)} 1 {speaker} {times} <{labels}> {_scored(segment)}",
        ]
    return "".join(f"{line}\n" for line in lines)


def write_rttm(partition: Partition, name: str) -> str:
    """RTTM has no field for a turn's labels, so they follow it in a comment."""
    file, lines = file_id(name), []
    for speaker, gender in {turn.speaker: turn.gender for turn in partition.turns}.items():
        kind = f"adult_{gender}" if gender else "unknown"
        lines.append(_record("SPKR-INFO", file, f"{_UNUSED} {_UNUSED}", kind, one_field(speaker)))
    for turn in partition.turns:
        times = f"{turn.start:.3f} {turn.end - turn.start:.3f}"
        lines.append(_record("SPEAKER", file, times, _UNUSED, one_field(turn.speaker)))
        labels = {key: getattr(turn, key) for key in ("gender", "bandwidth", "background", "language")}
        if comment := ",".join(f"{key}={value}" for key, value in labels.items() if value):
            lines.append(f";; {comment}\n")
    return "".join(lines)


def file_id(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", name) or "recording"


def one_field(text: str) -> str:
    return re.sub(r"[\s;<>]+", "_", text) or "unknown"


def bare_letters(text: str) -> str:
    """What a text and its tokens have in common."""
    return re.sub(r"[\W_]+", "", text)


def _token(word: str) -> str:
    """sclite compares tokens as they stand, and reads brackets, slashes and semicolons as syntax."""
    return re.sub(r"[\s(){}/;\\]+", "_", re.sub(r"^\W+|\W+$", "", word))


def _scored(segment: Segment) -> str:
    words = segment.words or split_words(segment.text, segment.language)
    return " ".join(filter(None, (_token(word.text) for word in words))) or IGNORED


def _labels(turn: Turn | None) -> str:
    met = (label for label, (kind, value) in CONDITIONS.items() if getattr(turn, kind, None) == value)
    return ",".join(["o", *met])


def _record(kind: str, file: str, times: str, subtype: str, speaker: str) -> str:
    return f"{kind} {file} 1 {times} {_UNUSED} {subtype} {speaker} {_UNUSED} {_UNUSED}\n"
