"""Recognizes each window with Whisper: search it, judge the words, and decode again what was skipped."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.loudness import deepest_pause, voiced
from asr_engine.biasing.confidence import confidences
from asr_engine.biasing.guides import Guides
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.segments import HeardWord, sentences
from asr_engine.whisper.guards import GuardOptions, doubts_about, sung_seconds, wordless_spans
from asr_engine.whisper.pool import Lanes
from asr_engine.whisper.searches import search_window

_RETRIES = 2
_SAME_CUT = 0.8  # a gap that is more of its window than this would only fail the same way again
_LEAST_HALF = 2.0  # seconds


@dataclass(frozen=True, slots=True)
class WindowPass:
    audio: Audio
    lanes: Lanes
    guards: GuardOptions
    guides: Guides
    on_lattice: Callable[[Lattice], None] | None = None

    def run(self, windows: Iterable[Window]) -> Generator[tuple[Window, list[HeardWord]], None, None]:
        """Each window's words, in order. A thread waits on each window that the lanes have in hand."""
        pending: deque[tuple[Window, Future[list[HeardWord]]]] = deque()
        with ThreadPoolExecutor(self.lanes.capacity + 2) as threads, self.lanes:
            for window in windows:
                pending.append((window, threads.submit(self._recognize, window)))
                if len(pending) > 3 * self.lanes.capacity:
                    oldest, words = pending.popleft()
                    yield oldest, words.result()
            for oldest, words in pending:
                yield oldest, words.result()

    def _recognize(self, window: Window, retries: int = _RETRIES) -> list[HeardWord]:
        """Words on the recording's clock. Speech that yields none gets an empty one, marked untranscribed."""
        guide, samples = self.guides[window.pieces[0].language or "en"], window.samples(self.audio)
        voice = voiced(samples)
        words, lattice = search_window(self.lanes, guide, window, samples, voice)
        if self.on_lattice and words:
            self.on_lattice(replace(lattice, times=tuple(map(window.clock, lattice.times))))

        heard, sung_until = [], sung_seconds(words, window, self.guards)
        sureness = iter(confidences(words, guide.unknown(words)))
        for sentence in sentences(words, guide.language):
            doubts = doubts_about(sentence, self.guards, sung_until)
            for word in sentence:
                turn = window.place(word.start, word.end)
                heard.append(
                    HeardWord(guide.spelled(word.text), turn, next(sureness), doubts, word.alternatives)
                )
        for start, end in wordless_spans(words, voice, self.guards):
            parts = _other_cuts(window, samples, start, end) if retries and end > sung_until + 0.1 else []
            for part in parts:
                heard += self._recognize(part, retries - 1)
            if not parts:
                heard += [
                    HeardWord("", piece, 0.0, ("untranscribed",))
                    for piece in window.between(start, end).pieces
                ]
        return sorted(
            (word for word in heard if word.turn.end > word.turn.start), key=lambda word: word.turn.start
        )


def _other_cuts(window: Window, samples: np.ndarray, start: float, end: float) -> list[Window]:
    if end - start < _SAME_CUT * window.seconds:
        return [window.between(start, end)]
    if end - start < 2 * _LEAST_HALF:
        return []
    earliest, latest = start + (end - start) / 3, end - (end - start) / 3
    cut = earliest + deepest_pause(samples[round(earliest * SAMPLE_RATE) : round(latest * SAMPLE_RATE)])
    return [window.between(start, cut), window.between(cut, end)]
