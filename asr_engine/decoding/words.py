"""From tokens to characters, and from characters to the written words of a window."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from asr_engine.audio.loudness import STEP_SECONDS
from asr_engine.formats.word_times import word_starts
from asr_engine.languages import Language
from asr_engine.records import Alternative, Span


@dataclass(frozen=True, slots=True)
class DecodedWord:
    """A word as a search found it, on the clock of its window."""

    text: str  # with the space before it, if there is one
    start: float  # seconds into the window
    end: float
    log_probability: float  # acoustic, summed over its tokens
    tokens: int
    symbol_probability: float = 0.0  # that the model would rather have written ♪ or a bracket here
    repeated: bool = False  # it is the first round of a loop
    posterior: float | None = None  # in the confusion network
    alternatives: tuple[Alternative, ...] = ()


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


def in_order(words: Sequence[DecodedWord]) -> list[DecodedWord]:
    """Words from several searches, with times that neither overlap nor vanish."""
    ordered: list[DecodedWord] = []
    for word in words:
        if ordered and word.start < ordered[-1].end:
            meeting = max(word.start, ordered[-1].start + STEP_SECONDS)
            ordered[-1] = replace(ordered[-1], end=meeting)
            word = replace(word, start=meeting)
        ordered.append(replace(word, end=max(word.end, word.start + STEP_SECONDS)))
    return ordered


def wordless_spans(words: Sequence[DecodedWord], voiced: np.ndarray, least: float) -> list[Span]:
    """The gaps between words that hold `least` seconds of voice, in seconds into the window."""
    ends = [0.0, *(word.end for word in words)]
    starts = [*(word.start for word in words), len(voiced) * STEP_SECONDS]
    return [
        (first, last)
        for first, last in zip(ends, starts, strict=True)
        if voiced[round(first / STEP_SECONDS) : round(last / STEP_SECONDS)].sum() * STEP_SECONDS >= least
    ]
