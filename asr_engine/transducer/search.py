"""A beam search over tokens and durations (Xu et al., 2023), which leaves a word lattice.

It is synchronous with the frames: a hypothesis waits at the frame that its last duration led to. Those that
meet at a frame with the same last two words are merged (Prabhavalkar et al., 2021). The better one goes on,
and the other's path stays in the lattice.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from asr_engine.biasing.fusion import Scorer
from asr_engine.lattice import Arc, Lattice
from asr_engine.lattice.building import from_arcs
from asr_engine.transducer.network.config import FRAME_SECONDS
from asr_engine.transducer.network.decoder import likeliest
from asr_engine.transducer.network.model import TransducerNetwork

_MOST_TOKENS_A_FRAME = 6
_LEAST_LATTICE_SHARE = -10.0  # nats


@dataclass(frozen=True, slots=True)
class SearchOptions:
    beams: int = 8  # hypotheses at one frame
    margin: float = 6.0  # nats behind the best, at which a hypothesis is dropped
    candidates: int = 6  # tokens tried for each hypothesis
    reach: float = 2.0  # nats by which the scorer may lift a token into the margin
    duration_margin: float = 3.0  # nats behind the likeliest duration
    # Once a path has passed over a few words, further blanks cost it next to nothing, while the true words
    # go on costing. Without these two, a beam search drops whole sentences.
    blank_penalty: float = 0.1  # nats for each frame that a blank passes over
    letter_bonus: float = 0.15  # nats


class PathWord(NamedTuple):
    """A word of a hypothesis, which may not be whole yet."""

    text: str  # with its space in front, and its punctuation
    first: int  # frames, without those of the punctuation
    last: int
    log_probability: float  # of its letters' tokens
    tokens: int
    before: "PathWord | None"


class SearchResult(NamedTuple):
    words: list[PathWord]
    lattice: Lattice  # its times are seconds into the window


class _Prefix:
    """A sequence of tokens, with all that depends on it alone. The network reads it when it is needed."""

    __slots__ = ("biasing", "following", "gain", "predicted", "state", "token")

    def __init__(self, token: int, state: np.ndarray, gain: float, biasing: Any) -> None:
        self.token, self.state, self.gain, self.biasing = token, state, gain, biasing
        self.predicted: np.ndarray | None = None
        self.following: dict[int, _Prefix] = {}


class _Source(NamedTuple):
    """A lattice node at which a hypothesis's open word may have begun."""

    node: int
    share: float  # the logarithm of its part of the hypothesis's score
    gain: float  # the hypothesis's total from the scorer, less that of the open word


class _Hypothesis(NamedTuple):
    score: float  # summed over all its paths, with the scorer's gains
    gain: float
    prefix: _Prefix
    word: PathWord
    sources: tuple[_Source, ...]


