"""What a word, a phrase or a prefix of the query is, in the index's terms and in each of its languages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import regex

from asr_engine.languages import Language, Reading
from search.index import layout
from search.index.vocabulary import Vocabulary
from stories.sentences import rules_for

MAX_PREFIX_FORMS = 2000  # in each language
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}]")


class Step(NamedTuple):
    offset: int  # positions from the first step
    terms: tuple[str, ...]  # any one will do


class Way(NamedTuple):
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
    ways: tuple[Way, ...] = ()
    exact_ways: tuple[Way, ...] = ()  # the form as it was typed

    def __or__(self, other: "Pattern") -> "Pattern":
        return Pattern(self.ways + other.ways, self.exact_ways + other.exact_ways)


class PatternMaker:
    """If the query has a language, only its inflections count. Other languages match letter for letter."""

    def __init__(self, families: Sequence[str], query_family: str | None, vocabulary: Vocabulary) -> None:
        self.languages = [rules_for(family) for family in families]
        self._query_family = query_family
        self._vocabulary = vocabulary
        self.cut_prefixes: list[str] = []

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
        ways, exact_ways = [], []
        for rules in only or self.languages:
            if readings := rules.readings(text):
                unbroken = not quoted and not rules.spaced and text.isalnum()
                exact_ways.append(_way(rules, readings[0], unbroken, exact=True))
                if self._inflects(rules):
                    ways += [_way(rules, reading, unbroken) for reading in readings]
                else:
                    ways.append(exact_ways[-1])
        return Pattern(tuple(dict.fromkeys(ways)), tuple(exact_ways))

    def prefix(self, text: str) -> Pattern:
        """Where the text is several words, as in “covid-1*”, the last is the prefix."""
        ways = []
        for rules in self.languages:
            for reading in rules.readings(text)[:1]:
                last = reading[-1]
                forms = self._vocabulary.starting_with(
                    rules.fold(last.exact), rules.family, MAX_PREFIX_FORMS + 1
                )
                if len(forms) > MAX_PREFIX_FORMS and text not in self.cut_prefixes:
                    self.cut_prefixes.append(text)
                terms = tuple(layout.exact_term(rules.family, form) for form in forms[:MAX_PREFIX_FORMS])
                way = _way(rules, reading, unbroken=False)
                ways.append(way._replace(steps=(*way.steps[:-1], Step(way.steps[-1].offset, terms))))
        return Pattern(tuple(ways), tuple(ways))

    def _inflects(self, rules: Language) -> bool:
        return self._query_family in (None, rules.family)


def _way(rules: Language, reading: Reading, unbroken: bool, *, exact: bool = False) -> Way:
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
    return Way(family, tuple(steps), not rules.spaced and last.end - last.start > 1, unbroken)
