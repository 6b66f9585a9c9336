"""Runs a request on the cluster.

The cluster counts the literal and the possible matches, and lists the best of them and of the stories that
are close in meaning. Those are fetched, and `Search` ranks and shows them as if they were the whole archive.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice

import numpy as np

from search.cluster.connection import EVERYTHING, NOTHING, Json, all_of, any_of, any_term, none_of
from search.cluster.documents import CATALOGUE_KEY, Label, StoryKey
from search.cluster.excerpt import Excerpt, Statistics
from search.cluster.program import SPOKEN, Clause, Count, Detail, Measure, Program, candidates, every
from search.cluster.session import Session
from search.cluster.tallies import Best, Listed, Scan, Selection, Tally, summed
from search.cluster.vocabulary import ClusterVocabulary
from search.index import layout
from search.index.shard import hash_terms
from search.index.vocabulary import Entry
from search.meaning.fusion import Fusion
from search.meaning.query_terms import Question, WeightedTerm, question_words, weighted_terms
from search.meaning.query_vectors import QueryVector
from search.meaning.ranking import vector_at
from search.messages import gettext as _
from search.query.evaluation import Evaluator, Term, inverse_frequency
from search.query.listing import each_moment
from search.query.patterns import Pattern, PossibleMaker
from search.query.spelling import Speller
from search.query.syntax import Node
from search.records import Facets, Filters, Moment, Occurrences, Place, QueryError, Request, Results
from search.searcher import FORMS_A_WORD_IN_FULL, WORDS_ALONE, Dated, Ranking, Search, View
from stories.vectors import quantise

_FUSION = Fusion()
_SPARE_STORIES = 10  # so that `Search` can tell that there were more than it looked at
_SCANNED_STORIES = 20_000  # up to so many, every story's vectors are compared
LEAST_CELL_SHARE = 0.02
_CELLS_A_STORY = 3
_FIRST_LISTED, _MOST_LISTED = 1000, 20_000  # stories with occurrences, in one request
_STORIES_A_BATCH = 100
_DEEPEST_HIT = 10_000  # each shard sends the keys of all hits up to the end of the page


class StoryCounts:
    """How many stories have a pattern's terms. For a phrase, that is more than have the phrase."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[Pattern, int] = {}

    def __call__(self, pattern: Pattern) -> int:
        return self.of([pattern])[0]

    def of(self, patterns: Sequence[Pattern]) -> list[int]:
        new = [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._known]
        self._known.update(zip(new, self._session.counts(list(map(candidates, new))), strict=True))
        return [self._known[pattern] for pattern in patterns]


