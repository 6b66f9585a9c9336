"""WebVTT and SubRip."""

import html
import re

from asr_engine.formats.cues import Cue, cues_of
from asr_engine.records import Transcript

_WORD_JOINER = "\u2060"
# SubRip has no escapes. An invisible character breaks up whatever a player would take for markup.
_SRT_MARKUP = re.compile(r"(?<=<)(?=[^<>]*>|[A-Za-z/])|(?<=\{)(?=\\|\w:)|(?<=--)(?=>)|(?<=\\)(?=[Nnh])")


def write_vtt(transcript: Transcript) -> str:
    blocks = ["WEBVTT\n"]
    for cue in cues_of(transcript):
        voice = f"<v {html.escape(' '.join(cue.speaker.split()), quote=False)}>" if cue.speaker else ""
        text = html.escape("\n".join(cue.lines), quote=False)
        blocks.append(f"{_timing(cue, '.')}\n{voice}{text}\n")
    return "\n".join(blocks)


def write_srt(transcript: Transcript) -> str:
    blocks = []
    for number, cue in enumerate(cues_of(transcript), 1):
        text = _SRT_MARKUP.sub(_WORD_JOINER, "\n".join(cue.lines))
        blocks.append(f"{number}\n{_timing(cue, ',')}\n{text}\n\n")
    return "".join(blocks)


def _timing(cue: Cue, decimal_mark: str) -> str:
    def clock(seconds: float) -> str:
        whole, thousandths = divmod(round(seconds * 1000), 1000)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{thousandths:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"
