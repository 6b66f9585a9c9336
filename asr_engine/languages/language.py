"""The interface of a language, with the plain behaviour that serves any of them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal

import regex

from asr_engine.languages.numbers.writing import WrittenWord
from asr_engine.languages.pronunciation import Entries, Phones
from asr_engine.languages.pronunciation.names import ANY_LATIN_SPELLING, keys_by_sound, likeness
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.cyrillic import to_latin
from asr_engine.languages.text.sentences import SentenceRules
from asr_engine.languages.text.spelling import exact_form, without_accents
from asr_engine.languages.text.words import WORD
from asr_engine.languages.tokens import Reading, TextSpan, Token

WordClass = Literal["noun", "name", "verb", "adjective", "adverb", "number", "function"]

CACHED_WORDS = 100_000
_LONGEST_NAME_CHARACTERS = 40
_UNSPACED = frozenset({"zh", "ja", "yue", "th", "lo", "km", "my", "bo"})
_CAPITALISED = regex.compile(r"(?<![\p{LC}\p{M}])\p{Lu}\p{M}*\p{Ll}[\p{LC}\p{M}]*")


class Language:
    """Get one from `language_for`. It is safe to share between threads.

    Public are `tag`, `to_script`, `split_sentences`, `spoken_words`, `recognizes` and `pronunciations`.
    """

    filler = ""  # the sound of hesitation, as `spoken_words` writes it
    function_words: frozenset[str] = frozenset()
    _word = WORD
    _sentences = SentenceRules()

    def __init__(self, tag: Tag) -> None:
        self.tag = str(tag)
        self.code = tag.whisper_code
        self.family = tag.family  # the languages of one family share their keys
        self.spaced = tag.language not in _UNSPACED
        self._cached_keys = lru_cache(CACHED_WORDS)(self._exact_and_keys)
        self._cached_name_sounds = lru_cache(CACHED_WORDS // 10)(self._name_sounds)

    def __repr__(self) -> str:
        return f"language_for({self.tag!r})"

    # Writing

    def to_script(self, text: str) -> str:
        """The text in the tag's one script."""
        return text

    def with_digits(self, words: Sequence[str]) -> list[WrittenWord]:
        """The words, with spoken numbers as a newsroom writes them. Each says which words it stands for."""
        return [WrittenWord(word, index, index + 1) for index, word in enumerate(words)]

    def word_spans(self, text: str) -> list[TextSpan]:
        return [match.span() for match in self._word.finditer(text)]

    def split_sentences(self, text: str) -> list[str]:
        return self._sentences.split(text)

    def scoring_units(self, text: str) -> list[str]:
        """What an error rate counts. Two ways of writing the same speech give the same units."""
        return self.spoken_words(text)

    # Search

    def tokens(self, text: str) -> list[Token]:
        """What to index."""
        return [
            Token(position, match.start(), match.end(), *self._cached_keys(match[0]))
            for position, match in enumerate(self._word.finditer(text))
        ]

    def readings(self, query: str) -> list[Reading]:
        """The ways to find a word or phrase among `tokens`, the literal one first."""
        tokens = tuple(self.tokens(query))
        return [tokens] if tokens else []

    def term_spans(self, query: str) -> list[TextSpan]:
        """Like `word_spans`, but what is searched as one stays together: "twenty five", 食べました."""
        return self.word_spans(query)

    def fold(self, word: str) -> str:
        """Blind to case, diacritics and script, but with its ending."""
        return without_accents(word)

    def parts(self, word: str) -> tuple[str, ...]:
        """The words that a compound is made of."""
        return ()

    def _exact_and_keys(self, word: str) -> tuple[str, tuple[str, ...]]:
        exact = exact_form(word)
        key = exact if exact[:1].isdigit() else self.fold(exact) or exact
        return exact, ("".join(key.split()),)

    # Sound

    def pronunciations(self, word: str, entries: Entries | None = None) -> list[Phones]:
        """The usual one first. The user's entries take the place of ours."""
        word = exact_form(word)
        if entries and word in entries:
            return list(entries[word])
        return self._pronounce(word)

    def name_spans(self, text: str) -> list[TextSpan]:
        """The words that may be names."""
        return [match.span() for match in _CAPITALISED.finditer(text) if self._may_be_name(match[0])]

    def sound_keys(self, name: str, entries: Entries | None = None) -> tuple[str, ...]:
        """Keys that the name shares with its spellings in other languages. A very short name has none."""
        own = entries.get(exact_form(name), ()) if entries else ()
        return keys_by_sound([*own, *self._sounds_of(name)])

    def likeness(self, name: str, other: str, other_language: "Language") -> float:
        """How alike two names sound, from 0 to 1. It sorts out names that share a key by chance."""
        return likeness(self._sounds_of(name), other_language._sounds_of(other))

    def _pronounce(self, word: str) -> list[Phones]:
        return ANY_LATIN_SPELLING.pronounce(to_latin(word))

    def _may_be_name(self, capitalised: str) -> bool:
        return not self.is_function_word(capitalised)

    def _sounds_of(self, name: str) -> list[Phones]:
        return self._cached_name_sounds(exact_form(name)) if len(name) <= _LONGEST_NAME_CHARACTERS else []

    def _name_sounds(self, name: str) -> list[Phones]:
        return Language._pronounce(self, name)

    # Language models

    def spoken_words(self, sentence: str) -> list[str]:
        """The words as they are said: in lower case, with no punctuation."""
        return [word for match in self._word.finditer(sentence) for word in exact_form(match[0]).split()]

    def recognizes(self, sentence: str) -> bool:
        """False only when the sentence is clearly in another language."""
        return True

    def word_class(self, word: str) -> WordClass:
        """The likeliest, out of context."""
        return "number" if word[:1].isdigit() else "function" if self.is_function_word(word) else "noun"

    def is_function_word(self, word: str) -> bool:
        return exact_form(word) in self.function_words

    def dictionary_forms(self, word: str) -> list[str]:
        """The lemmas that the dictionary gives for it, in their own letter case. Empty if it is unknown."""
        return []

    def dictionary(self) -> Iterable[tuple[str, str]]:
        """Every known form with its lemma, in a language that has a dictionary of them."""
        return ()

    def frequency(self, word: str) -> float:
        """Its share of running text."""
        return self.frequencies().get(exact_form(word), 0.0)

    def frequencies(self) -> Mapping[str, float]:
        """Each word's share of running text, commonest first. Empty for a language that wordfreq lacks."""
        import wordfreq

        name = {"no": "nb", "tl": "fil"}.get(self.family, self.family)
        return wordfreq.get_frequency_dict(name) if name in wordfreq.available_languages() else {}