@dataclass(frozen=True, slots=True, kw_only=True)
class ClusterView(View):
    """Its snapshot has only the stories that were fetched, and at first none."""

    session: Session
    vocabulary: ClusterVocabulary
    counter: StoryCounts
    statistics: Statistics
    allowed: Json  # a query for the stories that the reader may see

    def search(self, request: Request) -> "ClusterSearch":
        return ClusterSearch(self, request)

    def without(self, recordings: Collection[int]) -> "ClusterView":
        return replace(self, allowed=all_of(self.allowed, none_of(any_term("recording", recordings))))

    def similar(
        self, moment: Place, encoder: str, encode: Callable[[np.ndarray], QueryVector], limit: int
    ) -> Results:
        own = self.fetch(self.stories_at([moment]), vectors=True)
        alone = self.showing(own)
        if (vector := vector_at(alone.snapshot, alone.visible, moment, encoder)) is None:
            return Results()
        program, others = self.program(), self.without([moment[0]])
        closest = others.closest(program, program.anything(), None, Filters(), encode(vector), [], _FUSION)
        excerpt = self.showing([*own, *self.fetch(closest, vectors=True)])
        return View.similar(excerpt, moment, encoder, encode, limit)

    def speech_ms(self, filters: Filters) -> Dated:
        program, selection = self.program(), Selection(filters, Detail.BY_DAY)
        scan = Scan(
            program=program, clause=program.anything(), selections=[selection], measure=Measure.SPEECH
        )
        return self.run(scan).dated(selection)

    def program(self) -> Program:
        return Program(self.vocabulary, self.source_names, self.people)

    def run(self, scan: Scan) -> Tally:
        return replace(scan, mean_length=self.statistics.mean_length).run(self.session, self.allowed)

    def fetch(self, stories: Collection[StoryKey], *, vectors: bool) -> list[Json]:
        return self.session.fetch(stories, self.allowed, vectors=vectors)

    def showing(self, documents: Sequence[Json]) -> "ClusterView":
        snapshot = Excerpt(documents, self.statistics)
        return replace(self, snapshot=snapshot, visible=snapshot.live)

    def stories_at(self, places: Sequence[Place]) -> set[StoryKey]:
        keys_of = self.session.keys_of({recording for recording, _seconds in places}) if places else {}
        stories = set()
        for recording, seconds in places:
            if keys := [key for key in keys_of.get(recording, ()) if key != CATALOGUE_KEY]:
                stories.add(StoryKey(recording, keys[max(bisect_right(keys, 2000 * seconds) - 1, 0)]))
        return stories

    def closest(
        self,
        program: Program,
        required: Clause,
        literal: Clause | None,
        filters: Filters,
        query_vector: QueryVector | None,
        weighted: Sequence[WeightedTerm],
        options: Fusion,
    ) -> set[StoryKey]:
        """The twin of `fusion.likeliest_stories`, for those that are not literal hits."""
        weights = (options.words_weight, options.names_weight, options.translations_weight)
        ways = [
            [
                (weight * term.weight, each.pattern if each else Pattern())
                for weight, each in zip(weights, (term.word, term.name, term.translation), strict=True)
            ]
            for term in weighted
        ]
        words = [
            [part for weight, each in own for part in (weight, program.sequences(each.sequences))]
            for own in ways
        ]
        meaning: Json = {"words": words, "suits": program.labelled("encoder", ()).node}
        if query_vector:
            meaning |= {
                "suits": program.labelled("encoder", [Label("encoder", query_vector.encoder).hash]).node,
                "vector": program.number_of(quantise(query_vector.vector[None])[0].tolist()),
                "factor": float(np.abs(query_vector.vector).max() / 127),
                "offset": float(query_vector.offset),
            }
        selection = Selection(filters)
        lists = [
            Best(selection, "relevance", options.closest_stories + _SPARE_STORIES),
            Best(selection, "relevance", options.closest_in_a_language + 1, in_each_language=True),
        ]
        passing = all_of(
            required.candidates, every(program.story_test(filters), program.turn_test(filters)).candidates
        )
        among = self._worth_scoring(passing, query_vector, [each for own in ways for _weight, each in own])
        clause = required._replace(terms=())
        scan = Scan(
            program=program,
            clause=clause,
            unless=literal,
            selections=[],
            lists=lists,
            meaning=meaning,
            among=among,
        )
        return _stories_in(self.run(scan).lists.values())

    def _worth_scoring(
        self, passing: Json, query_vector: QueryVector | None, patterns: Sequence[Pattern]
    ) -> Json:
        """Of many stories, only those in the cells nearest to the query, and those with its rarer words."""
        if self.statistics.stories <= _SCANNED_STORIES:
            return EVERYTHING
        (stories,) = self.session.counts([all_of(self.allowed, passing)])
        centroids = query_vector and self.vocabulary.centroids(query_vector.encoder)
        if stories <= _SCANNED_STORIES or (query_vector and not centroids):
            return EVERYTHING
        scanned = max(_SCANNED_STORIES / stories, LEAST_CELL_SHARE * _CELLS_A_STORY)
        near = (
            centroids.near(query_vector.vector, scanned / _CELLS_A_STORY)
            if query_vector and centroids
            else NOTHING
        )
        patterns = [pattern for pattern in dict.fromkeys(patterns) if pattern.sequences]
        rare, room = list[Json](), scanned * self.statistics.stories
        for count, pattern in sorted(
            zip(self.counter.of(patterns), patterns, strict=True), key=lambda each: each[0]
        ):
            if count and (count <= room or not (rare or query_vector)):
                rare.append(candidates(pattern))
                room -= count
        return any_of(near, *rare)


class _LacksStories(Exception):
    """`Search` has asked for stories that were not fetched."""

    def __init__(self, stories: set[StoryKey]) -> None:
        self.stories = stories


