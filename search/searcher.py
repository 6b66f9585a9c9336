"""Runs a request on the index."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import LanguageError, ModelError
from search.index.layout import RowKind
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from search.meaning.fusion import Fusion
from search.meaning.query_terms import (
    Question,
    WeightedTerm,
    is_name,
    question_in,
    question_words,
    side_by_side,
    unquoted,
    weighted_terms,
)
from search.meaning.query_vectors import QueryVector
from search.meaning.ranking import TOGETHER, HybridRanking, similar
from search.messages import gettext as _
from search.query import conditions
from search.query.evaluation import Evaluator, Outcome, StoryCounter, Term
from search.query.listing import each_moment, occurrence_facets, ordered, story_facets
from search.query.matches import Matches
from search.query.patterns import MAX_PREFIX_FORMS, PatternMaker, PossibleMaker
from search.query.snippets import MOMENTS_A_HIT, literal_hit
from search.query.spelling import Speller
from search.query.syntax import And, Field, Mentions, Node, Shown, as_phrases, nodes_in, parse, printable
from search.records import Facets, Filters, Hit, Occurrences, Order, Place, QueryError, Request, Results

_FUSION = Fusion()
# Every word must be there: by letter, by sound or in translation.
WORDS_ALONE = Fusion(floor=0.499, doubt=0, floor_rise=0, translations_weight=0.5)
_PLENTY_OF_HITS = 200  # with so many that are sure, possible matches are not looked for
_MOST_POSSIBLE_TERMS = 4  # nor for a longer query, whose other words find the story by meaning
# Each filter that takes several values, with its facets.
_WIDENED = [
    (("sources",), ("sources",)),
    (("languages",), ("languages",)),
    (("topics",), ("topics",)),
    (("speakers", "said_by"), ("speakers", "people")),
]
_FORMS_A_WORD = 8
FORMS_A_WORD_IN_FULL = 200


class Dated(NamedTuple):
    """An amount for each of some stories, or for each group of them with one source and air date."""

    amount: np.ndarray
    stories: np.ndarray  # how many are in the group
    source: np.ndarray
    first_day: np.ndarray  # ordinals, or 0
    last_day: np.ndarray

    def where(self, keep: np.ndarray) -> "Dated":
        return Dated(*(column[keep] for column in self))


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    """The index as one user sees it."""

    snapshot: Snapshot
    vocabulary: Vocabulary
    visible: np.ndarray  # a mask of live stories
    source_names: Callable[[], Mapping[int, str]] = dict
    people: Callable[[], Mapping[int, Sequence[str]]] = dict  # all their names, by id
    # None where the archive has no vectors. It raises `ModelError` if the encoder cannot be had.
    encode: Callable[[str], QueryVector | None] = lambda text: None
    # For places in stories, a place in each of the other stories of their events.
    linked: Callable[[Sequence[Place]], Sequence[Place]] = lambda places: ()
    counter: StoryCounter | None = None

    def search(self, request: Request) -> "Search":
        return Search(self, request)

    def without(self, recordings: Collection[int]) -> "View":
        return replace(self, visible=self.visible & ~np.isin(self.snapshot.recording, list(recordings)))

    def similar(
        self, moment: Place, encoder: str, encode: Callable[[np.ndarray], QueryVector], limit: int
    ) -> Results:
        return similar(self.snapshot, self.visible, moment, encoder, encode, limit)

    def speech_ms(self, filters: Filters) -> Dated:
        snapshot = self.snapshot
        turns = conditions.filtered_turns(snapshot, filters)
        by_turn = snapshot.turn_speech_ms if turns is None else snapshot.turn_speech_ms * turns
        by_story = np.bincount(snapshot.turn_story, by_turn, snapshot.size)
        return _dated(snapshot, by_story * conditions.filtered_stories(snapshot, filters, self.visible))


def _dated(snapshot: Snapshot, amounts: np.ndarray) -> Dated:
    (rows,) = amounts.nonzero()
    sources = snapshot.source_ids[snapshot.source[rows]]
    return Dated(
        amounts[rows], np.ones_like(rows), sources, snapshot.first_day[rows], snapshot.last_day[rows]
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Ranking:
    """The hits, before the filters narrow them."""

    stories: np.ndarray
    literal: np.ndarray
    possible: np.ndarray
    turns: np.ndarray  # those with a match, also in other stories
    scores: np.ndarray
    terms: Sequence[Term]
    possible_terms: Sequence[Term]
    hybrid: HybridRanking | None
    remarks: Sequence[str]


class Search:
    """One request. Raises `QueryError` if it is past a limit or names an unknown language."""

    def __init__(self, view: View, request: Request) -> None:
        self._request = request
        self._family = _family(request.language)
        self._root, self._problem = parse(request.text)
        if people := request.filters.mentions:
            others = self._root.children if isinstance(self._root, And) else (self._root,)
            self._root = And((*others, Mentions(people=people)))
        self._filters = with_adverts_if_asked(request.filters, self._root)
        self._maker = PatternMaker(view.snapshot.families, self._family, view.vocabulary)
        # What is searched whichever filters are chosen beside the results.
        self._scope = Filters(recordings=self._filters.recordings, adverts=self._filters.adverts)
        self._remarks: list[str] = []
        self._look_at(view)

    def _look_at(self, view: View) -> None:
        self._view, self._snapshot = view, view.snapshot
        self._evaluator = self._evaluator_with(self._maker)
        self._speller = Speller(view.snapshot, view.vocabulary, view.visible)
        self._searched = self._stories(self._scope)

    def _evaluator_with(self, maker: PatternMaker) -> Evaluator:
        view = self._view
        return Evaluator(view.snapshot, maker, view.source_names, view.people, view.counter)

    def results(self) -> Results:
        return self._results(self._question() if self._request.mode != "words" else None)

    def _literal_root(self, question: Question | None) -> Node | None:
        if self._is_for_a_name():
            return as_phrases(self._root)
        return None if question and self._request.mode == "meaning" else self._root

    def _results(self, question: Question | None) -> Results:
        request, snapshot, filters = self._request, self._snapshot, self._filters
        root = self._literal_root(question)
        outcome = self._evaluator.evaluate(root) if root else Outcome(np.zeros(snapshot.size, bool))
        suggestion = None if request.sure_only else self._suggestion()

        # Filters only narrow one list, so that a filter's count is what choosing it gives. Meaning looks
        # at the closest stories alone. Where there are more, or none passes, it looks within the filters.
        ranking = whole = self._rank(outcome, question, filters if request.sure_only else self._scope)
        hits, turns = self._narrowed(ranking, filters)
        is_exact = not (ranking.hybrid and ranking.hybrid.is_cut_short)
        may_find_more = request.mode != "words" and not request.sure_only and filters != self._scope
        if may_find_more and not (is_exact and hits.any()):
            ranking, is_exact = self._rank(outcome, question, filters), False
            hits, turns = self._narrowed(ranking, filters)
        self._remarks += ranking.remarks

        (found,) = hits.nonzero()
        if ranking.hybrid and ranking.hybrid.is_short:
            ranking.hybrid.lead_with_each_language(ranking.scores, found[~ranking.possible[found]])
        order = self._order(is_ranked=bool(outcome.terms or ranking.hybrid))
        page = ordered(snapshot, found, ranking.scores, order, request.offset + request.limit)
        shown = tuple(self._hits(ranking, page[request.offset :].tolist(), turns))
        if request.sure_only:  # an alert has no use for the rest
            return Results(total=len(found), hits=shown)

        def added_by(wider: Filters) -> Facets:
            stories, their_turns = self._narrowed(whole, wider)
            return story_facets(snapshot, self._counted(whole, (stories & ~hits).nonzero()[0]), their_turns)

        counted = self._counted(ranking, found)
        return Results(
            total=len(counted),
            possible=int(np.count_nonzero(ranking.possible[counted])),
            hits=shown,
            facets=story_facets(snapshot, counted, turns),
            wider=self._wider(added_by),
            counts_are_exact=is_exact,
            adverts=self._adverts_left_out(outcome),
            forms=self._speller.forms(outcome.terms, _FORMS_A_WORD),
            suggestion=suggestion,
            notices=self.notices(),
        )

    def _order(self, *, is_ranked: bool) -> Order:
        return self._request.order if is_ranked or self._request.order == "oldest" else "newest"

    def _counted(self, ranking: Ranking, stories: np.ndarray) -> np.ndarray:
        """Those of the hits that are counted here. A cluster counts most of them itself."""
        return stories

    def occurrences(self) -> Occurrences:
        request, snapshot = self._request, self._snapshot
        everywhere, terms = self._said()
        matches = self._within(everywhere, self._filters)
        turn_counts = matches.turn_counts()

        def facets_of(counts: np.ndarray) -> Facets:
            (turns,) = counts.nonzero()
            return occurrence_facets(snapshot, turns, counts[turns])

        return Occurrences(
            total=int(turn_counts.sum()),
            recordings=len(np.unique(snapshot.recording[matches.stories])),
            moments=each_moment(snapshot, matches, self._order(is_ranked=False), request.offset),
            facets=facets_of(turn_counts),
            wider=self._wider(
                lambda wider: facets_of(self._within(everywhere, wider).turn_counts() - turn_counts)
            ),
            forms=self._speller.forms(terms, FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self.notices(),
        )

    def said_counts(self) -> Dated:
        return _dated(self._snapshot, self._within(self._said()[0], self._filters).counts)

    def _said_root(self) -> Node:
        root = self._root if self._request.each_word else as_phrases(self._root)
        if root != self._root:
            self._remarks.append(
                _("Words side by side count as a phrase. Put OR between them to count each.")
            )
        if any(isinstance(node, Shown) for node in nodes_in(root)):
            self._remarks.append(_("Words in the picture are never counted as said."))
        return root

    def _said(self) -> tuple[Matches, list[Term]]:
        """Where the words stand in speech."""
        snapshot = self._snapshot
        outcome = self._evaluator.evaluate(self._said_root(), snapshot.turn_is_spoken)
        matches = Matches.union(snapshot, [term.counting() for term in outcome.terms if term.counted])
        return matches.in_stories(outcome.stories), outcome.terms

    def _within(self, matches: Matches, filters: Filters) -> Matches:
        matches = matches.in_stories(self._stories(filters))
        turns = conditions.filtered_turns(self._snapshot, filters)
        return matches if turns is None else matches.in_turns(turns)

    def _stories(self, filters: Filters) -> np.ndarray:
        return conditions.filtered_stories(self._snapshot, filters, self._view.visible)

    def _narrowed(self, ranking: Ranking, filters: Filters) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the hits that pass, and of the turns with a match that do."""
        stories, turns = ranking.stories & self._stories(filters), ranking.turns
        if (allowed := conditions.filtered_turns(self._snapshot, filters)) is not None:
            turns = turns & allowed
            stories &= conditions.stories_with(self._snapshot, turns)
        return stories, turns

    def _wider(self, added_by: Callable[[Filters], Facets]) -> Facets:
        counts: dict[str, Any] = {}
        for filters, facets in self._widened().items():
            added = added_by(filters)
            counts |= {facet: getattr(added, facet) for facet in facets}
        return Facets(**counts)

    def _widened(self) -> dict[Filters, Sequence[str]]:
        """The filters with each one lifted in turn, and that one's facets."""
        widened: dict[Filters, Sequence[str]] = {}
        for names, facets in _WIDENED:
            if any(getattr(self._filters, name) for name in names):
                lifted: dict[str, Any] = dict.fromkeys(names, ())
                widened[replace(self._filters, **lifted)] = facets
        return widened

    def _adverts_left_out(self, outcome: Outcome) -> int:
        adverts = outcome.stories & self._snapshot.is_advert
        if self._filters.adverts or not adverts.any():
            return 0
        return int(np.count_nonzero(adverts & self._stories(replace(self._filters, adverts=True))))

    def _rank(self, outcome: Outcome, question: Question | None, filters: Filters) -> Ranking:
        """Hits by meaning and possible matches are looked for within the filters."""
        literal, turns = self._matched(outcome)
        stories, scores, terms, allowed = literal, outcome.scores(), outcome.terms, self._stories(filters)
        hybrid = self._hybrid(question, literal, scores, terms, filters) if question else None
        if hybrid:
            stories = hybrid.add_to(literal, turns, sure_only=self._request.sure_only)
            scores = hybrid.scores(literal, scores, terms)
        possible, possible_terms = self._possible(literal, filters, terms, scores, turns)
        remarks = []
        if hybrid and hybrid.is_loose and (stories & allowed).any() and not (literal | possible).any():
            remarks.append(
                _("Nothing in the archive is close to this. What follows is loosely related at best.")
            )
        return Ranking(
            stories=stories | possible,
            literal=literal,
            possible=possible,
            turns=turns,
            scores=scores,
            terms=terms,
            possible_terms=possible_terms,
            hybrid=hybrid,
            remarks=remarks,
        )

    def _possible(
        self,
        literal: np.ndarray,
        filters: Filters,
        terms: Sequence[Term],
        scores: np.ndarray,
        turns: np.ndarray,
    ) -> tuple[np.ndarray, list[Term]]:
        """The stories that match only if words were misheard. It adds to `scores` and `turns`."""
        if not self._may_be_misheard(len(terms), lambda: self._count(literal, filters)):
            return np.zeros_like(literal), []
        maker = PossibleMaker(self._snapshot, self._family, self._view.vocabulary)
        outcome = self._evaluator_with(maker).evaluate(self._root)
        possible, possible_turns = self._matched(replace(outcome, stories=outcome.stories & ~literal))
        np.copyto(turns, possible_turns, where=possible[self._snapshot.turn_story])
        # They follow the literal hits. One word leads those by meaning; several may meet by chance.
        ceiling = scores[literal].min(initial=TOGETHER if len(terms) == 1 else _FUSION.floor)
        own = outcome.scores()[possible]
        by_meaning = scores[possible] if len(terms) > 1 and question_in(self._root) else 0
        scores[possible] = np.maximum(by_meaning, ceiling * (0.5 + 0.4 * own / (1 + own)))
        return possible, outcome.terms

    def _may_be_misheard(self, terms: int, literal_hits: Callable[[], int]) -> bool:
        is_wanted = self._request.mode == "both" and not self._request.sure_only
        return is_wanted and 0 < terms <= _MOST_POSSIBLE_TERMS and literal_hits() < _PLENTY_OF_HITS

    def _count(self, literal: np.ndarray, filters: Filters) -> int:
        return int(np.count_nonzero(literal & self._stories(filters)))

    def _has_hits(self, node: Node) -> bool:
        return bool((self._evaluator.evaluate(node).stories & self._searched).any())

    def _is_for_a_name(self) -> bool:
        """An alert for a name wants that name, in any spelling, and not what its words mean."""
        question = question_in(self._root)
        return self._request.sure_only and question is not None and is_name(question.text)

    def _question(self) -> Question | None:
        question, looser = question_in(self._root), unquoted(self._root)
        if question is None or looser is None or self._request.sure_only:
            return question
        if self._has_hits(question.conditions):
            return question
        self._remarks.append(_("Nothing has the quoted words, so the query was searched without its quotes."))
        return looser

    def _hybrid(
        self,
        question: Question,
        literal: np.ndarray,
        scores: np.ndarray,
        terms: Sequence[Term],
        filters: Filters,
    ) -> HybridRanking | None:
        snapshot, request = self._snapshot, self._request
        required = self._evaluator.evaluate(question.conditions)
        allowed = required.stories & self._stories(filters)
        turns = conditions.both(required.turns, conditions.filtered_turns(snapshot, filters))
        if turns is not None:
            allowed &= conditions.stories_with(snapshot, turns)
        best_literal = ordered(
            snapshot, (literal & allowed).nonzero()[0], scores, "relevance", _FUSION.closest_stories
        )
        if not (allowed := allowed & ~literal).any() and (len(terms) == 1 or not len(best_literal)):
            return None
        query_vector = self._query_vector(question)
        weighted = self._weighted(question) if request.mode == "both" or query_vector is None else []
        if self._is_for_a_name():
            weighted = [replace(term, translation=None) for term in weighted]
            if not (allowed := allowed & side_by_side(weighted, snapshot)).any():
                return None
        if query_vector and request.sure_only:  # it only changes the order
            query_vector = replace(query_vector, max_sim=None)
        options = _FUSION if query_vector else WORDS_ALONE
        linked = None if request.sure_only else self._linked_abroad
        return HybridRanking(snapshot, query_vector, weighted, allowed, turns, best_literal, options, linked)

    def _query_vector(self, question: Question) -> QueryVector | None:
        try:
            return None if self._is_for_a_name() else self._view.encode(question.text)
        except ModelError:
            self._remarks.append(no_meaning())
            return None

    def _weighted(self, question: Question) -> list[WeightedTerm]:
        words = question_words(question.text, self._family, self._snapshot.families, self._maker)
        return weighted_terms(words, self._snapshot, self._view.vocabulary, self._evaluator)

    def _linked_abroad(self, seeds: np.ndarray) -> np.ndarray:
        """The stories in other languages that report the same events."""
        snapshot = self._snapshot
        places = [(snapshot.recording.item(seed), snapshot.start_ms.item(seed) / 1000) for seed in seeds]
        found = {snapshot.story_at(*place) for place in self._view.linked(places)} if places else set()
        stories = np.array(sorted(story for story in found if story is not None), int)
        return stories[~np.isin(snapshot.language[stories], snapshot.language[seeds[:1]])]

    def _matched(self, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the hits, and of the turns with a match, also in other stories."""
        snapshot = self._snapshot
        stories = outcome.stories & self._searched
        turns, wordless = np.zeros(len(snapshot.turn_story), bool), stories.copy()
        for term in outcome.terms if stories.any() else ():
            wordless &= ~(term.matches.stories & (True if term.stories is None else term.stories))
            term.counting().mark_turns(turns)
        stories &= ~(wordless & snapshot.is_catalogue)  # it is no story, and a hit only by its words
        if wordless.any():  # a story that passes by fields or NOT alone matches wherever they allow
            anywhere = snapshot.turn_kind == RowKind.SPEECH if outcome.turns is None else outcome.turns
            turns |= wordless[snapshot.turn_story] & anywhere
        return stories, turns

    def _hits(self, ranking: Ranking, stories: Sequence[int], turns: np.ndarray) -> Iterator[Hit]:
        allowed = conditions.filtered_turns(self._snapshot, self._filters)
        terms, possible_terms = (
            [term.in_turns(allowed) for term in each] for each in (ranking.terms, ranking.possible_terms)
        )
        for story in stories:
            score = ranking.scores.item(story)
            if ranking.possible[story]:
                hit = literal_hit(self._snapshot, story, score, possible_terms, turns)
                yield replace(hit, occurrences=0, reasons=("possible",))
            elif ranking.hybrid and not ranking.literal[story]:
                yield ranking.hybrid.hit(story, score, MOMENTS_A_HIT)
            else:
                yield literal_hit(self._snapshot, story, score, terms, turns)

    def _suggestion(self) -> str | None:
        return self._speller.suggestion(printable(self._request.text), self._evaluator, self._maker)

    def notices(self) -> tuple[str, ...]:
        notices = []
        if self._problem:
            notices.append(_("Searched as plain words, because %(problem)s.") % {"problem": self._problem})
        cut = _("Over %(count)s words begin with “%(prefix)s”, and only the shortest were searched.")
        notices += [cut % {"count": MAX_PREFIX_FORMS, "prefix": each} for each in self._maker.cut_prefixes]
        tags = [
            each.value for each in nodes_in(self._root) if isinstance(each, Field) and each.name == "language"
        ]
        unknown = _("“%(text)s” is not a known language. Give its code, as in language:de.")
        notices += [unknown % {"text": tag} for tag in conditions.unknown_languages(tags)]
        return tuple(dict.fromkeys([*notices, *self._remarks]))


def with_adverts_if_asked(filters: Filters, root: Node) -> Filters:
    return replace(filters, adverts=filters.adverts or Field("kind", "advert") in nodes_in(root))


def no_meaning() -> str:
    return _("Search by meaning is not available just now.")


def _family(tag: str | None) -> str | None:
    try:
        return language_for(tag).family if tag else None
    except LanguageError as error:
        raise QueryError(str(error)) from None
