"""What English, German, Portuguese and Serbo-Croatian share."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from asr_engine.languages.language import CACHED_WORDS, Language, WordClass
from asr_engine.languages.lemmas import Entry, Lemmas
from asr_engine.languages.numbers.digits import number_key, parse_digits
from asr_engine.languages.numbers.reading import Number, NumberWords
from asr_engine.languages.numbers.speaking import NumberSpeech
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.pronunciation.rules import SoundRules
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.identification import is_latin_sentence_in
from asr_engine.languages.text.spelling import exact_form, normal_width, with_umlauts_spelled_out
from asr_engine.languages.text.words import HYPHENS
from asr_engine.languages.tokens import FUNCTION_PREFIX, PART_PREFIX, Reading, Span, Token, distinct

_LONGEST_NUMBER_WORDS = 24
_MOST_HYPHENATED_WORDS = 4
_FIRST_YEAR = 1000
_DIGIT = re.compile(r"\d")
_DIGITS_AND_SUFFIX = re.compile(r"([0-9]{1,9})(\D+)")
_DOTTED_ACRONYM = re.compile(r"(?<![\w.])(?:[^\W\d_]\.)+[^\W\d_](?!\w)")
_ACRONYM = re.compile(r"[b-df-hj-np-tv-xz]{2,5}")  # no vowel, though r is one in Krk
_NEEDS_CONTEXT = re.compile(r"\d|\b\w\.")  # a figure, or a piece of "z. B."
_INNER_DOT = re.compile(r"\.\w")
_SPOKEN_WORD = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*")


class _Word(NamedTuple):
    exact: str
    spelling: str  # the exact form in Latin script
    text_keys: tuple[str, ...]
    query_keys: tuple[str, ...]
    digits: Number | None
    opens_group: bool  # may be the first word of a number, or of "per cent"


class _Group(NamedTuple):
    """Words that take one position and have a meaning together."""

    end: int
    keys: tuple[str, ...]


class AlphabeticLanguage(Language):
    _lemmas: Lemmas
    _number_words: NumberWords
    _speech: NumberSpeech
    _sounds: SoundRules
    _letter_names: Mapping[str, str]
    _months: frozenset[str]
    _per_cent: Sequence[Sequence[str]]  # its spellings, word by word
    _fillers: frozenset[str]
    _spoken_abbreviations: Mapping[str, str]  # in lower case
    _unmatched_lemmas: frozenset[str]  # articles, pronouns, "to be": a search for US should not find "we"
    _auxiliaries: frozenset[str]  # the function words that match in all their forms: have, had
    _digit_suffixes: frozenset[str] = frozenset()  # make an ordinal: 3rd
    _ordinal_mark: re.Pattern[str] | None = None  # after digits: the dot of "3. Oktober"

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        self._analyzed = lru_cache(CACHED_WORDS)(self._analyze)
        self._spoken_alone = lru_cache(2 * CACHED_WORDS)(self._say_alone)

    # What each language supplies

    def _key(self, word: str) -> str:
        """The same for all spellings of a word."""
        return self.fold(word)

    def _lemma_key(self, lemma: str) -> str:
        """It may keep diacritics, since the dictionary has supplied them: wählen is not Wahlen."""
        return self._key(lemma)

    def _guess_lemmas(self, word: str) -> Iterable[str]:
        """For a word that is not in the dictionary."""
        return ()

    def _other_lemmas(self, word: str, lemmas: list[str]) -> Iterable[str]:
        """The dictionary gives each form one lemma, but "thought" is a noun and a form of "think"."""
        return ()

    def _class_of_lemma(self, word: str, lemma: str) -> WordClass:
        raise NotImplementedError

    def _latin(self, text: str) -> str:
        return text

    def _join(self, first: str, second: str) -> str:
        """A hyphenated word, written as one."""
        return first + second

    def _scoring_form(self, word: str) -> str:
        return word

    # Search

    def tokens(self, text: str) -> list[Token]:
        spans, words = self._scan(text)
        tokens = []
        for position, (first, group) in enumerate(self._groups(text, spans, words)):
            if group is None:
                tokens.append(Token(position, *spans[first], words[first].exact, words[first].text_keys))
                if whole := self._hyphenated(text, spans, words, first):
                    tokens.append(self._spanning(position, spans, words, first, whole.end, whole.keys))
            elif group.end == first + 1:
                keys = _unique(*words[first].text_keys, *group.keys)
                tokens.append(Token(position, *spans[first], words[first].exact, keys))
            else:
                tokens.append(self._spanning(position, spans, words, first, *group))
                for n in range(first, group.end):
                    tokens.append(Token(position, *spans[n], words[n].exact, words[n].text_keys))
        return tokens

    def readings(self, query: str) -> list[Reading]:
        spans, words = self._scan(query)
        literal, firsts = [], []
        for position, (first, group) in enumerate(self._groups(query, spans, words)):
            end, keys = group or (first + 1, ())
            own_keys = words[first].query_keys if end == first + 1 else ()
            literal.append(self._spanning(position, spans, words, first, end, _unique(*own_keys, *keys)))
            firsts.append(first)
        joined: list[Token] = []
        covered = 0
        for token, first in zip(literal, firsts, strict=True):
            if first < covered:
                continue
            if whole := self._hyphenated(query, spans, words, first, in_query=True):
                token, covered = self._spanning(0, spans, words, first, *whole), whole.end
            joined.append(token._replace(position=len(joined)))
        return distinct([tuple(literal), tuple(joined)])

    def term_spans(self, query: str) -> list[Span]:
        spans, words = self._scan(query)
        terms: list[Span] = []
        for first, group in self._groups(query, spans, words):
            start, end = spans[first][0], spans[group.end - 1 if group else first][1]
            if terms and query[terms[-1][1] : start] in HYPHENS:
                start = terms.pop()[0]
            terms.append((start, end))
        return terms

    def _scan(self, text: str) -> tuple[list[Span], list[_Word]]:
        spans = self.word_spans(text)
        return spans, [self._analyzed(text[start:end]) for start, end in spans]

    @staticmethod
    def _spanning(
        position: int, spans: list[Span], words: list[_Word], first: int, end: int, keys: tuple[str, ...]
    ) -> Token:
        exact = words[first].exact
        for n in range(first + 1, end):
            exact += " " + words[n].exact
        return Token(position, spans[first][0], spans[end - 1][1], exact, keys)

    def _groups(
        self, text: str, spans: list[Span], words: list[_Word]
    ) -> Iterator[tuple[int, _Group | None]]:
        """The first word at each position, and the group that it opens."""
        first = 0
        while first < len(words):
            group = self._group_at(text, spans, words, first) if words[first].opens_group else None
            yield first, group
            first = group.end if group else first + 1

    def _group_at(self, text: str, spans: list[Span], words: list[_Word], first: int) -> _Group | None:
        run = [words[first].spelling]  # up to the next punctuation
        for n in range(first + 1, min(len(words), first + _LONGEST_NUMBER_WORDS)):
            gap = text[spans[n - 1][1] : spans[n][0]]
            if not (gap.isspace() or gap in HYPHENS):
                break
            run.append(words[n].spelling)
            if not words[n].opens_group and not self._number_words.continues(run[-1]):
                break
        for spelling in self._per_cent:
            if run[: len(spelling)] == list(spelling):
                return _Group(first + len(spelling), ("%",))
        digits = words[first].digits
        number = self._number_words.scaled(run, digits) if digits else self._number_words.read(run, 0)
        if number is None:
            return None
        keys = [number_key(number.value, number.ordinal)]
        end = first + number.end
        has_dot = digits and self._ordinal_mark and self._ordinal_mark.match(text, spans[first][1])
        beside_month = any(
            word.spelling in self._months for word in (*words[first - 1 : first], *words[end : end + 1])
        )
        # Digits do not always show an ordinal: "May 3", and years in Serbo-Croatian.
        if number.value % 1 == 0 and (
            has_dot or beside_month or (number.ordinal and number.value > _FIRST_YEAR)
        ):
            keys.append(number_key(number.value, not number.ordinal))
        return _Group(end, tuple(keys))

    def _hyphenated(
        self, text: str, spans: list[Span], words: list[_Word], first: int, in_query: bool = False
    ) -> _Group | None:
        """The whole of "e-mail" or "Corona-Krise", at its first word."""
        if text[spans[first][1] : spans[first][1] + 1] not in HYPHENS:
            return None
        if first and text[spans[first - 1][1] : spans[first][0]] in HYPHENS:
            return None
        whole, end = words[first].spelling, first + 1
        while end < len(words) and text[spans[end - 1][1] : spans[end][0]] in HYPHENS:
            if end - first == _MOST_HYPHENATED_WORDS or (words[end].digits and words[end - 1].digits):
                return None
            whole, end = self._join(whole, words[end].spelling), end + 1
        if end == first + 1:
            return None
        word = self._analyzed(whole)
        keys = (
            word.query_keys if in_query else tuple(k for k in word.text_keys if not k.startswith(PART_PREFIX))
        )
        return _Group(end, keys)

    def _analyze(self, written: str) -> _Word:
        exact = exact_form(written)
        spelling = self._latin(exact)
        if value := self._digits(spelling):
            key = number_key(value.value, value.ordinal)
            return _Word(exact, spelling, (key,), (key,), value, True)
        text_keys, query_keys = self._word_keys(spelling)
        opens = self._number_words.may_start(spelling) or any(
            spelling == words[0] for words in self._per_cent
        )
        return _Word(exact, spelling, text_keys, query_keys, None, opens)

    def _digits(self, word: str) -> Number | None:
        value = parse_digits(word, self._speech.decimal_mark)
        if value is not None:
            return Number(value, 1)
        match = _DIGITS_AND_SUFFIX.fullmatch(word)
        return (
            Number(Decimal(match[1]), 1, ordinal=True) if match and match[2] in self._digit_suffixes else None
        )

    def _word_keys(self, word: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """In a text, and in a query: the word in any spelling, and its lemmas.

        Function words are so common that a chance likeness would drown a search (Pará and para, stolu and
        što). So they have keys apart, which a query gets if it is that word, or that without diacritics.
        """
        spellings = _unique(
            *("".join((self._key(x) or x).split()) for x in (word, with_umlauts_spelled_out(word)))
        )
        lemmas = [x.lower() for x in map(self._latin, self._lemmas_of(word))]
        keys = [self._lemma_key(lemma) for lemma in lemmas if lemma not in self._unmatched_lemmas]
        meant = self._function_words_by_key.get(spellings[0], []) if word.casefold().isascii() else []
        in_query = _unique(*spellings, *filter(None, keys), *(FUNCTION_PREFIX + x for x in meant))
        if word in self.function_words:
            own = FUNCTION_PREFIX + word
            return _unique(own, *(key for key in keys if key in self._auxiliaries)), _unique(own, *in_query)
        return _unique(*spellings, *filter(None, keys)), in_query

    @cached_property
    def _function_words_by_key(self) -> dict[str, list[str]]:
        words: dict[str, list[str]] = {}
        for word in sorted(self.function_words):
            words.setdefault(self._key(word), []).append(word)
        return words

    def _lemmas_of(self, word: str) -> Iterable[str]:
        if len(word) == 1:
            return ()
        lemmas = [entry.lemma for entry in self._entries(word)]
        if not lemmas:
            return [form for guess in self._guess_lemmas(word) for form in (guess, self._key(guess))]
        return [*lemmas, *self._other_lemmas(word, lemmas)]

    def _is_lemma(self, word: str) -> bool:
        return any(self._latin(entry.lemma) == word for entry in self._lemmas[word])

    def _is_form_of(self, lemma: str, word: str) -> bool:
        return any(self._latin(entry.lemma) == lemma for entry in self._lemmas[word])

    def _entries(self, word: str) -> list[Entry]:
        """The dictionary's entries for this very spelling or, if it has none, for those like it."""
        entries = self._lemmas[word]
        return [entry for entry in entries if self._latin(entry.form.lower()) == word] or entries

    # Sound

    def _pronounce(self, word: str) -> list[Phones]:
        if _DIGIT.search(word):
            spoken = [self._pronounce(part)[:1] for part in self.spoken_words(word)]
            return [tuple(phone for part in spoken for phones in part for phone in phones)]
        return self._pronounce_letters(self._latin(word))

    def _pronounce_letters(self, word: str) -> list[Phones]:
        spelled = tuple(phone for letter in word for phone in self._letter_names.get(letter, "").split())
        if spelled and _ACRONYM.fullmatch(word) and not (self._lemmas[word] and "r" in word[1:-1]):
            return [spelled]
        return self._sounds.pronounce(word)

    def _name_sounds(self, name: str) -> list[Phones]:
        return [*self._pronounce_letters(self._latin(name))[:2], *super()._name_sounds(name)]

    # Language models

    def spoken_words(self, sentence: str) -> list[str]:
        words: list[str] = []
        for spoken in map(self._spoken_alone, sentence.split()):
            if spoken is None:
                return self._spoken_in_context(sentence)
            words += spoken
        return words

    def _say_alone(self, written: str) -> list[str] | None:
        return None if _NEEDS_CONTEXT.search(normal_width(written)) else self._spoken_in_context(written)

    def _spoken_in_context(self, sentence: str) -> list[str]:
        if not sentence.isascii():
            sentence = self._latin(normal_width(sentence))
        if _DIGIT.search(sentence):
            sentence = self._speech.speak(sentence)
        sentence = self._abbreviation.sub(self._say_abbreviation, exact_form(sentence))
        if _INNER_DOT.search(sentence):
            sentence = _DOTTED_ACRONYM.sub(lambda match: match[0].replace(".", ""), sentence)
        words = _SPOKEN_WORD.findall(sentence)
        if self._fillers.isdisjoint(words):
            return words
        return [self.filler if word in self._fillers else word for word in words]

    def _say_abbreviation(self, match: re.Match[str]) -> str:
        return f" {self._spoken_abbreviations[match[0].replace(' ', '')]} "

    @cached_property
    def _abbreviation(self) -> re.Pattern[str]:
        longest_first = sorted(self._spoken_abbreviations, key=len, reverse=True)
        words = [
            re.sub(r"\\\.(?=.)", r"\\. ?", re.escape(short)) for short in longest_first if short[0].isalpha()
        ]
        signs = [re.escape(short) for short in longest_first if not short[0].isalpha()]
        return re.compile(rf"\b(?:{'|'.join(words)})(?:(?<=\.)|\b)|{'|'.join(signs)}")

    def scoring_units(self, text: str) -> list[str]:
        """Figures are spoken, then all number words become digits: so one reading of 1984 equals another."""
        words = [word for word in self.spoken_words(text) if word != self.filler]
        units, first = [], 0
        while first < len(words):
            per_cent = next((s for s in self._per_cent if words[first : first + len(s)] == list(s)), None)
            if per_cent:
                unit, first = "%", first + len(per_cent)
            elif number := self._number_words.read(words, first):
                unit, first = number_key(number.value), number.end
            else:
                unit, first = self._scoring_form(words[first]), first + 1
            units.append(unit)
        return units

    def recognizes(self, sentence: str) -> bool:
        return is_latin_sentence_in(self.family, sentence)

    def is_function_word(self, word: str) -> bool:
        return self._latin(exact_form(word)) in self.function_words

    def word_class(self, word: str) -> WordClass:
        word = self._latin(exact_form(word))
        if word in self.function_words:
            return "function"
        if word[:1].isdigit() or ((number := self._number_words.read([word], 0)) and not number.ordinal):
            return "number"
        lemmas = [entry.lemma for entry in self._entries(word)]
        if not lemmas:
            return self._class_of_unknown(word)
        frequencies = self.frequencies()
        return self._class_of_lemma(word, max(lemmas, key=lambda x: (frequencies.get(x.lower(), 0), x)))

    def _class_of_unknown(self, word: str) -> WordClass:
        return "name"


def _unique(*keys: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(keys))
