"""Runs a request on the index."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import LanguageError, ModelError
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from search.meaning.blend import Blend
from search.meaning.clues import clues_of
from search.meaning.fusion import Fusion
from search.meaning.question import Question, question_in, unquoted
from search.meaning.scan import Direction
from search.query import conditions, facets
from search.query.evaluation import Evaluator, Outcome, Term
from search.query.matching import Matches
from search.query.moments import StoryText, sight
from search.query.ordering import each_moment, ordered
from search.query.patterns import MAX_PREFIX_FORMS, PatternMaker
from search.query.syntax import parse, printable
from search.query.wording import Wording
from search.records import Hit, Occurrences, Order, QueryError, Reason, Request, Results

_FUSION = Fusion()
_NAMES_ALONE = Fusion(floor=0.499, doubt=0, floor_rise=0)  # every word must be there, by letter or by sound
NO_MEANING = "Search by meaning is not available just now."
_ONLY_LOOSE = "Nothing in the archive is close to this. What follows is loosely related at best."
_WITHOUT_QUOTES = "Nothing has the quoted words, so the query was searched without its quotes."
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
    # None where the archive has no vectors. It raises `ModelError` if the encoder cannot be had.
    direction_of: Callable[[str], Direction | None] = lambda text: None


class Search:
    """One request. Raises `QueryError` if it is past a limit or names an unknown language."""

    def __init__(self, view: View, request: Request) -> None:
        self._snapshot = snapshot = view.snapshot
        self._view, self._request = view, request
        self._family = _family(request.language)
        self._parsed = parse(request.text)
        self._maker = PatternMaker(snapshot.families, self._family, view.vocabulary)
        self._evaluator = Evaluator(snapshot, self._maker, view.source_names)
        self._wording = Wording(snapshot, view.vocabulary, view.visible)
        self._allowed = conditions.filtered_stories(snapshot, request.filters, view.visible)
        self._allowed_turns = conditions.filtered_turns(snapshot, request.filters)
        self._remarks: list[str] = []

    def results(self) -> Results:
        request, snapshot = self._request, self._snapshot
        question = self._question() if request.mode != "words" else None
        if question and request.mode == "meaning":
            outcome = Outcome(np.zeros(snapshot.size, bool))
        else:
            outcome = self._evaluator.evaluate(self._parsed.root)
        terms = [term.in_turns(self._allowed_turns) for term in outcome.terms]
        literal, turns = self._matched(outcome, terms)
        stories, scores = literal, outcome.scores()
        suggestion = self._suggestion()
        blend = self._blend(question, literal, scores, terms) if question else None
        if blend:
            stories, scores = blend.add_to(literal, turns), blend.scores(literal, scores, terms)
            if blend.is_loose and stories.any() and not literal.any():
                self._remarks.append(_ONLY_LOOSE)

        (found,) = stories.nonzero()
        order = request.order if terms or blend or request.order == "oldest" else "newest"
        page = ordered(snapshot, found, scores, order, request.offset + request.limit)[request.offset :]
        hits = (
            blend.hit(story, scores.item(story), _MOMENTS_A_HIT)
            if blend and not literal[story]
            else self._hit(story, scores.item(story), terms, turns)
            for story in page.tolist()
        )
        return Results(
            total=len(found),
            hits=tuple(hits),
            facets=facets.story_facets(snapshot, found, turns),
            forms=self._wording.forms(outcome.terms, _FORMS_A_WORD),
            suggestion=suggestion,
            notices=self._notices(),
        )

    def occurrences(self) -> Occurrences:
        request, snapshot = self._request, self._snapshot
        outcome = self._evaluator.evaluate(self._parsed.root)
        matches = Matches.union(snapshot, [term.counting() for term in outcome.terms if term.counted])
        matches = matches.in_stories(outcome.stories & self._allowed).in_turns(snapshot.turn_is_spoken)
        if self._allowed_turns is not None:
            matches = matches.in_turns(self._allowed_turns)
        order: Order = "oldest" if request.order == "oldest" else "newest"
        turn_counts = matches.turn_counts()
        (turns,) = turn_counts.nonzero()
        return Occurrences(
            total=int(turn_counts.sum()),
            recordings=len(np.unique(snapshot.recording[matches.stories])),
            moments=each_moment(snapshot, matches, order, request.offset),
            facets=facets.occurrence_facets(snapshot, turns, turn_counts[turns]),
            forms=self._wording.forms(outcome.terms, _FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self._notices(),
        )

    def _question(self) -> Question | None:
        question, looser = question_in(self._parsed.root), unquoted(self._parsed.root)
        if question is None or looser is None:
            return question
        if (self._evaluator.evaluate(question.conditions).stories & self._allowed).any():
            return question
        self._remarks.append(_WITHOUT_QUOTES)
        return looser

    def _blend(
        self, question: Question, literal: np.ndarray, scores: np.ndarray, terms: Sequence[Term]
    ) -> Blend | None:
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
            direction = self._view.direction_of(text)
        except ModelError:
            direction = None
            self._remarks.append(NO_MEANING)
        clues = []
        if self._request.mode == "both" or direction is None:
            clues = clues_of(
                text, self._family, snapshot, self._view.vocabulary, self._maker, self._evaluator
            )
        options = _FUSION if direction else _NAMES_ALONE
        best_literal = ordered(snapshot, literal.nonzero()[0], scores, "relevance", options.closest_stories)
        return Blend(snapshot, direction, clues, allowed, turns, best_literal, options)

    def _matched(self, outcome: Outcome, terms: Sequence[Term]) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the stories that are hits, and of the turns with a match, also in other stories."""
        snapshot = self._snapshot
        stories = outcome.stories & self._allowed
        turns, wordless = np.zeros(len(snapshot.turn_story), bool), stories.copy()
        for term, unfiltered in zip(terms, outcome.terms, strict=True) if stories.any() else ():
            wordless &= ~(unfiltered.matches.stories & (True if term.stories is None else term.stories))
            term.counting().mark_turns(turns)
        if wordless.any():  # a story that passes by fields or NOT alone matches wherever they allow
            anywhere = conditions.both(outcome.turns, self._allowed_turns)
            turns |= wordless[snapshot.turn_story] & (True if anywhere is None else anywhere)
        if self._allowed_turns is not None:
            stories &= conditions.stories_with(snapshot, turns)
        return stories, turns

    def _hit(self, story: int, score: float, terms: Sequence[Term], turns: np.ndarray) -> Hit:
        text = StoryText(self._snapshot, story)
        if not (sighting := sight(text, terms, _MOMENTS_A_HIT)):
            return Hit(moment=text.moment(text.first_sentence_in(turns)), score=score, reasons=("filter",))
        reason: Reason = "catalogue" if sighting.in_catalogue else "exact" if sighting.exact else "form"
        best, *others = sighting.moments
        others.sort(key=lambda moment: moment.start)
        return Hit(
            moment=best,
            others=tuple(others),
            occurrences=sighting.occurrences,
            score=score,
            reasons=(reason,),
        )

    def _suggestion(self) -> str | None:
        return self._wording.suggestion(printable(self._request.text), self._evaluator, self._maker)

    def _notices(self) -> tuple[str, ...]:
        notices = [
            f"Searched as plain words, because {problem}." for problem in [self._parsed.problem] if problem
        ]
        notices += [
            f"Over {MAX_PREFIX_FORMS:,} words begin with “{prefix}”, and only the shortest were searched."
            for prefix in self._maker.cut_prefixes
        ]
        return (*notices, *self._remarks)


def _family(tag: str | None) -> str | None:
    try:
        return language_for(tag).family if tag else None
    except LanguageError as error:
        raise QueryError(str(error)) from None
