"""Recovers the words that Whisper leaves out at either end of a window.

It often starts late, or takes a pause before the last word for the end. Such a gap is too short to decode
alone, so it is decoded with the words beside it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from asr_engine.audio.loudness import SPEECH_DECIBELS, STEP_SECONDS, decibels
from asr_engine.biasing.prefixes import key_of
from asr_engine.decoding.words import DecodedWord, in_order
from asr_engine.languages import Language

_LEAST_VOICE = 0.16  # seconds in the gap
_BELOW_SPEECH = 14.0  # decibels; a voice falls at the end of a sentence, but breaths are quieter still
_SPILL = 0.12  # seconds of a word's sound that may lie outside its times
_CONTEXT = 2.0  # seconds
_SAME_TIME = 0.5  # seconds between a word's times in the two searches
_LEAST_LOG_PROBABILITY = -1.0  # of a recovered word's tokens, on average


def with_edge_words(
    words: Sequence[DecodedWord],
    samples: np.ndarray,
    language: Language,
    decode: Callable[[float, float], list[DecodedWord]],
) -> list[DecodedWord]:
    """`decode` searches the part of the window between two times, and counts time from the first."""
    loud = decibels(samples) > SPEECH_DECIBELS - _BELOW_SPEECH
    seconds, result = len(loud) * STEP_SECONDS, list(words)

    def has_voice(start: float, end: float) -> bool:
        steps = loud[round(start / STEP_SECONDS) : max(round(end / STEP_SECONDS), 0)]
        return bool(steps.sum() * STEP_SECONDS >= _LEAST_VOICE)

    def around(known: DecodedWord, start: float, end: float) -> tuple[list[DecodedWord], int | None]:
        """The part's words, and the place of the `known` one among them."""
        found = [replace(word, start=word.start + start, end=word.end + start) for word in decode(start, end)]
        places = [
            place
            for place, word in enumerate(found)
            if key_of(word.text, language) == key_of(known.text, language)
            and min(abs(word.start - known.start), abs(word.end - known.end)) < _SAME_TIME
        ]
        return found, min(places, key=lambda place: abs(found[place].start - known.start), default=None)

    if not words:
        return result
    first, last = words[0], words[-1]
    if has_voice(last.end + _SPILL, seconds) and (
        starts := [word.start for word in words[1:] if word.start <= last.end - _CONTEXT]
    ):
        found, place = around(last, starts[-1], seconds)
        if place is not None and _are_sure(found[place + 1 :]):
            result[-1:] = found[place:]
    if has_voice(0, first.start - _SPILL) and (
        ends := [word.end for word in words[:-1] if word.end >= first.start + _CONTEXT]
    ):
        found, place = around(first, 0, ends[0])
        if place is not None and _are_sure(found[:place]):
            result[:1] = found[: place + 1]
    return in_order(result) if len(result) > len(words) else result


def _are_sure(words: Sequence[DecodedWord]) -> bool:
    return bool(words) and all(
        not word.repeated and word.log_probability > _LEAST_LOG_PROBABILITY * word.tokens for word in words
    )
