"""One ranking of literal hits and hits by meaning."""

from collections.abc import Sequence

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.clues import Clue
from search.meaning.fusion import Fusion, fuse, likeliest_stories
from search.meaning.pool import Pool
from search.meaning.scan import Direction
from search.query.hits.story_text import Found, Mark, StoryText
from search.query.terms import Term
from search.records import Hit, Reason

TOGETHER = 3.0  # above any score by meaning
_LEAST_CLOSENESS = 0.25  # to give meaning as a reason beside a name


class Blend:
    """First come literal hits whose words stand together. The rest follow by their fused score.

    In an hour's recording two words may well both occur by chance, so that alone earns no place at the top.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        direction: Direction | None,
        clues: Sequence[Clue],
        allowed: np.ndarray,
        turns: np.ndarray | None,
        best_literal: np.ndarray,
        options: Fusion,
    ) -> None:
        self._snapshot, self._clues, self._options = snapshot, clues, options
        likeliest = likeliest_stories(snapshot, direction, clues, allowed, options)
        self._pool = Pool(snapshot, np.concatenate([likeliest, best_literal]))
        self._closest = fuse(self._pool, direction, clues, turns, options)
        self._kinship = direction.kinship if direction and clues else None
        self._floor = options.floor_for(snapshot)
        self._sure = self._floor + options.doubt
        self.is_loose = bool(self._closest.scores.max() < self._sure)  # nothing is clearly about the query

    def add_to(self, literal: np.ndarray, turns: np.ndarray, *, sure_only: bool) -> np.ndarray:
        """The mask of all hits. Each that only meaning finds gets its best sentence's turn in `turns`."""
        scores, closeness = self._closest.scores, self._closest.closeness
        near_closest = closeness >= closeness.max() - self._options.near_closest
        accepted = (scores >= self._sure) | ((scores >= self._floor) & near_closest)
        if sure_only:
            accepted = scores >= self._options.unprompted_floor
        added = accepted & ~literal[self._pool.stories]
        stories, first_turn = literal.copy(), self._snapshot.first_turn
        for story in self._pool.stories[added].tolist():
            stories[story] = True
            turns[first_turn[story] : first_turn[story + 1]] = False
        turns[self._closest.turns[added]] = True
        return stories

    def scores(self, literal: np.ndarray, literal_scores: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
        if len(terms) == 1 or not literal.any():
            scores = (literal_scores + TOGETHER) * literal
            together = literal[self._pool.stories]
        else:
            scores = self._floor * literal_scores / (1 + literal_scores)
            together = literal[self._pool.stories] & self._stand_together(terms)
        stories = self._pool.stories
        fused = np.maximum(self._closest.scores, self._floor) + self._kinship_bonus(~together)
        scores[stories] = np.where(together, literal_scores[stories] + TOGETHER, fused)
        return scores

    def hit(self, story: int, score: float, most_moments: int) -> Hit:
        text, index = StoryText(self._snapshot, story), int(self._pool.stories.searchsorted(story))
        words = [text.find(clue.word.matches) for clue in self._clues]
        names = [text.find(clue.name.matches) if clue.name else Found([], []) for clue in self._clues]
        moments, reasons = [], []
        for number in self._closest.sentences(index, self._sure, most_moments):
            pairs = [
                (text.first_in(number, word), text.first_in(number, name))
                for word, name in zip(words, names, strict=True)
            ]
            marks: list[Mark] = [mark for word, name in pairs if (mark := word or name)]
            # With all the query's words there, by letter or by sound, it plays from the first.
            anchor = min(marks) if marks and len(marks) == len(pairs) else None
            moments.append(text.moment(number, [*words, *names], anchor))
            reasons.append(self._reasons(index, any(name and not word for word, name in pairs)))
        others = sorted(moments[1:], key=lambda moment: moment.start)
        return Hit(moment=moments[0], others=tuple(others), score=score, reasons=reasons[0])

    def _kinship_bonus(self, open_to_it: np.ndarray) -> np.ndarray:
        """Orders the best stories among themselves. It has no say in which are hits."""
        closest, options = self._closest, self._options
        bonus = np.zeros(len(closest.scores))
        best = np.flatnonzero(open_to_it & (closest.scores >= self._floor))
        best = best[np.argsort(-closest.scores[best], kind="stable")[: options.kinship_stories]]
        if self._kinship and len(best) > 1:
            passages = [
                StoryText(self._snapshot, self._pool.stories.item(index)).around(
                    closest.sentences(index, self._floor, 1)[0], options.nearby_sentences
                )
                for index in best.tolist()
            ]
            kinship = self._kinship(passages)
            # The query's own language always has the nearer words, so each language is taken apart.
            languages = self._snapshot.turn_primary_language[closest.turns[best]]
            kinship -= np.bincount(languages, kinship)[languages] / np.bincount(languages)[languages]
            bonus[best] = options.kinship_weight * (kinship - kinship.min())
        return bonus

    def _reasons(self, index: int, by_sound: bool) -> tuple[Reason, ...]:
        if not by_sound:
            return ("meaning",)
        return ("meaning", "name") if self._closest.closeness[index] >= _LEAST_CLOSENESS else ("name",)

    def _stand_together(self, terms: Sequence[Term]) -> np.ndarray:
        pool = self._pool
        complete = np.ones(pool.size, bool)
        for term in terms:
            if term.stories is None:
                complete &= pool.sum_around(pool.holding(term.matches), self._options.nearby_sentences) > 0
        return complete[pool.best(complete)]
