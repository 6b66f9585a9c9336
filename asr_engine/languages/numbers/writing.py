"""From number words to digits, as a newsroom writes them (inverse text normalisation).

Where words can be read in two ways, they stay words: a reader understands those, and a wrong figure misleads.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from asr_engine.languages.numbers.reading import Number, NumberWords

_PIECE = re.compile(r"[^\W_]+")  # a word, or a part of a hyphenated one
_SENTENCE_START = re.compile(r"(?:^|[.!?…:]\W* |[\"“„«‘(])$")
_LONGEST_NUMBER_WORDS = 40


class WrittenWord(NamedTuple):
    """It takes the place of `words[first:end]`."""

    text: str
    first: int
    end: int


class Edit(NamedTuple):
    """Puts `text` in the place of a phrase's `words[first:end]`."""

    first: int
    end: int
    text: str


@dataclass
class Phrase:
    """Words with only spaces or hyphens between them. No number runs across other punctuation."""

    opens_sentence: bool
    words: list[str] = field(default_factory=list)  # in lower case and Latin script
    written: list[re.Match[str]] = field(default_factory=list)

    def at(self, index: int) -> str:
        return self.words[index] if 0 <= index < len(self.words) else ""

    def is_capitalised(self, index: int) -> bool:
        return self.written[index][0].istitle()

    def is_hyphenated(self, index: int) -> bool:
        """To the word before it."""
        match = self.written[index]
        return index > 0 and match.string[match.start() - 1] != " "


class Figure(NamedTuple):
    """A number that was said in a phrase's `words[first:end]`."""

    first: int
    end: int
    value: Decimal
    ordinal: bool = False
    scale_words: int = 0  # at its end, which stay words and are no part of `value`: "3.5 million"
    text: str = ""  # if it has a form of its own, as a time of day has


