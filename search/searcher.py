"""Runs a request on the index."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import LanguageError, ModelError
from search.index.layout import RowKind
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from search.meaning.fusion import Fusion
from search.meaning.query_terms import (
    Question,
    is_name,
    question_in,
    question_words,
    side_by_side,
    unquoted,
    weighted_terms,
)
from search.meaning.query_vectors import QueryVector
from search.meaning.ranking import TOGETHER, HybridRanking
from search.messages import gettext as _
from search.query import conditions
from search.query.evaluation import Evaluator, Outcome, Term
from search.query.listing import each_moment, occurrence_facets, ordered, story_facets
from search.query.matches import Matches
from search.query.patterns import MAX_PREFIX_FORMS, PatternMaker, PossibleMaker
from search.query.snippets import MOMENTS_A_HIT, literal_hit
from search.query.spelling import Speller
from search.query.syntax import And, Field, Mentions, Node, Shown, as_phrases, nodes_in, parse, printable
from search.records import Facets, Filters, Hit, Occurrences, Order, Place, QueryError, Request, Results

_FUSION = Fusion()
# Every word must be there: by letter, by sound or in translation.
_WORDS_ALONE = Fusion(floor=0.499, doubt=0, floor_rise=0, translations_weight=0.5)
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
_FORMS_A_WORD_IN_FULL = 200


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


@dataclass(frozen=True, slots=True, kw_only=True)
class _Ranking:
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
        self._snapshot = snapshot = view.snapshot
        self._view, self._request = view, request
        self._family = _family(request.language)
        self._root, self._problem = parse(request.text)
        if people := request.filters.mentions:
            others = self._root.children if isinstance(self._root, And) else (self._root,)
            self._root = And((*others, Mentions(people=people)))
        self._filters = with_adverts_if_asked(request.filters, self._root)
        self._maker = PatternMaker(snapshot.families, self._family, view.vocabulary)
        self._evaluator = Evaluator(snapshot, self._maker, view.source_names, view.people)
        self._speller = Speller(snapshot, view.vocabulary, view.visible)
        # What is searched whichever filters are chosen beside the results.
        self._scope = Filters(recordings=self._filters.recordings, adverts=self._filters.adverts)
        self._searched = self._stories(self._scope)
        self._remarks: list[str] = []

    def results(self) -> Results:
        request, snapshot, filters = self._request, self._snapshot, self._filters
        question = self._question() if request.mode != "words" else None
        if self._is_for_a_name():
            outcome = self._evaluator.evaluate(as_phrases(self._root))
        elif question and request.mode == "meaning":
            outcome = Outcome(np.zeros(snapshot.size, bool))
        else:
            outcome = self._evaluator.evaluate(self._root)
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
        order = request.order if outcome.terms or ranking.hybrid or request.order == "oldest" else "newest"
        page = ordered(snapshot, found, ranking.scores, order, request.offset + request.limit)
        shown = tuple(self._hits(ranking, page[request.offset :].tolist(), turns))
        if request.sure_only:  # an alert has no use for the rest
            return Results(total=len(found), hits=shown)

        def added_by(wider: Filters) -> Facets:
            stories, their_turns = self._narrowed(whole, wider)
            return story_facets(snapshot, (stories & ~hits).nonzero()[0], their_turns)

        return Results(
            total=len(found),
            possible=int(np.count_nonzero(ranking.possible[found])),
            hits=shown,
            facets=story_facets(snapshot, found, turns),
            wider=self._wider(added_by),
            counts_are_exact=is_exact,
            adverts=self._adverts_left_out(outcome),
            forms=self._speller.forms(outcome.terms, _FORMS_A_WORD),
            suggestion=suggestion,
            notices=self.notices(),
        )

    def occurrences(self) -> Occurrences:
        request, snapshot = self._request, self._snapshot
        everywhere, terms = self._said()
        matches = self._within(everywhere, self._filters)
        order: Order = "oldest" if request.order == "oldest" else "newest"
        turn_counts = matches.turn_counts()

        def facets_of(counts: np.ndarray) -> Facets:
            (turns,) = counts.nonzero()
            return occurrence_facets(snapshot, turns, counts[turns])

        return Occurrences(
            total=int(turn_counts.sum()),
            recordings=len(np.unique(snapshot.recording[matches.stories])),
            moments=each_moment(snapshot, matches, order, request.offset),
            facets=facets_of(turn_counts),
            wider=self._wider(
                lambda wider: facets_of(self._within(everywhere, wider).turn_counts() - turn_counts)
            ),
            forms=self._speller.forms(terms, _FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self.notices(),
        )

    def said_counts(self) -> np.ndarray:
        """For each story, how often the words were said there."""
        return self._within(self._said()[0], self._filters).counts

    def _said(self) -> tuple[Matches, list[Term]]:
        """Where the words stand in speech."""
        snapshot = self._snapshot
        root = self._root if self._request.each_word else as_phrases(self._root)
        if root != self._root:
            self._remarks.append(
                _("Words side by side count as a phrase. Put OR between them to count each.")
            )
        if any(isinstance(node, Shown) for node in nodes_in(root)):
            self._remarks.append(_("Words in the picture are never counted as said."))
        outcome = self._evaluator.evaluate(root, snapshot.turn_is_spoken)
        matches = Matches.union(snapshot, [term.counting() for term in outcome.terms if term.counted])
        return matches.in_stories(outcome.stories), outcome.terms

    def _within(self, matches: Matches, filters: Filters) -> Matches:
        matches = matches.in_stories(self._stories(filters))
        turns = conditions.filtered_turns(self._snapshot, filters)
        return matches if turns is None else matches.in_turns(turns)

    def _stories(self, filters: Filters) -> np.ndarray:
        return conditions.filtered_stories(self._snapshot, filters, self._view.visible)

    def _narrowed(self, ranking: _Ranking, filters: Filters) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the hits that pass, and of the turns with a match that do."""
        stories, turns = ranking.stories & self._stories(filters), ranking.turns
        if (allowed := conditions.filtered_turns(self._snapshot, filters)) is not None:
            turns = turns & allowed
            stories &= conditions.stories_with(self._snapshot, turns)
        return stories, turns

    def _wider(self, added_by: Callable[[Filters], Facets]) -> Facets:
        counts: dict[str, Any] = {}
        for names, facets in _WIDENED:
            if any(getattr(self._filters, name) for name in names):
                lifted: dict[str, Any] = dict.fromkeys(names, ())
                added = added_by(replace(self._filters, **lifted))
                counts |= {facet: getattr(added, facet) for facet in facets}
        return Facets(**counts)

    def _adverts_left_out(self, outcome: Outcome) -> int:
        adverts = outcome.stories & self._snapshot.is_advert
        if self._filters.adverts or not adverts.any():
            return 0
        return int(np.count_nonzero(adverts & self._stories(replace(self._filters, adverts=True))))

    def _rank(self, outcome: Outcome, question: Question | None, filters: Filters) -> _Ranking:
        """Hits by meaning and possible matches are looked for within the filters."""
        literal, turns = self._matched(outcome)
        stories, scores, terms, allowed = literal, outcome.scores(), outcome.terms, self._stories(filters)
        hybrid = self._hybrid(question, literal, scores, terms, filters) if question else None
        if hybrid:
            stories = hybrid.add_to(literal, turns, sure_only=self._request.sure_only)
            scores = hybrid.scores(literal, scores, terms)
        possible, possible_terms = self._possible(literal, allowed, terms, scores, turns)
        remarks = []
        if hybrid and hybrid.is_loose and (stories & allowed).any() and not (literal | possible).any():
            remarks.append(
                _("Nothing in the archive is close to this. What follows is loosely related at best.")
            )
        return _Ranking(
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
        allowed: np.ndarray,
        terms: Sequence[Term],
        scores: np.ndarray,
        turns: np.ndarray,
    ) -> tuple[np.ndarray, list[Term]]:
        """The stories that match only if words were misheard. It adds to `scores` and `turns`."""
        view, request = self._view, self._request
        is_wanted = (
            request.mode == "both" and not request.sure_only and 0 < len(terms) <= _MOST_POSSIBLE_TERMS
        )
        if not is_wanted or np.count_nonzero(literal & allowed) >= _PLENTY_OF_HITS:
            return np.zeros_like(literal), []
        maker = PossibleMaker(self._snapshot, self._family, view.vocabulary)
        outcome = Evaluator(self._snapshot, maker, view.source_names, view.people).evaluate(self._root)
        possible, possible_turns = self._matched(replace(outcome, stories=outcome.stories & ~literal))
        turns |= possible_turns & possible[self._snapshot.turn_story]
        # They follow the literal hits. One word leads those by meaning; several may meet by chance.
        ceiling = scores[literal].min(initial=TOGETHER if len(terms) == 1 else _FUSION.floor)
        own = outcome.scores()[possible]
        by_meaning = scores[possible] if len(terms) > 1 and question_in(self._root) else 0
        scores[possible] = np.maximum(by_meaning, ceiling * (0.5 + 0.4 * own / (1 + own)))
        return possible, outcome.terms

    def _is_for_a_name(self) -> bool:
        """An alert for a name wants that name, in any spelling, and not what its words mean."""
        question = question_in(self._root)
        return self._request.sure_only and question is not None and is_name(question.text)

    def _question(self) -> Question | None:
        question, looser = question_in(self._root), unquoted(self._root)
        if question is None or looser is None or self._request.sure_only:
            return question
        if (self._evaluator.evaluate(question.conditions).stories & self._searched).any():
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
        snapshot, view, request, text = self._snapshot, self._view, self._request, question.text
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
        try:
            query_vector = None if self._is_for_a_name() else view.encode(text)
        except ModelError:
            query_vector = None
            self._remarks.append(no_meaning())
        weighted = []
        if request.mode == "both" or query_vector is None:
            words = question_words(text, self._family, snapshot.families, self._maker)
            weighted = weighted_terms(words, snapshot, view.vocabulary, self._evaluator)
        if self._is_for_a_name():
            weighted = [replace(term, translation=None) for term in weighted]
            if not (allowed := allowed & side_by_side(weighted, snapshot)).any():
                return None
        if query_vector and request.sure_only:  # it only changes the order
            query_vector = replace(query_vector, max_sim=None)
        options = _FUSION if query_vector else _WORDS_ALONE
        linked = None if request.sure_only else self._linked_abroad
        return HybridRanking(snapshot, query_vector, weighted, allowed, turns, best_literal, options, linked)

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

    def _hits(self, ranking: _Ranking, stories: Sequence[int], turns: np.ndarray) -> Iterator[Hit]:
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
