"""From a window's lattice to its words, each with its posterior and its alternatives."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import regex

from asr_engine.biasing.prefixes import key_of
from asr_engine.decoding.words import DecodedWord, in_order
from asr_engine.languages import Language
from asr_engine.lattice import Choice, Lattice, Slot, confusion_network
from asr_engine.records import Alternative

_LEAST_ALTERNATIVE = 0.01
MOST_ALTERNATIVES = 4
_AROUND = regex.compile(r"^[^\p{L}\p{N}]+|[^\p{L}\p{N}\p{M}%]+$")


def consensus_words(
    lattice: Lattice, best: Sequence[DecodedWord], language: Language, scale: float
) -> list[DecodedWord]:
    """`best` is the search's own path. Where the consensus agrees with it, its spelling and times stay."""

    @cache
    def key(word: str) -> str:
        return key_of(word, language) or word

    words, unused = [], defaultdict(list)
    for word in best:
        unused[key(word.text)].append(word)
    for slot in confusion_network(lattice, scale, key):
        if (choice := slot[0]).word:
            alike = unused[key(choice.word)]
            if same := [word for word in alike if _overlap(word, choice) > 0]:
                word = same[0]
                alike.remove(word)
            else:
                nearest = max(best, key=lambda word: _overlap(word, choice))
                word = replace(
                    nearest,
                    text=choice.word,
                    start=choice.start,
                    end=choice.end,
                    log_probability=min(nearest.log_probability, math.log(choice.posterior)),
                )
            words.append(replace(word, posterior=choice.posterior, alternatives=alternatives_in(slot)))
    return in_order(words)


def alternatives_in(slot: Slot) -> tuple[Alternative, ...]:
    """The likely alternatives to the slot's first word."""
    return tuple(
        Alternative(text=text, probability=round(choice.posterior, 3))
        for choice in slot[1:]
        if choice.posterior >= _LEAST_ALTERNATIVE and (text := _AROUND.sub("", choice.word))
    )[:MOST_ALTERNATIVES]


def _overlap(word: DecodedWord, choice: Choice) -> float:
    return min(word.end, choice.end) - max(word.start, choice.start)
