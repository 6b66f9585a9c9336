"""Hears stretches of a recording for an alignment, and spells a text's words to match."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from asr_engine.audio import open_audio
from asr_engine.decode.hybrid.spelling import Speller, Spelling
from asr_engine.decode.known_text.heard import Heard, from_posteriors, from_words, joined, without_silence
from asr_engine.languages import Language
from asr_engine.networks.runtime import usable_cores
from asr_engine.networks.wav2vec2 import Ensemble
from asr_engine.passes.recognizer import MediaPath, OnProgress, Recognizer
from asr_engine.records import Partition, Progress, Turn

Span = tuple[float, float]

_CHUNK_SECONDS = 16.0
_CONTEXT_SECONDS = 0.8  # heard on either side of a chunk
# A CTC model marks a letter somewhat after its sound begins. Measured on synthetic speech.
_LETTER_LAG = 0.04


class Listener(Protocol):
    def hear(
        self, path: MediaPath, spans: Sequence[Span] | None, report: OnProgress
    ) -> tuple[float, list[Heard]]:
        """The recording's duration, and what is heard in each span, or else in the whole."""

    def spell(self, written: str) -> Spelling: ...


class CtcListener:
    def __init__(self, network: Ensemble, language: Language) -> None:
        self._network, self._speller = network, Speller(network.alphabet, language)

    def hear(
        self, path: MediaPath, spans: Sequence[Span] | None, report: OnProgress
    ) -> tuple[float, list[Heard]]:
        with open_audio(path) as audio:
            threads, heard = ThreadPoolExecutor(usable_cores()), []
            try:
                for start, end in spans or [(0.0, audio.duration)]:
                    end, parts = min(end, audio.duration), []
                    firsts = np.arange(start, end, _CHUNK_SECONDS).tolist() or [start]
                    lasts = [*firsts[1:], end]
                    chunks = threads.map(self._chunk, [audio.read] * len(firsts), firsts, lasts)
                    for last, part in zip(lasts, chunks, strict=True):
                        parts.append(part)
                        report(Progress(done=last, duration=audio.duration))
                    heard.append(joined(parts))
            finally:
                threads.shutdown(cancel_futures=True)
            return audio.duration, heard

    def spell(self, written: str) -> Spelling:
        words = self._speller.language.spoken_words(written)
        units = [
            unit for word in words for found in self._speller.spellings(word)[:1] for unit in (*found, -1)
        ]
        # Between the spoken words of one written word, such as "25", the model writes its delimiter.
        return tuple(
            unit for each in units[:-1] if (unit := each if each >= 0 else self._speller.delimiter) >= 0
        )

    def _chunk(self, read: Callable[[float, float], np.ndarray], start: float, end: float) -> Heard:
        first, step = max(start - _CONTEXT_SECONDS, 0.0), self._network.frame_seconds
        scores = self._network.log_posteriors(self._network.hidden(read(first, end + _CONTEXT_SECONDS)))
        scores = scores[round((start - first) / step) : max(round((end - first) / step), 0)]
        heard = without_silence(from_posteriors(scores, self._speller, start, step))
        return heard._replace(starts=np.maximum(heard.starts - _LETTER_LAG, 0.0))


class WhisperListener:
    """Whisper's own words, letter by letter. Chinese and Japanese go by sound, as many signs share one."""

    def __init__(self, recognizer: Recognizer, language: Language) -> None:
        self._recognizer, self._language = recognizer, language
        self._numbers: dict[str, int] = {}

    def hear(
        self, path: MediaPath, spans: Sequence[Span] | None, report: OnProgress
    ) -> tuple[float, list[Heard]]:
        tag, partition = self._language.tag, None
        if spans:
            turns = tuple(Turn(start=start, end=end, speaker="", language=tag) for start, end in spans)
            partition = Partition(duration=spans[-1][1], turns=turns)
        transcript = self._recognizer.transcribe(path, language=tag, partition=partition, on_progress=report)
        words = [word for segment in transcript.segments for word in segment.words]
        return transcript.duration, [
            from_words(
                (self.spell(word.text), word.start, word.end)
                for word in words
                if start < word.end and word.start < end
            )
            for start, end in spans or [(0.0, transcript.duration)]
        ]

    def spell(self, written: str) -> Spelling:
        language, signs = self._language, list[str]()
        for word in language.spoken_words(written):
            sounds = language.pronunciations(word)[:1] if language.family in ("zh", "ja") else []
            signs += sounds[0] if sounds else language.fold(word).replace("'", "")
        return tuple(self._numbers.setdefault(sign, len(self._numbers)) for sign in signs)
