"""Patterns that also match where the recognizer was in doubt: by its alternatives, and by sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from asr_engine.languages import Language
from search.index import layout
from search.index.shard import hash_terms
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from search.query.patterns import Pattern, PatternMaker, Step, Way


@dataclass(frozen=True, slots=True, kw_only=True)
class Hearing:
    """Tuned with whisper-small on the corpus's tune part."""

    least_likeness: float = 0.9  # of a doubtful word's sound to the query's, from 0 to 1
    least_letters: int = 6  # a shorter word sounds like too many others
    least_split_letters: int = 6  # of a word that may have been written as two
    most_compared: int = 60  # of the words that share a sound key


HEARING = Hearing()
_LONGEST_SPLIT_LETTERS = 40


class PossibleMaker(PatternMaker):
    def __init__(self, snapshot: Snapshot, query_family: str | None, vocabulary: Vocabulary) -> None:
        super().__init__(snapshot.families, query_family, vocabulary)
        self._snapshot = snapshot

    def phrase(self, text: str, *, quoted: bool = False, only: Sequence[Language] | None = None) -> Pattern:
        sure = super().phrase(text, quoted=quoted, only=only)
        by_sound = [self._by_sound(way) for way in sure.exact_ways]
        written = [*sure.ways, *self._in_two(text)]
        ways = tuple(dict.fromkeys([*map(_with_alternatives, written), *filter(None, by_sound)]))
        return Pattern(ways, sure.exact_ways)

    def _in_two(self, word: str) -> Iterator[Way]:
        """A recognizer that does not know a word writes two that it does: “na oblaka” for naoblaka."""
        if word.isalpha() and HEARING.least_split_letters <= len(word) <= _LONGEST_SPLIT_LETTERS:
            for rules in (each for each in self.languages if each.spaced and self._inflects(each)):
                cuts = range(2, len(word) - 2)
                firsts = [layout.exact_term(rules.family, word[:cut].lower()) for cut in cuts]
                for cut, first, count in zip(
                    cuts, firsts, self._snapshot.frequencies(hash_terms(firsts)), strict=True
                ):
                    for rest in super().phrase(word[cut:], only=[rules]).ways if count else ():
                        later = (Step(offset + 1, terms) for offset, terms in rest.steps)
                        yield rest._replace(steps=(Step(0, (first,)), *later))

    def _by_sound(self, exact: Way) -> Way | None:
        (rules,) = (each for each in self.languages if each.family == exact.family)
        if not rules.spaced or not self._inflects(rules):
            return None
        alike = [self._alike(step.terms[0].partition("=")[2], rules) for step in exact.steps]
        steps = (
            Step(step.offset, (*step.terms, *more)) for step, more in zip(exact.steps, alike, strict=True)
        )
        return exact._replace(steps=tuple(steps)) if any(alike) else None

    def _alike(self, word: str, rules: Language) -> list[str]:
        if len(word) < HEARING.least_letters or rules.is_function_word(word):
            return []
        entries = self._vocabulary.with_keys([layout.sound_term(key) for key in rules.sound_keys(word)])
        terms = {
            layout.possible_term(layout.exact_term(family, form)): form
            for family, form in entries
            if family == rules.family
        }
        counts = self._snapshot.frequencies(hash_terms(terms))
        doubtful = [term for term, count in zip(terms, counts, strict=True) if count]
        doubtful.sort(key=lambda term: abs(len(terms[term]) - len(word)))
        return [
            term
            for term in doubtful[: HEARING.most_compared]
            if rules.likeness(word, terms[term], rules) >= HEARING.least_likeness
        ]


def _with_alternatives(way: Way) -> Way:
    steps = (Step(offset, (*terms, *map(layout.possible_term, terms))) for offset, terms in way.steps)
    return way._replace(steps=tuple(steps))
