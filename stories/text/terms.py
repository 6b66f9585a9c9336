"""A sentence's content words, each with a key that its other forms share, and with how common it is."""

import math
from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from asr_engine.languages import Language
from stories.sentences import rules_for

_STEM_LETTERS = 6  # cruder than lemmas, but it also joins derived and misheard words
_RAREST_SHARE = 1e-6  # where wordfreq's short lists end
_COMMONEST_SHARE = 2e-3
_SHARE_WITHOUT_LIST = 1e-4
_VOWELS = "aeiou"


class Term(NamedTuple):
    key: str
    share: float  # of running text in general
    start: int  # in characters
    end: int

    @property
    def is_unlisted(self) -> bool:
        return self.share == _RAREST_SHARE


def terms_of(text: str, language: str | None) -> list[Term]:
    rules = rules_for(language)
    return [
        Term(key, share, start, end)
        for start, end in rules.word_spans(text)
        for key, share in _keys(text[start:end], rules)
    ]


def rarity(share: float) -> float:
    """How much a term tells, in nats above the commonest content word."""
    return max(math.log(_COMMONEST_SHARE / share), 0.3)


def key_of(word: str, rules: Language) -> str:
    folded = rules.fold(word.lower())
    if not rules.spaced or folded[:1].isdigit():
        return folded
    stem = folded[:_STEM_LETTERS]
    if len(folded) <= _STEM_LETTERS:  # so the stem still has its ending
        stem = stem.removesuffix("s") if len(stem) > 3 else stem
    return stem[:-1] if len(stem) > 3 and stem[-1] in _VOWELS else stem


@lru_cache(maxsize=100_000)
def _keys(word: str, rules: Language) -> tuple[tuple[str, float], ...]:
    """The word's own, and those of a compound's later parts."""
    if rules.is_function_word(word) or (len(word) < 2 and (rules.spaced or not _is_han(word))):
        return ()
    shares = _shares(rules.family)
    unlisted = _RAREST_SHARE if shares and not word[0].isdigit() else _SHARE_WITHOUT_LIST
    keys = dict.fromkeys(key_of(each, rules) for each in (word, *rules.parts(word)[1:]))
    found = ((key, shares.get(key, unlisted)) for key in keys if key)
    return tuple((key, share) for key, share in found if share < _COMMONEST_SHARE)


def _is_han(character: str) -> bool:
    return "\u3400" <= character <= "\u9fff"


@cache
def _shares(family: str) -> dict[str, float]:
    import wordfreq

    if family not in wordfreq.available_languages("small"):
        return {}
    rules = rules_for("hr" if family == "sh" else family)
    shares: dict[str, float] = defaultdict(float)
    for word, share in wordfreq.get_frequency_dict(family, "small").items():
        if not word[0].isdigit():
            shares[key_of(word, rules)] += share
    return dict(shares)
