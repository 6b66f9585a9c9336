"""NIST's CTM (words) and RTTM (turns)."""

import re

from asr_engine.records import Partition, Transcript

_UNUSED = "<NA>"


def write_ctm(transcript: Transcript, name: str) -> str:
    words = sorted((word for segment in transcript.segments for word in segment.words), key=lambda w: w.start)
    lines = []
    for word in words:
        # sclite compares tokens as they stand, and reads brackets as syntax.
        if token := re.sub(r"\s+", "_", re.sub(r"^\W+|\W+$", "", word.text)):
            confidence = "" if word.confidence is None else f" {word.confidence:.2f}"
            lines.append(
                f"{_file_id(name)} 1 {word.start:.2f} {word.end - word.start:.2f} {token}{confidence}\n"
            )
    return "".join(lines)


def write_rttm(partition: Partition, name: str) -> str:
    """RTTM has no field for a turn's labels, so they follow it in a comment."""
    file, lines = _file_id(name), []
    for speaker, gender in {turn.speaker: turn.gender for turn in partition.turns}.items():
        kind = f"adult_{gender}" if gender else "unknown"
        lines.append(_record("SPKR-INFO", file, f"{_UNUSED} {_UNUSED}", kind, _one_field(speaker)))
    for turn in partition.turns:
        times = f"{turn.start:.3f} {turn.end - turn.start:.3f}"
        lines.append(_record("SPEAKER", file, times, _UNUSED, _one_field(turn.speaker)))
        labels = {key: getattr(turn, key) for key in ("gender", "bandwidth", "background", "language")}
        if comment := ",".join(f"{key}={value}" for key, value in labels.items() if value):
            lines.append(f";; {comment}\n")
    return "".join(lines)


def _record(kind: str, file: str, times: str, subtype: str, speaker: str) -> str:
    return f"{kind} {file} 1 {times} {_UNUSED} {subtype} {speaker} {_UNUSED} {_UNUSED}\n"


def _file_id(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", name) or "recording"


def _one_field(text: str) -> str:
    return re.sub(r"[\s;]+", "_", text) or "unknown"
