"""Forms of a word that are blind to case, width and diacritics."""

import unicodedata

import regex

from asr_engine.languages.text.character_map import CharacterMap

_INVISIBLE = "\u00ad\u200b\u200c\u200d\u2060\ufeff"
_TIDY = str.maketrans({"’": "'", "ʼ": "'", "ð": "đ", **dict.fromkeys(_INVISIBLE)})
_ACCENTS = regex.compile(r"[\u0300-\u036f\u0591-\u05c7\u064b-\u0652'.]")
# Letters that Unicode does not take apart.
_PLAIN = str.maketrans({"đ": "dj", "ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "ı": "i", "þ": "th"})
_WIDE_OR_NARROW = regex.compile(r"[\uff01-\uffee\u00a0\u2009\u202f\u3000]+")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def exact_form(word: str) -> str:
    """Lower case, normal width, composed letters. Old code pages have ð where đ was meant."""
    if word.isascii():
        return word.lower()
    return unicodedata.normalize("NFKC", word).lower().translate(_TIDY)


def normal_width(text: str) -> str:
    """Unlike `exact_form`, it keeps case, and signs such as º and ²."""
    narrowed = _WIDE_OR_NARROW.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", narrowed)


def without_accents(word: str) -> str:
    plain = word.translate(_PLAIN_LETTERS)
    return plain if plain.isascii() else unicodedata.normalize("NFC", plain)


def _plain_letters(character: str) -> str:
    letters = unicodedata.normalize("NFD", exact_form(character).casefold())
    return _ACCENTS.sub("", letters).translate(_PLAIN)


_PLAIN_LETTERS = CharacterMap(_plain_letters)


def with_umlauts_spelled_out(word: str) -> str:
    return word.translate(_UMLAUTS)


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())
