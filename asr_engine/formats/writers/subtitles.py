"""WebVTT and SubRip."""

import html
import re
from collections import Counter
from collections.abc import Sequence

from asr_engine.formats.writers.cues import Cue, cues_of
from asr_engine.records import Transcript

_WORD_JOINER = "\u2060"
_VTT_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# SubRip has no escapes. An invisible character breaks up whatever a player would take for markup.
_SRT_MARKUP = re.compile(
    r"(?<=<)(?=[^<>]*>|[A-Za-z/])|(?<=\{)(?=\\|\w:|/?[IBUibu]\})"
    r"|(?<=[-–—])(?= ?>)|(?<=\\)(?=[Nnh])|(?<=&)(?=#?\w+;)"
)


def write_vtt(transcript: Transcript) -> str:
    return vtt_of(cues_of(transcript))


def vtt_of(cues: Sequence[Cue]) -> str:
    """A note names the main language, and a span each other one."""
    languages = Counter(cue.language for cue in cues).most_common(1)
    main = languages[0][0] if languages else None
    blocks = ["WEBVTT\n", *([f"NOTE language: {main}\n"] if main else [])]
    for cue in cues:
        text = _with_word_times(cue)
        if cue.language and cue.language != main:
            text = f"<lang {cue.language}>{text}</lang>"
        voice = f"<v {html.escape(' '.join(cue.speaker.split()), quote=False)}>" if cue.speaker else ""
        blocks.append(f"{_clock(cue.start)} --> {_clock(cue.end)}\n{voice}{text}\n")
    return "\n".join(blocks)


def write_srt(transcript: Transcript) -> str:
    blocks = []
    for number, cue in enumerate(cues_of(transcript), 1):
        text = _SRT_MARKUP.sub(_WORD_JOINER, "\n".join(cue.lines))
        blocks.append(f"{number}\n{_clock(cue.start, ',')} --> {_clock(cue.end, ',')}\n{text}\n\n")
    return "".join(blocks)


def _with_word_times(cue: Cue) -> str:
    """They must rise strictly, and lie strictly inside the cue."""
    marks, last_ms = {}, round(cue.start * 1000)
    for count, time in cue.marks:
        if last_ms < round(time * 1000) < round(cue.end * 1000):
            marks[count], last_ms = f"<{_clock(time)}>", round(time * 1000)
    pieces, count = [], 0
    for character in "\n".join(cue.lines):
        if not character.isspace():
            pieces.append(marks.get(count, ""))
            count += 1
        pieces.append(_VTT_ESCAPES.get(character, character))
    return "".join(pieces)


def _clock(seconds: float, decimal_mark: str = ".") -> str:
    whole, thousandths = divmod(round(seconds * 1000), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{thousandths:03}"
