"""Rules out the alerts that cannot match some new recordings, at a small part of the cost of a search.

Each test errs only one way: whatever a search would find passes it.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from search.index import layout
from search.index.shard import hash_terms
from search.index.vocabulary import Vocabulary
from search.meaning import query_terms
from search.meaning.fusion import OWN_SENTENCE, Candidates, Fusion
from search.meaning.query_vectors import QueryVector
from search.query.matches import Matches, Run
from search.query.patterns import Pattern, PhraseMaker
from search.query.syntax import And, Near, Node, Or, Phrase, Shown, Words, parse
from search.records import Filters, QueryError, Request
from search.searcher import View

_REMEMBERED_QUERIES = 100_000
_OPTIONS = Fusion()
_ROUNDING = 0.02  # of closeness, which a search works out in int8

AnyOf = frozenset[int]  # the hashes of terms, one of which must be there


class _Word(NamedTuple):
    terms: AnyOf  # by letter or in translation
    sounds: tuple[str, ...]  # terms of the vocabulary


class _Needs(NamedTuple):
    literal: tuple[AnyOf, ...]
    question: str = ""  # what may be answered by meaning
    conditions: tuple[AnyOf, ...] = ()  # which hold for such an answer too
    words: tuple[_Word, ...] = ()
    is_name: bool = False


class Prefilter:
    def __init__(self, view: View, requests: Iterable[Request], encoder: str) -> None:
        self._encoder = encoder
        self._snapshot = snapshot = view.snapshot
        families = tuple(snapshot.families)
        self._needs = {
            request: _needs(request.text, request.mode != "words", families) for request in requests
        }
        words = {word for needs in self._needs.values() for word in needs.words}
        by_sound = _terms_by_sound(view.vocabulary, {sound for word in words for sound in word.sounds})
        self._terms_of = {
            word: word.terms.union(*(by_sound.get(sound, ()) for sound in word.sounds)) for word in words
        }
        clauses = (clause for needs in self._needs.values() for clause in needs.literal + needs.conditions)
        hashes = np.array(list(set().union(*clauses, *self._terms_of.values())), np.uint64)
        self._present = set(hashes[snapshot.frequencies(hashes) > 0].tolist())
        self._sources = set(snapshot.source_ids.tolist())
        self._topics = {snapshot.topics[label] for label in snapshot.topic.tolist()}
        self._people = {snapshot.people.get(label) for label in np.unique(snapshot.turn_speaker).tolist()}
        self._near: dict[_Word, np.ndarray] = {}

    def question_of(self, request: Request) -> str:
        """The text whose vector the search needs, if any."""
        needs = self._needs[request]
        return "" if needs.is_name else needs.question

    def passes(self, request: Request, vectors: Mapping[str, QueryVector]) -> bool:
        needs = self._needs[request]
        if not self._passes_filters(request.filters):
            return False
        if self._has(needs.literal):
            return True
        if not needs.question or not self._has(needs.conditions):
            return False
        held = [word for word in needs.words if not self._present.isdisjoint(self._terms_of[word])]
        if needs.is_name or needs.question not in vectors:
            return len(held) == len(needs.words)
        return self._best_score(vectors[needs.question], held, len(needs.words) - len(held)) >= (
            _OPTIONS.unprompted_floor - _ROUNDING
        )

    def _passes_filters(self, filters: Filters) -> bool:
        wanted = [
            (filters.sources, self._sources),
            (filters.topics, self._topics),
            (() if filters.speakers else filters.said_by, self._people),
        ]
        return all(not values or not held.isdisjoint(values) for values, held in wanted)

    def _has(self, clauses: Sequence[AnyOf]) -> bool:
        return not any(map(self._present.isdisjoint, clauses))

    def _best_score(self, vector: QueryVector, held: Sequence[_Word], absent: int) -> float:
        """At least what `fuse` gives. A word that is nowhere weighs as much as the rarest that is there."""
        sentences = self._sentences
        own = self._directions @ vector.vector - vector.offset
        weight = _OPTIONS.words_weight + OWN_SENTENCE
        if own.max(initial=0) + weight * len(held) / max(len(held) + absent, 1) < (
            _OPTIONS.unprompted_floor - _ROUNDING
        ):
            return 0
        near = sum((self._sentences_near(word) for word in held), np.zeros(sentences.size))
        # Closeness in context is at most that of the closest sentence nearby, whichever of them count.
        nearby = sentences.max_around(own, _OPTIONS.nearby_sentences)
        closeness = _OPTIONS.sentence_weight * own + _OPTIONS.neighbours_weight * nearby
        return (closeness + weight * near / np.maximum(near + absent, 1)).max(initial=0)

    def _sentences_near(self, word: _Word) -> np.ndarray:
        if word not in self._near:
            hashes = np.array(list(self._terms_of[word] & self._present), np.uint64)
            runs = (
                Run(number, postings.slots, 0)
                for number, shard in enumerate(self._snapshot.shards)
                for postings in shard.look_up(hashes).values()
            )
            held = self._sentences.holding(Matches(self._snapshot, runs))
            self._near[word] = self._sentences.sum_around(held, _OPTIONS.nearby_sentences) > 0
        return self._near[word]

    @cached_property
    def _sentences(self) -> Candidates:
        return Candidates(self._snapshot, np.flatnonzero(self._snapshot.live & ~self._snapshot.is_attachment))

    @cached_property
    def _directions(self) -> np.ndarray:
        return self._sentences.unit_vectors(self._encoder)


@lru_cache(maxsize=_REMEMBERED_QUERIES)
def _needs(text: str, by_meaning: bool, families: tuple[str, ...]) -> _Needs:
    try:
        root = parse(text).root
    except QueryError:  # the search reports it
        return _Needs(())
    maker = PhraseMaker(families, None)
    literal = _clauses(root, maker)
    if not by_meaning or not (question := query_terms.question_in(root)):
        return _Needs(literal)
    words = tuple(
        _Word(_any_of(each.letters | each.translation), tuple(each.sound_terms))
        for each in query_terms.question_words(question.text, None, families, maker)
    )
    conditions = _clauses(question.conditions, maker)
    return _Needs(literal, question.text, conditions, words, query_terms.is_name(question.text))


def _clauses(node: Node, maker: PhraseMaker) -> tuple[AnyOf, ...]:
    """A match has a term of each. Fields, prefixes and NOT ask for none."""
    match node:
        case Words(text):
            patterns = map(maker.phrase, maker.terms(text))
            return tuple(_any_of(pattern) for pattern in patterns if pattern.sequences)
        case Phrase(text):
            pattern = maker.phrase(text, quoted=True)
            return tuple(_any_of(pattern, step) for step in range(_fewest_steps(pattern)))
        case Shown(child):
            return _clauses(child, maker)
        case And(children):
            return tuple(chain.from_iterable(_clauses(child, maker) for child in children))
        case Near(operands):
            return _clauses(And(tuple(map(Or, operands))), maker)
        case Or(children) if all(choices := [_clauses(child, maker) for child in children]):
            return (frozenset().union(*(clauses[-1] for clauses in choices)),)
    return ()


def _fewest_steps(pattern: Pattern) -> int:
    return min((len(sequence.steps) for sequence in pattern.sequences), default=0)


def _any_of(pattern: Pattern, step: int = 0) -> AnyOf:
    terms = {term for sequence in pattern.sequences for term in sequence.steps[step].terms}
    return frozenset(hash_terms(terms).tolist())


def _terms_by_sound(vocabulary: Vocabulary, sounds: set[str]) -> dict[str, list[int]]:
    return {
        sound: hash_terms(layout.exact_term(*entry) for entry in entries).tolist()
        for sound, entries in vocabulary.by_key(list(sounds)).items()
    }