class BeamSearch:
    """For one window. `allowed` marks the tokens that may be written."""

    def __init__(
        self, network: TransducerNetwork, allowed: np.ndarray, scorer: Scorer | None, options: SearchOptions
    ) -> None:
        self._network, self._allowed, self._scorer, self._options = network, allowed, scorer, options
        self._waiting: dict[int, dict[tuple[str, str], _Hypothesis]] = defaultdict(dict)  # by frame
        self._arcs: list[Arc] = []
        self._node_frames, self._node_scores = [0], [0.0]

    def run(self, encoded: np.ndarray) -> SearchResult:
        network, biasing = self._network, self._scorer.start() if self._scorer else None
        start = _Prefix(network.config.blank, network.first_state(), 0.0, biasing)
        self._add(0, _Hypothesis(0.0, 0.0, start, PathWord("", 0, 0, 0.0, 0, None), (_Source(0, 0.0, 0.0),)))
        for frame in range(len(encoded)):
            for emitted in range(_MOST_TOKENS_A_FRAME):
                if not (hypotheses := self._survivors(frame)):
                    break
                self._extend(hypotheses, frame, encoded, may_stay=emitted + 1 < _MOST_TOKENS_A_FRAME)
        return self._finish(len(encoded))

    def _survivors(self, frame: int) -> list[_Hypothesis]:
        """One that has got further has paid for more frames, so it is a fair bound for those here too."""
        if frame not in self._waiting:
            return []
        best = max(each.score for waiting in self._waiting.values() for each in waiting.values())
        near = (
            each for each in self._waiting.pop(frame).values() if each.score >= best - self._options.margin
        )
        return sorted(near, key=lambda each: -each.score)[: self._options.beams]

    def _extend(self, hypotheses: list[_Hypothesis], frame: int, encoded: np.ndarray, may_stay: bool) -> None:
        network, options = self._network, self._options
        blank, durations = network.config.blank, network.config.durations
        by_token, by_duration = network.join(encoded[frame], self._predicted(hypotheses))
        best = -math.inf
        for hypothesis, scores, lengths in zip(hypotheses, by_token, by_duration.tolist(), strict=True):
            steps = self._steps(durations, lengths, may_stay)
            moves = steps if steps[0][0] else self._steps(durations, lengths, may_stay=False)
            for step, score in moves:
                total = hypothesis.score + scores.item(blank) + score - options.blank_penalty * step
                if total >= best - options.margin:
                    best = max(best, total)
                    self._add(min(frame + step, len(encoded)), _Hypothesis(total, *hypothesis[1:]))

            floor = max(best - hypothesis.score, scores.max()) - options.margin - options.reach
            opened: tuple[_Source, ...] = ()
            for token in likeliest(scores, self._allowed, floor, options.candidates).tolist():
                prefix, own = self._after(hypothesis.prefix, token), scores.item(token)
                spelling, word, sources = network.spellings[token], hypothesis.word, hypothesis.sources
                bonus = options.letter_bonus * _letters(spelling)
                for step, score in steps:
                    if (
                        total := hypothesis.score + own + score + prefix.gain + bonus
                    ) < best - options.margin:
                        continue
                    best = max(best, total)
                    if spelling[0] == " " and word.tokens:
                        sources = opened = opened or self._close_word(hypothesis, frame)
                    longer = _with_token(word, spelling, own, frame, min(frame + max(step, 1), len(encoded)))
                    self._add(
                        min(frame + step, len(encoded)),
                        _Hypothesis(total, hypothesis.gain + prefix.gain, prefix, longer, sources),
                    )

    def _steps(
        self, durations: tuple[int, ...], scores: list[float], may_stay: bool
    ) -> list[tuple[int, float]]:
        """The likely durations, with their scores."""
        steps = [pair for pair in zip(durations, scores, strict=True) if pair[0] or may_stay]
        least = max(score for _, score in steps) - self._options.duration_margin
        return [pair for pair in steps if pair[1] >= least]

    def _predicted(self, hypotheses: list[_Hypothesis]) -> np.ndarray:
        if new := [each.prefix for each in hypotheses if each.prefix.predicted is None]:
            results = self._network.predict([each.token for each in new], [each.state for each in new])
            for prefix, predicted, state in zip(new, *results, strict=True):
                prefix.predicted, prefix.state = predicted.copy(), state
        return np.array([each.prefix.predicted for each in hypotheses])

    def _after(self, prefix: _Prefix, token: int) -> _Prefix:
        if (longer := prefix.following.get(token)) is None:
            gain, biasing = 0.0, None
            if self._scorer:
                gain, biasing = self._scorer.step(prefix.biasing, self._network.spellings[token].encode())
            longer = prefix.following[token] = _Prefix(token, prefix.state, gain, biasing)
        return longer

    def _add(self, frame: int, new: _Hypothesis) -> None:
        waiting, word = self._waiting[frame], new.word
        key = word.before.text if word.before else "", word.text
        waiting[key] = _merged(waiting[key], new) if key in waiting else new

    def _close_word(self, hypothesis: _Hypothesis, frame: int) -> tuple[_Source, ...]:
        """Puts its open word into the lattice, and the pause up to `frame`. Gives the next word's sources."""
        word = hypothesis.word
        began = max(self._node_frames[source.node] for source in hypothesis.sources)
        end = self._node(max(min(word.last, frame), began), hypothesis.score)
        for node, share, earlier_gain in hypothesis.sources:
            score, gain = hypothesis.score + share - self._node_scores[node], hypothesis.gain - earlier_gain
            self._arcs.append(Arc(node, end, word.text if word.tokens else "", score - gain, gain))
        if self._node_frames[end] < frame:
            self._arcs.append(Arc(end, end := self._node(frame, hypothesis.score), ""))
        return (_Source(end, 0.0, hypothesis.gain),)

    def _node(self, frame: int, score: float) -> int:
        self._node_frames.append(frame)
        self._node_scores.append(score)
        return len(self._node_frames) - 1

    def _finish(self, frames: int) -> SearchResult:
        finished = []
        for hypothesis in self._survivors(frames):
            gain = self._scorer.step(hypothesis.prefix.biasing, b"")[0] if self._scorer else 0.0
            finished.append(hypothesis._replace(score=hypothesis.score + gain, gain=hypothesis.gain + gain))
        ends = [self._close_word(hypothesis, frames)[0].node for hypothesis in finished]
        last = self._node(frames, 0.0)
        times = [round(frame * FRAME_SECONDS, 2) for frame in self._node_frames]
        lattice = from_arcs([*self._arcs, *(Arc(end, last, "") for end in ends)], times, 0, last)

        words: list[PathWord] = []
        word: PathWord | None = max(finished, key=lambda each: each.score).word
        while word and word.tokens:
            words.append(word)
            word = word.before
        return SearchResult(words[::-1], lattice)


@cache
def _letters(spelling: str) -> int:
    return sum(map(str.isalnum, spelling))


def _with_token(word: PathWord, spelling: str, score: float, frame: int, until: int) -> PathWord:
    """A mark with no letter or digit before it is part of the next word, and any other of the last."""
    spoken = bool(_letters(spelling))
    if spelling[0] == " " and word.tokens:
        return PathWord(spelling, frame, until, score * spoken, spoken, word)
    if not spoken:
        return PathWord(word.text + spelling, *word[1:])
    first = word.first if word.tokens else frame
    return PathWord(
        word.text + spelling, first, until, word.log_probability + score, word.tokens + 1, word.before
    )


def _merged(one: _Hypothesis, other: _Hypothesis) -> _Hypothesis:
    better, worse = (one, other) if one.score >= other.score else (other, one)
    total = better.score + math.log1p(math.exp(worse.score - better.score))
    if better.sources is worse.sources:
        return _Hypothesis(total, *better[1:])
    sources: dict[int, _Source] = {}
    for hypothesis in (better, worse):
        for node, share, gain in hypothesis.sources:
            share += hypothesis.score - total
            if known := sources.get(node):
                sources[node] = _Source(node, math.log(math.exp(known.share) + math.exp(share)), known.gain)
            elif share >= _LEAST_LATTICE_SHARE:
                sources[node] = _Source(node, share, gain + better.gain - hypothesis.gain)
    return _Hypothesis(total, better.gain, better.prefix, better.word, tuple(sources.values()))
