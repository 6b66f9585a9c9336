"""Straps are often in capitals. This writes their names and headlines as they would stand in print."""

import regex

from asr_engine.languages import Language

PARTICLES = frozenset({
    "al", "bin", "ben", "da", "das", "de", "del", "della", "den", "der", "di", "do", "dos", "du", "e", "el",
    "la", "le", "ten", "ter", "van", "von", "zu",
})  # fmt: skip
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*(?:['’]\p{L}+|(?:\.\p{L})+\.?)?")
_AFTER_PREFIX = regex.compile(r"(?<=^(?:Mc|[OD]['’]))\p{Ll}")
_MINOR_ENGLISH_WORDS = frozenset({
    "a", "an", "and", "as", "at", "but", "by", "for", "from", "in", "into", "of", "on", "or", "the", "to",
    "with",
})  # fmt: skip
_LONGEST_ACRONYM = 4


def is_in_capitals(text: str) -> bool:
    """A few small letters may be among them, as in McDERMOTT or STRAßE."""
    return len(regex.findall(r"\p{Lu}", text)) > 3 * len(regex.findall(r"\p{Ll}", text))


def name_in_usual_case(name: str) -> str:
    def written(word: regex.Match[str]) -> str:
        is_inside = word.start() > 0 and word.end() < len(name)
        return word[0].lower() if is_inside and word[0].lower() in PARTICLES else _capitalised(word[0])

    return _WORD.sub(written, name) if is_in_capitals(name) else name


def in_usual_case(text: str, language: Language, said: str = "") -> str:
    """Title case in English, else sentence case. `said` is text in which some of its names may stand."""
    if not is_in_capitals(text) or not language.spaced:
        return text
    inside_sentences = regex.findall(rf"(?<=[\w,] ){_WORD.pattern}", "" if is_in_capitals(said) else said)
    as_said = {word.lower(): word for word in inside_sentences if not word.islower()}
    in_lower_case = {word for word in inside_sentences if word.islower()}

    def written(found: regex.Match[str]) -> str:
        word, lower = found[0], found[0].lower()
        if lower in as_said and lower not in in_lower_case:
            return as_said[lower]
        word_class = language.word_class(lower)
        if "." in word or (word_class == "name" and lower not in in_lower_case and _is_acronym(word)):
            return word
        if not regex.search(r"[\w,] ?$|-$", text[: found.start()]):  # it opens a sentence
            return _capitalised(word)
        if language.family == "en":
            return lower if lower in _MINOR_ENGLISH_WORDS else _capitalised(word)
        has_capital = word_class == "name" or (word_class == "noun" and language.family == "de")
        return _capitalised(word) if has_capital and lower not in in_lower_case else lower

    return _WORD.sub(written, text)


def _capitalised(word: str) -> str:
    return word if "." in word else _AFTER_PREFIX.sub(lambda letter: letter[0].upper(), word.capitalize())


def _is_acronym(word: str) -> bool:
    """Of a proper noun. One of four letters is a name if it has a syllable's shape, as IRAN and NOEM do."""
    return len(word) < _LONGEST_ACRONYM or (
        len(word) == _LONGEST_ACRONYM and not regex.search("[AEIOUY]", word)
    )
