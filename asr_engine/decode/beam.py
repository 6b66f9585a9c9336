"""The beam search of one window: which hypotheses live on after each step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from asr_engine.decode.scorer import Scorer
from asr_engine.networks.whisper import Vocabulary


@dataclass(frozen=True, slots=True)
class SearchOptions:
    """Margins are natural-log probabilities, tuned on the corpus's `tune` part with whisper-small."""

    beams: int = 5
    beam_margin: float = 5.0  # a hypothesis this far behind the best live one is dropped
    finish_margin: float = 3.0  # the search stops when the best live one is this far behind a finished one
    scorer_candidates: int = 12  # tokens that a scorer may choose among, for each hypothesis
    loop_tokens: int = 32  # a hypothesis ends once so many tokens, and three rounds, repeat


@dataclass(frozen=True, slots=True)
class Hypothesis:
    """A path of tokens. Paths share their beginnings, and what is pruned is freed."""

    tokens: tuple[int, ...] = ()
    log_probabilities: tuple[float, ...] = ()  # acoustic, one for each token
    symbol_probabilities: tuple[float, ...] = ()  # of a suppressed ♪ or bracket, at each step
    gazes: tuple[np.ndarray, ...] = ()  # (alignment heads, frames) for each token
    score: float = 0.0  # with the scorer's share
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


class Beam:
    def __init__(
        self, vocabulary: Vocabulary, max_tokens: int, options: SearchOptions, scorer: Scorer | None
    ) -> None:
        self.live = [Hypothesis(scorer_state=scorer.start() if scorer else None)]
        self._finished: list[Hypothesis] = []
        self._vocabulary = vocabulary
        self._max_tokens = max_tokens
        self._options = options
        self._scorer = scorer

    def advance(self, candidates: list[Candidates]) -> None:
        """Takes the candidates of each live hypothesis. No hypothesis is live once the search is over."""
        options = self._options
        moves = [move for pair in zip(self.live, candidates, strict=True) for move in self._moves(*pair)]
        moves.sort(key=lambda move: -move[0])
        self.live = []
        for score, parent, offered, rank, state in moves:
            if len(self.live) == options.beams or (
                self.live and score < self.live[0].score - options.beam_margin
            ):
                break
            tokens = (*parent.tokens, offered.tokens[rank])
            child = Hypothesis(
                tokens=tokens,
                log_probabilities=(*parent.log_probabilities, offered.log_probabilities[rank]),
                symbol_probabilities=(*parent.symbol_probabilities, offered.symbol_probability),
                gazes=(*parent.gazes, offered.gaze),
                score=score,
                scorer_state=state,
                entries=offered.entries,
                loop_period=loop_period(tokens, options.loop_tokens),
            )
            over = tokens[-1] == self._vocabulary.end or len(tokens) >= self._max_tokens or child.loop_period
            (self._finished if over else self.live).append(child)
        if self._finished and self.live:
            hopeless = self.live[0].score < max(each.score for each in self._finished) - options.finish_margin
            if hopeless or len(self._finished) >= options.beams:
                self.live = []

    def best(self) -> Hypothesis:
        """By score per token, as Whisper ranks them; a loop, whose repeats cost nothing, comes last."""
        return max(self._finished, key=lambda each: (not each.loop_period, each.score / len(each.tokens)))

    def _moves(
        self, parent: Hypothesis, offered: Candidates
    ) -> list[tuple[float, Hypothesis, Candidates, int, Any]]:
        moves = []
        for rank, token in enumerate(offered.tokens):
            ends = token == self._vocabulary.end
            if ends and not parent.tokens:
                continue
            gain, state = 0.0, None
            if self._scorer:
                gain, state = self._scorer.step(
                    parent.scorer_state, b"" if ends else self._vocabulary.spellings[token]
                )
            moves.append(
                (parent.score + offered.log_probabilities[rank] + gain, parent, offered, rank, state)
            )
        return moves


def loop_period(tokens: tuple[int, ...], least_tokens: int) -> int:
    """The length of what the tokens end by repeating, at least thrice and `least_tokens` in all; or 0."""
    count = len(tokens)
    for period in range(1, count // 3 + 1):
        if tokens[-1] == tokens[-1 - period]:
            span = max(3 * period, least_tokens)
            if span <= count and tokens[count - span : count - period] == tokens[count - span + period :]:
                return period
    return 0
