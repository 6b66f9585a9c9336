"""The paths of the attention search."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


@dataclass(frozen=True, slots=True)
class Hypothesis:
    """A path of tokens. Paths share their beginnings, and what is pruned is freed."""

    tokens: tuple[int, ...] = ()
    log_probabilities: tuple[float, ...] = ()  # acoustic, one for each token
    symbol_probabilities: tuple[float, ...] = ()  # of a suppressed ♪ or bracket, at each step
    gazes: tuple[np.ndarray, ...] = ()  # (alignment heads, frames) for each token
    gains: tuple[float, ...] = ()  # from the scorer, one for each token
    score: float = 0.0  # acoustic, with the gains
    spelled: int = 0  # bytes
    place: int | None = 0  # on the trail
    scorer_state: Any = None
    entries: tuple[int, ...] = ()  # in the decoder's cache: the prompt, and every token but the last
    loop_period: int = 0  # tokens; not zero if it was ended for repeating itself

    @property
    def unrepeated_length(self) -> int:
        """How many tokens come before a loop's second round."""
        count, period = len(self.tokens), self.loop_period
        while period and count > period and self.tokens[count - 1] == self.tokens[count - 1 - period]:
            count -= 1
        return count


@dataclass(frozen=True, slots=True)
class Candidates:
    """One hypothesis's likeliest next tokens, best first."""

    tokens: list[int]
    log_probabilities: list[float]
    symbol_probability: float
    gaze: np.ndarray
    entries: tuple[int, ...]


class Rival(NamedTuple):
    """A path that lost: it was pruned, or merged into a better one, or finished behind."""

    tokens: tuple[int, ...]
    log_probabilities: tuple[float, ...]
    gains: tuple[float, ...]

    @classmethod
    def of(cls, hypothesis: Hypothesis) -> "Rival":
        return cls(hypothesis.tokens, hypothesis.log_probabilities, hypothesis.gains)


def loop_period(tokens: tuple[int, ...], least_tokens: int) -> int:
    """The length of what the tokens end by repeating, at least thrice and `least_tokens` in all; or 0."""
    count = len(tokens)
    for period in range(1, count // 3 + 1):
        if tokens[-1] == tokens[-1 - period]:
            span = max(3 * period, least_tokens)
            if span <= count and tokens[count - span : count - period] == tokens[count - span + period :]:
                return period
    return 0
