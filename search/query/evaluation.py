"""Works out which stories a parsed query matches, by which occurrences, and with what BM25 scores."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_

import numpy as np

from search.index.layout import STORY_KINDS, RowKind
from search.index.snapshot import Snapshot
from search.query import conditions
from search.query.matches import Matches, match
from search.query.patterns import Pattern, PatternMaker, is_unspaced
from search.query.syntax import And, Dates, Field, Mentions, Near, Node, Not, Or, Phrase, Prefix, Shown, Words

K1, B = 1.2, 0.75  # of BM25

_CHARACTERS_A_WORD = 2  # where positions are characters

# How many stories have a pattern, for a snapshot that holds only a part of the archive.
StoryCounter = Callable[[Pattern], int]


@dataclass(frozen=True)
class Term:
    """A word, phrase or prefix of the query, with its occurrences."""

    snapshot: Snapshot
    text: str
    pattern: Pattern
    matches: Matches
    exact: Matches  # of the form as typed
    counted: bool = True  # false for shown words and the later operands of NEAR, which are only marked
    stories: np.ndarray | None = None  # where it counts, if only there: in `(a b) OR c`, `a` needs `b`
    counter: StoryCounter | None = None

    @cached_property
    def idf(self) -> float:
        return inverse_frequency(self.snapshot, self.stories_with())

    def stories_with(self, other: "Term | None" = None) -> int:
        """How many of the archive's stories have this term, or the other."""
        if self.counter:
            return self.counter(self.pattern | other.pattern if other else self.pattern)
        stories = self.matches.stories | other.matches.stories if other else self.matches.stories
        return int(np.count_nonzero(stories & self.snapshot.live))

    def saturation(self) -> np.ndarray:
        """For each story, BM25's factor for the count there: from 0 to 1."""
        times = self.matches.counts.astype(np.float32)
        scale = self.snapshot.relative_length * (K1 * B)
        scale += times
        scale += K1 * (1 - B)
        return np.divide(times, scale, out=times)

    def counting(self) -> Matches:
        return self.matches if self.stories is None else self.matches.in_stories(self.stories)

    def in_turns(self, turns: np.ndarray | None) -> "Term":
        if turns is None:
            return self
        return replace(self, matches=self.matches.in_turns(turns), exact=self.exact.in_turns(turns))

    def only_in(self, stories: np.ndarray) -> "Term":
        if self.stories is None and not (self.matches.stories & ~stories).any():
            return self
        return replace(self, stories=conditions.both(self.stories, stories))


def inverse_frequency(snapshot: Snapshot, stories: int) -> float:
    return math.log(1 + (snapshot.live_count - stories + 0.5) / (stories + 0.5))


@dataclass(frozen=True)
class Outcome:
    stories: np.ndarray  # a mask, with deleted and hidden ones still in it
    terms: list[Term] = field(default_factory=list)
    turns: np.ndarray | None = None  # to which the outermost fields confine the query

    def scores(self) -> np.ndarray:
        """BM25, plus more than any count can give for each word that stands exactly as typed."""
        scores = np.zeros(len(self.stories), np.float32)
        for term in self.terms if self.stories.any() else ():
            factors = term.saturation()
            factors += term.exact.stories & term.matches.stories
            if term.stories is not None:
                factors *= term.stories
            factors *= term.idf
            scores += factors
        return scores


