"""Packs turns into windows, the stretches of speech that the recognizer hears at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.loudness import STEP_SECONDS, deepest_pause, levelled
from asr_engine.records import CROSSTALK, Turn


@dataclass(frozen=True, slots=True)
class WindowOptions:
    margin: float = 0.3  # seconds heard on either side of a turn
    least_fill: float = 0.65  # of a window, before it may be cut
    lateness: float = 4.0  # decibels by which a pause may be worse, if it fills the window
    longest_gap: float = 10.0  # seconds without speech; a longer gap ends the window
    longest_filled_gap: float = 2.5  # the same amid music or noise, where what follows may not be speech
    one_speaker: bool = False  # in each window


@dataclass(frozen=True, slots=True)
class Window:
    """Turns, or parts of turns, in one language. They are heard back to back, without what lies between."""

    pieces: tuple[Turn, ...]

    @property
    def start(self) -> float:
        return self.pieces[0].start

    @property
    def end(self) -> float:
        return self.pieces[-1].end

    @property
    def language(self) -> str:
        return self.pieces[0].language or "en"

    @property
    def seconds(self) -> float:
        return sum(piece.end - piece.start for piece in self.pieces)

    def samples(self, audio: Audio) -> np.ndarray:
        parts = []
        for piece in self.pieces:
            part, length = (
                levelled(audio.read(piece.start, piece.end)),
                round((piece.end - piece.start) * SAMPLE_RATE),
            )
            parts.append(np.pad(part[:length], (0, max(length - len(part), 0))))
        return np.concatenate(parts)

    def place(self, start: float, end: float) -> Turn:
        """A span of `samples`, on the recording's clock, and kept to the piece that holds most of it."""
        parts = self.between(start, end).pieces or (replace(self.pieces[-1], start=self.end),)
        return max(parts, key=lambda part: part.end - part.start)

    def clock(self, time: float) -> float:
        """A time of `samples`, on the recording's clock."""
        return self.between(0, time).end if time > 1e-3 else self.start

    def between(self, start: float, end: float) -> "Window":
        """The part of the window between two times of `samples`."""
        parts, offset = [], 0.0
        for piece in self.pieces:
            first, last = (
                max(piece.start + start - offset, piece.start),
                min(piece.start + end - offset, piece.end),
            )
            if last - first > 1e-6:
                parts.append(replace(piece, start=first, end=last))
            offset += piece.end - piece.start
        return Window(tuple(parts))


def plan_windows(
    audio: Audio, turns: Sequence[Turn], longest: float, options: WindowOptions
) -> Iterator[Window]:
    """Windows of up to `longest` seconds, cut between turns where that fills them, and else in a pause."""
    pieces: list[Turn] = []
    for turn in _with_margins(turns, audio.duration, options.margin):
        if pieces and not _may_follow(pieces[-1], turn, options):
            yield Window(tuple(pieces))
            pieces = []
        while (filled := Window(tuple(pieces)).seconds) + turn.end - turn.start > longest:
            if filled < options.least_fill * longest:
                earliest = turn.start + max(options.least_fill * longest - filled, min(2.0, longest / 10))
                latest = min(turn.start + longest - filled, turn.end - min(2.0, longest / 10))
                cut = _on_step(earliest + deepest_pause(audio.read(earliest, latest), options.lateness))
                pieces.append(replace(turn, end=cut))
                turn = replace(turn, start=cut)
            yield Window(tuple(pieces))
            pieces = []
        pieces.append(turn)
    if pieces:
        yield Window(tuple(pieces))


def windows_after(windows: Iterable[Window], time: float) -> Iterator[Window]:
    """What is left to decode. If other settings cut the windows before `time`, one may straddle it."""
    for window in windows:
        left = (piece for piece in window.pieces if piece.end > time + STEP_SECONDS / 2)
        if pieces := tuple(replace(piece, start=max(piece.start, time)) for piece in left):
            yield Window(pieces)


def _may_follow(before: Turn, after: Turn, options: WindowOptions) -> bool:
    # Crosstalk begins and ends in the middle of someone's words.
    if options.one_speaker and len({before.speaker, after.speaker} - {CROSSTALK}) > 1:
        return False
    filled = {before.background, after.background} & {"music", "noise"}
    longest = options.longest_filled_gap if filled else options.longest_gap
    return before.language == after.language and after.start - before.end <= longest


def _with_margins(turns: Sequence[Turn], duration: float, margin: float) -> Iterator[Turn]:
    """Neighbours share the gap between them, so nothing is heard twice."""
    for index, turn in enumerate(turns):
        before = (turns[index - 1].end + turn.start) / 2 if index else 0.0
        after = (turn.end + turns[index + 1].start) / 2 if index + 1 < len(turns) else duration
        start, end = (
            _on_step(max(turn.start - margin, before)),
            min(_on_step(min(turn.end + margin, after)), duration),
        )
        if end - start >= STEP_SECONDS:
            yield replace(turn, start=start, end=end)


def _on_step(time: float) -> float:
    return round(round(time / STEP_SECONDS) * STEP_SECONDS, 2)
