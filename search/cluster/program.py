"""Writes a parsed query as the parameters of `match.painless`, and as a Lucene query for its candidates.

The Lucene query errs only one way: whatever the script would accept passes it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from enum import IntEnum
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from search.cluster.connection import EVERYTHING, NOTHING, Json, all_of, any_of, any_term, term
from search.cluster.documents import CATALOGUE_KEY, FACTS, IN_CATALOGUE, TURN, Label, keywords, signed_hashes
from search.cluster.vocabulary import ClusterVocabulary
from search.index import layout
from search.index.layout import STORY_KINDS, RowKind
from search.query import conditions, evaluation
from search.query.patterns import Pattern, PatternMaker, TermSequence
from search.query.syntax import And, Dates, Field, Mentions, Near, Node, Not, Or, Phrase, Prefix, Shown, Words
from search.records import Filters

Operator = IntEnum("Operator", "ALL ANY NOT AMONG BETWEEN TOPIC TERM NEAR FACTS VOICE")
Measure = IntEnum("Measure", "STORIES OCCURRENCES SPEECH")
Detail = IntEnum("Detail", "IN_ALL BY_FACET BY_DAY")
Ordering = IntEnum("Ordering", "RELEVANCE NEWEST OLDEST")
Count = IntEnum("Count", "TOTAL SOURCES YEARS TOPICS SPEAKERS LANGUAGES RECORDINGS DAYS DAY_STORIES", start=0)

_STEPS_LOOKED_UP = 4  # by Lucene, which takes at most 1,024 clauses
_OFFSETS = {name: field[1] for dtype in (FACTS, TURN) for name, field in (dtype.fields or {}).items()}


@cache
def script() -> str:
    constants = {
        each.name: each.value for kind in (Operator, Measure, Detail, Ordering, Count) for each in kind
    }
    return Template(files(__package__).joinpath("match.painless").read_text()).substitute(
        constants | _OFFSETS,
        FACTS_BYTES=FACTS.itemsize,
        TURN_BYTES=TURN.itemsize,
        CATALOGUE_KEY=CATALOGUE_KEY,
        PAUSE_SET=0,
        LENGTH_FACTOR=evaluation.K1 * evaluation.B,
        LENGTH_OFFSET=evaluation.K1 * (1 - evaluation.B),
    )


class Test(NamedTuple):
    """Of a story's facts, or of a turn."""

    node: list[Any]
    candidates: Json = EVERYTHING


def between(field: str, least: int, most: int) -> Test:
    return Test([Operator.BETWEEN, _OFFSETS[field], least, most])


def every(*tests: Test | None) -> Test:
    given = [test for test in tests if test]
    return Test([Operator.ALL, *(test.node for test in given)], all_of(*(test.candidates for test in given)))


def _either(*tests: Test) -> Test:
    return Test([Operator.ANY, *(test.node for test in tests)], any_of(*(test.candidates for test in tests)))


def _negated(test: Test) -> Test:
    return Test([Operator.NOT, test.node])


SPOKEN = between("is_spoken", 1, 1)
IN_SPEECH_ROW = between("kind", RowKind.SPEECH, RowKind.SPEECH)
_NEVER = _either()


class QueryTerm(NamedTuple):
    number: int
    pattern: Pattern
    turns: Test | None
    counted: bool = True


class Clause(NamedTuple):
    """The twin of `evaluation.Outcome`."""

    node: list[Any]
    candidates: Json
    terms: Sequence[QueryTerm] = ()
    turns: Test | None = None


