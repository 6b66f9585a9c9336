"""Takes back the words that a model wrote for a sound that is not speech: an animal's call, music or a song.

The partitioner lets such sounds through when they are like a voice. The large models then write words for
them, often with confidence. whisper-tiny still knows that a subtitler would write "(barking)" or "♪" there.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from statistics import fmean

from asr_engine.audio import Audio
from asr_engine.audio.loudness import levelled
from asr_engine.language_id import LanguageIdentifier
from asr_engine.languages import language_for
from asr_engine.records import Turn
from asr_engine.segments import RecognizedWord, untranscribed
from asr_engine.transcriber import Recognized


@dataclass(frozen=True, slots=True)
class NonspeechOptions:
    """Probabilities are those of `LanguageIdentifier.nonspeech`, which gave speech 0.04 at most."""

    longest_clean_turn: float = 8.0  # seconds; a longer one with no music or noise is taken for speech
    sample_seconds: float = 6.0  # from the middle of a turn
    doubtful: float = 0.05  # from here on, a few words are dropped, and more are doubted
    unlikely: float = 0.15  # from here on, any number are dropped unless the model is sure of them
    few_words: int = 3  # different ones
    sure_confidence: float = 0.8  # on average


def without_nonspeech(
    recognized: Iterable[Recognized],
    audio: Audio,
    load_identifier: Callable[[], LanguageIdentifier],
    options: NonspeechOptions | None = None,
) -> Iterator[Recognized]:
    """Judges each turn of each window. One that loses its words is marked as untranscribed."""
    options, identifier = options or NonspeechOptions(), cache(load_identifier)

    def judged(turn: Turn, words: list[RecognizedWord]) -> list[RecognizedWord]:
        is_long = turn.end - turn.start > options.longest_clean_turn
        if (is_long and turn.background not in ("music", "noise")) or not any(word.text for word in words):
            return words
        middle, reach = (turn.start + turn.end) / 2, options.sample_seconds / 2
        samples = levelled(audio.read(max(turn.start, middle - reach), min(turn.end, middle + reach)))
        nonspeech = identifier().nonspeech(samples, language_for(turn.language or "en").code)
        return _verdict(turn, words, nonspeech, options)

    for window, words in recognized:
        by_turn = groupby(words, lambda word: _turn_of(word, window.pieces))  # noqa: B023
        yield window, [word for turn, own in by_turn for word in judged(turn, list(own))]


def _turn_of(word: RecognizedWord, turns: Sequence[Turn]) -> Turn:
    return max(turns, key=lambda turn: min(turn.end, word.turn.end) - max(turn.start, word.turn.start))


def _verdict(
    turn: Turn, words: list[RecognizedWord], nonspeech: float, options: NonspeechOptions
) -> list[RecognizedWord]:
    if nonspeech < options.doubtful:
        return words
    written = [word for word in words if word.text]
    few = len({"".join(filter(str.isalnum, word.text.lower())) for word in written}) <= options.few_words
    sure = fmean(0.0 if word.doubts else word.confidence for word in written) >= options.sure_confidence
    if few or (nonspeech >= options.unlikely and not sure):
        return [untranscribed(turn)]
    return [replace(word, doubts=word.doubts or ("unsupported",)) for word in words]
