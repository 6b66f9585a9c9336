"""Makes clean text look like speech, by adding hesitations and breaths where speakers put them."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from asr_engine.languages import language_for

BREATH = "[breath]"


@dataclass(frozen=True)
class Disfluency:
    """Rates per word, from English broadcast news (Adda, Jardino and Gauvain, 1999)."""

    fillers: float = 0.005
    breaths: float = 0.04
    seed: int = 0


def add_fillers(
    sentences: Iterable[Sequence[str]], language: str, options: Disfluency | None = None
) -> Iterator[list[str]]:
    """A breath comes between phrases. A filler comes between a function word and its content word."""
    options, speech = options or Disfluency(), language_for(language)
    chance = random.Random(options.seed).random
    for sentence in sentences:
        is_function = [speech.is_function_word(word) for word in sentence]
        changes = [place for place in range(1, len(sentence)) if is_function[place] != is_function[place - 1]]
        phrases = [place for place in changes if is_function[place]]
        searches = [place for place in changes if not is_function[place]]
        if speech.code == "ja":
            phrases = searches  # its function words close a phrase
        added: dict[int, list[str]] = {}
        for word, rate, places in (
            (BREATH, options.breaths, phrases),
            (speech.filler, options.fillers, searches),
        ):
            for place in (0, *places):
                if word and chance() < rate * len(sentence) / (len(places) + 1):
                    added.setdefault(place, []).append(word)
        yield [each for place, word in enumerate(sentence) for each in (*added.get(place, ()), word)]
