"""The whole way from a recording and a loose text to timed words."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from asr_engine.align.frame_scores import FrameScorer, FrameScores, Spelling, from_words
from asr_engine.align.timing import time_words
from asr_engine.audio import Audio, open_audio
from asr_engine.files.paths import FilePath
from asr_engine.language_id import LanguageFinder
from asr_engine.languages import Language, language_for
from asr_engine.recognizer import OnProgress, Recognizer, small_identifier
from asr_engine.records import LanguageError, Segment, Span, Transcript, Turn
from asr_engine.runtime.pretrained import ENGLISH_MODEL

_LANGUAGE_SAMPLES, _SAMPLE_SECONDS = 7, 10.0
_kept_recognizer = lru_cache(1)(Recognizer)


class Aligner:
    """Aligns to a model's frame scores, or to its recognized words if it has none.

    A segment that is not found in the speech gets the doubt "unmatched". A word that is not found takes the
    time of the speech in its place, and stays `estimated`.
    """

    def __init__(self, model: FilePath | None = None, recognizer: Recognizer | None = None) -> None:
        """Without a `model` it uses the `recognizer`'s, or the default recognizer's.

        If that has no frame scores, English then goes through `ENGLISH_MODEL`.
        """
        self._is_named = bool(model)
        self._recognizer = _kept_recognizer(os.fspath(model)) if model else recognizer or Recognizer()

    def align(
        self,
        path: FilePath,
        segments: Sequence[Segment],
        language: str,
        on_progress: OnProgress | None = None,
    ) -> Transcript:
        """The segments' own times are ignored. Speech with no text gets an empty, untranscribed one."""
        scorer = self._scorer(language_for(language))
        with open_audio(path) as audio:
            duration, scores = audio.duration, scorer.score(audio, on_progress or (lambda _: None))
        timed, strays = timed_segments(scores, segments, scorer)
        timed += [
            Segment(start=round(a, 3), end=round(b, 3), text="", doubts=("untranscribed",)) for a, b in strays
        ]
        timed = [
            replace(segment, language=segment.language or language_for(language).tag) for segment in timed
        ]
        return Transcript(
            duration=duration, segments=tuple(sorted(timed, key=lambda s: s.start)), model=scorer.name
        )

    def _scorer(self, language: Language) -> FrameScorer:
        transcriber = self._recognizer.transcriber
        if not transcriber.knows(language):
            raise LanguageError(f"The model {transcriber.name} does not know the language {language.tag}.")
        scorer = transcriber.frame_scorer(language)
        if not scorer and not self._is_named and language.family == "en":
            scorer = _kept_recognizer(ENGLISH_MODEL).transcriber.frame_scorer(language)
        return scorer or WordScorer(self._recognizer, language)


class WordScorer:
    """Makes frame scores of the recognized words. Chinese and Japanese are compared by sound."""

    def __init__(self, recognizer: Recognizer, language: Language) -> None:
        self.name = recognizer.transcriber.name
        self._recognizer, self._language = recognizer, language
        self._numbers: dict[str, int] = {}

    def score(self, audio: Audio, report: OnProgress) -> FrameScores:
        transcript = self._recognizer.transcribe(audio, language=self._language.tag, on_progress=report)
        words = (word for segment in transcript.segments for word in segment.words)
        return from_words((self.spell(word.text), word.start, word.end) for word in words)

    def spell(self, written: str) -> Spelling:
        language, signs = self._language, list[str]()
        for word in language.spoken_words(written):
            sounds = language.pronunciations(word)[:1] if language.family in ("zh", "ja") else []
            signs += sounds[0] if sounds else language.fold(word).replace("'", "")
        return tuple(self._numbers.setdefault(sign, len(self._numbers)) for sign in signs)


def spoken_language(path: FilePath) -> str:
    """The commonest in a few samples."""
    with open_audio(path) as audio:
        count = int(np.clip(audio.duration // _SAMPLE_SECONDS, 1, _LANGUAGE_SAMPLES))
        starts = (np.arange(count) * audio.duration / count).tolist()
        turns = [Turn(start=at, end=min(at + _SAMPLE_SECONDS, audio.duration), speaker="") for at in starts]
        labelled = LanguageFinder(small_identifier).label(audio, turns, [], lambda _: None)
    return Counter(turn.language for turn in labelled).most_common(1)[0][0] or "en"


def timed_segments(
    scores: FrameScores, segments: Sequence[Segment], scorer: FrameScorer
) -> tuple[list[Segment], list[Span]]:
    spell = cache(scorer.spell)
    timing = time_words(scores, [[spell(word.text) for word in segment.words] for segment in segments])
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
