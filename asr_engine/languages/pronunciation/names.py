"""Keys that a name keeps when it is spelled by ear in another language: Scholz, Šolc, ショルツ."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from asr_engine.languages.pronunciation.rules import Phones, SoundRules

# A name in Latin letters keeps its spelling, and with it the sounds of a language that we cannot know.
ANY_LATIN_SPELLING = SoundRules(
    """
    t?sch > ʃ; tch > tʃ; sh > ʃ; zh > ʒ; cz > tʃ; sz > ʃ | s; d[žjz](?=V) > dʒ; [čć] > tʃ; [šş] > ʃ; ž > ʒ
    đ > dʒ; ch(?=[rl]) > k; ch > tʃ | k; kh > x | k; ph > f; th > t | s; gh > g; ck > k; qu > k | k v
    q > k | tʃ; ^x > ʃ; x > k s; t[sz] > ts; c(?=[eiy]) > s; c$ > k | ts | tʃ; c > k; [çß] > s
    j(?=V) > j | dʒ; g(?=[ei]) > g | dʒ; h(?=V) > h; w(?=V) > v; w > u; ou > u | a u; oo > u; ee > i
    ^y(?=V) > j; [iyı] > i; j > i; ñ > n; ł > l; [äæ] > e; [öø] > e | o; ü > i | u; a > a; e > e; o > o
    u > u; b > b; d > d; f > f; g > g; k > k; l > l; m > m; n > n; p > p; (?<=V)r(?![aeiouyr]) > r | -
    r > r; s > s; t > t; v > v; z > z
    """,
    vowels="aeiouyäöü",
)

# Sounds that one language or another cannot tell apart share a letter. Japanese has no l and no v.
_CLASSES = {
    "a": "aɑɐæʌ", "e": "eɛəɜøœɤ", "i": "iɪyʏɨ", "j": "j", "o": "oɔɒ", "u": "uʊɯ",
    "b": "bvwʋβ", "p": "p", "f": "fɸ", "t": "tθ", "d": "dð", "k": "k", "g": "gɡ", "h": "hxçχ",
    "s": "sz", "x": "ʃʒɕʑʂʐ", "m": "m", "n": "nŋɲɴ", "r": "rɾɹʁʀɻlʎɫ",
}  # fmt: skip
_CLASS_OF = {sound: letter for letter, sounds in _CLASSES.items() for sound in sounds} | {"ɚ": "er"}
_AFFRICATE = re.compile(r"[td](?=[sx])")
_NASAL = re.compile(r"m(?=[bp])|ng")
_GLIDE = re.compile(r"(?<=.)j")
_DOUBLE = re.compile(r"(.)\1+")
_KEY = re.compile(r"([^aeiou]*[aeiou]?)(.*)")
SAME_NAME_LIKENESS = 0.8
_SHORTEST_KEY = 3
_LONGEST_KEY = 16


def keys_by_sound(pronunciations: Iterable[Phones]) -> tuple[str, ...]:
    """The consonants and the first vowel. Other vowels are mostly unstressed, and each ear hears its own."""
    keys = (_skeleton(outline(phones)) for phones in pronunciations)
    return tuple(dict.fromkeys(key for key in keys if _SHORTEST_KEY <= len(key) <= _LONGEST_KEY))


@lru_cache(maxsize=50_000)
def outline(phones: Phones) -> str:
    """One letter for each sound's class."""
    sounds = unicodedata.normalize("NFD", "".join(phones).replace("ç", "x"))
    letters = "".join(_CLASS_OF.get(sound, "") for sound in sounds)
    return _DOUBLE.sub(r"\1", _NASAL.sub("n", _AFFRICATE.sub("", _GLIDE.sub("", letters))))


def _skeleton(letters: str) -> str:
    match = _KEY.match(letters)
    return match[1] + re.sub("[aeiou]", "", match[2]) if match else ""


def likeness(first: Iterable[Phones], second: Iterable[Phones]) -> float:
    """From 0 to 1, by the edit distance of the nearest two pronunciations. A vowel counts half."""
    ours, theirs = {outline(phones) for phones in first}, {outline(phones) for phones in second}
    pairs = [(a, b) for a in ours for b in theirs if a and b]
    return max((1 - _distance(a, b) / max(_weight(a), _weight(b)) for a, b in pairs), default=0.0)


def _weight(letters: str) -> float:
    return sum(0.5 if letter in "aeiou" else 1.0 for letter in letters)


def _distance(first: str, second: str) -> float:
    weights = [_weight(letter) for letter in second]
    row = [sum(weights[:n]) for n in range(len(second) + 1)]
    for ours in first:
        weight = _weight(ours)
        above, row = row, [row[0] + weight]
        for n, theirs in enumerate(second):
            swap = 0.0 if ours == theirs else max(weight, weights[n])
            row.append(min(above[n] + swap, above[n + 1] + weight, row[n] + weights[n]))
    return min(row[-1], max(_weight(first), _weight(second)))
