"""Tells a sentence in one language from a foreign one, by its script and its common words."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING

import regex

from asr_engine.languages.text.spelling import without_accents

if TYPE_CHECKING:
    import numpy as np

# The languages in Latin script that news text is most often mixed with, as wordfreq names them.
_RIVALS = ("en", "de", "pt", "sh", "es", "fr", "it", "nl", "sl", "pl", "cs", "tr")
_COMMON_WORDS = 8000
_FLOOR_SHARE = 1e-6
# How much likelier (natural log) a rival must be. Lenient, since names and quotations are foreign anyway.
_MARGIN = 6.0

_LETTERS = re.compile(r"[^\W\d_]+")
_NOT_LATIN = regex.compile(r"[\p{L}--\p{Latin}]", regex.V1)


def is_latin_sentence_in(language: str, sentence: str) -> bool:
    words = _LETTERS.findall(sentence.lower())
    if not sentence.isascii() and 2 * len(_NOT_LATIN.findall(sentence)) > sum(map(len, words)):
        return False
    rows, evidence = _evidence()
    scores = evidence[[rows[word] for word in words if word in rows]].sum(axis=0)
    return bool(scores.max() - scores[_RIVALS.index(language)] < _MARGIN)


@cache
def _evidence() -> "tuple[dict[str, int], np.ndarray]":
    """Each word's row, and (words, rivals) log frequency above the floor. Diacritics may be missing."""
    import numpy as np
    import wordfreq

    rows: dict[str, int] = {}
    evidence = np.zeros((2 * _COMMON_WORDS * len(_RIVALS), len(_RIVALS)), np.float32)
    for column, language in enumerate(_RIVALS):
        common = list(wordfreq.get_frequency_dict(language, "small").items())[:_COMMON_WORDS]
        for word, share in reversed(common):
            for spelling in {word, without_accents(word)}:
                evidence[rows.setdefault(spelling, len(rows)), column] = math.log(share / _FLOOR_SHARE)
    return rows, evidence[: len(rows)].copy()
