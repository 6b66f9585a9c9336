"""The lattice itself: its paths, and each word's share of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np


class Arc(NamedTuple):
    source: int
    target: int
    word: str  # as written; empty for a pause
    acoustic: float = 0.0  # natural logarithms, unweighted
    language: float = 0.0


@dataclass(frozen=True, slots=True)
class Lattice:
    """Node 0 is the start and the last node the end.

    Every arc leads to a later node and lies on a path between the two. Arcs are in order of their source.
    """

    times: tuple[float, ...]  # of each node, in seconds
    arcs: tuple[Arc, ...]
    language_weight: float = 1.0
    word_bonus: float = 0.0

    def score(self, arc: Arc) -> float:
        return arc.acoustic + self.language_weight * arc.language + (self.word_bonus if arc.word else 0.0)

    def words(self) -> set[str]:
        return {arc.word for arc in self.arcs if arc.word}

    def best_path(self) -> list[Arc]:
        """Its words, without the pauses."""
        behind, node, path = self._behind(1.0, max), 0, []
        leaving: dict[int, list[Arc]] = {}
        for arc in self.arcs:
            leaving.setdefault(arc.source, []).append(arc)
        while node in leaving:
            arc = max(leaving[node], key=lambda arc: self.score(arc) + behind[arc.target])
            path.append(arc)
            node = arc.target
        return [arc for arc in path if arc.word]

    def total(self, scale: float = 1.0) -> float:
        """The logarithm of the sum over all paths. `scale` multiplies the scores; under 1 it flattens."""
        return self.ahead(scale)[-1]

    def posteriors(self, scale: float = 1.0) -> np.ndarray:
        """For each arc, the probability that the path takes it."""
        return np.exp(self._through(scale, _log_add))

    def pruned(self, beam: float) -> "Lattice":
        """Only the arcs of paths that score within `beam` of the best."""
        kept = self._through(1.0, max) >= -beam - 1e-6
        arcs = [arc for arc, keep in zip(self.arcs, kept, strict=True) if keep]
        nodes = {old: new for new, old in enumerate(sorted({0, *(arc.target for arc in arcs)}))}
        return replace(
            self,
            times=tuple(self.times[old] for old in nodes),
            arcs=tuple(Arc(nodes[arc.source], nodes[arc.target], *arc[2:]) for arc in arcs),
        )

    def ahead(self, scale: float, add: Callable[[float, float], float] | None = None) -> list[float]:
        """For each node, the score of the paths that lead to it: the forward pass."""
        add = add or _log_add
        scores = [0.0] + [-math.inf] * (len(self.times) - 1)
        for arc in self.arcs:
            scores[arc.target] = add(scores[arc.target], scores[arc.source] + scale * self.score(arc))
        return scores

    def _behind(self, scale: float, add: Callable[[float, float], float]) -> list[float]:
        scores = [-math.inf] * (len(self.times) - 1) + [0.0]
        for arc in reversed(self.arcs):
            scores[arc.source] = add(scores[arc.source], scores[arc.target] + scale * self.score(arc))
        return scores

    def _through(self, scale: float, add: Callable[[float, float], float]) -> np.ndarray:
        ahead, behind = self.ahead(scale, add), self._behind(scale, add)
        through = [ahead[arc.source] + scale * self.score(arc) + behind[arc.target] for arc in self.arcs]
        return np.array(through) - ahead[-1]


def _log_add(one: float, other: float) -> float:
    high, low = (one, other) if one > other else (other, one)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))
