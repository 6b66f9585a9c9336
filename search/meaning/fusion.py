"""Picks candidate stories, and scores each of their sentences by meaning and by the query's terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.query_terms import WeightedTerm
from search.meaning.query_vectors import QueryVector, closest_passages
from search.query.matches import Matches
from stories.vectors import unit_length

_MOMENTS_APART = 5  # sentences
OWN_SENTENCE = 0.04  # a bonus, so that playback starts at the sentence with the word and not beside it


class Candidates:
    """The sentences of a few stories, in one table. Arrays have a row for each, story after story."""

    def __init__(self, snapshot: Snapshot, stories: np.ndarray) -> None:
        self._snapshot = snapshot
        self.stories = np.unique(stories)
        edges = self.stories.searchsorted(snapshot.first_stories)
        # By shard: its sentences' rows, and the first of them here.
        self._parts: dict[int, tuple[np.ndarray, int]] = {}
        counts, turns, size = [np.zeros(0, int)], [np.zeros(0, int)], 0
        for number in np.diff(edges).nonzero()[0].tolist():
            shard = snapshot.shards[number]
            own = self.stories[edges[number] : edges[number + 1]] - snapshot.first_stories[number]
            rows = _rows_of(shard.first_rows["sentences"], own)
            self._parts[number] = rows, size
            size += len(rows)
            counts.append(shard.stories["sentences"][own])
            turns.append(
                shard.turn_slots.searchsorted(shard.sentence_slots[rows], "right")
                - 1
                + snapshot.first_turns[number]
            )
        lengths = np.concatenate(counts)
        self.size = size
        self.firsts = lengths.cumsum() - lengths  # by story
        self.owner = np.arange(len(lengths)).repeat(lengths)  # as an index into `stories`
        self.turn = np.concatenate(turns)
        self.said = snapshot.turn_is_spoken[self.turn]
        self._first, self._end = self.firsts[self.owner], (self.firsts + lengths)[self.owner]

    def closeness(self, query_vector: QueryVector) -> np.ndarray:
        closeness = np.zeros(self.size, np.float32)
        for number, (rows, first) in self._parts.items():
            if query_vector.suits(shard := self._snapshot.shards[number]):
                vectors, scales = shard.sentence_vectors[rows], shard.sentences["scale"][rows]
                closeness[first : first + len(rows)] = query_vector.closeness(
                    vectors, scales, self._snapshot.is_large
                )
        return closeness

    def unit_vectors(self, encoder: str) -> np.ndarray:
        """(sentences, width), with zeros where a shard has none from this encoder."""
        shards = {n: shard for n in self._parts if (shard := self._snapshot.shards[n]).encoder == encoder}
        width = max((shard.sentence_vectors.shape[1] for shard in shards.values()), default=0)
        vectors = np.zeros((self.size, width), np.float32)
        for number, shard in shards.items():
            rows, first = self._parts[number]
            vectors[first : first + len(rows)] = unit_length(shard.sentence_vectors[rows])
        return vectors

    def holding(self, matches: Matches) -> np.ndarray:
        """Whether each sentence has a match."""
        held = np.zeros(self.size, bool)
        for run in matches.runs:
            if run.shard in self._parts:
                rows, first = self._parts[run.shard]
                shard = self._snapshot.shards[run.shard]
                starts = shard.sentence_slots[rows]
                ends = starts + shard.sentences["place_count"][rows]
                held[first : first + len(rows)] |= run.slots.searchsorted(starts) < run.slots.searchsorted(
                    ends
                )
        return held

    def sum_around(self, values: np.ndarray, reach: int) -> np.ndarray:
        """Over each sentence and `reach` on either side of it, within its story."""
        sums, at = np.r_[0, values.cumsum(dtype=float)], np.arange(self.size)
        return sums[np.minimum(at + reach + 1, self._end)] - sums[np.maximum(at - reach, self._first)]

    def max_around(self, values: np.ndarray, reach: int) -> np.ndarray:
        places = np.arange(self.size) + np.arange(-reach, reach + 1)[:, None]
        return values[places.clip(self._first, self._end - 1)].max(axis=0)

    def best(self, scores: np.ndarray) -> np.ndarray:
        """Each story's first sentence with its highest score."""
        (tops,) = (scores == np.maximum.reduceat(scores, self.firsts)[self.owner]).nonzero()
        return tops[np.unique(self.owner[tops], return_index=True)[1]]


def _rows_of(first_rows: np.ndarray, stories: np.ndarray) -> np.ndarray:
    firsts = first_rows[stories]
    counts = first_rows[stories + 1] - firsts
    return np.arange(counts.sum()) + (firsts - (counts.cumsum() - counts)).repeat(counts)


