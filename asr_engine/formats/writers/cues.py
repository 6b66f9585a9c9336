"""Cuts segments into subtitles that can be read: two short lines, a few seconds."""

import math
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate

from asr_engine.formats.word_times import fill_times, split_words
from asr_engine.formats.writers.plain_text import DOUBTFUL, UNTRANSCRIBED
from asr_engine.records import Segment, Transcript

_LINE_LENGTH = {"zh": 16, "ja": 13}  # characters; Netflix's style guides
_DEFAULT_LINE_LENGTH = 42
_LONGEST_SECONDS = 7.0
_SHORTEST_SECONDS = 5 / 6


@dataclass(frozen=True, slots=True)
class Cue:
    start: float
    end: float
    lines: tuple[str, ...]
    speaker: str | None = None
    language: str | None = None
    marks: tuple[tuple[int, float], ...] = ()  # how many visible characters come before a word, and its start


@dataclass(frozen=True, slots=True)
class _Piece:
    """A word, with whatever stands between it and the next."""

    text: str
    start: float
    end: float
    estimated: bool = True


def cues_of(transcript: Transcript) -> list[Cue]:
    cues = [cue for segment in transcript.segments for cue in _segment_cues(segment)]
    cues.sort(key=lambda cue: cue.start)  # people may speak at once
    limits = [*(cue.start for cue in cues[1:]), max(transcript.duration, 0)]
    return [
        replace(cue, end=max(cue.end, min(cue.start + _SHORTEST_SECONDS, limit), cue.start + 0.001))
        for cue, limit in zip(cues, limits, strict=False)
    ]


def _segment_cues(segment: Segment) -> Iterator[Cue]:
    if not segment.text.strip():
        if segment.doubts:
            yield Cue(segment.start, segment.end, (UNTRANSCRIBED,), segment.speaker, segment.language)
        return
    width = _LINE_LENGTH.get((segment.language or "").partition("-")[0], _DEFAULT_LINE_LENGTH)
    mark = [_Piece(f"{DOUBTFUL} ", 0, 0)] if segment.doubts else []
    pieces, first = _pieces(segment), 0
    letters_left = sum(len(piece.text) for piece in pieces)
    while first < len(pieces):
        window = pieces[first : first + 2 * width]
        seconds_left = pieces[-1].end - window[0].start
        cues_left = max(
            math.ceil(letters_left / (1.8 * width)), math.ceil(seconds_left / _LONGEST_SECONDS), 1
        )
        taken = _next_cue(window, mark, width, letters_left / cues_left, first + len(window) == len(pieces))
        start = segment.start if first == 0 else taken[0].start
        first += len(taken)
        end = segment.end if first == len(pieces) else taken[-1].end
        letters_left -= sum(len(piece.text) for piece in taken)
        shown = mark + taken
        yield Cue(start, end, _lines(shown, width), segment.speaker, segment.language, _marks(shown))


def _pieces(segment: Segment) -> list[_Piece]:
    spans = segment.word_spans()
    if not spans or any(start == end for start, end in spans):  # the words do not spell the text
        words = fill_times(split_words(segment.text, segment.language), segment.start, segment.end)
        segment = replace(segment, words=words)
        spans = segment.word_spans()
    cuts = [0, *(start for start, _ in spans[1:]), len(segment.text)]
    return [
        _Piece(segment.text[cuts[i] : cuts[i + 1]], w.start, w.end, w.estimated)
        for i, w in enumerate(segment.words)
    ]


def _marks(pieces: list[_Piece]) -> tuple[tuple[int, float], ...]:
    counts = accumulate((len("".join(piece.text.split())) for piece in pieces), initial=0)
    return tuple(
        (count, piece.start) for count, piece in zip(counts, pieces, strict=False) if not piece.estimated
    )


def _next_cue(
    pieces: list[_Piece], mark: list[_Piece], width: int, fair_share: float, last: bool
) -> list[_Piece]:
    """The rest if it fits; else about a fair share of it, ending on punctuation if some is near."""
    most = _most_that_fit(pieces, mark, width)
    if last and most == len(pieces):
        return pieces

    def cost(count: int) -> float:
        return abs(len(_joined(pieces[:count])) - fair_share) - (
            0.5 * width if _ends_clause(pieces[count - 1]) else 0
        )

    return pieces[: min(range(1, most + 1), key=cost)]


def _most_that_fit(pieces: list[_Piece], mark: list[_Piece], width: int) -> int:
    """In two lines and in time, but at least one. Two lines hold the most when the first is full."""

    def on_a_line(rest: list[_Piece]) -> int:
        return bisect_right(range(1, len(rest) + 1), width, key=lambda count: len(_joined(rest[:count])))

    first = on_a_line(shown := mark + pieces)
    most = first + on_a_line(shown[first:]) - len(mark)
    late = (count for count in range(1, most) if pieces[count].end - pieces[0].start > _LONGEST_SECONDS)
    return max(next(late, most), 1)


def _lines(pieces: list[_Piece], width: int) -> tuple[str, ...]:
    if len(whole := _joined(pieces)) <= width or len(pieces) == 1:
        return (whole,)

    def cost(count: int) -> tuple[bool, float]:
        longer = max(len(_joined(pieces[:count])), len(_joined(pieces[count:])))
        return longer > width, longer - (0.25 * width if _ends_clause(pieces[count - 1]) else 0)

    count = min(range(1, len(pieces)), key=cost)
    return _joined(pieces[:count]), _joined(pieces[count:])


def _joined(pieces: list[_Piece]) -> str:
    return " ".join("".join(piece.text for piece in pieces).split())


def _ends_clause(piece: _Piece) -> bool:
    return unicodedata.category(piece.text.rstrip()[-1:] or " ") == "Po"
