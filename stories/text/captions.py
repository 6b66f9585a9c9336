"""Closed captions as plain text: without their signs, and in the usual letter case."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import regex

from asr_engine.languages import Language, language_for
from stories.text.words import is_given_name, is_region, is_seldom_seen, is_surname

Sign = Literal[
    "new_story",  # >>>
    "new_speaker",  # >>
    "reporter",  # Reporter:
    "jingle",  # ♪, or an announcer's voice
]

_SIGNS: dict[Sign, regex.Pattern[str]] = {
    "new_story": regex.compile(r"^\s*>>>"),
    "new_speaker": regex.compile(r"^\s*>>(?!>)"),
    "reporter": regex.compile(r"(?i)^[\s>]*reporter:"),
    "jingle": regex.compile(r"(?i)[♪♫]|[(\[][^)\]]{0,20}announcer|^[\s>]*announcer:"),
}
_NOT_SAID = regex.compile(
    r"""(?x) >>+ (?:\s*\p{Lu}\p{Ll}+:)? | ^(?i:reporter|announcer): | [♪♫■]+
    | \[[^\[\]]{0,60}\] | ^\([^()]{0,60}\)$ | \([^()]{0,20}(?i:announcer)[^()]{0,20}\)"""
)
_FEWEST_CAPITALS = 6  # fewer may be an acronym
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*(?:(?:\.\p{L})+\.)?")
_LONGEST_ACRONYM = 3
_COMMON = 1.5e-5  # of running text; a word that is commoner, such as "storm", is seldom a given name
_TITLES = frozenset({
    "mr", "mrs", "ms", "dr", "president", "senator", "governor", "mayor", "pope", "herr", "frau", "senhor",
    "senhora",
})  # fmt: skip
# English names that consist of common words, or begin with one.
_ENGLISH_NAMES = regex.compile(
    r"""(?x) \b (?: (?i: white\ house | united\ (?:states|nations|kingdom) | middle\ east | supreme\ court
    | wall\ street | capitol\ hill | west\ bank | congress | senate | china | i | iraqis? | israelis? )
    | (?:new|north|south|east|west|san|los|las|fort|st)(?=\.?\ \p{Lu}) ) \b"""
)
_INFLECTED = ("s", "ed", "ing")


def signs_in(text: str) -> set[Sign]:
    return {sign for sign, pattern in _SIGNS.items() if pattern.search(text)}


def without_signs(text: str) -> str:
    """What was said, without marks of speakers and descriptions of sounds."""
    said, count = _NOT_SAID.subn(" ", text)
    return " ".join(said.split()) if count else text


def is_in_capitals(text: str) -> bool:
    capitals = sum(map(str.isupper, text))
    return capitals >= _FEWEST_CAPITALS and capitals > 0.75 * sum(map(str.isalpha, text))


def for_encoder(text: str) -> str:
    """To a text encoder, all sentences in capitals look alike."""
    said = without_signs(text) or text
    return said.lower() if is_in_capitals(said) else said


def has_one_case(texts: Iterable[str]) -> bool:
    """Whether the letter case says nothing, as in captions and in some recognizers' output."""
    whole = " ".join(texts)
    return is_in_capitals(whole) or (whole.islower() and whole.count(" ") >= _FEWEST_CAPITALS)


def in_sentence_case(texts: list[str], rules: Language) -> list[str]:
    """Sentences with capitals where the lexicon has them, and for names that are also common words."""
    lowered = [text.lower() for text in texts]
    surnames = _surnames(lowered, rules)

    def written(found: regex.Match[str]) -> str:
        is_ending = found.string[max(found.start() - 1, 0)] in "'’" and len(found[0]) <= 2
        word = found[0]
        return word if is_ending else word.capitalize() if word in surnames else _usual_form(word, rules)

    cased = [_WORD.sub(written, text) for text in lowered]
    if rules.family == "en":
        cased = [
            _ENGLISH_NAMES.sub(lambda found: found[0].title(), _with_full_names(text, rules))
            for text in cased
        ]
    return [regex.sub(r"(?<=^\W*)\p{Ll}", lambda letter: letter[0].upper(), text) for text in cased]


@lru_cache(maxsize=50_000)
def _usual_form(word: str, rules: Language) -> str:
    if "." in word:
        return word.upper()
    word_class, forms = rules.word_class(word), rules.dictionary_forms(word)
    if word_class in ("name", "noun") and rules.family in ("en", "de") and word not in _TITLES:
        is_listed = (
            word.upper() in forms
            and not _is_english_word(word)
            and (is_region(word) or not is_given_name(word))
        )
        is_unknown = not forms and not is_seldom_seen(word, rules)
        if len(word) <= _LONGEST_ACRONYM + is_listed and (is_listed or is_unknown):
            return word.upper()
    if rules.family == "de":
        has_capital = word_class in ("name", "noun") or is_region(word.removesuffix("s"))
        return word.capitalize() if has_capital and word_class != "function" else word
    if word_class != "name":
        return word
    return regex.sub(r"(?<=^Mc)\p{Ll}", lambda letter: letter[0].upper(), word.capitalize())


def _is_english_word(word: str) -> bool:
    return word in language_for("en").dictionary_forms(word)


def _with_full_names(text: str, rules: Language) -> str:
    """A given name or surname that is also a word, beside one that is not: "chad Myers", "John king"."""
    words = text.split(" ")
    for n, (one, other) in enumerate(pairwise(words)):
        second = regex.sub(r"(?:['’]s)?\W*$", "", other)
        if not (one.isalpha() and is_given_name(one) and is_surname(second)):
            continue
        if one.islower() and second.istitle() and rules.frequency(one) < _COMMON and not is_region(second):
            words[n] = one.capitalize()
        elif one.istitle() and not is_region(one) and second.islower() and _may_be_surname(second, rules):
            words[n + 1] = other.capitalize()
    return " ".join(words)


def _may_be_surname(word: str, rules: Language) -> bool:
    is_inflected = word.endswith(_INFLECTED) and word not in rules.dictionary_forms(word)
    return (
        word not in _TITLES and not is_inflected and rules.word_class(word) in ("noun", "verb", "adjective")
    )


def _surnames(texts: list[str], rules: Language) -> set[str]:
    """Words that keep following a title or a given name, as in "president bush" and "karl rove"."""
    sentences = [regex.findall(r"\p{L}+|[^\s\p{L}]", text) for text in texts]
    counts = Counter(word for words in sentences for word in words)
    pairs = Counter(pair for words in sentences for pair in pairwise(words))
    after_names: Counter[str] = Counter()
    for (before, word), count in pairs.items():
        if counts[word] > 1 and word.isalpha() and before.isalpha() and not word.endswith(_INFLECTED):
            is_given = (
                is_given_name(before) and _usual_form(before, rules).istitle() and not is_region(before)
            )
            after_names[word] += count * (before in _TITLES or (is_given and rules.family != "de"))
    return {
        word
        for word, count in after_names.items()
        if count >= max(2, counts[word] / 3) and rules.word_class(word) in ("noun", "verb")
    }