@dataclass(frozen=True, slots=True, kw_only=True)
class Fusion:
    """Weights and floors were tuned on the first third of XQuAD and of NTREX."""

    sentence_weight: float = 0.7  # of its closeness in meaning
    neighbours_weight: float = 0.3
    words_weight: float = 0.5  # of the share of the query's terms that are nearby
    names_weight: float = 0.5  # of the share that is there only by sound
    translations_weight: float = 0.35  # of the share that is there only as a dictionary's word
    event_weight: float = 0.3  # for a story of the same event as one of the best hits
    max_sim_weight: float = 1.0
    max_sim_stories: int = 12  # the best so many are ranked again with it
    nearby_sentences: int = 2  # on either side
    floor: float = 0.32  # below it, a story is noise
    doubt: float = 0.12  # a score less than this above the floor counts only if it is near the best
    near_closest: float = 0.1
    unprompted_floor: float = 0.5  # for alerts, which see one recording and so have no best to compare with
    floor_sentences: int = 2000  # in a larger archive, the best noise is closer
    floor_rise: float = 0.04  # for each tenfold growth
    closest_stories: int = 100  # how many stories are scored sentence by sentence
    closest_in_a_language: int = 8  # and so many of each language, lest one crowd out the others

    def floor_for(self, snapshot: Snapshot) -> float:
        growth = max(snapshot.sentence_count / self.floor_sentences, 1)
        return self.floor + self.floor_rise * math.log10(growth)


class BestSentences:
    """Each candidate story's best sentence. Arrays are in the order of `candidates.stories`."""

    def __init__(self, candidates: Candidates, sentence_scores: np.ndarray, closeness: np.ndarray) -> None:
        self.candidates = candidates
        self._sentence_scores = sentence_scores
        best = candidates.best(sentence_scores)
        self.scores, self.turns = sentence_scores[best], candidates.turn[best]
        self.closeness = closeness[best]  # the part of the score that meaning gave

    def sentences(self, index: int, floor: float, most: int) -> list[int]:
        """A story's best sentences by number, some way apart. The first need not reach the floor."""
        scores = self._sentence_scores[self.candidates.owner == index]
        chosen: list[int] = []
        while len(chosen) < most and (not chosen or scores.max() >= floor):
            chosen.append(best := int(scores.argmax()))
            scores[max(best - _MOMENTS_APART, 0) : best + _MOMENTS_APART + 1] = -np.inf
        return chosen


def likeliest_stories(
    snapshot: Snapshot,
    query_vector: QueryVector | None,
    weighted: Sequence[WeightedTerm],
    allowed: np.ndarray,
    options: Fusion,
) -> np.ndarray:
    """By the best passage, and by BM25 over the whole story."""
    rough = (
        closest_passages(snapshot, query_vector, allowed)
        if query_vector
        else np.zeros(snapshot.size, np.float32)
    )
    for term in weighted:
        rough += options.words_weight * term.weight * term.word.saturation()
        if term.name:
            rough += options.names_weight * term.weight * term.name.saturation() * ~term.word.matches.stories
        if term.translation:
            rough += options.translations_weight * term.weight * term.translation.saturation()
    (candidates,) = allowed.nonzero()
    if len(candidates) <= options.closest_stories:
        return candidates

    def best(stories: np.ndarray, most: int) -> np.ndarray:
        return stories[np.argpartition(-rough[stories], most)[:most]] if len(stories) > most else stories

    languages = snapshot.language[candidates]
    in_each = [
        best(candidates[languages == language], options.closest_in_a_language)
        for language in range(len(snapshot.primary_languages))
    ]
    return np.unique(np.concatenate([best(candidates, options.closest_stories), *in_each]))


def fuse(
    candidates: Candidates,
    query_vector: QueryVector | None,
    weighted: Sequence[WeightedTerm],
    turns: np.ndarray | None,
    options: Fusion,
    linked: np.ndarray | None = None,
) -> BestSentences:
    """Only sentences in `turns` count."""
    reach = options.nearby_sentences
    counting = candidates.said if turns is None else candidates.said & turns[candidates.turn]
    own = candidates.closeness(query_vector) * counting if query_vector else np.zeros(candidates.size)
    neighbours = candidates.sum_around(own, reach) / np.maximum(candidates.sum_around(counting, reach), 1)
    closeness = options.sentence_weight * own + options.neighbours_weight * neighbours
    scores = closeness.copy()
    if linked is not None:
        scores += options.event_weight * np.isin(candidates.stories, linked)[candidates.owner]
    for term in weighted:
        here = candidates.holding(term.word.matches) & counting
        evidence = options.words_weight * (candidates.sum_around(here, reach) > 0)
        for other, weight in (
            (term.name, options.names_weight),
            (term.translation, options.translations_weight),
        ):
            if other:
                held = candidates.holding(other.matches) & counting
                evidence = np.maximum(evidence, weight * (candidates.sum_around(held, reach) > 0))
                here |= held
        scores += term.weight * (evidence + OWN_SENTENCE * here)
    return BestSentences(candidates, np.where(counting, scores, -np.inf), closeness)
