"""Estimates times for words that came without any, from their neighbours and their lengths."""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from asr_engine.languages import language_for
from asr_engine.records import Word


class UntimedWord(NamedTuple):
    text: str
    confidence: float | None = None


def word_starts(text: str, language: str | None) -> list[int]:
    """Where to cut a text into words, each with the punctuation that clings to it."""
    rules = language_for(language or "en")
    starts = {match.start() for match in re.finditer(r"\S+", text)}
    if not rules.spaced:
        for start, _ in rules.word_spans(text)[1:]:
            while start and text[start - 1] in "「『（(“‘《【":
                start -= 1
            starts.add(start)
    return sorted(starts)


def split_words(text: str, language: str | None) -> list[UntimedWord]:
    starts = word_starts(text, language)
    return [UntimedWord(text[a:b].strip()) for a, b in zip(starts, [*starts[1:], None], strict=False)]


def fill_times(words: Sequence[Word | UntimedWord], start: float, end: float) -> tuple[Word, ...]:
    """Each run of untimed words shares the time between its neighbours, or the ends of the segment."""
    timed: list[Word] = []
    for known, group in groupby(words, lambda word: isinstance(word, Word)):
        run = list(group)
        if known:
            timed += [word for word in run if isinstance(word, Word)]
            continue
        following = next(iter(words[len(timed) + len(run) : len(timed) + len(run) + 1]), None)
        first = timed[-1].end if timed else start
        last = max(following.start if isinstance(following, Word) else end, first)
        letters = [0, *accumulate(len(word.text) + 1 for word in run)]
        edges = [round(first + (last - first) * count / letters[-1], 3) for count in letters]
        timed += [
            Word(text=word.text, start=edges[i], end=edges[i + 1], confidence=word.confidence, estimated=True)
            for i, word in enumerate(run)
        ]
    return tuple(timed)