class NumberWriter:
    """The rules that the alphabetic languages share. Each supplies its words and its house style."""

    numbers: NumberWords
    largest_word: int  # up to this, a number that measures nothing stays a word
    group_mark = "."
    grouped_from = 10_000
    scale_words_from = 10**6  # "25 million", but "25,000"
    per_cent_sign = False
    measures: frozenset[str]  # after these, a small number is written in digits too
    range_words: frozenset[str]  # "from 5 to 12"
    ambiguous: frozenset[str] = frozenset()  # alone, these are more often something other than a figure

    def write(self, words: Sequence[str], to_latin: Callable[[str], str] = str) -> list[WrittenWord]:
        text = " ".join(words)
        changes = [
            (phrase.written[first].start(), phrase.written[end - 1].end(), new)
            for phrase in _phrases(text, to_latin)
            for first, end, new in self._edits(phrase)
        ]
        return _changed_words(words, changes)

    # What a language may do differently

    def read(self, phrase: Phrase, first: int) -> Figure | None:
        """The longest number that starts at a word."""
        if not self.numbers.may_start(phrase.words[first]):
            return None
        end = first + 1
        while end < min(len(phrase.words), first + _LONGEST_NUMBER_WORDS) and self.joins(phrase, end):
            if self._opens_year(phrase, first) and self._opens_year(phrase, end):
                break
            end += 1
        return self._figure(phrase, first, end)

    def joins(self, phrase: Phrase, index: int) -> bool:
        """Whether this word may belong to the same number as the one before it."""
        return True

    def is_date(self, phrase: Phrase, figure: Figure) -> bool:
        return figure.ordinal and figure.value <= 31 and phrase.at(figure.end) in self.numbers.months

    def is_year(self, phrase: Phrase, figure: Figure) -> bool:
        return 1500 <= figure.value < 2100 and figure.value % 1 == 0 and not figure.scale_words

    def is_measured(self, phrase: Phrase, figure: Figure) -> bool:
        """Whether a small number is written in digits too."""
        return phrase.at(figure.end) in self.measures or phrase.at(figure.first - 1) == "minus"

    def ordinal_ending(self, phrase: Phrase, figure: Figure) -> str:
        return "."

    def edits_for(self, phrase: Phrase, figure: Figure) -> Iterator[Edit]:
        text, end = figure.text or self.digits(phrase, figure), figure.end - figure.scale_words
        if self.per_cent_sign and not figure.scale_words and not figure.ordinal:
            length = self.numbers.per_cent_length(phrase.words, end)
            text, end = text + "%" * bool(length), end + length
        yield Edit(figure.first, end, text)

    # The shared rules

    def digits(self, phrase: Phrase, figure: Figure) -> str:
        is_grouped = figure.value >= self.grouped_from and not self.is_year(phrase, figure)
        marks = {ord(","): self.group_mark, ord("."): self.numbers.decimal_mark}
        text = f"{figure.value:{',' * is_grouped}f}".translate(marks)
        return text + (self.ordinal_ending(phrase, figure) if figure.ordinal else "")

    def _opens_year(self, phrase: Phrase, index: int) -> bool:
        """Whether words such as those for 1900 stand here. A span of years has them twice."""
        hundreds = self.numbers.cardinals.get(phrase.at(index + 1), 0)
        return self.numbers.scales.get(phrase.at(index)) == 1000 and hundreds >= 500

    def _figure(self, phrase: Phrase, first: int, end: int) -> Figure | None:
        words, scales = phrase.words[first:end], self.numbers.scales
        if (number := self.numbers.read(words, 0)) is None:
            return None
        shortest = number.end
        while shortest > 1 and scales.get(words[shortest - 1], 0) >= 1000:
            shortest -= 1
        for length in range(shortest, number.end):
            amount = self.numbers.read(words[:length], 0) or Number(Decimal(1), 1)  # or else an article
            if (
                amount.end == length
                and amount.value < 10_000
                and (scales[words[length]] >= self.scale_words_from or amount.value % 1)
                and self.numbers.scaled(words[: number.end], amount).value == number.value
            ):
                return Figure(first, first + number.end, amount.value, scale_words=number.end - length)
        return Figure(first, first + number.end, number.value, number.ordinal)

    def _edits(self, phrase: Phrase) -> Iterator[Edit]:
        figures, index = [], 0
        while index < len(phrase.words):
            figure = self.read(phrase, index)
            figures += [figure] if figure else []
            index = figure.end if figure else index + 1
        allowed = [not self._stays_words(phrase, figures, place) for place in range(len(figures))]
        wanted = [ok and self._needs_digits(phrase, each) for ok, each in zip(allowed, figures, strict=True)]
        for place, figure in enumerate(figures):
            # Both ends of a range are written alike.
            in_range = any(
                wanted[other] and self._is_range(phrase, *sorted((figure, figures[other])))
                for other in (place - 1, place + 1)
                if 0 <= other < len(figures)
            )
            if wanted[place] or (allowed[place] and in_range):
                yield from self.edits_for(phrase, figure)

    def _needs_digits(self, phrase: Phrase, figure: Figure) -> bool:
        if figure.text or self.is_date(phrase, figure) or figure.value.as_tuple().exponent != 0:
            return True
        words = phrase.words[figure.first : figure.end]
        is_vague = all(word in self.numbers.scales or word in self.numbers.articles for word in words)
        is_share = not figure.ordinal and self.numbers.per_cent_length(phrase.words, figure.end)
        if is_share and (self.per_cent_sign or figure.value > self.largest_word):
            return True
        if is_vague or " ".join(words) in self.ambiguous:  # "a thousand", "several hundred million"
            return False
        return figure.value > self.largest_word or (not figure.ordinal and self.is_measured(phrase, figure))

    def _stays_words(self, phrase: Phrase, figures: list[Figure], place: int) -> bool:
        figure = figures[place]
        if figure.text or self.is_date(phrase, figure):
            return False
        is_name = phrase.is_capitalised(figure.first) and not (figure.first == 0 and phrase.opens_sentence)
        continues_digits = (
            phrase.at(figure.first - 1).isdigit() and phrase.at(figure.first) in self.numbers.scales
        )
        # Numbers side by side are a score, a code or a slip of the tongue: "seven forty-seven".
        touches_another = any(
            (other.end == figure.first or other.first == figure.end)
            and not any(self._stands_alone(phrase, each) for each in (figure, other))
            and not (other.ordinal and other.value <= self.largest_word)  # "the first twenty"
            for other in figures[max(place - 1, 0) : place + 2]
        )
        return is_name or continues_digits or touches_another

    def _stands_alone(self, phrase: Phrase, figure: Figure) -> bool:
        """Any number may follow a day or a year. A round year may be the start of a longer number."""
        return self.is_date(phrase, figure) or (self.is_year(phrase, figure) and figure.value % 100 != 0)

    def _is_range(self, phrase: Phrase, low: Figure, high: Figure) -> bool:
        return (
            high.first == low.end + 1
            and phrase.at(low.end) in self.range_words
            and low.ordinal == high.ordinal
            and not low.scale_words
            and not self.is_year(phrase, low)
            and not self.is_year(phrase, high)
            and not any(phrase.at(each.first) in self.numbers.scales for each in (low, high))
        )


def _phrases(text: str, to_latin: Callable[[str], str]) -> list[Phrase]:
    phrases: list[Phrase] = []
    end = 0
    for match in _PIECE.finditer(text):
        if not phrases or text[end : match.start()] not in (" ", "-", "‑"):
            gap = text[end : match.start()]
            phrases.append(Phrase(opens_sentence=not phrases or bool(_SENTENCE_START.search(gap[-8:]))))
        phrases[-1].words.append(to_latin(match[0]).lower())
        phrases[-1].written.append(match)
        end = match.end()
    return phrases


def _changed_words(words: Sequence[str], changes: list[tuple[int, int, str]]) -> list[WrittenWord]:
    """`changes` replace characters of the words joined by spaces. They come in order, and do not overlap."""
    text = " ".join(words)
    starts = list(accumulate((len(word) + 1 for word in words), initial=0))
    result: list[WrittenWord] = []
    first = done = 0
    while first < len(words):
        end, position, pieces = first + 1, starts[first], []
        while done < len(changes) and changes[done][0] < starts[end]:
            start, stop, new = changes[done]
            pieces += [text[position:start], new]
            # The dot of an ordinal also ends a sentence.
            position = stop + (new.endswith(".") and text[stop : stop + 1] == ".")
            end, done = bisect_right(starts, stop - 1), done + 1
        result.append(WrittenWord("".join(pieces) + text[position : starts[end] - 1], first, end))
        first = end
    return result