class Evaluator:
    def __init__(
        self,
        snapshot: Snapshot,
        maker: PatternMaker,
        sources: Callable[[], Mapping[int, str]],
        people: Callable[[], Mapping[int, Sequence[str]]],
        counter: StoryCounter | None = None,
    ) -> None:
        self._snapshot, self._counter = snapshot, counter
        self._maker = maker
        self._sources, self._people = sources, people
        self._found: dict[Pattern, tuple[Matches, Matches]] = {}
        self.looked_up: list[Term] = []  # every plain word and phrase outside NOT

    def evaluate(self, node: Node, turns: np.ndarray | None = None) -> Outcome:
        """Only occurrences in `turns` count."""
        snapshot = self._snapshot
        if (own_turns := self._turns_of(node)) is not None:
            turns = own_turns if turns is None else turns & own_turns
            return Outcome(conditions.stories_with(snapshot, turns & snapshot.turn_is_spoken), turns=turns)
        match node:
            case Words(text):
                terms = [self._term([Words(word)], turns) for word in self._maker.terms(text)]
                return self._all_of([term for term in terms if term.pattern.sequences])
            case Phrase() | Prefix():
                return self._all_of([self._term([node], turns)])
            case Near():
                terms = self._near(node, turns)
                return Outcome(terms[0].matches.stories.copy(), terms)  # the others may lie past a cut
            case Mentions():
                names = [Phrase(name) for name in names_of(node, self._people())]
                said = conditions.both(turns, snapshot.turn_kind < RowKind.ON_SCREEN)
                return self._all_of([self._term(names, said)] if names else [])
            case Shown(child):  # nobody says it, so the fields around it do not bind it
                outcome = self.evaluate(child, snapshot.turn_kind == RowKind.ON_SCREEN)
                return Outcome(outcome.stories, [replace(term, counted=False) for term in outcome.terms])
            case Field("kind", kind):
                return Outcome(snapshot.story_kind == STORY_KINDS.index(kind))
            case Field(_, name):
                return Outcome(
                    conditions.from_sources(snapshot, conditions.sources_named(name, self._sources()))
                )
            case Dates(first, last):
                return Outcome(conditions.aired_between(snapshot, first, last))
            case Not(child):
                kept = len(self.looked_up)
                outcome = Outcome(~self.evaluate(child, turns).stories)
                del self.looked_up[kept:]
                return outcome
            case And(children):
                return self._conjunction(children, turns)
            case Or(children):
                outcomes = [self.evaluate(child, turns) for child in children]
                terms = [term.only_in(outcome.stories) for outcome in outcomes for term in outcome.terms]
                return Outcome(reduce(or_, (outcome.stories for outcome in outcomes)), terms)

    def term_for(self, text: str, pattern: Pattern) -> Term:
        if pattern not in self._found:
            matches = match(self._snapshot, pattern.sequences)
            same = pattern.exact == pattern.sequences
            self._found[pattern] = matches, matches if same else match(self._snapshot, pattern.exact)
        return Term(self._snapshot, text, pattern, *self._found[pattern], counter=self._counter)

    def _conjunction(self, children: Sequence[Node], turns: np.ndarray | None) -> Outcome:
        """Its speaker and language fields say who must have said its words."""
        others, stories = [], np.ones(self._snapshot.size, bool)
        for child in children:
            if (own_turns := self._turns_of(child)) is None:
                others.append(child)
            else:
                turns = conditions.both(turns, own_turns)
        if turns is not None and len(others) < len(children):
            stories = conditions.stories_with(self._snapshot, turns & self._snapshot.turn_is_spoken)
        outcomes = [self.evaluate(child, turns) for child in others]
        for outcome in outcomes:
            if not outcome.terms:
                stories &= outcome.stories
        if worded := [outcome.stories for outcome in outcomes if outcome.terms]:
            stories &= self._together(worded)
        return Outcome(stories, [term for outcome in outcomes for term in outcome.terms], turns)

    def _turns_of(self, node: Node) -> np.ndarray | None:
        """The turns that pass, if the node is made of speaker and language fields alone."""
        if not is_about_turns(node):
            return None
        match node:
            case Field("speaker", name):
                return conditions.turns_by_name(
                    self._snapshot, name, conditions.people_named(name, self._people())
                )
            case Field(_, tag):
                return conditions.turns_in_languages(self._snapshot, [tag])
            case Not(child):
                return np.logical_not(self._turns_of(child))  # type: ignore[arg-type]
        assert isinstance(node, And | Or)
        join = np.logical_and if isinstance(node, And) else np.logical_or
        return join.reduce(np.array([self._turns_of(child) for child in node.children]))

    def _term(self, choices: Sequence[Words | Phrase | Prefix], turns: np.ndarray | None) -> Term:
        term = self.term_for(choices[0].text, pattern_of(choices, self._maker))
        if len(choices) == 1 and not isinstance(choices[0], Prefix):
            self.looked_up.append(term)
        return term.in_turns(turns)

    def _all_of(self, terms: list[Term]) -> Outcome:
        if len(terms) == 1:
            return Outcome(terms[0].matches.stories.copy(), terms)
        longest_first = sorted(terms, key=lambda term: -len(term.text))  # long words are rare
        return Outcome(self._together(term.matches.stories for term in longest_first), terms)

    def _together(self, masks: Iterable[np.ndarray]) -> np.ndarray:
        """The stories in all the masks. Its recording's catalogue may stand in for a story in all but one."""
        size, catalogue_of = self._snapshot.size, self._snapshot.catalogue_of
        in_all, in_any = np.ones(size, bool), np.zeros(size, bool)
        for mask in masks:
            in_any |= mask
            in_all &= mask | mask[catalogue_of] if (mask & self._snapshot.is_catalogue).any() else mask
            if not in_all.any():
                break
        return in_all & in_any

    def _near(self, node: Near, turns: np.ndarray | None) -> list[Term]:
        """Keeps the occurrences that belong to a whole chain: one pass backward, and one forward."""
        terms = [self._term(choices, turns) for choices in node.operands]
        distances, kept = distances_of(node), [term.matches for term in terms]
        for link in reversed(range(len(distances))):
            kept[link] = kept[link].near(kept[link + 1], distances[link])
        for link, distance in enumerate(distances):
            kept[link + 1] = kept[link + 1].near(kept[link], distance)
        return [
            replace(term, matches=matches, counted=number == 0)
            for number, (term, matches) in enumerate(zip(terms, kept, strict=True))
        ]


def pattern_of(choices: Sequence[Words | Phrase | Prefix], maker: PatternMaker) -> Pattern:
    patterns = (
        maker.prefix(each.text)
        if isinstance(each, Prefix)
        else maker.phrase(each.text, quoted=isinstance(each, Phrase))
        for each in choices
    )
    return reduce(or_, patterns)


def names_of(node: Mentions, people: Mapping[int, Sequence[str]]) -> list[str]:
    """A name that is no known person's stands for itself."""
    meant = node.people or conditions.people_named(node.name, people)
    names = [name for person in meant for name in people.get(person, ())]
    return conditions.shortest_names(names or filter(None, [node.name]))


def distances_of(node: Near) -> list[int]:
    """In positions."""
    by_character = any(is_unspaced(choices[0].text) for choices in node.operands)
    return [distance * (_CHARACTERS_A_WORD if by_character else 1) for distance in node.distances]


def is_about_turns(node: Node) -> bool:
    match node:
        case Field(name):
            return name in ("speaker", "language")
        case Not(child):
            return is_about_turns(child)
        case And(children) | Or(children):
            return bool(children) and all(map(is_about_turns, children))
    return False
