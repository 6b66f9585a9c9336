"""Checks a translated sentence against its source: its numbers, its meaning, its length and its names.

The thresholds are tuned on the first third of NTREX, by `benchmarks/languages/translation.py`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import regex
from rapidfuzz.fuzz import partial_ratio

from asr_engine.languages import Language
from asr_engine.languages.bilingual import bare, glosses, headwords
from asr_engine.languages.text.cyrillic import to_latin
from asr_engine.languages.text.spelling import without_accents
from asr_engine.text_encoder import TextEncoder
from asr_engine.translation.numbers import have_same_numbers

CALIBRATED_ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

Fault = Literal["numbers", "meaning", "length", "names"]

# How long a text is beside the same in English, by `_length`.
_LENGTHS = {"de": 1.22, "pt": 1.14, "sh": 1.06, "zh": 0.89, "ja": 1.21}
_WIDE = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}ー]")
_WIDE_LETTERS = 2.5  # what one such character counts for
_SPARE_LETTERS = 10  # added to both lengths, as those of short sentences vary more
_PIECES = {r"\p{Han}+": (2, 5), r"[\p{Katakana}ー]+": (2, 8)}  # their lengths, in characters
_LEAST_ENGLISH_USE = 0.2  # of a name that English has too, beside its use in the other language
_ABSENT = 70  # per cent of its letters
_NO_NAME = regex.compile(
    r"""(?x) (Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day | Mrs? | Ms | Dr | PhD | Jan(uary)? | Feb(ruary)?
    | March | April | May | June | July | Aug(ust)? | Sept?(ember)? | Oct(ober)? | (Nov|Dec)(ember)?"""
)


@dataclass(frozen=True, slots=True)
class Thresholds:
    closeness: float = 0.38  # the least cosine of the two sentences' vectors
    # A translation may be the shorter, the closer it is: this much, as a log ratio, at a cosine of 1 …
    shortfall: float = 0.5
    shortfall_slope: float = 0.4  # … and so much less for each unit of cosine below that
    least_shortfall: float = 0.3
    excess: float = 0.7  # how much longer it may be, as a log ratio
    name_spelling: float = 70  # per cent of a name's letters that an inflected or adapted one keeps
    name_sound: float = 0.5
    piece_sound: float = 0.6  # for any run of characters, of which a sentence has many
    name_closeness: float = 0.6  # the cosine of a name and its translation, such as Germany and Njemačka


class Text(NamedTuple):
    text: str
    language: Language


class Checker:
    def __init__(self, encoder: TextEncoder, thresholds: Thresholds | None = None) -> None:
        self._encoder, self._limits = encoder, thresholds or Thresholds()

    def fault(self, source: Text, translation: Text) -> Fault | None:
        """Why the translation must be withheld, if it must."""
        limits = self._limits
        if not have_same_numbers(*source, *translation):
            return "numbers"
        ours, theirs = self._encoder.encode([source.text, translation.text])
        closeness = float(ours @ theirs)
        if closeness < limits.closeness:
            return "meaning"
        shortfall = math.log(_length(source) / _length(translation))
        allowed = max(limits.shortfall - limits.shortfall_slope * (1 - closeness), limits.least_shortfall)
        if not -limits.excess <= shortfall <= allowed:
            return "length"
        # Only English marks its names reliably, so they are taken from the English side.
        named, other = (translation, source) if translation.language.family == "en" else (source, translation)
        strays = _strays(other, named)
        if not all(self._is_in(name, named.language, other, strays) for name in _names(named)):
            return "names"
        return None

    def _is_in(self, name: list[str], language: Language, other: Text, strays: set[str]) -> bool:
        """It may be spelled alike, sound alike, or be translated.

        One of its words is enough, unless a stray name may have taken the place of another.
        """
        proper = [word for word in name if language.word_class(word) == "name"]
        if strays and len(name) > 1 and not _is_listed([" ".join(name)], other):
            return all(self._is_in([word], language, other, strays) for word in proper)
        letters, limits = _plain(other.text), self._limits
        if any(partial_ratio(_plain(word), letters) >= limits.name_spelling for word in name):
            return True
        if _is_listed(name, other):
            return True
        names = [other.text[start:end] for start, end in other.language.name_spans(other.text)]
        names = [each for each in names if each not in strays]
        for least, spellings in ((limits.name_sound, names), (limits.piece_sound, _pieces(other.text))):
            if any(
                language.likeness(word, each, other.language) >= least for each in spellings for word in name
            ):
                return True
        words = [other.text[start:end] for start, end in other.language.word_spans(other.text)]
        words = [word for word in dict.fromkeys(names + words) if not other.language.is_function_word(word)]
        vectors = self._encoder.encode([" ".join(name), *(word for word in words if word not in strays)])
        return bool((vectors[1:] @ vectors[0] >= limits.name_closeness).any())


def _strays(other: Text, english: Text) -> set[str]:
    """The other side's names that English would spell just so, and that the English side lacks."""
    letters, language = _plain(english.text), english.language
    if language.family != "en":
        return set()
    return {
        word
        for word in regex.findall(r"(?<![\p{Latin}-])\p{Lu}\p{Ll}{3,}", other.text)
        if language.word_class(word) == "name"
        and language.frequency(word) > _LEAST_ENGLISH_USE * other.language.frequency(word)
        and partial_ratio(_plain(word), letters) < _ABSENT
    }


def _is_listed(name: list[str], other: Text) -> bool:
    """By a dictionary, in either direction: 龙目岛 is listed as "Lombok Island"."""
    family, folded = other.language.family, other.language.fold(other.text)
    listed = (each for word in (" ".join(name), *name) for each in headwords(word, family))
    if any(other.language.fold(each) in folded for each in listed):
        return True
    senses = (bare(gloss) for piece in _pieces(other.text) for gloss in glosses(piece, family))
    words = {_plain(word) for sense in senses for word in regex.findall(r"\p{Lu}\w+", sense)}
    return not words.isdisjoint(map(_plain, name))


def _pieces(text: str) -> Iterator[str]:
    """Runs of Chinese characters or of katakana. A word splitter often cuts a foreign name wrongly."""
    for script, (shortest, longest) in _PIECES.items():
        for run in regex.findall(script, text):
            for length in range(shortest, longest + 1):
                yield from (run[at : at + length] for at in range(len(run) - length + 1))


def _length(sentence: Text) -> float:
    wide = len(_WIDE.findall(sentence.text))
    letters = sum(map(str.isalnum, sentence.text)) + (_WIDE_LETTERS - 1) * wide
    return letters / _LENGTHS.get(sentence.language.family, 1.0) + _SPARE_LETTERS


def _names(sentence: Text) -> Iterator[list[str]]:
    """Each run of capitalised words that holds a proper name: "Angela Merkel", but not "Supreme Court"."""
    text, language = sentence
    runs: list[list[str]] = []
    last_end = -2
    for start, end in language.name_spans(text):
        if _NO_NAME.fullmatch(text[start:end]):
            continue
        if start > last_end + 1:
            runs.append([])
        runs[-1].append(text[start:end])
        last_end = end
    return (run for run in runs if any(language.word_class(word) == "name" for word in run))


def _plain(text: str) -> str:
    return without_accents(to_latin(text))
