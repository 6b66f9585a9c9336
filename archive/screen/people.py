"""Tells a person's name from a headline or a place, by lists of names and by the dictionary."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import regex

from archive.screen.casing import PARTICLES
from archive.screen.name_lists import CHARACTERS, listed, plain
from asr_engine.languages import Language
from asr_engine.public import key_of, lexicon_for

Span = tuple[int, int]
RoleGroup = Literal["journalist", "crew", "other"]

_PLACE_OPENINGS = frozenset({
    "san", "santa", "santo", "sao", "saint", "st", "new", "los", "las", "fort", "port", "rio", "sri",
    "hong", "tel",
})  # fmt: skip
_COMMON = 3e-6  # of running text
_MOST_WORDS = 4
_NAME_WORD = regex.compile(r"\p{Lu}[\p{L}\p{M}'’-]*\p{L}|(?:\p{Lu}\.){1,2}|\p{Lu}")
_SEPARATOR = regex.compile(r"\s*[|/•·,(]\s*|\s+[-–—I]\s+")
_FOREIGN_NAME = regex.compile(r"[\p{Han}\p{Katakana}ー]+(?:[·・•=＝][\p{Han}\p{Katakana}ー]+){1,2}")
_HONORIFIC = regex.compile(r"\s*(?:さん|氏)?\s*(?:[(（]\d+歳?[)）])?$")


class Named(NamedTuple):
    """Spans of one line."""

    name: Span
    role: Span | None


def names_a_role(text: str, *groups: RoleGroup) -> bool:
    return any(_roles(group).search(plain(text)) for group in groups or ("journalist", "other"))


def person_in(line: str, beside: str, language: Language) -> Named | None:
    """If the line holds only a name, with or without a role. `beside` is a line that may be the role."""
    evidence = 2 if names_a_role(beside, "journalist", "crew", "other") else 1 if beside else 0
    if CHARACTERS.search(line):
        return _person_in_characters(line, evidence, language)
    first = len(line) - len(regex.sub(r"^\W+", "", line))
    separator = _SEPARATOR.search(line, first)
    end = separator.start() if separator else len(line)
    role = (separator.end(), len(line.removesuffix(")"))) if separator else None
    if role and separator:
        if names_a_role(line[slice(*role)]) or "|" in separator[0]:
            evidence = 2
        elif len(line[slice(*role)].split()) > 2:
            return None
    words = list(regex.finditer(r"\S+", line, pos=first, endpos=end))
    # Titles may come first, as in "Sen. Ann Lee" or "Bundeskanzler Olaf Scholz".
    titles = max((n + 1 for n, word in enumerate(words[:-2]) if names_a_role(word[0])), default=0)
    for skipped in dict.fromkeys((titles, 0)):
        if _is_name([word[0] for word in words[skipped:]], max(evidence, bool(skipped)), language):
            title = (first, words[skipped - 1].end()) if skipped else None
            return Named((words[skipped].start(), end), role or title)
    return None


def _is_name(words: list[str], evidence: int, language: Language) -> bool:
    """The evidence is 2 with a role beside the words, 1 with some smaller line, and else 0."""
    if not words or plain(" ".join(words)) in listed("places"):
        return False
    words = [words[0], *(word for word in words[1:-1] if plain(word) not in PARTICLES), *words[1:][-1:]]
    if not 2 <= len(words) <= _MOST_WORDS or not all(map(_NAME_WORD.fullmatch, words)):
        return False
    given, *others = (word for n, word in enumerate(words) if not n or len(word.replace(".", "")) > 1)
    if not others or plain(given) in _PLACE_OPENINGS:
        return False
    if language.family == "sh" and plain(others[-1]).endswith("ic") and len(words) == 2 and evidence == 2:
        return not (language.is_function_word(given) or names_a_role(given))  # few of these are listed
    is_given = plain(given.split("-")[0]) in listed("given") and not language.is_function_word(given)
    ordinary = [word for word in others if not _may_be_surname(word, language)]
    if not is_given:
        is_first = plain(given) in listed("given") or _is_rare(given, language) or "." in given
        rare = any(_is_rare(word, language) or plain(word) in listed("surnames") for word in others)
        return is_first and not ordinary and (evidence == 2 or (evidence == 1 and rare and len(words) == 2))
    if ordinary:  # a surname that is also a word, but not the verb of a headline
        is_inflected = plain(ordinary[0]).endswith(("s", "ed", "ing")) and language.family == "en"
        is_function = language.is_function_word(ordinary[0])
        return evidence == 2 and len(words) == 2 and not is_inflected and not is_function
    # Alone, two common words that happen to be names, such as "Winter Storm", are not enough.
    return (
        evidence == 2
        or language.word_class(given) == "name"
        or any(_is_rare(word, language) or language.word_class(word) == "name" for word in [given, *others])
    )


def _may_be_surname(word: str, language: Language) -> bool:
    if language.is_function_word(word):
        return False
    if plain(word) in listed("surnames") or plain(word) in listed("given"):
        return True
    if "-" in word:
        return all(_may_be_surname(part, language) for part in word.split("-") if part)
    return plain(word) not in listed("places") and _is_rare(word, language)


def _is_rare(word: str, language: Language) -> bool:
    """Whether it is no everyday word: unlisted, or a proper noun that is seldom seen."""
    share = lexicon_for(language).frequency(key_of(word, language))
    if language.word_class(word) == "name":
        return share < 5 * _COMMON
    return share < _COMMON / 30 and not language.parts(word)


def _person_in_characters(line: str, evidence: int, language: Language) -> Named | None:
    """Chinese and Japanese have no capitals, so a name needs a role or an honorific, or a line beside it."""
    bare = _HONORIFIC.sub("", line)
    evidence = 2 if len(bare) < len(line) else evidence
    if evidence and _is_name_in_characters(bare, evidence, language):
        return Named((0, len(bare)), None)
    for cut in sorted(range(1, len(bare)), key=lambda cut: not bare[cut].isspace()):
        before, after = (
            (0, len(bare[:cut].rstrip(" :：|"))),
            (len(bare) - len(bare[cut:].lstrip(" :：|")), len(bare)),
        )
        for name, role in ((before, after), (after, before)):
            text = bare[slice(*role)]
            # Without a space, the role has to end where the name begins: 本台记者张伟, but not 记者探访灾区.
            ends_in_role = any(_roles(group, "$").search(text) for group in ("journalist", "other"))
            is_parted = before[1] < after[0] and (ends_in_role or len(bare) < len(line))
            is_joined = ends_in_role and len(text) <= (10 if role == before else 4)
            if (is_parted or is_joined) and _is_name_in_characters(
                bare[slice(*name)], 1 + is_parted, language
            ):
                return Named(name, role)
    return None


def _is_name_in_characters(text: str, evidence: int, language: Language) -> bool:
    if _FOREIGN_NAME.fullmatch(text):
        return True
    name = text.replace(" ", "")
    if name in listed("places") or names_a_role(name):
        return False
    if language.family == "ja":
        from asr_engine.public import analyze

        parts = analyze(name)
        persons = [part.part_of_speech[2] == "人名" for part in parts]
        has_surname = any(name[:n] in listed("surnames") for n in (2, 3))
        is_plain = all(part.word_class in ("name", "noun") for part in parts)
        return 2 <= len(name) <= 7 and (
            all(persons) or (evidence == 2 and is_plain and (persons[0] or has_surname))
        )
    import rjieba

    name = language.fold(name)
    if not regex.fullmatch(r"\p{Han}{2,3}", name):
        return False
    tags = [tag for _, tag in rjieba.tag(name)]
    is_word = len(tags) == 1 and not tags[0].startswith("nr")
    has_surname = name[0] in listed("surnames") or name[:2] in listed("surnames")
    return not is_word and (tags[0].startswith("nr") + has_surname + evidence) >= 3


@cache
def _roles(group: RoleGroup, then: str = "") -> regex.Pattern[str]:
    words = tomllib.loads(Path(__file__).with_name("roles.toml").read_text("utf-8"))[group].split()
    spaced = "|".join(word.replace("*", r"\w*") for word in words if word.isascii())
    return regex.compile(
        rf"(?:\b(?:{spaced})\b|{'|'.join(word for word in words if not word.isascii())}){then}"
    )
