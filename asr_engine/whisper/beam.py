"""The beam search of one window: its hypotheses, and which of them live on after each step."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asr_engine.biasing.fusion import Scorer
from asr_engine.whisper.network import Shortening, Vocabulary
from asr_engine.whisper.second_pass import FirstPassPath


@dataclass(frozen=True, slots=True)
class Hypothesis:
    """A path of tokens. Paths share their beginnings, and what is pruned is freed."""

    tokens: tuple[int, ...] = ()
    log_probabilities: tuple[float, ...] = ()  # acoustic, one for each token
    symbol_probabilities: tuple[float, ...] = ()  # of a suppressed ♪ or bracket, at each step
    cross_attentions: tuple[np.ndarray, ...] = ()  # (alignment heads, frames) for each token
    gains: tuple[float, ...] = ()  # from the scorer, one for each token
    score: float = 0.0  # acoustic, with the gains
    spelled: int = 0  # bytes
    place: int | None = 0  # on the first pass's path; None if it has left that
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
    cross_attention: np.ndarray
    entries: tuple[int, ...]


class PrunedPath(NamedTuple):
    """A path that lost: it was pruned, or merged into a better one, or finished behind."""

    tokens: tuple[int, ...]
    log_probabilities: tuple[float, ...]
    gains: tuple[float, ...]

    @classmethod
    def of(cls, hypothesis: Hypothesis) -> "PrunedPath":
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


# Hypotheses that differ by more than this have not said about as much, and are not at the same place.
_MERGED_TOKENS_APART = 4
_MERGED_BYTES_APART = 8


@dataclass(frozen=True, slots=True)
class SearchOptions:
    """Margins are natural-log probabilities, tuned on the corpus's `tune` part with whisper-small."""

    beams: int = 5
    beam_margin: float = 3.5  # a hypothesis this far behind the best live one is dropped
    finish_margin: float = 3.0  # the search stops when the best live one is this far behind a finished one
    scorer_candidates: int = 12  # tokens that a scorer may choose among, for each hypothesis
    scorer_reach: float = 2.0  # a token this much further behind than the margin is not shown to the scorer
    end_margin: float = 1.5  # with a scorer, the end token may be this far behind the likeliest
    shared_tokens: int = 3  # hypotheses that end in so many equal tokens are merged; 0 for never
    shortening: Shortening | None = None  # of the encoder's work
    loop_tokens: int = 32  # a hypothesis ends once so many tokens, and three rounds, repeat


class _Move(NamedTuple):
    score: float
    parent: Hypothesis
    offered: Candidates
    rank: int
    gain: float
    scorer_state: Any


