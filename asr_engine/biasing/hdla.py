"""Hypothesis-driven lexical adaptation (Geutner, Finke and Scheytt).

The first pass usually gets a word's stem or its sound right. So the large dictionary's words that share
either take the places of the vocabulary's rarest.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from asr_engine.biasing.lexicon import Lexicon
from asr_engine.biasing.prefixes import keys_of
from asr_engine.languages.text.spelling import word_set
from asr_engine.lattice import Lattice

_STEM_LETTERS = 5  # at least, where endings are not listed
_LONGEST_ENDING = 4
_GERMAN_ENDINGS = word_set("e em en ens er ern es est et n s st sten t te ten test")
_SHORTEST_WORD = 4
_MOST_FORMS = 60  # of one stem
_SOUND_CANDIDATES = 12
_LEAST_LIKENESS = 0.75
_COMMON = 2e-5  # a word this frequent was most likely heard right


@dataclass(frozen=True, slots=True)
class Exchange:
    """A change of the vocabulary that keeps its size."""

    added: frozenset[str]
    dropped: frozenset[str]


class AdaptableVocabulary:
    """The lexicon's `size` commonest words are the vocabulary, and all its others the large dictionary."""

    def __init__(self, lexicon: Lexicon, size: int = 49_000) -> None:
        self._lexicon, self._size = lexicon, size
        self._near = lru_cache(20_000)(self._near_words)
        self._beginning = lru_cache(64)(self._words_beginning)

    def __contains__(self, word: str) -> bool:
        return word in self._members

    def exchange(self, heard: Collection[str]) -> Exchange:
        """The words to add and to drop, given the keys of a lattice's words."""
        near = {other for word in heard for other in self._near(word)}
        added = sorted(near - self._members, key=lambda word: (-self._lexicon.frequency(word), word))
        spare = (word for word in reversed(self._ranked) if word not in heard and word not in near)
        pairs = list(zip(added, spare, strict=False))
        return Exchange(frozenset(word for word, _ in pairs), frozenset(word for _, word in pairs))

    def adapted(self, exchange: Exchange) -> Lexicon:
        """The lexicon in which the added words have the dropped words' probability, and these keep little."""
        changes = {word: -0.9 * self._lexicon.frequency(word) for word in exchange.dropped}
        each = -sum(changes.values()) / max(len(exchange.added), 1)
        return self._lexicon.changed(changes | dict.fromkeys(exchange.added, each))

    def adapted_to(self, doubtful: Iterable[str], lattice: Lattice) -> Lexicon | None:
        """The lexicon for a second search. None if every doubtful word is in the vocabulary already."""
        language = self._lexicon.language
        if all(key in self or not key.isalpha() for word in doubtful for key in keys_of(word, language)):
            return None
        return self.adapted(
            self.exchange({key for word in lattice.words() for key in keys_of(word, language)})
        )

    @cached_property
    def _ranked(self) -> list[str]:
        words = self._lexicon.words
        places = np.argsort(-words.weights(0, len(words)), kind="stable")[: self._size]
        return [word[:-1] for word in words.strings(places)]

    @cached_property
    def _members(self) -> frozenset[str]:
        return frozenset(self._ranked)

    def _near_words(self, word: str) -> frozenset[str]:
        frequency = self._lexicon.frequency(word)
        near = {word} if frequency else set()
        if len(word) >= _SHORTEST_WORD:
            near.update(self._same_stem(word))
            if frequency < _COMMON:
                near.update(self._near_sound(word))
        return frozenset(near)

    def _same_stem(self, word: str) -> Iterable[str]:
        if self._lexicon.language.family == "de":
            stems = {word.removesuffix(ending) for ending in _GERMAN_ENDINGS} | {word}
            forms = (stem + ending for stem in stems if len(stem) > 2 for ending in ("", *_GERMAN_ENDINGS))
            return filter(self._lexicon.frequency, forms)
        stem, words = word[: max(_STEM_LETTERS, len(word) - _LONGEST_ENDING + 1)], self._lexicon.words
        first, last = words.span(stem)
        commonest = words.strings(first + np.argsort(-words.weights(first, last), kind="stable"))
        return [form[:-1] for form in commonest if len(form) - 1 <= len(stem) + _LONGEST_ENDING][:_MOST_FORMS]

    def _near_sound(self, word: str) -> Iterable[str]:
        """Spelling finds the candidates, which is quick, and pronunciation decides."""
        language = self._lexicon.language
        candidates = process.extract(
            word,
            self._beginning(word[:2]),
            scorer=Levenshtein.distance,
            score_cutoff=1 + len(word) // 5,
            limit=_SOUND_CANDIDATES,
        )
        return [
            other for other, *_ in candidates if language.likeness(word, other, language) >= _LEAST_LIKENESS
        ]

    def _words_beginning(self, letters: str) -> list[str]:
        words = self._lexicon.words
        return [word[:-1] for word in words.strings(slice(*words.span(letters)))]
