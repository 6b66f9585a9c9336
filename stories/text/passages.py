"""The unit that stories are made of: a sentence, put together again if subtitles or pauses broke it up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import regex

from asr_engine.records import Segment
from stories.sentences import rules_for
from stories.text.phrases import Mark, marks_of
from stories.text.terms import Term, terms_of
from stories.vectors import unit_length

_FINISHED = regex.compile(r"[.!?…。！？｡।؟][\p{P}\s]*$")
_RUNS_ON = regex.compile(r"[,，、]$")
_SCRAP_LETTERS = 60
_LONGEST_LETTERS = 300
_SCRAP_PAUSE_S = 0.45
_LONGEST_PAUSE_S = 1.5
_LETTERS_A_CHARACTER = 2.6  # what a Chinese or Japanese character says


@dataclass(frozen=True, kw_only=True)
class Passage:
    first: int  # the number of its first sentence
    start: float
    end: float
    text: str
    language: str | None
    speaker: str | None
    vector: np.ndarray | None  # of unit length; zeros for text that is not embedded yet

    @cached_property
    def terms(self) -> list[Term]:
        return terms_of(self.text, self.language)

    @cached_property
    def marks(self) -> set[Mark]:
        return marks_of(self.text, self.language)


def passages_of(
    sentences: Sequence[Segment], vectors: np.ndarray | None = None, breaks: Collection[int] = ()
) -> list[Passage]:
    """`breaks` are the numbers of sentences that must start a passage."""
    punctuated = 5 * sum(bool(_FINISHED.search(each.text)) for each in sentences) >= len(sentences)
    firsts, letters = [], 0.0
    for number, sentence in enumerate(sentences):
        if not number or number in breaks or not _joins(sentences[number - 1], sentence, letters, punctuated):
            firsts.append(number)
            letters = 0.0
        letters += letters_in(sentence.text, sentence.language)
    return [
        _passage(first, sentences[first:last], None if vectors is None else vectors[first:last])
        for first, last in zip(firsts, [*firsts[1:], len(sentences)], strict=False)
    ]


def letters_in(text: str, language: str | None) -> float:
    """A length that compares across scripts."""
    return len(text) * (1 if rules_for(language).spaced else _LETTERS_A_CHARACTER)


def _joins(before: Segment, after: Segment, letters: float, punctuated: bool) -> bool:
    pause = after.start - before.end
    if (before.speaker, before.language) != (after.speaker, after.language) or _FINISHED.search(before.text):
        return False
    if punctuated and (after.text[0].islower() or _RUNS_ON.search(before.text)):
        return letters < _LONGEST_LETTERS and pause < _LONGEST_PAUSE_S
    return letters < _SCRAP_LETTERS and pause < _SCRAP_PAUSE_S


def _passage(first: int, sentences: Sequence[Segment], vectors: np.ndarray | None) -> Passage:
    lengths = np.array([len(each.text) for each in sentences], np.float32)
    space = " " if rules_for(sentences[0].language).spaced else ""
    return Passage(
        first=first,
        start=sentences[0].start,
        end=max(each.end for each in sentences),
        text=space.join(each.text for each in sentences),
        language=sentences[0].language,
        speaker=sentences[0].speaker,
        vector=None if vectors is None else unit_length(lengths @ unit_length(vectors)),
    )
