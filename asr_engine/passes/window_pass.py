"""Recognizes one window: decode, time the words, judge them, and decode again what was skipped."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.loudness import deepest_pause, voiced
from asr_engine.decode.lanes import Lanes
from asr_engine.decode.scorer import Scorer
from asr_engine.decode.words import DecodedWord, decoded_words
from asr_engine.languages import language_for
from asr_engine.partition.windows import Window
from asr_engine.passes.guards import GuardOptions, doubts_about, sung_seconds, wordless_spans
from asr_engine.passes.segments import HeardWord, sentences
from asr_engine.records import Doubt

_RETRIES = 2
_SAME_CUT = 0.8  # a gap that is more of its window than this would only fail the same way again
_LEAST_HALF = 2.0  # seconds


@dataclass(frozen=True, slots=True)
class WindowPass:
    audio: Audio
    lanes: Lanes
    guards: GuardOptions
    scorer_for: Callable[[str], Scorer | None]

    def recognize(self, window: Window, retries: int = _RETRIES) -> list[HeardWord]:
        """Words on the recording's clock. Speech that yields none gets an empty one, marked untranscribed."""
        language = language_for(window.pieces[0].language or "en")
        vocabulary, samples = self.lanes.network.vocabulary, window.samples(self.audio)
        hypothesis = self.lanes.decode(
            samples, vocabulary.prompt(language.code), self.scorer_for(language.tag)
        )
        voice = voiced(samples)
        words = decoded_words(hypothesis, vocabulary, language, voice)

        heard, sung_until = [], sung_seconds(words, window, self.guards)
        for sentence in sentences(words, language):
            doubts = doubts_about(sentence, self.guards, sung_until)
            heard += [_placed(word, window, doubts) for word in sentence]
        for start, end in wordless_spans(words, voice, self.guards):
            parts = _other_cuts(window, samples, start, end) if retries and end > sung_until + 0.1 else []
            for part in parts:
                heard += self.recognize(part, retries - 1)
            if not parts:
                heard += [
                    HeardWord("", piece, 0.0, ("untranscribed",))
                    for piece in window.between(start, end).pieces
                ]
        return sorted(
            (word for word in heard if word.turn.end > word.turn.start), key=lambda word: word.turn.start
        )


def _placed(word: DecodedWord, window: Window, doubts: tuple[Doubt, ...]) -> HeardWord:
    return HeardWord(
        word.text, window.place(word.start, word.end), float(np.exp(word.log_probability)), doubts
    )


def _other_cuts(window: Window, samples: np.ndarray, start: float, end: float) -> list[Window]:
    if end - start < _SAME_CUT * window.seconds:
        return [window.between(start, end)]
    if end - start < 2 * _LEAST_HALF:
        return []
    earliest, latest = start + (end - start) / 3, end - (end - start) / 3
    cut = earliest + deepest_pause(samples[round(earliest * SAMPLE_RATE) : round(latest * SAMPLE_RATE)])
    return [window.between(start, cut), window.between(cut, end)]
