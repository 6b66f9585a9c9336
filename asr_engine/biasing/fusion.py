"""Shallow fusion: the scorer that brings a lexicon, an n-gram and a word list into a search.

It reads the bytes that a token spells, with a space where a word begins. So it serves any subword
vocabulary, and a text's score does not depend on how it is cut into tokens.
"""

import codecs
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle
from typing import Any, NamedTuple, Protocol

from asr_engine.biasing.lexicon import Lexicon
from asr_engine.biasing.ngram import NgramWords
from asr_engine.biasing.prefixes import END, PrefixScorer, Segmentations, letters_of
from asr_engine.biasing.word_list import Matches, Terms
from asr_engine.languages import Language


class Scorer(Protocol):
    """What a search asks of a language model. Several threads call it at once, and states never change."""

    def start(self) -> Any:
        """The state before a window's first token."""

    def step(self, state: Any, spelling: bytes) -> tuple[float, Any]:
        """What to add to a token's natural-log probability, and the state after it.

        `spelling` is UTF-8, and may hold only part of a character. It is empty at the end of the window.
        """


_DEPOSIT_A_DIGIT = 2.5
_SEPARATORS = ".,:-–"
_FIGURE = re.compile(rf"(\d[\d{re.escape(_SEPARATORS)}]{{0,24}}%?)")


class LetterPenalty(Protocol):
    """A further score that a family may attach to the letters of a hypothesis."""

    def start(self) -> Any: ...

    def read(self, state: Any, letters: str) -> tuple[float, Any]: ...

    def settle(self, state: Any) -> float: ...


@dataclass(frozen=True, slots=True)
class Weights:
    lexicon: float = 0.0  # of a word's log probability in the lexicon, less the usual cost of its letters
    ngram: float = 0.0  # of how much likelier the n-gram makes it than that
    ngram_penalty: float = 0.0  # nats a letter, so that a longer text gains nothing by its length alone


class _Piece(NamedTuple):
    text: str
    is_figure: bool
    letters: str  # as they are said
    length: float


class _State(NamedTuple):
    waiting: bytes  # the start of a character, or a figure, which is scored as words once it has ended
    lexicon: Segmentations
    ngram: Segmentations
    terms: Matches
    edit_penalty: Any


class Fusion:
    """Blind to case and punctuation, and neutral to length: it may change words, not how much is said."""

    def __init__(
        self,
        lexicon: Lexicon,
        weights: Weights,
        ngram: NgramWords | None = None,
        terms: Terms | None = None,
        edit_penalty: LetterPenalty | None = None,
    ) -> None:
        self._language, self._weights, self._letter_cost = lexicon.language, weights, lexicon.letter_cost
        self._length, self._terms, self._edit_penalty = lexicon.length, terms, edit_penalty
        self._lexicon = PrefixScorer(lexicon, self._language)
        self._ngram = PrefixScorer(ngram, self._language) if ngram else None
        self._by_lexicon = lru_cache(20_000)(self._lexicon.read)
        self._pieces = lru_cache(20_000)(self._split)

    def start(self) -> _State:
        parts: list[Any] = [
            part.start() if part else () for part in (self._ngram, self._terms, self._edit_penalty)
        ]
        return _State(b"", self._lexicon.start(), *parts)

    def step(self, state: _State, spelling: bytes) -> tuple[float, _State]:
        waiting, lexicon, ngram, terms, edit_penalty = state
        pieces, waiting = self._pieces(waiting + (spelling or b" "))
        weights, gain = self._weights, 0.0
        for text, is_figure, letters, count in pieces:
            alone, lexicon = self._by_lexicon(lexicon, letters)
            if not is_figure:  # the lexicon must not prefer one number to another, but the n-gram may
                gain += weights.lexicon * (alone + self._letter_cost * count)
            if self._ngram:
                in_context, ngram = self._ngram.read(ngram, letters)
                gain += weights.ngram * (in_context - alone - weights.ngram_penalty * count)
            if self._terms:
                bonus, terms = self._terms.read(terms, letters_of(text, self._language))
                gain += bonus
            if self._edit_penalty and count:
                pull, edit_penalty = self._edit_penalty.read(edit_penalty, letters)
                gain += pull
        if self._edit_penalty:  # an unfinished figure is charged in advance, or it would escape the penalty
            gain += _deposit(state.waiting) - _deposit(waiting)
        if not spelling:
            gain += self._terms.settle(terms) if self._terms else 0.0
            gain += self._edit_penalty.settle(edit_penalty) if self._edit_penalty else 0.0
        return gain, _State(waiting, lexicon, ngram, terms, edit_penalty)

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
    """The advance charge in nats, which is refunded when the figure is scored."""
    return _DEPOSIT_A_DIGIT * max(len(waiting) - 2, 0)


@lru_cache(10_000)
def _spoken(figure: str, language: Language) -> str:
    return letters_of(END.join(["", *language.spoken_words(figure.rstrip(_SEPARATORS)), ""]), language)
