"""What a word, a phrase or a prefix of the query is, in the index's terms and in each of its languages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import regex
from rapidfuzz import process
from rapidfuzz.distance import OSA

from asr_engine.languages import Language, Reading
from search.index import layout
from search.index.shard import hash_terms
from search.index.snapshot import Snapshot
from search.index.vocabulary import Vocabulary
from stories.sentences import rules_for

MAX_PREFIX_FORMS = 2000  # in each language
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}]")


class Step(NamedTuple):
    offset: int  # positions from the first step
    terms: tuple[str, ...]  # any one will do


class TermSequence(NamedTuple):
    """One way to match: each step at its offset."""

    family: str
    steps: tuple[Step, ...]
    to_reach: bool = False  # the last step is a token that is longer than its position
    unbroken: bool = False  # no comma or stop may lie inside

    @property
    def extent(self) -> int:
        """How far a match goes, in one number: twice its last offset, plus 1 for `to_reach`."""
        return 2 * self.steps[-1].offset + self.to_reach


def is_unspaced(text: str) -> bool:
    """Whether it has Chinese or Japanese characters."""
    return bool(_UNSPACED.search(text))


@dataclass(frozen=True, slots=True)
class Pattern:
    sequences: tuple[TermSequence, ...] = ()
    exact: tuple[TermSequence, ...] = ()  # the form as it was typed

    def __or__(self, other: "Pattern") -> "Pattern":
        return Pattern(self.sequences + other.sequences, self.exact + other.exact)


class PhraseMaker:
    """If the query has a language, only its inflections count. Other languages match letter for letter."""

    def __init__(self, families: Sequence[str], query_family: str | None) -> None:
        self.languages = [rules_for(family) for family in families]
        self._query_family = query_family

    def terms(self, text: str) -> list[str]:
        """Splits at spaces, except where some language reads several words as one, like “twenty five”."""
        joined = [
            span for rules in self.languages if self._inflects(rules) for span in rules.term_spans(text)
        ]
        cuts = [
            at.start() for at in re.finditer(r"\s+", text) if not any(a < at.start() < b for a, b in joined)
        ]
        pieces = (text[start:end].strip() for start, end in zip([0, *cuts], [*cuts, len(text)], strict=True))
        return list(dict.fromkeys(filter(None, pieces)))

    def phrase(self, text: str, *, quoted: bool = False, only: Sequence[Language] | None = None) -> Pattern:
        sequences, exact = [], []
        for rules in only or self.languages:
            if readings := rules.readings(text):
                unbroken = not quoted and not rules.spaced and text.isalnum()
                exact.append(_sequence(rules, readings[0], unbroken, exact=True))
                if self._inflects(rules):
                    sequences += [_sequence(rules, reading, unbroken) for reading in readings]
                else:
                    sequences.append(exact[-1])
        return Pattern(tuple(dict.fromkeys(sequences)), tuple(exact))

    def _inflects(self, rules: Language) -> bool:
        return self._query_family in (None, rules.family)


class PatternMaker(PhraseMaker):
    """It also spells out prefixes, from the archive's vocabulary."""

    def __init__(self, families: Sequence[str], query_family: str | None, vocabulary: Vocabulary) -> None:
        super().__init__(families, query_family)
        self._vocabulary = vocabulary
        self.cut_prefixes: list[str] = []

    def prefix(self, text: str) -> Pattern:
        """Where the text is several words, as in “covid-1*”, the last is the prefix."""
        sequences = []
        for rules in self.languages:
            for reading in rules.readings(text)[:1]:
                last = reading[-1]
                forms = self._vocabulary.starting_with(
                    rules.fold(last.exact), rules.family, MAX_PREFIX_FORMS + 1
                )
                if len(forms) > MAX_PREFIX_FORMS and text not in self.cut_prefixes:
                    self.cut_prefixes.append(text)
                terms = tuple(layout.exact_term(rules.family, form) for form in forms[:MAX_PREFIX_FORMS])
                sequence = _sequence(rules, reading, unbroken=False)
                sequences.append(
                    sequence._replace(steps=(*sequence.steps[:-1], Step(sequence.steps[-1].offset, terms)))
                )
        return Pattern(tuple(sequences), tuple(sequences))


def _sequence(rules: Language, reading: Reading, unbroken: bool, *, exact: bool = False) -> TermSequence:
    family, first, last = rules.family, reading[0], reading[-1]
    steps = (
        Step(
            token.position - first.position,
            (layout.exact_term(family, token.exact),)
            if exact
            else tuple(layout.key_term(family, key) for key in token.keys),
        )
        for token in reading
    )
    return TermSequence(family, tuple(steps), not rules.spaced and last.end - last.start > 1, unbroken)