class Program:
    """The parts of one request to the script, which share its numbered terms and sets."""

    def __init__(
        self,
        vocabulary: ClusterVocabulary,
        sources: Callable[[], Mapping[int, str]],
        people: Callable[[], Mapping[int, Sequence[str]]],
    ) -> None:
        self._vocabulary, self._sources, self._people = vocabulary, sources, people
        self.sets: dict[tuple[int, ...], int] = {tuple(signed_hashes([layout.PAUSE_TERM])): 0}
        self.term_count = 0

    def number_of(self, values: Iterable[int]) -> int:
        return self.sets.setdefault(tuple(values), len(self.sets))

    def clause(self, node: Node, maker: PatternMaker, turns: Test | None = None) -> Clause:
        """The twin of `Evaluator.evaluate`."""
        if evaluation.is_about_turns(node):
            turns = every(turns, self._turns_of(node))
            return _voice(turns)._replace(turns=turns)
        match node:
            case Words(text):
                terms = [self._term([Words(word)], maker, turns) for word in maker.terms(text)]
                worded = [each for each in terms if each.terms[0].pattern.sequences]
                return _together([], worded) if worded else _facts(_NEVER)
            case Phrase() | Prefix():
                return self._term([node], maker, turns)
            case Near(operands):
                terms = [self._term(choices, maker, turns) for choices in operands]
                first, *others = (each.terms[0] for each in terms)
                return Clause(
                    [Operator.NEAR, [each.node for each in terms], evaluation.distances_of(node)],
                    all_of(
                        terms[0].candidates, *(candidates(each.pattern, "nearby_terms") for each in others)
                    ),
                    [first, *(each._replace(counted=False) for each in others)],
                )
            case Mentions():
                names = [Phrase(name) for name in evaluation.names_of(node, self._people())]
                said = every(turns, between("kind", 0, RowKind.ON_SCREEN - 1))
                return self._term(names, maker, said) if names else _facts(_NEVER)
            case Shown(child):
                shown = self.clause(child, maker, between("kind", RowKind.ON_SCREEN, RowKind.ON_SCREEN))
                return shown._replace(
                    terms=[each._replace(counted=False) for each in shown.terms], turns=None
                )
            case Field("kind", "report"):  # as a catalogue is taken to be
                return _facts(between("story_kind", 0, 0), every())
            case Field("kind", kind):
                number = STORY_KINDS.index(kind)
                test = between("story_kind", number, number)._replace(candidates=term("story_kind", number))
                return _facts(test, _NEVER)
            case Field(_, name):
                return _facts(self._among("source", conditions.sources_named(name, self._sources())))
            case Dates(first_day, last_day):
                return _facts(_aired(first_day, last_day, surely=False))
            case Not(child):
                return Clause([Operator.NOT, self.clause(child, maker, turns).node], EVERYTHING)
            case And(children):
                fields = [self._turns_of(child) for child in children if evaluation.is_about_turns(child)]
                turns = every(turns, *fields) if fields else turns
                parts = [
                    self.clause(each, maker, turns)
                    for each in children
                    if not evaluation.is_about_turns(each)
                ]
                plain = [_voice(turns)] if turns and fields else []
                plain += [part for part in parts if not part.terms]
                return _together(plain, [part for part in parts if part.terms])._replace(turns=turns)
            case Or(children):
                parts = [self.clause(child, maker, turns) for child in children]
                choices = ((part.node, [each.number for each in part.terms]) for part in parts)
                return Clause(
                    [Operator.ANY, *(each for choice in choices for each in choice)],
                    any_of(*(part.candidates for part in parts)),
                    [each for part in parts for each in part.terms],
                )

    def matching(self, pattern: Pattern, turns: Test | None = None) -> Clause:
        number, self.term_count = self.term_count, self.term_count + 1
        node = [Operator.TERM, number, self.sequences(pattern.sequences), turns.node if turns else []]
        return Clause(node, candidates(pattern, or_catalogue=True), [QueryTerm(number, pattern, turns)])

    def anything(self) -> Clause:
        return _together([], [])

    def story_test(self, filters: Filters) -> Test:
        """The twin of `conditions.filtered_stories`."""
        advert, topics = STORY_KINDS.index("advert"), [Label("topic", code).hash for code in filters.topics]
        tests = [] if filters.adverts else [_negated(between("story_kind", advert, advert))]
        if filters.sources:
            tests.append(self._among("source", filters.sources))
        if filters.recordings:
            tests.append(self._among("recording", filters.recordings))
        if topics:
            tests.append(
                Test([Operator.TOPIC, self.number_of(sorted(topics))], any_term("terms", keywords(topics)))
            )
        if filters.aired_from or filters.aired_to:
            tests.append(_aired(filters.aired_from, filters.aired_to, surely=filters.surely_within))
        return every(*tests)

    def turn_test(self, filters: Filters) -> Test | None:
        """The twin of `conditions.filtered_turns`."""
        tests = [self._in_languages(filters.languages)] if filters.languages else []
        if filters.speakers or filters.said_by:
            tests.append(self._spoken_by(filters.speakers, filters.said_by))
        return every(*tests) if tests else None

    def labelled(self, field: str, labels: Iterable[int]) -> Test:
        hashes = sorted(labels)
        return Test(
            [Operator.AMONG, _OFFSETS[field], self.number_of(hashes)], any_term("terms", keywords(hashes))
        )

    def sequences(self, sequences: Sequence[TermSequence]) -> list[list[Any]]:
        """Those of one step are joined, so that a story is looked through once for them all."""
        single = {
            each for sequence in sequences if len(sequence.steps) == 1 for each in sequence.steps[0].terms
        }
        written = [[0, False, 0, self._terms_number(single)]] if single else []
        for sequence in (each for each in sequences if len(each.steps) > 1):
            steps = (each for offset, terms in sequence.steps for each in (offset, self._terms_number(terms)))
            written.append([sequence.steps[-1].offset, sequence.unbroken, *steps])
        return written

    def _terms_number(self, terms: Iterable[str]) -> int:
        return self.number_of(sorted(signed_hashes(terms)))

    def _term(
        self, choices: Sequence[Words | Phrase | Prefix], maker: PatternMaker, turns: Test | None
    ) -> Clause:
        return self.matching(evaluation.pattern_of(choices, maker), turns)

    def _turns_of(self, node: Node) -> Test:
        match node:
            case Field("speaker", name):
                people = conditions.people_named(name, self._people())
                return self._spoken_by(self._vocabulary.speakers_named(name), people)
            case Field(_, tag):
                return self._in_languages([tag])
            case Not(child):
                return _negated(self._turns_of(child))
        assert isinstance(node, And | Or)
        return (every if isinstance(node, And) else _either)(*map(self._turns_of, node.children))

    def _spoken_by(self, names: Iterable[str], people: Iterable[int]) -> Test:
        texts = [
            *map(layout.speaker_label, names),
            *(layout.speaker_label(None, person) for person in people),
        ]
        return self.labelled("speaker", (Label("speaker", text or "").hash for text in texts))

    def _in_languages(self, tags: Iterable[str]) -> Test:
        return self.labelled("tag", conditions.language_labels(self._vocabulary.labels("language"), tags))

    def _among(self, field: str, ids: Iterable[int]) -> Test:
        wanted = sorted(each for each in ids if 0 <= each < 2**63)
        return Test([Operator.AMONG, _OFFSETS[field], self.number_of(wanted)], any_term(field, wanted))


