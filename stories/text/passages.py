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
_SENTENCE_LETTERS = 110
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
    is_fragment: bool = False  # gathered from bare subtitles, so it may start anywhere in a sentence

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
    sizes = [letters_in(each.text, each.language) for each in sentences]
    # Subtitles without punctuation hold no sign of sentences, so they are gathered to about that size.
    are_cues = not punctuated and bool(np.median(sizes) < _SCRAP_LETTERS)
    enough = _SENTENCE_LETTERS if are_cues else _SCRAP_LETTERS
    firsts, letters = [], 0.0
    for number, sentence in enumerate(sentences):
        if (
            not number
            or number in breaks
            or not _joins(sentences[number - 1], sentence, letters, enough, punctuated)
        ):
            firsts.append(number)
            letters = 0.0
        letters += sizes[number]
    return [
        _passage(first, sentences[first:last], None if vectors is None else vectors[first:last], are_cues)
        for first, last in zip(firsts, [*firsts[1:], len(sentences)], strict=False)
    ]


def letters_in(text: str, language: str | None) -> float:
    """A length that compares across scripts."""
    return len(text) * (1 if rules_for(language).spaced else _LETTERS_A_CHARACTER)


def _joins(before: Segment, after: Segment, letters: float, enough: float, punctuated: bool) -> bool:
    pause = after.start - before.end
    if (before.speaker, before.language) != (after.speaker, after.language) or _FINISHED.search(before.text):
        return False
    if punctuated and (after.text[0].islower() or _RUNS_ON.search(before.text)):
        return letters < _LONGEST_LETTERS and pause < _LONGEST_PAUSE_S
    return letters < enough and pause < _SCRAP_PAUSE_S


def _passage(
    first: int, sentences: Sequence[Segment], vectors: np.ndarray | None, is_fragment: bool
) -> Passage:
    lengths = np.array([len(each.text) for each in sentences], np.float32)
    space = " " if rules_for(sentences[0].language).spaced else ""
    return Passage(
        first=first,
        is_fragment=is_fragment,
        start=sentences[0].start,
        end=max(each.end for each in sentences),
        text=space.join(each.text for each in sentences),
        language=sentences[0].language,
        speaker=sentences[0].speaker,
        vector=None if vectors is None else unit_length(lengths @ unit_length(vectors)),
    )
