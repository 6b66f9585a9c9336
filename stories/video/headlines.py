"""Headline straps, as titles of stories and as evidence for where one ends."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from archive.screen.casing import in_usual_case
from stories.sentences import rules_for
from stories.text.passages import Passage
from stories.text.terms import terms_of

_LATEST_S, _EARLIEST_S = 15.0, 2.0  # a strap comes at most so long after its story starts, or before
_RETURNS_WITHIN_S = 90.0  # straps that alternate belong to one story
_BRIDGED_S = 30.0  # a headline that gives way to name straps for so long still stands
_MARGIN_S = 3.0
_LONGEST_TITLE = 300  # characters


class Headline(NamedTuple):
    start: float
    end: float
    text: str


def title_from(headlines: Sequence[Headline], passages: Sequence[Passage]) -> str:
    """The headline that stands longest over these passages, unless it is mostly another story's."""
    if not passages:
        return ""
    start, end = passages[0].start, passages[-1].end
    seconds: dict[str, float] = defaultdict(float)
    for headline in headlines:
        within = min(headline.end, end) - max(headline.start, start)
        if within > min(headline.end - headline.start, end - start) / 2:
            seconds[headline.text] += within
    if not seconds:
        return ""
    language, said = rules_for(passages[0].language), " ".join(passage.text for passage in passages)
    text = max(seconds, key=seconds.__getitem__)
    return in_usual_case(text, language, said)[:_LONGEST_TITLE]


def headline_changes(headlines: Sequence[Headline], passages: Sequence[Passage]) -> np.ndarray:
    """For each passage, whether a headline on another subject begins with it."""
    starts, changes = np.array([passage.start for passage in passages]), np.zeros(len(passages))
    language = passages[0].language
    subjects = [{term.key for term in terms_of(headline.text, language)} for headline in headlines]
    for n, (old, new) in enumerate(pairwise(headlines), 1):
        before = (subjects[k] for k in range(n) if headlines[k].end > old.end - _RETURNS_WITHIN_S)
        returns = any(
            each.text == old.text for each in headlines[n:] if each.start < new.end + _RETURNS_WITHIN_S
        )
        if returns or subjects[n] & subjects[n - 1] or subjects[n] in before:
            continue
        earliest = max(new.start - _LATEST_S, min(old.end, new.start) - _MARGIN_S)
        near = np.flatnonzero((starts >= earliest) & (starts <= new.start + _EARLIEST_S))
        if len(near):
            # With no gap between the straps, the story starts where they change. With one, it starts earlier.
            changes[near[np.abs(starts[near] - max(old.end, new.start - _MARGIN_S)).argmin()]] = 1
    return changes


def under_one_headline(headlines: Sequence[Headline], passages: Sequence[Passage]) -> np.ndarray:
    """For each passage, whether the same headline stands before and after its start."""
    starts, covered = np.array([passage.start for passage in passages]), np.zeros(len(passages))
    latest: dict[str, Headline] = {}
    for headline in headlines:
        earlier = latest.get(headline.text)
        if earlier and headline.start - earlier.end <= _BRIDGED_S:
            headline = headline._replace(start=earlier.start)
        latest[headline.text] = headline
        covered[(starts > headline.start + _MARGIN_S) & (starts < headline.end - _MARGIN_S)] = 1
    return covered
