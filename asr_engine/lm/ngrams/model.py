"""A back-off n-gram model in arrays."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import BEGIN_ID, END_ID, NEVER, UNKNOWN_ID
from asr_engine.lm.ngrams.tree import ABSENT, NgramTree
from asr_engine.lm.units import Units

if TYPE_CHECKING:
    from asr_engine.runtime.kernels.ngram import NgramStates

_NEGLIGIBLE_MASS = 1e-6  # about what rounding leaves of a sum of 32-bit probabilities


def to_probability(log_probs: np.ndarray) -> np.ndarray:
    return np.power(10.0, log_probs, dtype=np.float64)


def to_log(probabilities: np.ndarray) -> np.ndarray:
    return np.log10(np.maximum(probabilities, 10.0**NEVER)).astype(np.float32)


class BackoffModel(LanguageModel):
    """What an ARPA file holds. An n-gram that is not listed scores its context's back-off plus its suffix."""

    def __init__(
        self,
        tree: NgramTree,
        log_probs: list[np.ndarray],
        backoffs: list[np.ndarray],
        units: Units | None = None,
    ) -> None:
        self.tree = tree
        self.log_probs = log_probs  # per level, float32, log10
        self.backoffs = backoffs  # likewise, for each level but the top
        self.order = tree.order
        self.units = units or Units()

    @classmethod
    def normalised(cls, tree: NgramTree, log_probs: Sequence[np.ndarray], units: Units) -> "BackoffModel":
        """The model with these probabilities, and the back-offs that make each context sum to 1."""
        shorter = to_probability(log_probs[0])
        shorter /= shorter.sum()
        levels, backoffs = [to_log(shorter)], []
        for level in range(1, tree.order):
            probabilities = to_probability(log_probs[level])
            listed = tree.sum_by_context(level, probabilities)
            unlisted = np.maximum(1 - tree.sum_by_context(level, shorter[tree.suffixes[level]]), 0)
            backoff = np.ones(len(listed))
            np.divide(
                np.maximum(1 - listed, _NEGLIGIBLE_MASS),
                unlisted,
                out=backoff,
                where=unlisted > _NEGLIGIBLE_MASS,
            )
            # The listed words make up the difference where nothing is left over, or no word is unlisted.
            contexts = tree.contexts(level)
            shorter = probabilities * np.maximum(1 - backoff * unlisted, 0)[contexts] / listed[contexts]
            levels.append(to_log(np.minimum(shorter, 1)))
            backoffs.append(to_log(backoff))
        return cls(tree, levels, backoffs, units)

    def restricted(self, keep: Sequence[np.ndarray]) -> "BackoffModel":
        """Only the masked n-grams, with their numbers as they are."""
        return BackoffModel(
            self.tree.subtree(keep),
            [values[mask] for values, mask in zip(self.log_probs, keep, strict=True)],
            [values[mask] for values, mask in zip(self.backoffs, keep, strict=False)],
            self.units,
        )

    def score_rows(self, rows: np.ndarray) -> np.ndarray:
        """Log10 probability of each row's last word after the others. ABSENT pads a short row's start."""
        from asr_engine.runtime.kernels.ngram import score_last_words

        return score_last_words(self._states, np.array(rows, np.int32, order="C"))

    def states(self, scale: float = 1.0) -> "NgramStates":
        """The model as compiled code queries it, with each log10 multiplied by `scale`."""
        from asr_engine.runtime.kernels.ngram import NgramStates  # the compiler is slow to import

        tree, levels = self.tree, range(self.order)
        firsts = np.cumsum([0, 1, *tree.sizes])  # of the empty n-gram, then of each level
        parents = np.concatenate([tree.contexts(level) + firsts[level] for level in levels])
        first_child = 1 + np.searchsorted(parents, np.arange(firsts[-1] + 1))
        suffix = np.concatenate([[0], *(tree.suffixes[level] + firsts[level] for level in levels)])
        backoff = scale * np.concatenate([[0], *self.backoffs, np.zeros(tree.sizes[-1])])
        state = np.arange(firsts[-1])
        for level in levels:
            own = slice(firsts[level + 1], firsts[level + 2])
            matters = (np.diff(first_child)[own] > 0) | (backoff[own] != 0)
            state[own] = np.where(matters, state[own], state[suffix[own]])
        return NgramStates(
            first_child.astype(np.int32),
            np.concatenate([[0], *map(tree.last_words, levels)]).astype(np.int32),
            (scale * np.concatenate([[0], *self.log_probs])).astype(np.float32),
            backoff.astype(np.float32),
            suffix.astype(np.int32),
            state.astype(np.int32),
        )

    def scores(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        opening = [ABSENT] * self.order + [BEGIN_ID]
        stream = opening.copy()  # so that even no text fills a window
        for sentence in sentences:
            stream += [*(self._numbers.get(word, UNKNOWN_ID) for word in sentence), END_ID, *opening]
        rows = np.lib.stride_tricks.sliding_window_view(np.array(stream, np.int32), self.order)
        return self.score_rows(rows[(rows[:, -1] != ABSENT) & (rows[:, -1] != BEGIN_ID)])

    def begin(self) -> Hashable:
        return (BEGIN_ID,)

    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        row = (*cast(tuple[int, ...], state), self._numbers.get(word, UNKNOWN_ID))
        return float(self.score_rows(np.array([row]))[0]), row[max(0, len(row) + 1 - self.order) :]

    def __contains__(self, word: str) -> bool:
        return self._numbers.get(word, UNKNOWN_ID) != UNKNOWN_ID

    def vocabulary(self) -> Iterable[str]:
        return self.tree.words

    @cached_property
    def _states(self) -> "NgramStates":
        return self.states()

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.tree.words)}
