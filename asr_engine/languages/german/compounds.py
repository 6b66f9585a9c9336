"""Splits compounds where their parts are commonest (Koehn and Knight, 2003)."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

from asr_engine.languages.german.words import FUNCTION_WORDS
from asr_engine.languages.language import CACHED_WORDS
from asr_engine.languages.lemmas import Lemmas
from asr_engine.languages.text.spelling import word_set

_SHORTEST_PART_LETTERS = 3
_SHORT_PARTS = word_set("öl")
_LONGEST_WORD_LETTERS = 70
_RARE_SHARE = 3e-7  # of a part that is in the dictionary, but not among the common words
_THREE_LETTER_SHARE = 8e-6  # rarer parts of three letters are mostly chance
# What a first part may lose, and what its dictionary form then has: Bund-es-tag, Schul(e)-hof, Wohn(en)-haus.
_LINKS = (
    ("", ""),
    ("s", ""),
    ("es", ""),
    ("n", ""),
    ("en", ""),
    ("er", ""),
    ("e", ""),
    ("", "e"),
    ("", "en"),
    ("s", "e"),
)
# Words that are prefixes or endings far more often than parts.
_PREFIXES = FUNCTION_WORDS | word_set("""
    ver zer ent emp miss her hin dar fort weg los wider wieder zurück zusammen dort hier inter kon kom pro
    per prä dis sub trans para ger gen ges bes ers res ins ans
""")
_ENDINGS = FUNCTION_WORDS | word_set("""
    schaft schaften heit keit ung lich bar sam haft tum chen lein ling nis sal innen ende enden ender endes
    ion ionen ismus ist ant ent ten ter tes ste sten ren rin gen ger ner ler sen ben den ken tor toren ive
    tion ment mente tat isch ieren iren rung sion ern eln ial age ette
""")


class _Part(NamedTuple):
    lemmas: tuple[str, ...]  # its own, then those of the parts that it is made of
    log_share: float


class CompoundSplitter:
    def __init__(self, lemmas: Lemmas, fold: Callable[[str], str]) -> None:
        self._lemmas = lemmas
        self._fold = fold
        self.split = lru_cache(CACHED_WORDS)(self._split)

    def _split(self, word: str) -> tuple[str, tuple[str, ...]] | None:
        """The whole word's lemma, and the lemmas of its parts at every depth. The word is in lower case."""
        if len(word) > _LONGEST_WORD_LETTERS or word in FUNCTION_WORDS:
            return None
        own = [entry.lemma for entry in self._lemmas[word]]
        best, best_share = None, -math.inf
        for cut in range(2, len(word) - 1):
            head = self._head(word[cut:], own)
            first = head and self._first_part(word[:cut])
            if head and first and first.log_share + head.log_share > best_share:
                best_share = first.log_share + head.log_share
                best = word[:cut] + head.lemmas[0], tuple(dict.fromkeys(first.lemmas + head.lemmas))
        return best

    def _head(self, ending: str, whole_lemmas: list[str]) -> _Part | None:
        """The last part decides the whole word's class and inflection."""
        if ending in _ENDINGS or not self._is_common(ending):
            return None
        for lemma in sorted({entry.lemma for entry in self._lemmas[ending]}):
            agrees = (
                whole[0].isupper() == lemma[0].isupper() and self._fold(whole).endswith(self._fold(lemma))
                for whole in whole_lemmas
            )
            if lemma.lower() not in _ENDINGS and not lemma.isupper() and (not whole_lemmas or any(agrees)):
                return self._part(lemma.lower())
        return None

    def _first_part(self, start: str) -> _Part | None:
        if start in _PREFIXES:
            return None
        found = []
        for lost, gained in _LINKS:
            word = start.removesuffix(lost) + gained
            if start.endswith(lost) and len(word) - len(gained) >= 2 and word not in _PREFIXES:
                if gained and len(word) - len(gained) < 4:
                    continue
                entries = self._lemmas[word] if self._is_common(word) else []
                # A noun may be in the plural; other words stand in their dictionary form.
                lemmas = [e.lemma for e in entries if e.lemma[0].isupper() and not e.lemma.isupper()]
                found += [(True, not gained, lemma.lower()) for lemma in lemmas]
                found += [
                    (False, not gained, e.lemma) for e in entries if e.form == e.lemma and e.lemma.islower()
                ]
        if found:
            return self._part(max(found, key=lambda x: (x[0], x[1], self._share(x[2])))[2])
        for word in dict.fromkeys((start.removesuffix("s"), start)):
            if inner := self.split(word):
                return _Part((inner[0], *inner[1]), math.log(_RARE_SHARE) - len(inner[1]))
        if len(start) > 2 * _SHORTEST_PART_LETTERS - 1:  # a rare word or a new name: Brexit-, Corona-
            known = [e.lemma.lower() for e in self._lemmas[start.removesuffix("s")] or self._lemmas[start]]
            return _Part((known[0],), math.log(_RARE_SHARE)) if known else None
        return None

    def _part(self, lemma: str) -> _Part:
        inner = self.split(lemma)
        return _Part((lemma, *(inner[1] if inner else ())), math.log(self._share(lemma) or _RARE_SHARE))

    def _is_common(self, word: str) -> bool:
        if len(word) < _SHORTEST_PART_LETTERS:
            return word in _SHORT_PARTS
        return self._share(word) > (_THREE_LETTER_SHARE if len(word) == _SHORTEST_PART_LETTERS else 0)

    def _share(self, word: str) -> float:
        return self._shares.get(self._fold(word), 0.0)

    @cached_property
    def _shares(self) -> dict[str, float]:
        import wordfreq

        common = wordfreq.get_frequency_dict("de", "small")
        return {self._fold(word): share for word, share in reversed(common.items())}
