"""Tells a sentence in one language from a foreign one, by its script and its common words."""

import math
import re
from collections.abc import Callable
from functools import cache, lru_cache

import regex

from asr_engine.languages.text.spelling import without_accents

# The languages in Latin script that news text is most often mixed with, as wordfreq names them.
_OTHER_LANGUAGES = ("en", "de", "pt", "sh", "es", "fr", "it", "nl", "sl", "pl", "cs", "tr")
_COMMON_WORDS = 8000
_CACHED_WORDS = 200_000
_FLOOR_SHARE = 1e-6
# How much likelier (natural log) a candidate must be. Lenient, since names and quotations are foreign anyway.
_MARGIN = 6.0
_LEAST_KNOWN_SHARE = 0.4  # of the words, that the candidate must know: a list of names is in no language

_LETTERS = re.compile(r"[^\W\d_]+")
_NOT_LATIN = regex.compile(r"[\p{L}--\p{Latin}]", regex.V1)


def is_latin_sentence_in(language: str, sentence: str) -> bool:
    """True for all sentences in a language that wordfreq lacks."""
    if not (candidates := _candidates(language)):
        return True
    # Most sentences are settled by one sum: no candidate can gain more than the best of them on each word.
    if sum(map(_worst_loss(language), sentence.split())) < _MARGIN:
        return True
    words = _LETTERS.findall(sentence.lower())
    if 2 * len(_NOT_LATIN.findall(sentence)) > sum(map(len, words)):
        return False
    evidence = _evidence(candidates)
    columns = list(zip(*(evidence[word] for word in words if word in evidence), strict=True))
    if not columns:
        return True
    best = max(columns, key=sum)
    known = sum(map(bool, best))
    lead = sum(best) - sum(columns[candidates.index(language)])
    return lead < _MARGIN or known < _LEAST_KNOWN_SHARE * len(words)


@cache
def _candidates(language: str) -> tuple[str, ...]:
    """With the language itself among them."""
    import wordfreq

    return (
        tuple(dict.fromkeys([*_OTHER_LANGUAGES, language]))
        if language in wordfreq.available_languages()
        else ()
    )


@cache
def _worst_loss(language: str) -> Callable[[str], float]:
    own, evidence = _candidates(language).index(language), _evidence(_candidates(language))

    @lru_cache(_CACHED_WORDS)
    def loss(written: str) -> float:
        if _NOT_LATIN.search(written):
            return _MARGIN
        rows = filter(None, map(evidence.get, _LETTERS.findall(written.lower())))
        return sum(max(row[:own] + row[own + 1 :]) - row[own] for row in rows)

    return loss


@cache
def _evidence(candidates: tuple[str, ...]) -> dict[str, list[float]]:
    """For each word, its log frequency above the floor in each candidate. Diacritics may be missing."""
    import wordfreq

    evidence: dict[str, list[float]] = {}
    for column, language in enumerate(candidates):
        common = list(wordfreq.get_frequency_dict(language, "small").items())[:_COMMON_WORDS]
        for word, share in reversed(common):
            for spelling in {word, without_accents(word)}:
                evidence.setdefault(spelling, [0.0] * len(candidates))[column] = math.log(
                    share / _FLOOR_SHARE
                )
    return evidence
