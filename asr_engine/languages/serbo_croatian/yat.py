"""The old vowel yat, which became e in ekavian speech and ije or je in ijekavian: reka, rijeka."""

import regex

from asr_engine.languages.alphabetic.lemmas import Lemmas
from asr_engine.languages.serbo_croatian.words import PRONOUNS
from asr_engine.languages.text.cyrillic import to_latin
from asr_engine.languages.text.spelling import exact_form, without_accents

# At the end of a word, -ije and -je are endings (Srbije, pitanje), but for a few words.
_REFLEX = regex.compile(
    r"(?<=[bcdlmnprstvz])i?je(?=.)|(?:(?<=^pr|^dv|^posl|^najpr|^napr)i|(?<=gd|vd|nd|^dol))je$"
)
# Before o and j, and in a few roots, it became i: dio, htio, smijati.
_REFLEX_I = regex.compile(
    r"(?:(?<=^d|^ud|^odj|^raz?d|^pred|^c|ht|vid|živ|ziv|vol|žel|zel|um|sm|usp|let|^sed|n))i(?=o$)"
    r"|(?<=sm|gr|^s|^v)i(?=j[ae][tnlv])|(?<=b)i(?=le[žz])"
)
_ENDING_WITH_JE = regex.compile(r"[aeiou].*[lni]je(?:m|mu|g|ga)$")  # boljem


def fold(word: str) -> str:
    """Latin, with no diacritics. Đ is typed as dj or as d."""
    return without_accents(to_latin(word)).replace("dj", "d")


def as_ekavian(word: str) -> str:
    """The same for both dialects. It also changes a je that is no yat, so it is a key and no word."""
    return _REFLEX_I.sub("e", _REFLEX.sub("e", word)) if "je" in word or "i" in word else word


def dialect_key(word: str) -> str:
    return as_ekavian(without_accents(to_latin(word))).replace("dj", "d")


LEMMAS = Lemmas("hbs", dialect_key)


def yat_variants(word: str) -> list[str]:
    """The word, then its spellings in the other dialect that the dictionary knows."""
    word = to_latin(exact_form(word))
    forms = [to_latin(entry.form).lower() for entry in LEMMAS[word]] if _may_hold_yat(word) else []
    variants = [form for form in forms if as_ekavian(form) == as_ekavian(word) and _may_hold_yat(form)]
    return list(dict.fromkeys([word, *variants]))


def to_ekavian(word: str) -> str:
    """The one spelling that stands for the word in both dialects, in lower case Latin."""
    return min(yat_variants(word), key=lambda variant: (len(variant), variant))


def _may_hold_yat(word: str) -> bool:
    return word not in PRONOUNS and not _ENDING_WITH_JE.search(word)
