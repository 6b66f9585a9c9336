"""Cuts a transcript's segments to the size of sentences: the unit of vectors and of snippets."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from asr_engine.languages import Language, language_for
from asr_engine.records import LanguageError, Segment

UNKNOWN_LANGUAGE = "und"
# About 100 of the encoder's tokens, and three lines of a snippet.
_LONGEST_SPACED_CHARS = 360
_LONGEST_UNSPACED_CHARS = 140
_SENTENCE_PAUSE_S = 0.3
_SHORTEST_SHARE = 0.1  # of the longest


def rules_for(tag: str | None) -> Language:
    """A language's rules, or the plain ones where the tag is missing or is no tag."""
    try:
        return language_for(tag or UNKNOWN_LANGUAGE)
    except LanguageError:
        return language_for(UNKNOWN_LANGUAGE)


def sentences_of(segments: Iterable[Segment]) -> list[Segment]:
    """Most segments are one sentence already. Imported ones may be paragraphs, or lack punctuation."""
    return [sentence for segment in segments if segment.text.strip() for sentence in _split(segment)]


def _split(segment: Segment) -> Iterator[Segment]:
    text, spans = segment.text, segment.word_spans()
    word_starts = [start for start, _ in spans]
    gaps = [after.start - before.end for before, after in pairwise(segment.words)]
    pauses = [(at, gap) for at, gap in zip(word_starts[1:], gaps, strict=True) if gap >= _SENTENCE_PAUSE_S]
    cuts = _cuts(text, rules_for(segment.language), pauses)
    if spans:  # a timed word stays whole
        inside = {
            at
            for start, end in spans
            if end - start < _LONGEST_UNSPACED_CHARS
            for at in range(start + 1, end)
        }
        cuts = [cut for cut in cuts if cut not in inside]
    if len(cuts) == 2:
        yield segment
        return
    seconds_per_char = (segment.end - segment.start) / len(text)
    for first, last in pairwise(cuts):
        words = segment.words[bisect_left(word_starts, first) : bisect_left(word_starts, last)]
        if piece := text[first:last].strip():
            yield replace(
                segment,
                start=words[0].start if words else segment.start + first * seconds_per_char,
                end=words[-1].end if words else segment.start + last * seconds_per_char,
                text=piece,
                words=words,
            )


def _cuts(text: str, rules: Language, pauses: list[tuple[int, float]]) -> list[int]:
    """Offsets from 0 to the text's length. `pauses` are offsets with the seconds of silence before them."""
    starts, position = [], 0
    for sentence in rules.split_sentences(text):
        if (found := text.find(sentence, position)) >= 0:
            starts.append(found)
            position = found + len(sentence)
    # In closed captions, >> starts a speaker's turn and >>> a story.
    starts = sorted({*starts, *(mark.start() for mark in re.finditer(r"(?<=\s)>>+", text))})
    longest = _LONGEST_SPACED_CHARS if rules.spaced else _LONGEST_UNSPACED_CHARS
    ends: list[int] = []
    for start, end in pairwise([0, *starts[1:], len(text)]):
        if end - start > longest:  # so it lacks punctuation
            inside = pauses[bisect_left(pauses, (start,)) : bisect_left(pauses, (end,))]
            ends += _at_pauses(start, end, inside, longest * _SHORTEST_SHARE)
        ends.append(end)
    cuts = [0]
    for end in ends:
        while (left := end - cuts[-1]) > longest:
            even_share = left // -(-left // longest)
            cuts.append(cuts[-1] + _break_near(text[cuts[-1] : cuts[-1] + longest], even_share, rules))
        cuts.append(end)
    return cuts


def _at_pauses(start: int, end: int, pauses: list[tuple[int, float]], shortest: float) -> list[int]:
    """Cuts at each pause that leaves no piece under `shortest`, trying the longest pauses first."""
    cuts = [start, end]
    for at, _ in sorted(pauses, key=lambda pause: -pause[1]):
        place = bisect_right(cuts, at)
        if min(at - cuts[place - 1], cuts[place] - at) >= shortest:
            cuts.insert(place, at)
    return cuts[1:-1]


def _break_near(text: str, wanted: int, rules: Language) -> int:
    """After a comma if one is near, or else before a word."""
    after_commas = [
        at + 1 for at, char in enumerate(text) if char in "，、；" or text[at : at + 2] in (", ", "; ")
    ]
    before_words = [at for at, _ in rules.word_spans(text) if not rules.spaced or text[at - 1].isspace()]
    for places in (after_commas, before_words):
        if near := [at for at in places if abs(at - wanted) < wanted / 2]:
            return min(near, key=lambda at: abs(at - wanted))
    return wanted
