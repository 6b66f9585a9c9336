"""The whole way from a recording and a loose text to timed words."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from asr_engine import DEFAULT_MODEL
from asr_engine.align.heard import Heard
from asr_engine.align.listening import CtcListener, Listener, WhisperListener
from asr_engine.align.timing import time_words
from asr_engine.audio import open_audio
from asr_engine.ctc.choice import choose_models
from asr_engine.ctc.network import Ensemble
from asr_engine.files.paths import FilePath
from asr_engine.languages import Language, language_for
from asr_engine.recognizer import OnProgress, Recognizer
from asr_engine.records import LanguageError, Segment, Transcript, Turn
from asr_engine.runtime.pretrained import ENGLISH_MODEL, QUICK_MODEL
from asr_engine.whisper.language_id import LanguageFinder, LanguageOptions
from asr_engine.whisper.network import load_whisper

_LANGUAGE_SAMPLES, _SAMPLE_SECONDS = 7, 10.0
_ensemble = lru_cache(1)(Ensemble.load)


class Aligner:
    """With no `model`, English goes through its CTC model and other languages through Whisper.

    A segment that is not found in the speech gets the doubt "unmatched". A word that is not found takes the
    time of the speech in its place, and stays `estimated`.
    """

    def __init__(self, model: FilePath | None = None, recognizer: Recognizer | None = None) -> None:
        """A `recognizer` that is loaded already stands in for the Whisper model."""
        self._model = os.fspath(model) if model else f"{ENGLISH_MODEL}+{DEFAULT_MODEL}"
        self._recognizer = recognizer

    def align(
        self,
        path: FilePath,
        segments: Sequence[Segment],
        language: str,
        on_progress: OnProgress | None = None,
    ) -> Transcript:
        """The segments' own times are ignored. Speech with no text gets an empty, untranscribed one."""
        listener, model = self._listener(language_for(language))
        duration, heard = listener.hear(path, on_progress or (lambda _: None))
        timed, strays = timed_segments(heard, segments, listener)
        timed += [
            Segment(start=round(a, 3), end=round(b, 3), text="", doubts=("untranscribed",)) for a, b in strays
        ]
        timed = [
            replace(segment, language=segment.language or language_for(language).tag) for segment in timed
        ]
        return Transcript(
            duration=duration, segments=tuple(sorted(timed, key=lambda s: s.start)), model=model
        )

    def _listener(self, language: Language) -> tuple[Listener, str]:
        choice = choose_models(self._model)
        if choice.ctc and choice.ctc_knows(language):
            return CtcListener(_ensemble(choice.ctc), language), "+".join(choice.ctc)
        if not choice.whisper:
            raise LanguageError(f"The model {self._model} does not know the language {language.tag}.")
        self._recognizer = self._recognizer or Recognizer(choice.whisper)
        return WhisperListener(self._recognizer, language), choice.whisper


def spoken_language(path: FilePath) -> str:
    """The commonest in a few samples."""
    quick = cache(lambda: load_whisper(QUICK_MODEL))
    with open_audio(path) as audio:
        count = int(np.clip(audio.duration // _SAMPLE_SECONDS, 1, _LANGUAGE_SAMPLES))
        starts = (np.arange(count) * audio.duration / count).tolist()
        turns = [Turn(start=at, end=min(at + _SAMPLE_SECONDS, audio.duration), speaker="") for at in starts]
        labelled = LanguageFinder(quick, quick, LanguageOptions()).label(audio, turns, [], lambda _: None)
    return Counter(turn.language for turn in labelled).most_common(1)[0][0] or "en"


def timed_segments(
    heard: Heard, segments: Sequence[Segment], listener: Listener
) -> tuple[list[Segment], list[tuple[float, float]]]:
    spell = cache(listener.spell)
    timing = time_words(heard, [[spell(word.text) for word in segment.words] for segment in segments])
    found = zip(
        timing.starts.round(3).tolist(), timing.ends.round(3).tolist(), timing.matched.tolist(), strict=True
    )
    timed, reached = [], 0.0
    for segment in segments:
        words = []
        for word, (first, last, matched) in zip(segment.words, found, strict=False):
            first = max(first, reached)
            reached = max(last, first)
            words.append(replace(word, start=first, end=reached, estimated=not matched))
        unmatched = all(word.estimated for word in words) and any(spell(word.text) for word in words)
        doubts = [doubt for doubt in segment.doubts if doubt != "unmatched"]
        timed.append(
            replace(
                segment,
                start=words[0].start if words else reached,
                end=reached,
                words=tuple(words),
                doubts=(*doubts, "unmatched") if unmatched else tuple(doubts),
            )
        )
    return timed, timing.strays
