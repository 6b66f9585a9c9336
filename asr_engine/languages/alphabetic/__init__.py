"""What English, German, Portuguese and Serbo-Croatian share."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from asr_engine.languages.alphabetic.lemmas import Entry, Lemmas
from asr_engine.languages.alphabetic.shares import share_lookup
from asr_engine.languages.alphabetic.speech import Verbalizer
from asr_engine.languages.alphabetic.tokenizer import Keys, Tokenizer
from asr_engine.languages.language import Language, WordClass
from asr_engine.languages.numbers.digits import number_key
from asr_engine.languages.numbers.reading import NumberWords
from asr_engine.languages.numbers.speaking import NumberSpeech
from asr_engine.languages.numbers.writing import NumberWriter, WrittenWord
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.pronunciation.rules import SoundRules
from asr_engine.languages.text.identification import is_latin_sentence_in
from asr_engine.languages.text.spelling import exact_form, with_umlauts_spelled_out
from asr_engine.languages.tokens import FUNCTION_PREFIX, Reading, TextSpan, Token, unique

_DIGIT = re.compile(r"\d")
_ACRONYM = re.compile(r"[b-df-hj-np-tv-xz]{2,5}")  # no vowel, though r is one in Krk
_LONGEST_INFLECTED_LETTERS = 80


class AlphabeticLanguage(Language):
    """The private methods take words in their exact form, and in Latin script."""

    _lemmas: Lemmas
    _number_words: NumberWords
    _speech: NumberSpeech
    _number_writer: NumberWriter
    _sounds: SoundRules
    _letter_names: Mapping[str, str]
    _fillers: frozenset[str]
    _adverbs: frozenset[str]  # those that no ending gives away
    _spoken_abbreviations: Mapping[str, str]
    _unmatched_lemmas: frozenset[str]  # articles, pronouns, "to be": a search for US should not find "we"
    _acronyms: frozenset[str] = frozenset()  # common words that are something else in capitals: US, WHO
    _auxiliaries: frozenset[str]  # the function words that match in all their forms: have, had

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

    def _class_of_unknown(self, word: str) -> WordClass:
        return "name"

    def _latin(self, text: str) -> str:
        return text

    def _join(self, first: str, second: str) -> str:
        """A hyphenated word, written as one."""
        return first + second

    def _scoring_form(self, word: str) -> str:
        """The same for spellings that sound the same."""
        return word

    # Writing

    def with_digits(self, words: Sequence[str]) -> list[WrittenWord]:
        return self._number_writer.write(words, self._latin)

    # Search

    def tokens(self, text: str) -> list[Token]:
        return self._tokenizer.tokens(text)

    def readings(self, query: str) -> list[Reading]:
        return self._tokenizer.readings(query)

    def term_spans(self, query: str) -> list[TextSpan]:
        return self._tokenizer.term_spans(query)

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        return Tokenizer(
            self.word_spans, self._latin, self._word_keys, self._join, self._number_words, self._acronyms
        )

    def _word_keys(self, word: str) -> Keys:
        """The word in any spelling, and its lemmas.

        Function words are so common that a chance likeness would drown a search (Pará and para, stolu and
        što). So they have keys apart, which a query gets if it is that word, or that without diacritics.
        """
        spellings = ["".join((self._key(x) or x).split()) for x in (word, with_umlauts_spelled_out(word))]
        lemmas = (
            self._lemmas_of(word) if 1 < len(word) <= _LONGEST_INFLECTED_LETTERS and " " not in word else ()
        )
        plain = (self._latin(lemma).lower() for lemma in lemmas)
        keys = [
            key for lemma in plain if lemma not in self._unmatched_lemmas and (key := self._lemma_key(lemma))
        ]
        meant = self._function_words_by_key.get(spellings[0], []) if word.casefold().isascii() else []
        in_query = unique(*spellings, *keys, *(FUNCTION_PREFIX + other for other in meant))
        if word not in self.function_words:
            return Keys(unique(*spellings, *keys), in_query)
        own = FUNCTION_PREFIX + word
        return Keys(unique(own, *(key for key in keys if key in self._auxiliaries)), unique(own, *in_query))

    @cached_property
    def _function_words_by_key(self) -> dict[str, list[str]]:
        words: dict[str, list[str]] = {}
        for word in sorted(self.function_words):
            words.setdefault(self._key(word), []).append(word)
        return words

    def _lemmas_of(self, word: str) -> Iterable[str]:
        lemmas = [entry.lemma for entry in self._entries(word)]
        if not lemmas:
            return [form for guess in self._guess_lemmas(word) for form in (guess, self._key(guess))]
        return [*lemmas, *self._other_lemmas(word, lemmas)]

    def _is_lemma(self, word: str) -> bool:
        return self._is_form_of(word, word)

    def _is_form_of(self, lemma: str, word: str) -> bool:
        return any(self._latin(entry.lemma) == lemma for entry in self._lemmas[word])

    def _entries(self, word: str) -> list[Entry]:
        """The dictionary's entries for this very spelling or, if it has none, for those like it."""
        entries = self._lemmas[word]
        return [entry for entry in entries if self._latin(entry.form.lower()) == word] or entries

    # Sound

    def _pronounce(self, word: str) -> list[Phones]:
        if not _DIGIT.search(word):
            return self._pronounce_letters(self._latin(word))
        usual = (phones for part in self.spoken_words(word) for phones in self._pronounce_letters(part)[:1])
        return list(filter(None, [tuple(phone for phones in usual for phone in phones)]))

    def _pronounce_letters(self, word: str) -> list[Phones]:
        if _ACRONYM.fullmatch(word) and not ("r" in word[1:-1] and self._lemmas[word]):
            return [tuple(phone for letter in word for phone in self._letter_names[letter].split())]
        return self._sounds.pronounce(word)

    def _name_sounds(self, name: str) -> list[Phones]:
        return [*self._pronounce_letters(self._latin(name))[:2], *super()._name_sounds(name)]

    # Scoring and language models

    def spoken_words(self, sentence: str) -> list[str]:
        return self._verbalizer.say(sentence)

    @cached_property
    def _verbalizer(self) -> Verbalizer:
        fillers = dict.fromkeys(self._fillers, self.filler)
        return Verbalizer(self._latin, self._speech, self._spoken_abbreviations, fillers)

    def scoring_units(self, text: str) -> list[str]:
        """Figures are spoken, then all number words become digits: so one reading of 1984 equals another."""
        words = [word for word in self.spoken_words(text) if word != self.filler]
        units, first = [], 0
        while first < len(words):
            if length := self._number_words.per_cent_length(words, first):
                unit, first = "%", first + length
            elif number := self._number_words.read(words, first):
                unit, first = number_key(number.value), number.end
            else:
                unit, first = self._scoring_form(words[first]), first + 1
            units.append(unit)
        return units

    def recognizes(self, sentence: str) -> bool:
        return is_latin_sentence_in(self.family, sentence)

    def dictionary_forms(self, word: str) -> list[str]:
        return [entry.lemma for entry in self._entries(self._latin(exact_form(word)))]

    def dictionary(self) -> Iterable[tuple[str, str]]:
        return self._lemmas.entries()

    def is_function_word(self, word: str) -> bool:
        return self._latin(exact_form(word)) in self.function_words

    def word_class(self, word: str) -> WordClass:
        word = self._latin(exact_form(word))
        if word in self.function_words:
            return "function"
        if word in self._adverbs:
            return "adverb"
        if number := self._number_words.read([word], 0):
            return "adjective" if number.ordinal else "number"
        if word[:1].isdigit():
            return "number"
        lemmas = sorted(self._latin(entry.lemma) for entry in self._entries(word))
        if not lemmas:
            return self._class_of_unknown(word)
        return self._class_of_lemma(word, max(lemmas, key=lambda lemma: (self._share(lemma.lower()), lemma)))

    def frequency(self, word: str) -> float:
        return self._share(self._latin(exact_form(word)))

    @cached_property
    def _share(self) -> Callable[[str], float]:
        return share_lookup(self.family, lambda: self.frequencies().items())
