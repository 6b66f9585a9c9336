"""What kind of word it is, for titles, key words and names: by the dictionary and by lists of names."""

from functools import lru_cache

import regex

from archive.screen.name_lists import listed, plain
from archive.screen.people import names_a_role
from asr_engine.languages import Language, language_for

# Capitalised, and no names.
_NO_NAME = regex.compile(
    r"""(?ix) (mon|tues|wednes|thurs|fri|satur|sun)day | mrs? | ms | sra? | dr | st | herrn? | frau
    | januar[y]? | februar[y]? | march | märz | april | ma[iy] | jun[ei] | jul[iy] | august
    | (septem|o[ck]to|novem|de[cz]em)ber
    | president[ea]? | vice | prime | minister | secretary | senator | governor | mayor | chancellor | judge
    | congress(wo)?man | candidate | chief | professor | sheriff | miss | sir | ok(ay)? | com | www | god
    | counsell?or | tv | [ap]\.?m\.? | montag | (diens|donners|frei|sams|sonn)tag | mittwoch | euro | dollar
    | uhr | prozent | mio | mrd | today | tonight | lkw | pkw"""
)
# The dictionary takes these for nouns. They come in talk about anything.
_SAYS_NOTHING = regex.compile(
    r"""(?ix) u+[hm]+ | h?m+ | oh | ah | äh+m? | yeah | hey | thanks? | says | pretty | next | ahead | plus
    | due | lots? | bit | couple | kind | sort | things? | stuff | guys? | folks | matter | fact | half
    | (every|some|any|no)(body|one|thing|where) | ways? | days? | big | huge | teils | damen | herren"""
)
_GERMAN_NOUN = regex.compile(
    r"(?:ung|heit|keit|schaft|tät|tion|ismus|nis|tum|erin|istin|chefin)(?:en|nen|s|se)?$|(?:ende|igte)[nr]?$"
)
_GERMAN_PLACE = regex.compile(r"..(?:ien|land|stan|burg|furt|grad)$")
_ENGLISH_NATIONALITY = regex.compile(r"(\p{L}{3,}?)(?:i|i?an|n|ese|ish)s?")
_LEAST_ENGLISH_USE = 0.01  # of a German name, beside its use in German
_SELDOM = 1e-6  # of running text


def is_date_or_title(word: str) -> bool:
    return bool(_NO_NAME.fullmatch(word))


@lru_cache(maxsize=50_000)
def class_of(word: str, rules: Language) -> str:
    if _SAYS_NOTHING.fullmatch(word):
        return "function"
    found = rules.word_class(word)
    return (
        "adjective"
        if found == "noun" and rules.family == "en" and _is_adjective(word.lower(), rules)
        else found
    )


def _is_adjective(word: str, rules: Language) -> bool:
    """By its other forms: "decently" shows it for "decent", and "hottest" for "hotter"."""
    stem = word[:-1] + "i" if word.endswith("y") else word
    compared = word[:-2] + "est" if word.endswith("er") else stem.removesuffix("e") + "est"
    as_adjective = rules.frequency(stem + "ly") + rules.frequency(compared) * bool(
        rules.dictionary_forms(compared)
    )
    as_noun = rules.frequency(word + "s") + rules.frequency(stem + "es")
    return word.isalpha() and len(word) > 2 and as_adjective > max(as_noun, rules.frequency(word) / 200)


def without_possessive(word: str) -> str:
    return word.removesuffix("'s").removesuffix("’s")


def is_given_name(word: str) -> bool:
    return plain(word) in listed("given")


def is_surname(word: str) -> bool:
    return plain(word) in listed("surnames")


def is_place(word: str) -> bool:
    return plain(word) in listed("places")


def is_region(word: str) -> bool:
    """A country, state or continent."""
    return plain(word) in listed("regions")


def is_role(word: str) -> bool:
    return names_a_role(word)


def has_german_noun_ending(word: str) -> bool:
    return bool(_GERMAN_NOUN.search(word))


def is_seldom_seen(word: str, rules: Language) -> bool:
    return rules.frequency(word) < _SELDOM and not (is_place(word) or is_surname(word))


@lru_cache(maxsize=10_000)
def is_nationality(word: str) -> bool:
    """In English, which writes "Iraqi" and "Floridians" with a capital."""
    found = _ENGLISH_NATIONALITY.fullmatch(plain(word))
    if not found or is_region(word):
        return False
    stems = (found[1] + ending for ending in ("", "a", "e", "y", "ia", "o", "on", "ain", "and", "en"))
    return any(stem in listed("regions") for stem in stems) and not is_given_name(word)


@lru_cache(maxsize=50_000)
def is_german_name(word: str, rules: Language) -> bool:
    """All German nouns have a capital. A name is listed, or unknown, or a name in English too."""
    if word.isupper() or is_region(word) or is_region(word.removesuffix("s")):
        return word.isalpha()
    if not word.isalpha() or has_german_noun_ending(word) or is_role(word):
        return False
    if not (forms := rules.dictionary_forms(word)):
        return not rules.parts(word.lower()) or is_place(word)
    if any(form[0].islower() for form in forms):  # it may only have opened a sentence
        return False
    is_proper = class_of(word, rules) == "name"
    if is_proper and (
        is_place(word) or is_given_name(word) or (word in forms and _GERMAN_PLACE.search(word))
    ):
        return True
    english = language_for("en")
    is_shared = english.frequency(word) > _LEAST_ENGLISH_USE * rules.frequency(word)
    is_listed = is_place(word) or is_given_name(word)
    return is_shared and english.word_class(word) == "name" and (is_proper or (is_listed and word in forms))
