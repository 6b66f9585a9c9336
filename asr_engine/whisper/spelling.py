"""From tokens to characters, and from characters to written words."""

import codecs
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from asr_engine.formats.word_times import word_starts
from asr_engine.languages import Language


def characters_of(spellings: Sequence[bytes]) -> tuple[str, list[int], list[int]]:
    """The text, and each character's first and last token. Bytes that make no character are left out."""
    text, firsts, lasts, begun, waiting = "", [], [], 0, b""
    for index, spelling in enumerate(spellings):
        if not waiting:
            begun = index
        characters, waiting = _decoded(waiting + spelling)
        for character in characters:
            if character:
                text += character
                firsts.append(begun)
                lasts.append(index)
            begun = index
    return text, firsts, lasts


@lru_cache(20_000)
def _decoded(raw: bytes) -> tuple[tuple[str, ...], bytes]:
    """Each whole character, empty if it cannot be shown; and the start of the next."""
    text, used = codecs.utf_8_decode(raw, "ignore", False)
    shown = (" " if each.isspace() else each * (each.isprintable() and each != "\ufffd") for each in text)
    return tuple(shown), raw[used:]


def written_words(text: str, language: Language) -> list[tuple[int, int, str]]:
    """Each word's span, and its spelling in the language's script. Lone punctuation joins a neighbour."""
    converted = language.to_script(text)
    if not language.spaced and len(converted) == len(text):  # a character's form can depend on its neighbours
        text = converted
    starts = word_starts(text, language.tag)
    spans = zip(starts, [*starts[1:], len(text)], strict=True)
    spoken = [start for start, end in spans if any(map(str.isalnum, text[start:end]))]
    cuts = [0, *(start - (text[start - 1] == " ") for start in spoken[1:]), len(text)]
    words = []
    for first, last in pairwise(cuts):
        spelling = text[first:last] if text is converted else language.to_script(text[first:last])
        words.append((first, last, " " * spelling.startswith(" ") + " ".join(spelling.split())))
    if language.spaced:  # so that a window's first word can follow another window's last
        words[0] = (*words[0][:2], f" {words[0][2].lstrip()}")
    return words
