"""The unit that stories are made of: a sentence, put together again if subtitles or pauses broke it up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import regex

from asr_engine.records import Segment
from stories.sentences import rules_for
from stories.text.captions import Sign, has_one_case, in_sentence_case, signs_in, without_signs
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
_LONGEST_LINE_PAUSE_S = 4.0  # live captions come in bursts
_LETTERS_A_CHARACTER = 2.6  # what a Chinese or Japanese character says


@dataclass(frozen=True, kw_only=True)
class Passage:
    first: int  # the number of its first sentence
    start: float
    end: float
    text: str  # what was said, in the usual letter case
    language: str | None
    speaker: str | None
    vector: np.ndarray | None  # of unit length; zeros for text that is not embedded yet
    is_fragment: bool = False  # gathered from bare subtitles, so it may start anywhere in a sentence
    is_recased: bool = False  # its capitals are ours, and come from the lexicon
    signs: frozenset[Sign] = frozenset()  # of closed captions

    @cached_property
    def terms(self) -> list[Term]:
        return terms_of(self.text, self.language)

    @cached_property
    def marks(self) -> set[Mark]:
        return marks_of(self.text, self.language)

    @property
    def tells(self) -> bool:
        """Whether it may say something of the news."""
        return bool(self.text) and "greets" not in self.marks


def passages_of(
    sentences: Sequence[Segment], vectors: np.ndarray | None = None, breaks: Collection[int] = ()
) -> list[Passage]:
    """`breaks` are the numbers of sentences that must start a passage."""
    if not sentences:
        return []
    signs = [signs_in(each.text) for each in sentences]
    said = [replace(each, text=without_signs(each.text), words=()) for each in sentences]
    sizes = [letters_in(each.text, each.language) for each in said]
    finished = sum(bool(_FINISHED.search(each.text)) for each in said)
    punctuated = 5 * finished >= len(said) or _LONGEST_LETTERS * finished > sum(sizes)
    are_lines = bool(np.median(sizes) < _SCRAP_LETTERS)
    # Subtitles without punctuation hold no sign of sentences, so they are gathered to about that size.
    are_cues = are_lines and not punctuated
    enough = _SENTENCE_LETTERS if are_cues else _SCRAP_LETTERS
    firsts, letters = [], 0.0
    for number, sentence in enumerate(said):
        if (
            not number
            or number in breaks
            or signs[number] - {"jingle"}
            or not _joins(said[number - 1], sentence, letters, enough, punctuated, are_lines)
        ):
            firsts.append(number)
            letters = 0.0
        letters += sizes[number]
    passages = [
        _passage(a, said[a:b], None if vectors is None else vectors[a:b], are_cues, signs[a:b])
        for a, b in zip(firsts, [*firsts[1:], len(said)], strict=True)
    ]
    return _in_usual_case(passages)


def letters_in(text: str, language: str | None) -> float:
    """A length that compares across scripts."""
    return len(text) * (1 if rules_for(language).spaced else _LETTERS_A_CHARACTER)


def _joins(
    before: Segment, after: Segment, letters: float, enough: float, punctuated: bool, are_lines: bool
) -> bool:
    pause = after.start - before.end
    if (before.speaker, before.language) != (after.speaker, after.language) or _FINISHED.search(before.text):
        return False
    if punctuated and are_lines:
        return letters < _LONGEST_LETTERS and pause < _LONGEST_LINE_PAUSE_S
    if punctuated and (after.text[:1].islower() or _RUNS_ON.search(before.text)):
        return letters < _LONGEST_LETTERS and pause < _LONGEST_PAUSE_S
    return letters < enough and pause < _SCRAP_PAUSE_S


def _in_usual_case(passages: list[Passage]) -> list[Passage]:
    for language in {each.language for each in passages if rules_for(each.language).spaced}:
        places = [number for number, each in enumerate(passages) if each.language == language]
        if has_one_case(texts := [passages[number].text for number in places]):
            for number, text in zip(places, in_sentence_case(texts, rules_for(language)), strict=True):
                passages[number] = replace(passages[number], text=text, is_recased=True)
    return passages


def _passage(
    first: int,
    sentences: Sequence[Segment],
    vectors: np.ndarray | None,
    is_fragment: bool,
    signs: Sequence[set[Sign]],
) -> Passage:
    lengths = np.array([len(each.text) for each in sentences], np.float32)
    space = " " if rules_for(sentences[0].language).spaced else ""
    return Passage(
        first=first,
        is_fragment=is_fragment,
        signs=frozenset().union(*signs),
        start=sentences[0].start,
        end=max(each.end for each in sentences),
        text=space.join(each.text for each in sentences if each.text),
        language=sentences[0].language,
        speaker=sentences[0].speaker,
        vector=None if vectors is None else unit_length(lengths @ unit_length(vectors)),
    )