class Beam:
    """Hypotheses that come to the same words at the same place are merged, and the better goes on.

    That leaves room in the beam for later choices, and the losers become the arcs of a lattice.
    """

    def __init__(
        self,
        vocabulary: Vocabulary,
        max_tokens: int,
        options: SearchOptions,
        scorer: Scorer | None,
        first_pass: FirstPassPath | None = None,
    ) -> None:
        self.live = [Hypothesis(scorer_state=scorer.start() if scorer else None)]
        self.pruned: list[PrunedPath] = []
        self.candidates = max(options.beams + 1, options.scorer_candidates if scorer else 0)
        self._finished: list[Hypothesis] = []
        self._recent: dict[tuple[int, ...], Hypothesis] = {}  # by their last tokens
        self._vocabulary = vocabulary
        self._max_tokens = max_tokens
        self._options = options
        self._scorer = scorer
        self._first_pass = first_pass

    def advance(self, candidates: list[Candidates]) -> None:
        """Takes the candidates of each live hypothesis. No hypothesis is live once the search is over."""
        options, moves = self._options, self._moves(candidates)
        self.live, continued = [], set()
        for move in moves:
            behind = self.live and move.score < self.live[0].score - options.beam_margin
            if (len(self.live) < options.beams and not behind) or self._stays_on_path(move):
                self._admit(self._child(move))
            elif id(move.parent) not in continued:
                self.pruned.append(PrunedPath.of(self._child(move)))
            continued.add(id(move.parent))
        if self._finished and self.live:
            length = len(self.live[0].tokens)
            to_beat = max(_merit(each, length) for each in self._finished)
            hopeless = self.live[0].score < to_beat - options.finish_margin
            # A hypothesis that ended away from the first pass's path may have ended too soon.
            waits = all(each.place is None for each in self._finished) and any(
                each.place for each in self.live
            )
            if (hopeless or len(self._finished) >= options.beams) and not waits:
                self.pruned += map(PrunedPath.of, self.live)
                self.live = []
        if not self.live and not self._finished:  # all were merged into paths that have since been pruned
            self.live = [self._child(moves[0])]

    def best(self) -> Hypothesis:
        """By score per token, as Whisper ranks them; a loop, whose repeats cost nothing, comes last."""
        longest = max(len(each.tokens) for each in self._finished)
        return max(self._finished, key=lambda each: (not each.loop_period, _merit(each, longest)))

    def _moves(self, candidates: list[Candidates]) -> list[_Move]:
        """The best first."""
        options, moves = self._options, []
        pairs = list(zip(self.live, candidates, strict=True))
        best = max(parent.score + max(offered.log_probabilities) for parent, offered in pairs)
        floor = best - options.beam_margin - (options.scorer_reach if self._scorer else 0.0)
        for parent, offered in pairs:
            for rank, token in enumerate(offered.tokens[: self.candidates]):
                score, ends = parent.score + offered.log_probabilities[rank], token == self._vocabulary.end
                on_path = self._first_pass and self._first_pass.leads_on(parent.place, token)
                unfit = (ends and not self._may_end(parent, offered, rank)) or (rank > 1 and score < floor)
                if unfit and not on_path:
                    continue
                gain, state = 0.0, None
                if self._scorer:
                    spelling = b"" if ends else self._vocabulary.spellings[token]
                    gain, state = self._scorer.step(parent.scorer_state, spelling)
                moves.append(_Move(score + gain, parent, offered, rank, gain, state))
        return sorted(moves, key=lambda move: -move.score)

    def _stays_on_path(self, move: _Move) -> bool:
        if not (
            self._first_pass and self._first_pass.leads_on(move.parent.place, move.offered.tokens[move.rank])
        ):
            return False
        return all(each.place is None for each in self.live)

    def _may_end(self, parent: Hypothesis, offered: Candidates, rank: int) -> bool:
        """The acoustic model alone says when all has been said."""
        lead = offered.log_probabilities[0] - offered.log_probabilities[rank]
        return bool(parent.tokens) and (not self._scorer or lead <= self._options.end_margin)

    def _child(self, move: _Move) -> Hypothesis:
        parent, offered, token = move.parent, move.offered, move.offered.tokens[move.rank]
        tokens = (*parent.tokens, token)
        spelled = parent.spelled + (token != self._vocabulary.end and len(self._vocabulary.spellings[token]))
        return Hypothesis(
            tokens=tokens,
            log_probabilities=(*parent.log_probabilities, offered.log_probabilities[move.rank]),
            symbol_probabilities=(*parent.symbol_probabilities, offered.symbol_probability),
            cross_attentions=(*parent.cross_attentions, offered.cross_attention),
            gains=(*parent.gains, move.gain),
            score=move.score,
            spelled=spelled,
            place=self._first_pass.place_of(parent.place, tokens, spelled) if self._first_pass else None,
            scorer_state=move.scorer_state,
            entries=offered.entries,
            loop_period=loop_period(tokens, self._options.loop_tokens),
        )

    def _admit(self, child: Hypothesis) -> None:
        if (
            child.tokens[-1] == self._vocabulary.end
            or len(child.tokens) >= self._max_tokens
            or child.loop_period
        ):
            self._finished.append(child)
            self.pruned.append(PrunedPath.of(child))
            return
        ending = self._ending(child.tokens)
        other = self._recent.get(ending) if ending else None
        if other and _at_the_same_place(child, other):
            if child.score <= other.score:
                self.pruned.append(PrunedPath.of(child))
                return
            # The new hypothesis is better but took more tokens, so the other's descendants are pruned.
            self.pruned += [PrunedPath.of(each) for each in self.live if _descends(each, other)]
            self.live = [each for each in self.live if not _descends(each, other)]
        self._recent[ending] = Hypothesis(child.tokens, score=child.score, spelled=child.spelled)
        self.live.append(child)

    def _ending(self, tokens: tuple[int, ...]) -> tuple[int, ...]:
        """The last tokens, and up to two more if that reaches the start of a word."""
        least, spellings = self._options.shared_tokens, self._vocabulary.spellings
        if not least or len(tokens) < least + 2:
            return ()
        count = next((n for n in (least, least + 1) if spellings[tokens[-n]].startswith(b" ")), least + 2)
        return tokens[-count:]


def _merit(hypothesis: Hypothesis, length: int) -> float:
    """Its acoustic score scaled to `length` tokens, plus its gains. So stopping early has no advantage."""
    return sum(hypothesis.log_probabilities) * length / len(hypothesis.tokens) + sum(hypothesis.gains)


def _descends(hypothesis: Hypothesis, ancestor: Hypothesis) -> bool:
    return hypothesis.tokens[: len(ancestor.tokens)] == ancestor.tokens


def _at_the_same_place(later: Hypothesis, earlier: Hypothesis) -> bool:
    return (
        len(later.tokens) - len(earlier.tokens) <= _MERGED_TOKENS_APART
        and abs(later.spelled - earlier.spelled) <= _MERGED_BYTES_APART
        and not _descends(later, earlier)
    )
