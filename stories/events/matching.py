"""Groups stories into events, one story at a time. A group that grows is compared with the others anew."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stories.sentences import rules_for
from stories.text.gist import Gist
from stories.vectors import unit_length

_PRIOR_STORIES = 50
_RARITY_POWER = 2.5
_MOST_RELATED = 5


@dataclass(frozen=True, slots=True)
class Options:
    """Weights beside the cosine of meaning, and thresholds. Tuned on all of NTREX."""

    names: float = 0.4
    words: float = 0.8
    usual_words: float = 0.3  # what two stories on one subject share anyway
    foreign: float = 0.15  # in place of words, for groups that share no language
    same_event: float = 0.86
    same_event_in_words: float = 0.58
    related: float = 0.75  # the share of a threshold that related events reach; set by judgement


class Grouping:
    """Stories from around the same time. `centre` is None to go by words and names alone.

    `groups` has each story's group, which goes by the place of one of its stories; -1 is not placed yet.
    Groups are compared by the mean cosine of their stories' meanings and words, and by their pooled names.
    """

    def __init__(
        self,
        gists: Sequence[Gist],
        groups: Sequence[int],
        centre: np.ndarray | None,
        fixed: Collection[int] = (),
        options: Options = Options(),
    ) -> None:
        """No two of the `fixed` groups are merged."""
        self.groups, self._options = np.array(groups, int), options
        self._is_fixed = np.isin(np.arange(len(gists)), list(fixed))
        self._terms = _rows([gist.terms for gist in gists])
        self._languages = np.unique([rules_for(gist.language).family for gist in gists], return_inverse=True)[
            1
        ]
        # A name that is all over the news, as a president's is, ties no two stories together.
        names = _rows([gist.names for gist in gists])
        spread = np.bincount(names.indices, minlength=names.shape[1])
        names.data *= np.log((len(gists) + _PRIOR_STORIES) / spread[names.indices]) ** _RARITY_POWER
        self._names = sparse.csr_array(names / np.maximum(_lengths(names), 1e-9)[:, None])
        placed = np.flatnonzero(self.groups >= 0)
        members = sparse.csr_array((np.ones(len(placed)), (self.groups[placed], placed)), (len(gists),) * 2)
        self._name_lengths = _lengths(members @ self._names)
        self._vectors = np.zeros((len(gists), 1), np.float32)
        if centre is not None:
            vectors = [centre if gist.vector is None else gist.vector for gist in gists]
            self._vectors = unit_length(np.reshape(vectors, (-1, len(centre))) - centre)
        self._has_vector = np.asarray(self._vectors.any(axis=1))

    def place(self, story: int) -> int:
        """Returns its group, which is new if no other fits."""
        group = self.groups[story] = story
        while (fits := self._fits(group) * ~(self._is_fixed & self._is_fixed[group])).max() > 1:
            other = int(fits.argmax())
            self.groups[self.groups == group] = other
            self._is_fixed[other] |= self._is_fixed[group]
            group = other
        return group

    def related(self, group: int) -> list[int]:
        fits = self._fits(group)
        return [int(each) for each in np.argsort(-fits)[:_MOST_RELATED] if fits[each] > self._options.related]

    def _fits(self, group: int) -> np.ndarray:
        """For each other group, above 1 if the two seem to tell of the same event."""
        options, is_own, placed = self._options, self.groups == group, self.groups >= 0

        def summed(values: np.ndarray) -> np.ndarray:
            return np.bincount(self.groups[placed], values[placed], len(placed))

        own_names = is_own @ self._names
        length = self._name_lengths[group] = np.linalg.norm(own_names)
        # The first shared name tells most.
        names = np.sqrt(summed(self._names @ own_names) / np.maximum(length * self._name_lengths, 1e-9))
        # Words count only within a language, or they would favour another event in the story's own.
        shared, pairs = np.zeros((2, len(placed)))
        for language in set(self._languages[is_own]):
            speaks = self._languages == language
            shared += summed(speaks * (self._terms @ ((is_own & speaks) @ self._terms)))
            pairs += np.sum(is_own & speaks) * summed(speaks)
        words = np.sqrt(shared / np.maximum(pairs, 1))
        beside = np.where(pairs > 0, options.words * (words - options.usual_words), options.foreign)

        pairs = self._has_vector[is_own].sum() * summed(self._has_vector)
        meaning = summed(self._vectors @ self._vectors[is_own].sum(axis=0)) / np.maximum(pairs, 1)
        in_meaning = (meaning + options.names * names + beside) / options.same_event
        # Without vectors, even the few words that two languages share are needed.
        any_words = summed(self._terms @ (is_own @ self._terms)) / np.maximum(
            is_own.sum() * summed(placed), 1
        )
        fits = np.where(pairs > 0, in_meaning, (names + np.sqrt(any_words)) / options.same_event_in_words)
        fits[group] = 0
        return fits


def _rows(weights: Sequence[dict[str, float]]) -> sparse.csr_array:
    columns: dict[str, int] = {}
    places = [columns.setdefault(key, len(columns)) for each in weights for key in each]
    values = np.array([value for each in weights for value in each.values()], float)
    ends = np.cumsum([0, *map(len, weights)])
    return sparse.csr_array((values, np.array(places, int), ends), (len(weights), len(columns) + 1))


def _lengths(rows: sparse.csr_array) -> np.ndarray:
    return np.sqrt((rows * rows).sum(axis=1))
