"""Ranks literal hits and hits by meaning in one list, and finds the moments that are like a given one."""

from collections.abc import Callable, Sequence

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.fusion import Candidates, Fusion, fuse, likeliest_stories
from search.meaning.query_terms import WeightedTerm
from search.meaning.query_vectors import QueryVector
from search.query.evaluation import Term
from search.query.snippets import Found, Mark, StoryText
from search.records import Hit, Reason, Results
from stories.vectors import unit_length

TOGETHER = 3.0  # above any score by meaning
_LEAST_CLOSENESS = 0.25  # to give meaning as a reason beside a name

_CONTEXT_SENTENCES = 4  # on either side
_OPTIONS = Fusion(floor=0.5)  # tuned on the first third of NTREX


class HybridRanking:
    """First come literal hits whose words stand together. The rest follow by their fused score.

    In an hour's recording two words may well both occur by chance, so that alone earns no place at the top.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        query_vector: QueryVector | None,
        weighted: Sequence[WeightedTerm],
        allowed: np.ndarray,
        turns: np.ndarray | None,
        best_literal: np.ndarray,
        options: Fusion,
    ) -> None:
        self._snapshot, self._weighted, self._options = snapshot, weighted, options
        likeliest = likeliest_stories(snapshot, query_vector, weighted, allowed, options)
        self._candidates = Candidates(snapshot, np.concatenate([likeliest, best_literal]))
        self._closest = fuse(self._candidates, query_vector, weighted, turns, options)
        self._max_sim = query_vector.max_sim if query_vector and weighted else None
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
        added = accepted & ~literal[self._candidates.stories]
        stories, first_turn = literal.copy(), self._snapshot.first_turn
        for story in self._candidates.stories[added].tolist():
            stories[story] = True
            turns[first_turn[story] : first_turn[story + 1]] = False
        turns[self._closest.turns[added]] = True
        return stories

    def scores(self, literal: np.ndarray, literal_scores: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
        if len(terms) == 1 or not literal.any():
            scores = (literal_scores + TOGETHER) * literal
            together = literal[self._candidates.stories]
        else:
            scores = self._floor * literal_scores / (1 + literal_scores)
            together = literal[self._candidates.stories] & self._stand_together(terms)
        stories = self._candidates.stories
        fused = np.maximum(self._closest.scores, self._floor) + self._max_sim_bonus(~together)
        scores[stories] = np.where(together, literal_scores[stories] + TOGETHER, fused)
        return scores

    def hit(self, story: int, score: float, most_moments: int) -> Hit:
        text, index = StoryText(self._snapshot, story), int(self._candidates.stories.searchsorted(story))
        words = [text.find(term.word.matches) for term in self._weighted]
        names = [text.find(term.name.matches) if term.name else Found([], []) for term in self._weighted]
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

    def _max_sim_bonus(self, eligible: np.ndarray) -> np.ndarray:
        """Reranks the best stories by token-level similarity. It does not change which stories are hits."""
        closest, options = self._closest, self._options
        bonus = np.zeros(len(closest.scores))
        best = np.flatnonzero(eligible & (closest.scores >= self._floor))
        best = best[np.argsort(-closest.scores[best], kind="stable")[: options.max_sim_stories]]
        if self._max_sim and len(best) > 1:
            passages = [
                StoryText(self._snapshot, self._candidates.stories.item(index)).around(
                    closest.sentences(index, self._floor, 1)[0], options.nearby_sentences
                )
                for index in best.tolist()
            ]
            max_sim = self._max_sim(passages)
            # The query's own language always scores higher, so each language's mean is subtracted.
            languages = self._snapshot.turn_primary_language[closest.turns[best]]
            max_sim -= np.bincount(languages, max_sim)[languages] / np.bincount(languages)[languages]
            bonus[best] = options.max_sim_weight * (max_sim - max_sim.min())
        return bonus

    def _reasons(self, index: int, by_sound: bool) -> tuple[Reason, ...]:
        if not by_sound:
            return ("meaning",)
        return ("meaning", "name") if self._closest.closeness[index] >= _LEAST_CLOSENESS else ("name",)

    def _stand_together(self, terms: Sequence[Term]) -> np.ndarray:
        candidates = self._candidates
        complete = np.ones(candidates.size, bool)
        for term in terms:
            if term.stories is None:
                complete &= (
                    candidates.sum_around(candidates.holding(term.matches), self._options.nearby_sentences)
                    > 0
                )
        return complete[candidates.best(complete)]


def similar(
    snapshot: Snapshot,
    visible: np.ndarray,
    moment: tuple[int, float],
    encoder: str,
    encode: Callable[[np.ndarray], QueryVector],
    limit: int,
) -> Results:
    """`moment` is a recording and a time in it."""
    own = snapshot.recording == moment[0]
    vector = _vector_at(snapshot, (own & visible & ~snapshot.is_catalogue).nonzero()[0], moment[1], encoder)
    if vector is None:
        return Results()
    query_vector = encode(vector)
    candidates = Candidates(snapshot, likeliest_stories(snapshot, query_vector, [], visible & ~own, _OPTIONS))
    closest, floor = fuse(candidates, query_vector, [], None, _OPTIONS), _OPTIONS.floor_for(snapshot)
    ranked = np.argsort(-closest.scores, kind="stable")[: np.count_nonzero(closest.scores >= floor)].tolist()
    hits = (
        Hit(
            moment=StoryText(snapshot, candidates.stories.item(index)).moment(
                closest.sentences(index, floor, 1)[0]
            ),
            score=closest.scores.item(index),
            reasons=("meaning",),
        )
        for index in ranked[:limit]
    )
    return Results(total=len(ranked), hits=tuple(hits))


def _vector_at(snapshot: Snapshot, stories: np.ndarray, seconds: float, encoder: str) -> np.ndarray | None:
    """Neighbours count by their likeness to the sentence, as they may belong to another item of the news."""
    if not len(stories):
        return None
    stories = stories[snapshot.start_ms[stories].argsort()]
    story = stories.item(max(np.count_nonzero(snapshot.start_ms[stories] <= seconds * 1000) - 1, 0))
    shard_number, number = snapshot.locate(story)
    shard = snapshot.shards[shard_number]
    rows = slice(*shard.first_rows["sentences"][number : number + 2])
    embedded = np.flatnonzero(shard.sentence_vectors[rows].any(axis=1))
    if shard.encoder != encoder or not len(embedded):
        return None
    centre = max(
        int(np.count_nonzero(shard.sentences["start_ms"][rows][embedded] <= seconds * 1000 + 1)) - 1, 0
    )
    first = max(centre - _CONTEXT_SENTENCES, 0)
    vectors = unit_length(shard.sentence_vectors[rows][embedded[first : centre + _CONTEXT_SENTENCES + 1]])
    return np.maximum(vectors @ vectors[centre - first], 0) @ vectors