class ClusterSearch(Search):
    _view: ClusterView

    def __init__(self, view: ClusterView, request: Request) -> None:
        self._whole = view = replace(view, encode=cache(view.encode))
        super().__init__(view, request)
        self._main = Selection(self._filters, Detail.BY_FACET)
        self._beyond = {
            each: Selection(each, Detail.BY_FACET, is_beyond_first=True) for each in self._widened()
        }
        self._literal_counts: dict[Filters, int] = {}
        self._adverts = 0
        self._with_possible: list[bool] = []  # for each ranking that `Search` makes

    def _look_at(self, view: View) -> None:
        super()._look_at(view)
        self._speller = _ClusterSpeller(self._view)

    def _results(self, question: Question | None) -> Results:
        request, root, program = self._request, self._literal_root(question), self._whole.program()
        literal = program.clause(root, self._maker) if root else None
        is_ranked = bool(question or (literal and literal.terms))
        end = request.offset + request.limit
        page = Best(self._main, self._order(is_ranked=is_ranked), min(end, _DEEPEST_HIT))
        tallies = [self._tally_literal(program, literal, page, question)] if literal else []
        if literal and self._may_be_misheard(len(literal.terms), lambda: self._literal_counts[self._filters]):
            maker = PossibleMaker(self._snapshot, self._family, self._whole.vocabulary)
            tallies.append(self._tally(program, program.clause(self._root, maker), [page], unless=literal))
        if min(end, sum(tally.total(self._main) for tally in tallies)) > _DEEPEST_HIT:
            problem = _("Only the first %(limit)s hits can be listed. Narrow the search by a filter.")
            raise QueryError(problem % {"limit": f"{_DEEPEST_HIT:,}"})
        listed = [each.story for each in tallies[0].lists.pop(page)] if literal else []
        others = _stories_in(own for tally in tallies for own in tally.lists.values())
        if question:
            others |= self._closest(program, question, literal)

        results = self._ranked(question, listed, others)
        counted, widened = (tallies if self._with_possible[each] else tallies[:1] for each in (-1, 0))
        return replace(
            results,
            total=results.total + sum(tally.total(self._main) for tally in counted),
            possible=sum(tally.total(self._main) for tally in counted[1:]),
            facets=summed([results.facets, self._facets(counted, self._main)]),
            wider=summed(
                [results.wider, self._wider(lambda each: self._facets(widened, self._beyond[each]))]
            ),
            adverts=self._adverts,
        )

    def _ranked(
        self, question: Question | None, listed: Sequence[StoryKey], others: set[StoryKey]
    ) -> Results:
        """`listed` are the literal hits up to the page's end. Only `others` can come between them."""
        request, fetched = self._request, dict[StoryKey, Json]()
        while True:
            skipped = set(listed[: max(request.offset - len(others), 0)]) - others
            wanted = others.union(listed) - skipped
            new = self._whole.fetch(wanted - fetched.keys(), vectors=question is not None)
            fetched |= {StoryKey(*map(int, hit["_id"].split(":"))): hit for hit in new}
            self._look_at(
                replace(self._whole.showing(list(fetched.values())), linked=partial(self._linked, wanted))
            )
            self._request, self._with_possible = replace(request, offset=request.offset - len(skipped)), []
            try:
                return super()._results(question)
            except _LacksStories as lack:
                others = others | lack.stories

    def _linked(self, fetched: set[StoryKey], places: Sequence[Place]) -> Sequence[Place]:
        linked = self._whole.linked(places)
        if lacking := self._whole.stories_at(linked) - fetched:
            raise _LacksStories(lacking)
        return linked

    def _tally_literal(
        self, program: Program, literal: Clause, page: Best, question: Question | None
    ) -> Tally:
        """With a question, the best hits are ranked again, whichever page is asked for."""
        lists, plain = [page], {each: Selection(each, by_turn=False) for each in self._ranked_within()}
        for selection in map(Selection, self._ranked_within()) if question else ():
            lists += [
                Best(selection, "relevance", _FUSION.closest_stories),
                Best(selection, "relevance", 1, in_each_language=True),
            ]
        with_adverts = Selection(replace(self._filters, adverts=True), by_turn=False)
        tally = self._tally(program, literal, lists, [*plain.values(), with_adverts])
        self._adverts = tally.total(with_adverts) - tally.total(plain[self._filters])
        self._literal_counts = {filters: tally.total(selection) for filters, selection in plain.items()}
        return tally

    def _tally(
        self,
        program: Program,
        clause: Clause,
        lists: Sequence[Best],
        more: Sequence[Selection] = (),
        unless: Clause | None = None,
    ) -> Tally:
        counts = self._whole.counter.of([term.pattern for term in clause.terms])
        idf = [inverse_frequency(self._snapshot, count) for count in counts]
        selections = [self._main, *self._beyond.values(), *more]
        return self._whole.run(
            Scan(program=program, clause=clause, unless=unless, selections=selections, lists=lists, idf=idf)
        )

    def _closest(self, program: Program, question: Question, literal: Clause | None) -> set[StoryKey]:
        query_vector = self._query_vector(question)
        weighted = self._weighted(question) if self._request.mode == "both" or query_vector is None else []
        required, options = (
            program.clause(question.conditions, self._maker),
            _FUSION if query_vector else WORDS_ALONE,
        )
        return set().union(
            *(
                self._whole.closest(program, required, literal, filters, query_vector, weighted, options)
                for filters in self._ranked_within()
            )
        )

    def _ranked_within(self) -> list[Filters]:
        if self._request.mode == "words":
            return [self._filters]
        return list(dict.fromkeys([self._filters, self._scope]))

    def _facets(self, tallies: Sequence[Tally], selection: Selection) -> Facets:
        return summed([tally.facets(selection, self._whole.vocabulary) for tally in tallies])

    def _weighted(self, question: Question) -> list[WeightedTerm]:
        """First asks for all that the words will need, in two requests and not in two for each."""
        view = self._whole
        words = question_words(question.text, self._family, view.snapshot.families, self._maker)
        view.vocabulary.by_key([sound for word in words for sound in word.sound_terms])
        uncounted = weighted_terms(
            words, view.snapshot, view.vocabulary, Evaluator(view.snapshot, self._maker, dict, dict)
        )
        view.counter.of(
            [each.word.pattern | each.name.pattern if each.name else each.word.pattern for each in uncounted]
        )
        return super()._weighted(question)

    def _counted(self, ranking: Ranking, stories: np.ndarray) -> np.ndarray:
        return stories[~(ranking.literal | ranking.possible)[stories]]

    def _may_be_misheard(self, terms: int, literal_hits: Callable[[], int]) -> bool:
        self._with_possible.append(super()._may_be_misheard(terms, literal_hits))
        return self._with_possible[-1]

    def _count(self, literal: np.ndarray, filters: Filters) -> int:
        return self._literal_counts[filters]

    def _has_hits(self, node: Node) -> bool:
        program, selection = self._whole.program(), Selection(self._scope)
        scan = Scan(program=program, clause=program.clause(node, self._maker), selections=[selection])
        return self._whole.run(scan).total(selection) > 0

    def occurrences(self) -> Occurrences:
        best = Best(self._main, self._order(is_ranked=False), _FIRST_LISTED)
        scan = self._said_scan([self._main, *self._beyond.values()], [best])
        tally, terms = self._whole.run(scan), self._said()[1]
        return Occurrences(
            total=tally.total(self._main),
            recordings=tally.total(self._main, Count.RECORDINGS),
            moments=self._moments(self._listed(scan, best, tally.lists[best])),
            facets=self._facets([tally], self._main),
            wider=self._wider(lambda wider: self._facets([tally], self._beyond[wider])),
            forms=self._speller.forms(terms, FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self.notices(),
        )

    def said_counts(self) -> Dated:
        selection = Selection(self._filters, Detail.BY_DAY)
        return self._whole.run(self._said_scan([selection])).dated(selection)

    def _said_scan(self, selections: Sequence[Selection], lists: Sequence[Best] = ()) -> Scan:
        program = self._whole.program()
        clause = program.clause(self._said_root(), self._maker, SPOKEN)
        return Scan(
            program=program, clause=clause, selections=selections, lists=lists, measure=Measure.OCCURRENCES
        )

    def _listed(self, scan: Scan, best: Best, page: Sequence[Listed]) -> Iterator[Listed]:
        yield from page
        while len(page) == best.most:
            best = Best(Selection(self._filters), best.order, _MOST_LISTED)
            page = self._whole.run(replace(scan, selections=[], lists=[best], after=page[-1])).lists[best]
            yield from page

    def _moments(self, listed: Iterator[Listed]) -> Iterator[Moment]:
        """Stories before the offset are not fetched."""
        skip, batch = self._request.offset, list[Listed]()
        for entry in listed:
            if entry.amount > skip:
                batch = [entry, *islice(listed, _STORIES_A_BATCH - 1)]
                break
            skip -= entry.amount
        while batch:
            self._look_at(self._whole.showing(self._whole.fetch(_stories_in([batch]), vectors=False)))
            matches = self._within(self._said()[0], self._filters)
            yield from each_moment(self._snapshot, matches, self._order(is_ranked=False), skip)
            skip, batch = 0, list(islice(listed, _STORIES_A_BATCH))


class _ClusterSpeller(Speller):
    def __init__(self, view: ClusterView) -> None:
        super().__init__(view.snapshot, view.vocabulary, view.visible)
        self._view = view
        self._seen: dict[Pattern, bool] = {}

    def _is_seen(self, term: Term) -> bool:
        if term.pattern not in self._seen:
            self._seen[term.pattern] = super()._is_seen(term) or self._is_anywhere(term.pattern)
        return self._seen[term.pattern]

    def _is_anywhere(self, pattern: Pattern) -> bool:
        view = self._view
        if all(len(sequence.steps) == 1 for sequence in pattern.sequences):
            return view.session.counts([all_of(view.allowed, candidates(pattern))])[0] > 0
        program, selection = view.program(), Selection(Filters(adverts=True))
        return (
            view.run(Scan(program=program, clause=program.matching(pattern), selections=[selection])).total(
                selection
            )
            > 0
        )

    def _commonest_visible(self, entries: Sequence[Entry], most: int) -> list[str]:
        hashes = hash_terms(layout.exact_term(*entry) for entry in entries)
        counts = self._view.session.frequencies(hashes, self._view.allowed, enough=2 * most)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return list(dict.fromkeys(entries[number].form for number in order))[:most]


def _stories_in(lists: Iterable[Sequence[Listed]]) -> set[StoryKey]:
    return {entry.story for entries in lists for entry in entries}
