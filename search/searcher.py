"""Runs a request on the index."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from search.query.moments import Found, Mark, StoryText, sight
from search.query.patterns import MAX_PREFIX_FORMS, PatternMaker
from search.query.syntax import parse, printable
from search.query.wording import Wording
from search.records import Hit, Moment, Occurrences, Order, QueryError, Reason, Request, Results

_FUSION = Fusion()
_NAMES_ALONE = Fusion(floor=0.499, doubt=0, floor_rise=0)  # every word must be there, by letter or by sound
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
        stories, scores = literal.copy(), outcome.scores()
        suggestion = self._suggestion()
        if blend := question and self._blend(question, literal, scores):
            added, added_turns = blend.additions(literal)
            for story in added.tolist():
                turns[snapshot.first_turn[story] : snapshot.first_turn[story + 1]] = False
            stories[added], turns[added_turns] = True, True
            scores = blend.scores(literal, scores, terms)
            if blend.is_loose and len(added) and not literal.any():
                self._remarks.append(
                    "Nothing in the archive is close to this. What follows is loosely related at best."
                )

        (found,) = stories.nonzero()
        order = request.order if terms or blend or request.order == "oldest" else "newest"
        page = _ordered(snapshot, found, scores, order, request.offset + request.limit)[request.offset :]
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
        wanted = (
            snapshot.turn_is_spoken
            if self._allowed_turns is None
            else snapshot.turn_is_spoken & self._allowed_turns
        )
        matches = Matches.union(snapshot, [term.counting() for term in outcome.terms if term.counted])
        matches = matches.in_stories(outcome.stories & self._allowed).in_turns(wanted)
        turn_counts = matches.turn_counts()
        (turns,) = turn_counts.nonzero()
        return Occurrences(
            total=int(turn_counts.sum()),
            recordings=len(np.unique(snapshot.recording[matches.stories])),
            moments=self._each_moment(matches, "oldest" if request.order == "oldest" else "newest"),
            facets=facets.occurrence_facets(snapshot, turns, turn_counts[turns]),
            forms=self._wording.forms(outcome.terms, _FORMS_A_WORD_IN_FULL),
            suggestion=self._suggestion(),
            notices=self._notices(),
        )

    def _question(self) -> Question | None:
        question = question_in(self._parsed.root)
        looser = unquoted(self._parsed.root)
        if (
            question
            and looser
            and not (self._evaluator.evaluate(question.conditions).stories & self._allowed).any()
        ):
            self._remarks.append(
                "Nothing has the quoted words, so the query was searched without its quotes."
            )
            return looser
        return question

    def _blend(self, question: Question, literal: np.ndarray, scores: np.ndarray) -> Blend | None:
        view, snapshot = self._view, self._snapshot
        required = self._evaluator.evaluate(question.conditions)
        allowed, turns = (
            required.stories & self._allowed,
            conditions.both(required.turns, self._allowed_turns),
        )
        if turns is not None:
            allowed &= conditions.stories_with(snapshot, turns)
        if not allowed.any():
            return None
        try:
            direction = view.direction_of(question.text)
        except ModelError:
            direction = None
            self._remarks.append(
                "Search by meaning is not available just now. Only words and names were searched."
            )
        clues = []
        if self._request.mode == "both" or direction is None:
            clues = clues_of(
                question.text, self._family, snapshot, view.vocabulary, self._maker, self._evaluator
            )
        options = _FUSION if direction else _NAMES_ALONE
        best_literal = _ordered(snapshot, literal.nonzero()[0], scores, "relevance", options.closest_stories)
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

    def _each_moment(self, matches: Matches, order: Order) -> Iterator[Moment]:
        snapshot, skip = self._snapshot, self._request.offset
        counts = matches.counts
        stories = _ordered(snapshot, counts.nonzero()[0], counts, order, snapshot.size)
        ends = counts[stories].cumsum()
        first = int(np.count_nonzero(ends <= skip))
        skip -= ends.item(first - 1) if first else 0
        for story in stories[first:].tolist():
            text = StoryText(snapshot, story)
            slots, extents = text.find(matches)
            for slot, extent in zip(slots[skip:], extents[skip:], strict=True):
                yield text.moment(text.sentence_at(slot), [Found([slot], [extent])], Mark(slot, extent))
            skip = 0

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


def _ordered(
    snapshot: Snapshot, stories: np.ndarray, scores: np.ndarray, order: Order, most: int
) -> np.ndarray:
    """The first `most`. Unknown dates come last, and ties are broken alike on every page."""
    if order == "relevance":
        keys = -scores[stories]
    else:
        aired = snapshot.aired[stories]
        keys = -aired if order == "newest" else np.where(snapshot.first_day[stories] > 0, aired, -aired)
    if 0 < most < len(stories):
        (leading,) = (keys <= np.partition(keys, most - 1)[most - 1]).nonzero()
        stories, keys = stories[leading], keys[leading]
    recordings = snapshot.recording[stories] * (1 if order == "oldest" else -1)
    return stories[np.lexsort((snapshot.start_ms[stories], recordings, keys))[:most]]
