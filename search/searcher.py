"""Runs a request on the index."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import LanguageError, ModelError
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from search.meaning.fusion import Fusion
from search.meaning.query_terms import Question, question_in, unquoted, weighted_terms
from search.meaning.query_vectors import QueryVector
from search.meaning.ranking import TOGETHER, HybridRanking
from search.messages import gettext as _
from search.query import conditions
from search.query.evaluation import Evaluator, Outcome, Term
from search.query.listing import each_moment, occurrence_facets, ordered, story_facets
from search.query.matches import Matches
from search.query.patterns import MAX_PREFIX_FORMS, PatternMaker, PossibleMaker
from search.query.snippets import StoryText, highlights_of
from search.query.spelling import Speller
from search.query.syntax import And, Mentions, parse, printable
from search.records import Hit, Occurrences, Order, QueryError, Reason, Request, Results

_FUSION = Fusion()
_NAMES_ALONE = Fusion(floor=0.499, doubt=0, floor_rise=0)  # every word must be there, by letter or by sound
_PLENTY_OF_HITS = 200  # with so many that are sure, possible matches are not looked for
_MOST_POSSIBLE_TERMS = 4  # nor for a longer query, whose other words find the story by meaning
_MOMENTS_A_HIT = 3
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
        self._maker = PatternMaker(snapshot.families, self._family, view.vocabulary)
        self._evaluator = Evaluator(snapshot, self._maker, view.source_names, view.people)
        self._speller = Speller(snapshot, view.vocabulary, view.visible)
        self._allowed = conditions.filtered_stories(snapshot, request.filters, view.visible)
        self._allowed_turns = conditions.filtered_turns(snapshot, request.filters)
        self._remarks: list[str] = []

    def results(self) -> Results:
        request, snapshot = self._request, self._snapshot
        question = self._question() if request.mode != "words" else None
        if question and request.mode == "meaning":
            outcome = Outcome(np.zeros(snapshot.size, bool))
        else:
            outcome = self._evaluator.evaluate(self._root)
        literal, turns, terms = self._matched(outcome)
        stories, scores = literal, outcome.scores()
        suggestion = self._suggestion()
        hybrid = self._hybrid(question, literal, scores, terms) if question else None
        if hybrid:
            stories = hybrid.add_to(literal, turns, sure_only=request.sure_only)
            scores = hybrid.scores(literal, scores, terms)
        possible, possible_terms = self._possible(literal, terms, scores, turns)
        if hybrid and hybrid.is_loose and stories.any() and not (literal | possible).any():
            self._remarks.append(
                _("Nothing in the archive is close to this. What follows is loosely related at best.")
            )

        def hit(story: int) -> Hit:
            score = scores.item(story)
            if possible[story]:
                return replace(
                    self._hit(story, score, possible_terms, turns), occurrences=0, reasons=("possible",)
                )
            if hybrid and not literal[story]:
                return hybrid.hit(story, score, _MOMENTS_A_HIT)
            return self._hit(story, score, terms, turns)

        (found,) = _each_story_once(snapshot, stories | possible, literal).nonzero()
        order = request.order if terms or hybrid or request.order == "oldest" else "newest"
        page = ordered(snapshot, found, scores, order, request.offset + request.limit)[request.offset :]
        return Results(
            total=len(found),
            possible=int(np.count_nonzero(possible[found])),
            hits=tuple(map(hit, page.tolist())),
            facets=story_facets(snapshot, found, turns),
            forms=self._speller.forms(outcome.terms, _FORMS_A_WORD),
            suggestion=suggestion,
            notices=self.notices(),
        )

    def occurrences(self) -> Occurrences:
        request, snapshot = self._request, self._snapshot
        matches, terms = self.said()
        order: Order = "oldest" if request.order == "oldest" else "newest"
        turn_counts = matches.turn_counts()
        (turns,) = turn_counts.nonzero()
        return Occurrences(
            total=int(turn_counts.sum()),
            recordings=len(np.unique(snapshot.recording[matches.stories])),
            moments=each_moment(snapshot, matches, order, request.offset),
            facets=occurrence_facets(snapshot, turns, turn_counts[turns]),
            forms=self._speller.forms(terms, _FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self.notices(),
        )

    def said(self) -> tuple[Matches, list[Term]]:
        """Where the words stand in speech that passes the filters. The catalogue plays no part."""
        snapshot = self._snapshot
        outcome = self._evaluator.evaluate(self._root, snapshot.turn_is_spoken)
        matches = Matches.union(snapshot, [term.counting() for term in outcome.terms if term.counted])
        matches = matches.in_stories(outcome.stories & self._allowed)
        if self._allowed_turns is not None:
            matches = matches.in_turns(self._allowed_turns)
        return matches, outcome.terms

    def _possible(
        self, literal: np.ndarray, terms: Sequence[Term], scores: np.ndarray, turns: np.ndarray
    ) -> tuple[np.ndarray, list[Term]]:
        """The stories that match only where the recognizer was in doubt. It adds to `scores` and `turns`."""
        view, request = self._view, self._request
        is_wanted = (
            request.mode == "both" and not request.sure_only and 0 < len(terms) <= _MOST_POSSIBLE_TERMS
        )
        if not is_wanted or np.count_nonzero(literal) >= _PLENTY_OF_HITS:
            return np.zeros_like(literal), []
        maker = PossibleMaker(self._snapshot, self._family, view.vocabulary)
        outcome = Evaluator(self._snapshot, maker, view.source_names, view.people).evaluate(self._root)
        possible, possible_turns, possible_terms = self._matched(
            replace(outcome, stories=outcome.stories & ~literal)
        )
        turns |= possible_turns & possible[self._snapshot.turn_story]
        # They follow the literal hits. One word leads those by meaning; several may meet by chance.
        ceiling = scores[literal].min(initial=TOGETHER if len(terms) == 1 else _FUSION.floor)
        own = outcome.scores()[possible]
        by_meaning = scores[possible] if len(terms) > 1 and question_in(self._root) else 0
        scores[possible] = np.maximum(by_meaning, ceiling * (0.5 + 0.4 * own / (1 + own)))
        return possible, possible_terms

    def _question(self) -> Question | None:
        question, looser = question_in(self._root), unquoted(self._root)
        if question is None or looser is None or self._request.sure_only:
            return question
        if (self._evaluator.evaluate(question.conditions).stories & self._allowed).any():
            return question
        self._remarks.append(_("Nothing has the quoted words, so the query was searched without its quotes."))
        return looser

    def _hybrid(
        self, question: Question, literal: np.ndarray, scores: np.ndarray, terms: Sequence[Term]
    ) -> HybridRanking | None:
        snapshot, text = self._snapshot, question.text
        required = self._evaluator.evaluate(question.conditions)
        allowed = required.stories & self._allowed
        if (turns := conditions.both(required.turns, self._allowed_turns)) is not None:
            allowed &= conditions.stories_with(snapshot, turns)
        if len(terms) == 1:  # its literal hits lead anyway, and would crowd the other languages out
            allowed &= ~literal
        if not allowed.any():
            return None
        try:
            query_vector = self._view.encode(text)
        except ModelError:
            query_vector = None
            self._remarks.append(no_meaning())
        weighted = []
        if self._request.mode == "both" or query_vector is None:
            weighted = weighted_terms(
                text, self._family, snapshot, self._view.vocabulary, self._maker, self._evaluator
            )
        options = _FUSION if query_vector else _NAMES_ALONE
        best_literal = ordered(snapshot, literal.nonzero()[0], scores, "relevance", options.closest_stories)
        return HybridRanking(snapshot, query_vector, weighted, allowed, turns, best_literal, options)

    def _matched(self, outcome: Outcome) -> tuple[np.ndarray, np.ndarray, list[Term]]:
        """Masks of the hits and of the turns with a match, also in other stories; and the filtered terms."""
        snapshot = self._snapshot
        terms = [term.in_turns(self._allowed_turns) for term in outcome.terms]
        stories = outcome.stories & self._allowed
        turns, wordless = np.zeros(len(snapshot.turn_story), bool), stories.copy()
        for term, unfiltered in zip(terms, outcome.terms, strict=True) if stories.any() else ():
            wordless &= ~(unfiltered.matches.stories & (True if term.stories is None else term.stories))
            term.counting().mark_turns(turns)
        stories &= ~(wordless & snapshot.is_catalogue)  # it is no story, and a hit only by its words
        if wordless.any():  # a story that passes by fields or NOT alone matches wherever they allow
            anywhere = conditions.both(outcome.turns, self._allowed_turns)
            turns |= wordless[snapshot.turn_story] & (True if anywhere is None else anywhere)
        if self._allowed_turns is not None:
            stories &= conditions.stories_with(snapshot, turns)
        return stories, turns, terms

    def _hit(self, story: int, score: float, terms: Sequence[Term], turns: np.ndarray) -> Hit:
        text = StoryText(self._snapshot, story)
        if not (highlights := highlights_of(text, terms, _MOMENTS_A_HIT)):
            return Hit(moment=text.moment(text.first_sentence_in(turns)), score=score, reasons=("filter",))
        best, *others = highlights.moments
        written: Reason = "title" if best.passage_end else "catalogue"
        reason: Reason = written if highlights.in_catalogue else "exact" if highlights.exact else "form"
        others.sort(key=lambda moment: moment.start)
        return Hit(
            moment=best,
            others=tuple(others),
            occurrences=highlights.occurrences,
            score=score,
            reasons=(reason,),
        )

    def _suggestion(self) -> str | None:
        return self._speller.suggestion(printable(self._request.text), self._evaluator, self._maker)

    def notices(self) -> tuple[str, ...]:
        notices = []
        if self._problem:
            notices.append(_("Searched as plain words, because %(problem)s.") % {"problem": self._problem})
        cut = _("Over %(count)s words begin with “%(prefix)s”, and only the shortest were searched.")
        notices += [cut % {"count": MAX_PREFIX_FORMS, "prefix": each} for each in self._maker.cut_prefixes]
        return (*notices, *self._remarks)


def _each_story_once(snapshot: Snapshot, hits: np.ndarray, literal: np.ndarray) -> np.ndarray:
    """A title that has the words stands for its story, unless they were said there too."""
    titles, stories = snapshot.titled
    by_title = literal[titles] & ~literal[stories]
    hits[titles], hits[stories[by_title]] = by_title, False
    return hits


def no_meaning() -> str:
    return _("Search by meaning is not available just now.")


def _family(tag: str | None) -> str | None:
    try:
        return language_for(tag).family if tag else None
    except LanguageError as error:
        raise QueryError(str(error)) from None