@dataclass(frozen=True, slots=True, kw_only=True)
class SoundAlikes:
    """Tuned with whisper-small on the corpus's tune part."""

    least_likeness: float = 0.9  # of a doubtful word's sound to the query's, from 0 to 1
    least_letters: int = 6  # a shorter word sounds like too many others
    least_split_letters: int = 6  # of a word that may have been written as two
    least_name_likeness: float = 0.9  # of any word's sound to that of a name in the query
    most_compared: int = 60  # of the words that share a sound key


SOUND_ALIKES = SoundAlikes()
_LONGEST_SPLIT_LETTERS = 40


class PossibleMaker(PatternMaker):
    def __init__(self, snapshot: Snapshot, query_family: str | None, vocabulary: Vocabulary) -> None:
        super().__init__(snapshot.families, query_family, vocabulary)
        self._snapshot = snapshot

    def phrase(self, text: str, *, quoted: bool = False, only: Sequence[Language] | None = None) -> Pattern:
        sure = super().phrase(text, quoted=quoted, only=only)
        capitalised = {word.lower() for word in re.findall(r"\w+", text) if word[0].isupper()}
        by_sound = [self._by_sound(sequence, capitalised) for sequence in sure.exact]
        written = [*sure.sequences, *self._in_two(text)]
        sequences = tuple(dict.fromkeys([*map(_with_alternatives, written), *filter(None, by_sound)]))
        return Pattern(sequences, sure.exact)

    def _in_two(self, word: str) -> Iterator[TermSequence]:
        """A recognizer that does not know a word writes two that it does: “na oblaka” for naoblaka."""
        if word.isalpha() and SOUND_ALIKES.least_split_letters <= len(word) <= _LONGEST_SPLIT_LETTERS:
            for rules in (each for each in self.languages if each.spaced and self._inflects(each)):
                cuts = range(2, len(word) - 2)
                firsts = [layout.exact_term(rules.family, word[:cut].lower()) for cut in cuts]
                for cut, first, count in zip(
                    cuts, firsts, self._snapshot.frequencies(hash_terms(firsts)), strict=True
                ):
                    for rest in super().phrase(word[cut:], only=[rules]).sequences if count else ():
                        later = (Step(offset + 1, terms) for offset, terms in rest.steps)
                        yield rest._replace(steps=(Step(0, (first,)), *later))

    def _by_sound(self, exact: TermSequence, capitalised: set[str]) -> TermSequence | None:
        (rules,) = (each for each in self.languages if each.family == exact.family)
        if not rules.spaced or not self._inflects(rules):
            return None
        words = [step.terms[0].partition("=")[2] for step in exact.steps]
        alike = [
            self._alike(word, rules) + self._like_a_name(word, rules, word in capitalised) for word in words
        ]
        steps = (
            Step(step.offset, (*step.terms, *more)) for step, more in zip(exact.steps, alike, strict=True)
        )
        return exact._replace(steps=tuple(steps)) if any(alike) else None

    def _like_a_name(self, word: str, rules: Language, is_capitalised: bool) -> list[str]:
        """An imported transcript marks no doubts, and a recognizer may be sure of a wrong word for a name."""
        # A foreign word is as unknown to a language as a name is, so in lower case all must agree.
        judges = [rules] if is_capitalised else [each for each in self.languages if each.spaced]
        if len(word) < SOUND_ALIKES.least_letters or any(each.word_class(word) != "name" for each in judges):
            return []
        folded = rules.fold(word)
        spellings = self._vocabulary.spellings(folded[:2], len(folded) - 2, len(folded) + 2)
        near = process.extract(
            folded,
            spellings,
            scorer=OSA.distance,
            score_cutoff=len(folded) // 3,
            limit=SOUND_ALIKES.most_compared,
        )
        return [
            layout.exact_term(*entry)
            for _, entry in self._vocabulary.spelt([spelling for spelling, _, _ in near])
            if entry.family == rules.family
            and entry.form != word
            and rules.likeness(word, entry.form, rules) >= SOUND_ALIKES.least_name_likeness
        ]

    def _alike(self, word: str, rules: Language) -> list[str]:
        if len(word) < SOUND_ALIKES.least_letters or rules.is_function_word(word):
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
            for term in doubtful[: SOUND_ALIKES.most_compared]
            if rules.likeness(word, terms[term], rules) >= SOUND_ALIKES.least_likeness
        ]


def _with_alternatives(sequence: TermSequence) -> TermSequence:
    steps = (Step(offset, (*terms, *map(layout.possible_term, terms))) for offset, terms in sequence.steps)
    return sequence._replace(steps=tuple(steps))
