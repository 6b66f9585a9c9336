"""Which groups of earlier stories a story belongs with: average-linkage clustering, one story at a time."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stories.text.gist import Gist, Overlaps, of_unit_length
from stories.vectors import unit_length

_PRIOR_STORIES = 50


@dataclass(frozen=True, slots=True)
class Options:
    """Weights beside the cosine of meaning, and thresholds. Tuned on the first third of NTREX."""

    names: float = 0.5
    same_event: float = 0.84
    same_event_in_words: float = 0.45


class Neighbours:
    """Stories from around the same time. `centre` is None to go by words and names alone."""

    def __init__(
        self,
        gists: Sequence[Gist],
        centre: np.ndarray | None,
        options: Options = Options(),
    ) -> None:
        self._gists, self._centre, self._options = gists, centre, options
        self._spread = Counter(key for gist in gists for key in gist.names)
        self._names = Overlaps([self._telling_names(gist) for gist in gists])
        self._terms = Overlaps([gist.terms for gist in gists])
        self._has_vector = np.array([gist.vector is not None for gist in gists], bool)
        if centre is not None:
            vectors = [centre if gist.vector is None else gist.vector for gist in gists]
            self._vectors = unit_length(np.reshape(vectors, (-1, len(centre))) - centre)

    def groups_for(self, gist: Gist, groups: np.ndarray) -> list[int]:
        """`groups` numbers each neighbour's group, from 0; -1 leaves it out. The best fit comes first.

        A further group must also fit the first, or one story on two things would tie their events together.
        """
        fit = _means(self._margins(gist), groups)
        fitting = [int(group) for group in np.argsort(-fit)[: np.count_nonzero(fit > 0)]]
        if len(fitting) < 2:
            return fitting
        members = np.flatnonzero(groups == fitting[0])[:10]
        with_first = _means(np.mean([self._margins(self._gists[n]) for n in members], axis=0), groups)
        return [fitting[0], *(group for group in fitting[1:] if with_first[group] > 0)]

    def _margins(self, gist: Gist) -> np.ndarray:
        """Above 0 for each neighbour that seems to tell of the same event."""
        options = self._options
        names = np.sqrt(self._names.with_(self._telling_names(gist)))  # the first shared name tells most
        in_words = names + np.sqrt(self._terms.with_(gist.terms)) - options.same_event_in_words
        if self._centre is None or gist.vector is None:
            return in_words
        # Words are left out here: they would favour another event in the same language.
        in_meaning = self._vectors @ unit_length(gist.vector - self._centre) + options.names * names
        return np.where(self._has_vector, in_meaning - options.same_event, in_words)

    def _telling_names(self, gist: Gist) -> dict[str, float]:
        """A name that is all over the news, as a president's is, ties no two stories together."""
        count = len(self._gists) + _PRIOR_STORIES
        rarity = {key: math.log(count / max(self._spread[key], 1)) for key in gist.names}
        return of_unit_length({key: weight * rarity[key] for key, weight in gist.names.items()})


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    counted = groups >= 0
    return np.bincount(groups[counted], values[counted]) / np.maximum(np.bincount(groups[counted]), 1)
