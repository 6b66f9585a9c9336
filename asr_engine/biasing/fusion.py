"""The scorer that brings a lexicon, an n-gram and a list of terms into the search (shallow fusion)."""

import codecs
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle
from typing import Any, NamedTuple

from asr_engine.biasing.lexicon import Lexicon, NgramWords, PrefixScorer, Terms
from asr_engine.biasing.lexicon.keys import END, letters_of
from asr_engine.biasing.lexicon.prefix_scorer import Threads
from asr_engine.biasing.lexicon.terms import Matches
from asr_engine.biasing.tether import Tether
from asr_engine.languages import Language

_DEPOSIT_A_DIGIT = 2.5
_SEPARATORS = ".,:-–"
_FIGURE = re.compile(rf"(\d[\d{re.escape(_SEPARATORS)}]{{0,24}}%?)")


@dataclass(frozen=True, slots=True)
class Weights:
    lexicon: float = 0.0  # of a word's log probability in the lexicon, less the usual cost of its letters
    ngram: float = 0.0  # of how much likelier the n-gram makes it than that
    ngram_toll: float = 0.0  # nats a letter, so that saying more of what fits earns little by itself


class _Piece(NamedTuple):
    text: str
    is_figure: bool
    letters: str  # as they are said
    length: float


class _State(NamedTuple):
    waiting: bytes  # the start of a character, or a figure, which is scored as words once it has ended
    lexicon: Threads
    ngram: Threads
    terms: Matches
    tether: Any


class Fusion:
    """Blind to case and punctuation, and neutral to length: it may change words, not how much is said."""

    def __init__(
        self,
        lexicon: Lexicon,
        weights: Weights,
        ngram: NgramWords | None = None,
        terms: Terms | None = None,
        tether: Tether | None = None,
    ) -> None:
        self._language, self._weights, self._letter_cost = lexicon.language, weights, lexicon.letter_cost
        self._length, self._terms, self._tether = lexicon.length, terms, tether
        self._lexicon = PrefixScorer(lexicon, self._language)
        self._ngram = PrefixScorer(ngram, self._language) if ngram else None
        self._by_lexicon = lru_cache(20_000)(self._lexicon.read)
        self._pieces = lru_cache(20_000)(self._split)

    def start(self) -> _State:
        parts: list[Any] = [part.start() if part else () for part in (self._ngram, self._terms, self._tether)]
        return _State(b"", self._lexicon.start(), *parts)

    def step(self, state: _State, spelling: bytes) -> tuple[float, _State]:
        waiting, lexicon, ngram, terms, tether = state
        pieces, waiting = self._pieces(waiting + (spelling or b" "))
        weights, gain = self._weights, 0.0
        for text, is_figure, letters, count in pieces:
            alone, lexicon = self._by_lexicon(lexicon, letters)
            if not is_figure:  # the lexicon must not prefer one number to another, but the n-gram may
                gain += weights.lexicon * (alone + self._letter_cost * count)
            if self._ngram:
                in_context, ngram = self._ngram.read(ngram, letters)
                gain += weights.ngram * (in_context - alone - weights.ngram_toll * count)
            if self._terms:
                bonus, terms = self._terms.read(terms, letters_of(text, self._language))
                gain += bonus
            if self._tether and count:
                pull, tether = self._tether.read(tether, letters)
                gain += pull
        if self._tether:  # or else a figure that never ends would be a way round it
            gain += _deposit(state.waiting) - _deposit(waiting)
        if not spelling:
            gain += self._terms.settle(terms) if self._terms else 0.0
            gain += self._tether.settle(tether) if self._tether else 0.0
        return gain, _State(waiting, lexicon, ngram, terms, tether)

    def score(self, text: str) -> float:
        """What a whole text would gain."""
        gain, state = self.step(self.start(), text.encode() + b" ")
        return gain + self.step(state, b"")[0]

    def _split(self, raw: bytes) -> tuple[tuple[_Piece, ...], bytes]:
        """What can be scored now, and what must wait for more."""
        text, used = codecs.utf_8_decode(raw, "ignore", False)
        texts, waiting = _FIGURE.split(text), raw[used:]  # words and figures, by turns
        if len(texts) > 1 and not texts[-1]:
            waiting = texts[-2].encode() + waiting
            del texts[-2:]
        pieces = []
        for text, is_figure in zip(texts, cycle((False, True)), strict=False):
            letters = (_spoken if is_figure else letters_of)(text, self._language)
            pieces.append(_Piece(text, is_figure, letters, self._length(letters)))
        return tuple(pieces), waiting


def spoken_letters(text: str, language: Language) -> str:
    """A text's letters as `Fusion` reads them."""
    pieces = enumerate(_FIGURE.split(text))
    return "".join(_spoken(piece, language) if i % 2 else letters_of(piece, language) for i, piece in pieces)


def _deposit(waiting: bytes) -> float:
    """In nats, held until the figure is scored."""
    return _DEPOSIT_A_DIGIT * max(len(waiting) - 2, 0)


@lru_cache(10_000)
def _spoken(figure: str, language: Language) -> str:
    return letters_of(END.join(["", *language.spoken_words(figure.rstrip(_SEPARATORS)), ""]), language)
