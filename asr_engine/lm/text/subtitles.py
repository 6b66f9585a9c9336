"""The spoken text of subtitles: SubRip, WebVTT, SubViewer, SubStation Alpha and TTML.

Unlike `formats.readers`, it reads no times, so that faulty ones never cost a corpus its words.
"""

import html
import re
from collections.abc import Iterable, Iterator

from asr_engine.lm.text.web_pages import page_paragraphs

_CLOCK = r"\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"^[ \t]*{_CLOCK}(?:[ \t]*--?>[ \t]*{_CLOCK}.*|,{_CLOCK}[ \t]*)$", re.MULTILINE)
_SUBSTATION_LINE = re.compile(r"^Dialogue:(?:[^,\n]*,){9}(.*)$", re.MULTILINE)
_SUBSTATION = re.compile(r"\s*\[Script Info\]", re.IGNORECASE)
_TTML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<(?:\w+:)?tt[\s>]")
_TTML_HEAD = re.compile(r"</head\s*>")
_TAG_PREFIX = re.compile(r"(</?)\w{1,20}:")
_MARKUP = re.compile(r"<rt>[^<]*|</?[A-Za-z\d][^<>]*>|\{\\[^{}]*\}|\u2060")
_NOT_SPOKEN = re.compile(
    r"\[[^\[\]]*\]|^[(（][^()（）]*[)）]|[♪♫][^♪♫\n]*[♪♫]?"  # sounds and songs
    r"|^(?:[-–—]|>>+)? ?(?:[A-ZÄÖÜČĆĐŠŽ][A-ZÄÖÜČĆĐŠŽ .]{1,24}:(?=\s|$))?",  # who speaks
    re.MULTILINE,
)
_HEAD_LINES = 6  # a timing further down is one quoted in prose
_ROLL_UP_LINES = 3


def is_subtitles(head: str) -> bool:
    first_lines = "\n".join(head.lstrip().split("\n", _HEAD_LINES)[:_HEAD_LINES])
    return bool(
        first_lines.startswith("WEBVTT")
        or _TIMING.search(first_lines)
        or _SUBSTATION.match(head)
        or _TTML.match(head)
    )


def subtitle_lines(text: str) -> Iterator[str]:
    return spoken_lines(_cues(text))


def spoken_lines(cues: Iterable[list[str]]) -> Iterator[str]:
    """Without sounds and names, and each once: rolling captions show a line in several cues."""
    shown: list[str] = []
    for cue in cues:
        spoken = _NOT_SPOKEN.sub(" ", "\n".join(" ".join(line.split()) for line in cue))
        lines = [" ".join(line.split()) for line in spoken.split("\n") if line.strip()]
        repeated = next(
            (n for n in range(_ROLL_UP_LINES, 0, -1) if shown[-n:] == lines[:n] and n <= len(lines)), 0
        )
        yield from lines[repeated:]
        shown = (shown + lines[repeated:])[-_ROLL_UP_LINES:]


def _cues(text: str) -> Iterator[list[str]]:
    if _TTML.match(text):
        body = _TTML_HEAD.split(_TAG_PREFIX.sub(r"\1", text), maxsplit=1)[-1]
        yield from ([paragraph] for paragraph in page_paragraphs(body))
    elif _SUBSTATION.match(text):
        for line in _SUBSTATION_LINE.findall(text):
            yield re.split(r"\\[Nn]", _MARKUP.sub("", line).replace("\\h", " "))
    else:
        is_webvtt = text.lstrip().startswith("WEBVTT")
        stretches = _TIMING.split(text)[1:]
        for number, stretch in enumerate(stretches, 1):
            # In WebVTT a blank line ends the cue, and notes or the next cue's name may follow.
            lines = (stretch.partition("\n\n")[0] if is_webvtt else stretch).strip().split("\n")
            if not is_webvtt and number < len(stretches) and lines[-1].strip().isdigit():
                lines.pop()  # the next cue's number
            yield [html.unescape(_MARKUP.sub("", line)) for line in lines]
