"""Hears a recording for an alignment, and spells a text's words to match."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol

import numpy as np

from asr_engine.align.heard import Heard, from_posteriors, from_words, joined, without_silence
from asr_engine.audio import Audio, open_audio
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.search.spelling import Speller, Spelling
from asr_engine.files.paths import FilePath
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language
from asr_engine.recognizer import OnProgress, Recognizer
from asr_engine.records import Progress

_CHUNK_SECONDS = 16.0
_CONTEXT_SECONDS = 0.8  # heard on either side of a chunk
# A CTC model marks a letter somewhat after its sound begins.
_LETTER_LAG = 0.04


class Listener(Protocol):
    def hear(self, path: FilePath, report: OnProgress) -> tuple[float, Heard]:
        """The recording's duration, and what is heard in it."""

    def spell(self, written: str) -> Spelling: ...


class CtcListener:
    def __init__(self, network: Ensemble, language: Language) -> None:
        self._network, self._speller = network, Speller(network.alphabet, language)

    def hear(self, path: FilePath, report: OnProgress) -> tuple[float, Heard]:
        with open_audio(path) as audio:
            threads, parts = ThreadPoolExecutor(usable_cores()), []
            starts = np.arange(0, audio.duration, _CHUNK_SECONDS).tolist() or [0.0]
            try:
                for start, part in zip(starts, threads.map(partial(self._chunk, audio), starts), strict=True):
                    parts.append(part)
                    report(
                        Progress(done=min(start + _CHUNK_SECONDS, audio.duration), duration=audio.duration)
                    )
            finally:
                threads.shutdown(cancel_futures=True)
            return audio.duration, joined(parts)

    def spell(self, written: str) -> Spelling:
        """Between the spoken words of one written word, such as "25", the model writes its delimiter."""
        speller, units = self._speller, list[int]()
        for word in speller.language.spoken_words(written):
            for spelling in speller.spellings(word)[:1]:
                units += [speller.delimiter, *spelling] if units and speller.delimiter >= 0 else spelling
        return tuple(units)

    def _chunk(self, audio: Audio, start: float) -> Heard:
        first = max(start - _CONTEXT_SECONDS, 0.0)
        end = start + _CHUNK_SECONDS
        step = self._network.frame_seconds
        scores = self._network.log_posteriors(self._network.hidden(audio.read(first, end + _CONTEXT_SECONDS)))
        scores = scores[round((start - first) / step) : round((end - first) / step)]
        heard = without_silence(from_posteriors(scores, self._speller, start, step))
        return heard._replace(starts=np.maximum(heard.starts - _LETTER_LAG, 0.0))


class WhisperListener:
    """Whisper's own words, letter by letter. Chinese and Japanese go by sound, as many signs share one."""

    def __init__(self, recognizer: Recognizer, language: Language) -> None:
        self._recognizer, self._language = recognizer, language
        self._numbers: dict[str, int] = {}

    def hear(self, path: FilePath, report: OnProgress) -> tuple[float, Heard]:
        transcript = self._recognizer.transcribe(path, language=self._language.tag, on_progress=report)
        words = (word for segment in transcript.segments for word in segment.words)
        return transcript.duration, from_words(
            (self.spell(word.text), word.start, word.end) for word in words
        )

    def spell(self, written: str) -> Spelling:
        language, signs = self._language, list[str]()
        for word in language.spoken_words(written):
            sounds = language.pronunciations(word)[:1] if language.family in ("zh", "ja") else []
            signs += sounds[0] if sounds else language.fold(word).replace("'", "")
        return tuple(self._numbers.setdefault(sign, len(self._numbers)) for sign in signs)
