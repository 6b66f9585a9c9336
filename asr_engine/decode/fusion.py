"""The scorer that brings a lexicon, an n-gram and a list of terms into the search (shallow fusion)."""

import codecs
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from asr_engine.lm.lexicon import Lexicon, NgramWords, Speller, Terms
from asr_engine.lm.lexicon.keys import END, letters_of
from asr_engine.lm.lexicon.speller import Threads
from asr_engine.lm.lexicon.terms import Matches

_FIGURES_AND_WORDS = re.compile(r"(\d+)|(\D+)")
_LONGEST_FIGURE = 20  # digits


@dataclass(frozen=True, slots=True)
class Weights:
    lexicon: float = 0.0  # of a word's log probability in the lexicon, less the usual cost of its letters
    ngram: float = 0.0  # of how much likelier the n-gram makes it than that
    ngram_toll: float = 0.0  # nats a letter, so that saying more of what fits earns nothing by itself


class _State(NamedTuple):
    unfinished: bytes  # the start of a character
    figure: str  # digits, which are scored as the words that they stand for once they end
    lexicon: Threads
    ngram: Threads
    terms: Matches


class Fusion:
    """Blind to case and punctuation, and neutral to length: it may change words, not how much is said."""

    def __init__(
        self, lexicon: Lexicon, weights: Weights, ngram: NgramWords | None = None, terms: Terms | None = None
    ) -> None:
        self._language, self._weights, self._terms = lexicon.language, weights, terms
        self._letter_cost = lexicon.letter_cost
        self._lexicon = Speller(lexicon, self._language)
        self._ngram = Speller(ngram, self._language) if ngram else None
        self._by_lexicon = lru_cache(20_000)(self._lexicon.read)

    def start(self) -> _State:
        ngram, terms = self._ngram.start() if self._ngram else (), self._terms.start() if self._terms else ()
        return _State(b"", "", self._lexicon.start(), ngram, terms)

    def step(self, state: _State, spelling: bytes) -> tuple[float, _State]:
        unfinished, figure, lexicon, ngram, terms = state
        raw = unfinished + spelling
        text, used = codecs.utf_8_decode(raw, "ignore", False)
        letters, gain = letters_of(text if spelling else END, self._language), 0.0
        if self._terms:
            gain, terms = self._terms.read(terms, letters)
            gain += 0.0 if spelling else self._terms.settle(terms)
        for digits, word in _FIGURES_AND_WORDS.findall(letters) if spelling else [("", letters)]:
            if figure and not digits:
                # The lexicon must not prefer one number to another, but the n-gram may.
                _, by_ngram, lexicon, ngram = self._read(lexicon, ngram, self._spoken(figure))
                gain += by_ngram
            figure = (figure + digits)[-_LONGEST_FIGURE:] if digits else ""
            by_lexicon, by_ngram, lexicon, ngram = self._read(lexicon, ngram, word)
            gain += by_lexicon + by_ngram
        return gain, _State(raw[used:], figure, lexicon, ngram, terms)

    def score(self, text: str) -> float:
        """What a whole text would gain."""
        gain, state = self.step(self.start(), text.encode() + b" ")
        return gain + self.step(state, b"")[0]

    def _read(self, lexicon: Threads, ngram: Threads, letters: str) -> tuple[float, float, Threads, Threads]:
        count, weights = len(letters) - letters.count(END), self._weights
        alone, lexicon = self._by_lexicon(lexicon, letters)
        by_lexicon = weights.lexicon * (alone + self._letter_cost * count)
        if not self._ngram:
            return by_lexicon, 0.0, lexicon, ngram
        in_context, ngram = self._ngram.read(ngram, letters)
        return by_lexicon, weights.ngram * (in_context - alone - weights.ngram_toll * count), lexicon, ngram

    def _spoken(self, figure: str) -> str:
        return letters_of(END.join(["", *self._language.spoken_words(figure), ""]), self._language)