def candidates(pattern: Pattern, first_field: str = "terms", *, or_catalogue: bool = False) -> Json:
    """The stories that have a term of each of the pattern's first steps. All but one may lie past a cut."""
    shortest = min((len(sequence.steps) for sequence in pattern.sequences), default=0)
    queries = []
    for number in range(min(shortest, _STEPS_LOOKED_UP)):
        hashes = signed_hashes(
            sorted({each for own in pattern.sequences for each in own.steps[number].terms})
        )
        borrowed = keywords(hashes, IN_CATALOGUE) if or_catalogue and not number else []
        queries.append(any_term("nearby_terms" if number else first_field, keywords(hashes) + borrowed))
    return all_of(*queries) if queries else NOTHING


def _together(plain: Sequence[Clause], worded: Sequence[Clause]) -> Clause:
    if len(worded) == 1 and not plain:
        return worded[0]._replace(turns=None)
    parts = [*plain, *worded]
    return Clause(
        [Operator.ALL, len(plain), *(part.node for part in parts)],
        all_of(*(part.candidates for part in parts)),
        [each for part in worded for each in part.terms],
    )


def _facts(test: Test, of_catalogue: Test | None = None) -> Clause:
    return Clause([Operator.FACTS, test.node, (of_catalogue or test).node], test.candidates)


def _voice(turns: Test) -> Clause:
    return Clause([Operator.VOICE, every(turns, SPOKEN).node], turns.candidates)


def _aired(first: date | None, last: date | None, *, surely: bool) -> Test:
    """The twin of `conditions.aired_between` and `surely_between`."""
    least, most = (first or date.min).toordinal(), (last or date.max).toordinal()
    after, before = ("first_day", "last_day") if surely else ("last_day", "first_day")
    test = every(between(after, least, date.max.toordinal()), between(before, 0, most))
    return test._replace(
        candidates=all_of({"range": {after: {"gte": least}}}, {"range": {before: {"lte": most}}})
    )
