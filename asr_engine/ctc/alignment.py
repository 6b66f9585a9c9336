"""A CTC model's frame scores, for the aligner."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from asr_engine.align.frame_scores import FLOOR, FrameScores, Spelling, joined
from asr_engine.audio import Audio
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.search.spelling import Speller
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language
from asr_engine.records import Progress

_CHUNK_SECONDS = 16.0
_CONTEXT_SECONDS = 0.8  # on either side of a chunk
_LETTER_LAG = 0.04  # seconds: a CTC model marks a letter somewhat after its sound begins
_KEPT_UNITS = 4


class CtcFrameScorer:
    def __init__(self, name: str, network: Ensemble, language: Language) -> None:
        self.name = name
        self._network, self._speller = network, Speller(network.alphabet, language)

    def score(self, audio: Audio, report: Callable[[Progress], None]) -> FrameScores:
        threads, parts = ThreadPoolExecutor(usable_cores()), []
        starts = np.arange(0, audio.duration, _CHUNK_SECONDS).tolist() or [0.0]
        try:
            for start, part in zip(starts, threads.map(partial(self._chunk, audio), starts), strict=True):
                parts.append(part)
                report(Progress(done=min(start + _CHUNK_SECONDS, audio.duration), duration=audio.duration))
        finally:
            threads.shutdown(cancel_futures=True)
        return joined(parts)

    def spell(self, written: str) -> Spelling:
        """Between the spoken words of one written word, such as "25", the model writes its delimiter."""
        speller, units = self._speller, list[int]()
        for word in speller.language.spoken_words(written):
            for spelling in speller.spellings(word)[:1]:
                units += [speller.delimiter, *spelling] if units and speller.delimiter >= 0 else spelling
        return tuple(units)

    def _chunk(self, audio: Audio, start: float) -> FrameScores:
        first = max(start - _CONTEXT_SECONDS, 0.0)
        end = start + _CHUNK_SECONDS
        step = self._network.frame_seconds
        scores = self._network.log_posteriors(self._network.hidden(audio.read(first, end + _CONTEXT_SECONDS)))
        scores = scores[round((start - first) / step) : round((end - first) / step)]
        scored = without_silence(from_posteriors(scores, self._speller, start, step))
        return scored._replace(starts=np.maximum(scored.starts - _LETTER_LAG, 0.0))


def from_posteriors(
    log_posteriors: np.ndarray, speller: Speller, start: float, frame_seconds: float
) -> FrameScores:
    scores, blank = speller.prepared(log_posteriors), speller.alphabet.blank
    scores = np.maximum(scores - scores.max(axis=1, keepdims=True), FLOOR)
    silent = [blank, speller.delimiter] if speller.delimiter >= 0 else [blank]
    blanks, pauses = scores[:, blank].copy(), scores[:, silent].max(axis=1)
    scores[:, silent] = -np.inf
    units = np.argsort(-scores, axis=1)[:, :_KEPT_UNITS].astype(np.int32)
    starts = start + frame_seconds * np.arange(len(scores))
    return FrameScores(
        starts, starts + frame_seconds, blanks, pauses, units, np.take_along_axis(scores, units, 1)
    )


def without_silence(scored: FrameScores) -> FrameScores:
    """One frame stands for each run in which only the blank is likely."""
    empty = (scored.blank == 0) & (scored.scores[:, 0] <= FLOOR)
    kept = ~(empty & np.concatenate([[False], empty[:-1]]))
    return FrameScores(*(column[kept] for column in scored))
