"""WebVTT, SubRip, SubViewer and SubStation Alpha. People rename these files, and few keep to the rules."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from asr_engine.formats.readers.captions import (
    Caption,
    ended,
    is_rolling,
    known_language,
    lines_of,
    unrolled,
    visible_length,
)
from asr_engine.records import FormatError

_CLOCK = r"(?:\d{1,3}:)?\d{1,2}:\d{1,2}(?:[.,]\d{1,9})?|\d{1,3}:\d\d:\d\d:\d{3}"
TIMING = re.compile(
    rf"^[ \t\ufeff]*({_CLOCK})(?:[ \t]*[-–—]{{1,3}} ?>[ \t]*|,(?=(?:{_CLOCK})[ \t]*$))({_CLOCK})(?![\d:.,])",
    re.MULTILINE,
)
SUBSTATION_HEAD = "[script info]"
_DIALOGUE = re.compile(
    rf"^Dialogue:[^,\n]*, *({_CLOCK}), *({_CLOCK}),[^,\n]*,([^,\n]*),(?:[^,\n]*,){{4}}(.*)$", re.MULTILINE
)
_BROKEN_TIMING = re.compile(r"\s*-?\d+:\d+:[\d:.,;\s]*-->")
_LANGUAGE_NOTE = re.compile(r"^(?:NOTE )?language: *([\w-]+) *$", re.MULTILINE | re.IGNORECASE)
_VTT_TAG = re.compile(r"<(/?)([A-Za-z]+|\d[\d:.]*)(?:\.[^\s<>]*)?(?:\s([^<>]*))?>")
_VTT_BLOCK = re.compile(r"(?:NOTE|STYLE|REGION)\b")
_SRT_MARKUP = re.compile(
    r"</?(?:[ibus]|font|span|c|v)(?:[\s.][^<>]*)?>|\{\\[^{}]*\}|\{/?[ibu]\}", re.IGNORECASE
)
_SRT_BREAK = re.compile(r"<br ?/?>|\[br\]|\\N", re.IGNORECASE)
_ENTITY = re.compile(r"&(?:[A-Za-z]{2,8}|#\d{1,7}|#[xX][\dA-Fa-f]{1,6});")


def read_cues(text: str, *, rolling: bool | None = None) -> list[Caption]:
    """Unless `rolling` says so, the cues themselves tell whether they repeat lines as they scroll."""
    is_webvtt = text.lstrip()[:6].upper() == "WEBVTT"
    first = TIMING.search(text)
    note = _LANGUAGE_NOTE.search(text, 0, first.start() if first else 0)
    language = known_language(note and note[1])
    captions: list[Caption] = []
    for start, end, content in _cues(text, is_webvtt):
        blank = Caption(start=start, end=end, lines=(), language=language)
        captions += _voices(blank, content) if is_webvtt else [replace(blank, lines=_srt_lines(content))]
    captions = ended(captions)
    return unrolled(captions) if rolling or (rolling is None and is_rolling(captions)) else captions


def read_substation(text: str) -> list[Caption]:
    return ended(
        Caption(
            start=_seconds(start),
            end=_seconds(end),
            lines=_srt_lines(content.replace("\\h", " ")),
            speaker=name.strip() or None,
        )
        for start, end, name, content in _DIALOGUE.findall(text)
    )


def _seconds(clock: str) -> float:
    fields = clock.replace(",", ".").split(":")
    if len(fields) == 4:
        fields[2:] = [".".join(fields[2:])]
    return sum(float(field) * 60**place for place, field in enumerate(reversed(fields)))


def _cues(text: str, is_webvtt: bool) -> Iterator[tuple[float, float, str]]:
    lines = [line.rstrip() for line in text.split("\n")]
    timings = {}
    for number, line in enumerate(lines):
        if timing := TIMING.match(line):
            timings[number] = _seconds(timing[1]), _seconds(timing[2])
        elif _BROKEN_TIMING.match(line):
            raise FormatError(f"line {number + 1}: the times “{line.strip()[:60]}” cannot be read.")
    for number, following in zip(timings, [*list(timings)[1:], len(lines)], strict=False):
        content = "\n".join(lines[number + 1 : following])
        yield *timings[number], _own_text(content, is_webvtt, is_last=following == len(lines))


def _own_text(content: str, is_webvtt: bool, is_last: bool) -> str:
    """Without what follows a cue: notes, and the next one's number or name. Stray blank lines do no harm."""
    if not is_last:
        before, _, last = content.rpartition("\n")
        is_named = is_webvtt and "\n" in content and not before.rpartition("\n")[2].strip()
        if is_named or last.strip("\ufeff \t").isdecimal():
            content = before
        elif not is_webvtt:  # a file whose line ends were doubled
            content = re.sub(r"(?<=\S)[ \t]*\n\n+\d+[ \t]*\n\Z", "", content)
    blocks = re.split(r"\n\n+", "\n" + content)
    return "\n".join(block for block in blocks if not (is_webvtt and _VTT_BLOCK.match(block)))


def _srt_lines(content: str) -> tuple[str, ...]:
    return lines_of(_unescaped(_SRT_MARKUP.sub("", _SRT_BREAK.sub("\n", content))))


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


def _voices(cue: Caption, content: str) -> Iterator[Caption]:
    """A caption for each voice in the cue."""
    voice, pieces, length, in_ruby = cue, [], 0, False
    marks: list[tuple[int, float]] = []
    parts = _VTT_TAG.split(content)
    for index in range(0, len(parts), 4):
        if not in_ruby:
            pieces.append(_unescaped(parts[index]))
            length += visible_length(pieces[-1])
        closes, name, label = parts[index + 1 : index + 4] or ("", "v", "")
        label = " ".join(lines_of(_unescaped(label or "")))
        if name == "v" and not closes:
            yield replace(voice, lines=lines_of("".join(pieces)), marks=tuple(marks))
            voice = replace(voice, speaker=label or None, language=cue.language if length else voice.language)
            pieces, length, marks = [], 0, []
        elif name == "lang" and not closes and not length:
            voice = replace(voice, language=known_language(label) or voice.language)
        elif name in ("rt", "ruby"):
            in_ruby = name == "rt" and not closes
        elif name == "br":
            pieces.append("\n")
        elif re.fullmatch(_CLOCK, name):
            marks.append((length, _seconds(name)))
