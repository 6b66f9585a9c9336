"""Splits compounds where their parts are commonest (Koehn and Knight, 2003)."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from asr_engine.languages.alphabetic.lemmas import Entry, Lemmas
from asr_engine.languages.alphabetic.shares import share_lookup
from asr_engine.languages.german.words import FUNCTION_WORDS
from asr_engine.languages.language import CACHED_WORDS
from asr_engine.languages.text.spelling import word_set

_LONGEST_WORD_LETTERS = 70
_SHORTEST_PART_LETTERS = 4
_SHORTEST_RARE_PART_LETTERS = 7
_RARE_SHARE = 5e-7  # of running text, for a part that is not among the common words
_UNKNOWN_SHARE = 1e-9  # and for a first part that is in no list: Cyber-, Brexit-
_CLIPPED_WEIGHT = 0.05  # of a first part that has lost its ending: Premier before Premiere
_COMMON_HEAD_SHARE = 1e-5
_LEAST_PARTS_TO_WHOLE = 0.1  # rarer parts than this are chance: Spree and Cher in Sprecher

# Most other runs of two or three letters are words by chance.
_SHORT_PARTS = word_set("""
    öl amt akt alt art arm bad bau bio box bus ehe eis end erd fan gas gut hof hut job kuh kur mut neu not öko
    ohr ort ost rad rat rot ruf see ski süd tag tal tat tee tod ton top tor tür typ uhr uni weg wut zoo zug
""")
# What a first part has beyond its stem, and what its dictionary form has: Bund-es-tag, Schul(e)-hof.
_LINKS = (*((link, "") for link in ("", "s", "es", "n", "en", "er", "e")), ("", "e"), ("s", "e"), ("", "en"))
_PREFIXES = FUNCTION_WORDS | word_set("miss fort wider wieder dort hier inter tran trans para kata anti")
_ENDINGS = FUNCTION_WORDS | word_set("""
    schaft schaften heit keit lich chen lein ling innen ende enden ionen ismus ment mente isch ieren iren
    rung sion tion ette elle cher same falls halb weise
""")


class Compound(NamedTuple):
    lemma: str
    parts: tuple[str, ...]  # their lemmas, at every depth


class _Part(NamedTuple):
    share: float
    lemma: str


class CompoundSplitter:
    """Words, lemmas and parts are in lower case."""

    def __init__(self, lemmas: Lemmas, fold: Callable[[str], str]) -> None:
        self._lemmas = lemmas
        self._share_of_folded = share_lookup("de-common", self._common_words)
        self._fold = fold
        self.split = lru_cache(CACHED_WORDS)(self._split)
        self._first_part = lru_cache(CACHED_WORDS)(self._find_first_part)

    def _split(self, word: str) -> Compound | None:
        if len(word) > _LONGEST_WORD_LETTERS or word in FUNCTION_WORDS or not word.isalpha():
            return None
        known = min((entry.lemma for entry in self._entries(word)), default=None)  # a noun, if it can be one
        if known and known.islower() and known.endswith("n"):
            return None  # a verb has prefixes, not parts
        word = known.lower() if known else word
        cuts = [
            (math.sqrt(first.share * head.share), cut, first.lemma, head.lemma)
            for cut in range(2, len(word) - 1)
            if (head := self._head(word[cut:], known))
            and (first := self._first_part(word[:cut]) or _unknown_first_part(word[:cut], head, known))
        ]
        if not cuts or max(cuts)[0] < _LEAST_PARTS_TO_WHOLE * self._share(word):
            return None
        _, cut, *lemmas = max(cuts)
        parts = (part for lemma in lemmas for part in (lemma, *(self.split(lemma) or Compound("", ())).parts))
        return Compound(word[:cut] + lemmas[1], tuple(dict.fromkeys(parts)))

    def _head(self, ending: str, whole: str | None) -> _Part | None:
        """The last part decides the class and the inflection of the whole."""
        if ending in _ENDINGS:
            return None
        heads = [
            self._part(lemma)
            for form, lemma in self._entries_of_part(ending)
            if not whole or (whole[0].isupper() == lemma[0].isupper() and form.casefold() == lemma.casefold())
        ]
        return max((head for head in heads if head.lemma not in _ENDINGS), default=None)

    def _find_first_part(self, start: str) -> _Part | None:
        if start in _PREFIXES:
            return None
        if found := max(self._single_words(start), default=None):
            return found
        inner = self.split(start.removesuffix("s")) or self.split(start)
        return _Part(_RARE_SHARE / len(inner.parts) ** 2, inner.lemma) if inner else None

    def _single_words(self, start: str) -> Iterator[_Part]:
        """A noun may stand in the plural, a verb is its stem, and other words have their dictionary form."""
        for link, ending in _LINKS:
            stem = start.removesuffix(link)
            if start.endswith(link) and stem not in _PREFIXES and _is_long_enough(stem):
                for form, lemma in self._entries_of_part(stem + ending):
                    is_noun = lemma[0].isupper()
                    if (is_noun and ending != "en") or (not is_noun and form == lemma and ending != "e"):
                        part = self._part(lemma)
                        yield part._replace(share=part.share * (_CLIPPED_WEIGHT if ending else 1))

    def _entries_of_part(self, part: str) -> list[Entry]:
        """The list of common words is asked first: it is much faster than the dictionary."""
        if not _is_long_enough(part) or (len(part) < _SHORTEST_RARE_PART_LETTERS and not self._share(part)):
            return []
        return [e for e in self._entries(part) if not e.lemma.isupper() and _is_long_enough(e.lemma.lower())]

    def _entries(self, word: str) -> list[Entry]:
        """A word with no umlaut may lack its dots. One that has them is no other word: Bürger, Burger."""
        entries = self._lemmas[word]
        exact = [entry for entry in entries if entry.form.lower() == word]
        return exact or (entries if word.casefold().isascii() else [])

    def _part(self, lemma: str) -> _Part:
        return _Part(self._share(lemma) or _RARE_SHARE, lemma.lower())

    def _share(self, word: str) -> float:
        return self._share_of_folded(self._fold(word))

    def _common_words(self) -> Iterator[tuple[str, float]]:
        import wordfreq

        for word, share in wordfreq.get_frequency_dict("de", "small").items():
            yield self._fold(word), share


def _is_long_enough(part: str) -> bool:
    return len(part) >= _SHORTEST_PART_LETTERS or part in _SHORT_PARTS


def _unknown_first_part(start: str, head: _Part, whole: str | None) -> _Part | None:
    """New names make new compounds. Only a long or a common head shows that there is one."""
    is_long = len(head.lemma) >= _SHORTEST_RARE_PART_LETTERS
    is_common = head.share >= _COMMON_HEAD_SHARE and len(head.lemma) >= _SHORTEST_PART_LETTERS
    if (
        len(start) > _SHORTEST_PART_LETTERS
        and start not in _PREFIXES
        and (is_long or (is_common and not whole))
    ):
        return _Part(_UNKNOWN_SHARE, start)
    return None
