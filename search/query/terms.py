"""A query's terms with their occurrences, and the BM25 scores that these give."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from search.index.snapshot import Snapshot
from search.query import conditions
from search.query.matches import Matches
from search.query.patterns import Pattern

_K1, _B = 1.2, 0.75  # of BM25


@dataclass(frozen=True)
class Term:
    """A word, phrase or prefix of the query, with its occurrences."""

    snapshot: Snapshot
    text: str
    pattern: Pattern
    matches: Matches
    exact: Matches  # of the form as typed
    counted: bool = True  # false for the later operands of NEAR, which are only marked
    stories: np.ndarray | None = None  # where it counts, if only there: in `(a b) OR c`, `a` needs `b`

    @cached_property
    def idf(self) -> float:
        return inverse_frequency(
            self.snapshot, int(np.count_nonzero(self.snapshot.live & self.matches.stories))
        )

    def saturation(self) -> np.ndarray:
        """For each story, BM25's factor for the count there: from 0 to 1."""
        times = self.matches.counts.astype(np.float32)
        scale = self.snapshot.relative_length * (_K1 * _B)
        scale += times
        scale += _K1 * (1 - _B)
        return np.divide(times, scale, out=times)

    def counting(self) -> Matches:
        return self.matches if self.stories is None else self.matches.in_stories(self.stories)

    def in_turns(self, turns: np.ndarray | None) -> "Term":
        if turns is None:
            return self
        return replace(self, matches=self.matches.in_turns(turns), exact=self.exact.in_turns(turns))

    def only_in(self, stories: np.ndarray) -> "Term":
        if self.stories is None and not (self.matches.stories & ~stories).any():
            return self
        return replace(self, stories=conditions.both(self.stories, stories))


def inverse_frequency(snapshot: Snapshot, stories: int) -> float:
    return math.log(1 + (snapshot.live_count - stories + 0.5) / (stories + 0.5))


@dataclass(frozen=True)
class Outcome:
    stories: np.ndarray  # a mask, with deleted and hidden ones still in it
    terms: list[Term] = field(default_factory=list)
    turns: np.ndarray | None = None  # to which the outermost fields confine the query

    def scores(self) -> np.ndarray:
        """BM25, plus more than any count can give for each word that stands exactly as typed."""
        scores = np.zeros(len(self.stories), np.float32)
        for term in self.terms if self.stories.any() else ():
            factors = term.saturation()
            factors += term.exact.stories & term.matches.stories
            if term.stories is not None:
                factors *= term.stories
            factors *= term.idf
            scores += factors
        return scores
