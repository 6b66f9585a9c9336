"""Ranks literal hits and hits by meaning in one list, and finds the moments that are like a given one."""

from collections.abc import Callable, Sequence

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.fusion import Candidates, Fusion, fuse, likeliest_stories
from search.meaning.query_terms import SHORT_QUERY_WORDS, WeightedTerm
from search.meaning.query_vectors import QueryVector
from search.query.evaluation import Term
from search.query.snippets import Mark, StoryText, TermSlots, without_repeats
from search.records import Hit, Place, Reason, Results
from stories.vectors import unit_length

TOGETHER = 3.0  # above any score by meaning
_LEAST_CLOSENESS = 0.25  # to give meaning as a reason beside a name

_EVENT_SEEDS = 3  # the best stories, whose events are looked up
_FIRST_HITS = 10  # among which each language has a place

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
        linked: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        """`linked` gives, for stories, the others that report their events."""
        self._snapshot, self._weighted, self._options = snapshot, weighted, options
        likeliest = likeliest_stories(snapshot, query_vector, weighted, allowed, options)
        self._candidates = Candidates(snapshot, np.concatenate([likeliest, best_literal]))
        self._closest = fuse(self._candidates, query_vector, weighted, turns, options)
        self._max_sim = query_vector.max_sim if query_vector and weighted else None
        self._floor = options.floor_for(snapshot)
        self._sure = self._floor + options.doubt
        self.is_short = 0 < len(weighted) <= SHORT_QUERY_WORDS
        self._linked = np.zeros(0, int)
        if linked and self.is_short:
            self._linked = linked(self._best_sure(_EVENT_SEEDS))
            self._linked = self._linked[allowed[self._linked]]
        if len(self._linked):
            self._candidates = Candidates(snapshot, np.concatenate([self._candidates.stories, self._linked]))
            self._closest = fuse(self._candidates, query_vector, weighted, turns, options, self._linked)
        scores = self._closest.scores
        self.is_loose = bool(scores.max() < self._sure)  # nothing is clearly about the query
        # So many of those looked at are close that others, not looked at, will be too.
        close = np.count_nonzero((scores >= self._floor) & allowed[self._candidates.stories])
        self.is_cut_short = bool(len(likeliest) < np.count_nonzero(allowed) and 2 * close > len(likeliest))

    def add_to(self, literal: np.ndarray, turns: np.ndarray, *, sure_only: bool) -> np.ndarray:
        """The mask of all hits. Each that only meaning finds gets its best sentence's turn in `turns`."""
        scores, closeness = self._closest.scores, self._closest.closeness
        best = closeness[~(literal[self._candidates.stories] & self.is_short)].max(initial=-1)
        near_closest = closeness >= best - self._options.near_closest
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

    def lead_with_each_language(self, scores: np.ndarray, stories: np.ndarray) -> None:
        """Raises the score of each language's best story, if it is a sure one, into the first hits."""
        doubtful = self._candidates.stories[self._closest.scores < self._sure]
        sure = stories[
            (scores[stories] >= TOGETHER) | ((scores[stories] >= self._sure) & ~np.isin(stories, doubtful))
        ]
        languages = self._snapshot.language[sure]
        groups = (sure[languages == each] for each in np.flatnonzero(np.bincount(languages)))
        leaders = np.array([group[scores[group].argmax()] for group in groups], int)
        others, places = scores[stories[~np.isin(stories, leaders)]], max(_FIRST_HITS - len(leaders), 1)
        if len(others) > places:
            first_left_out = -np.partition(-others, places)[places]
            scores[leaders] = np.maximum(
                scores[leaders], first_left_out + 1e-3 * (1 + np.tanh(scores[leaders]))
            )

    def hit(self, story: int, score: float, most_moments: int) -> Hit:
        text, index = StoryText(self._snapshot, story), int(self._candidates.stories.searchsorted(story))
        # For each of the query's words: where it stands by letter, by sound and in translation.
        found = [
            [
                text.find(each.matches) if each else TermSlots([], [])
                for each in (term.word, term.name, term.translation)
            ]
            for term in self._weighted
        ]
        moments, reasons = [], []
        for number in self._closest.sentences(index, self._sure, most_moments):
            ways = [[text.first_in(number, each) for each in own] for own in found]
            marks: list[Mark] = [mark for word, name, other in ways if (mark := word or other or name)]
            # With all the query's words there, it plays from the first.
            anchor = min(marks) if marks and len(marks) == len(ways) else None
            moments.append(text.moment(number, [each for own in found for each in own], anchor))
            reasons.append(self._reasons(index, ways))
        best, *others = without_repeats(moments)
        others.sort(key=lambda moment: moment.start)
        return Hit(moment=best, others=tuple(others), score=score, reasons=reasons[0])

    def _best_sure(self, most: int) -> np.ndarray:
        scores = self._closest.scores
        best = np.argsort(-scores, kind="stable")[:most]
        return self._candidates.stories[best[scores[best] >= self._sure]]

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

    def _reasons(self, index: int, ways: Sequence[Sequence[Mark | None]]) -> tuple[Reason, ...]:
        if any(translation and not (word or name) for word, name, translation in ways):
            return ("translation",)
        if any(name and not word for word, name, _translation in ways):
            return ("meaning", "name") if self._closest.closeness[index] >= _LEAST_CLOSENESS else ("name",)
        return ("meaning", "event") if self._candidates.stories[index] in self._linked else ("meaning",)

    def _stand_together(self, terms: Sequence[Term]) -> np.ndarray:
        candidates = self._candidates
        complete = np.ones(candidates.size, bool)
        for term in terms:
            if term.stories is None:
                near = candidates.sum_around(candidates.holding(term.matches), self._options.nearby_sentences)
                complete &= (near > 0) | term.matches.in_attachments_of(candidates.stories)[candidates.owner]
        return complete[candidates.best(complete)]


def similar(
    snapshot: Snapshot,
    visible: np.ndarray,
    moment: Place,
    encoder: str,
    encode: Callable[[np.ndarray], QueryVector],
    limit: int,
) -> Results:
    own = snapshot.recording == moment[0]
    if (vector := vector_at(snapshot, visible, moment, encoder)) is None:
        return Results()
    query_vector = encode(vector)
    others = visible & ~own & ~snapshot.is_attachment & ~snapshot.is_advert
    candidates = Candidates(snapshot, likeliest_stories(snapshot, query_vector, [], others, _OPTIONS))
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


def vector_at(snapshot: Snapshot, visible: np.ndarray, moment: Place, encoder: str) -> np.ndarray | None:
    """Neighbours count by their likeness to the sentence, as they may belong to another item of the news."""
    story, seconds = snapshot.story_at(*moment), moment[1]
    if story is None or not visible[story]:
        return None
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
