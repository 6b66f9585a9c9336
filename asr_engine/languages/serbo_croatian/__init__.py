"""Croatian, Serbian and Bosnian: one language to the index, with three standards and two scripts."""

import re
from collections.abc import Iterable

from asr_engine.languages.alphabetic import AlphabeticLanguage
from asr_engine.languages.language import WordClass
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.serbo_croatian import sounds, words, yat
from asr_engine.languages.serbo_croatian.numbers import (
    NUMBER_WORDS,
    STANDARDS,
    SerboCroatianSpeech,
    SerboCroatianWriter,
)
from asr_engine.languages.serbo_croatian.yat import to_ekavian, yat_variants
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.cyrillic import FOREIGN_LETTER, to_cyrillic, to_latin
from asr_engine.languages.text.spelling import word_set

__all__ = ["yat_variants"]

_ENDING = re.compile(r"(?<=...)(?:[oe]vima|[oe]v[aei]|[ai]ma|[oe]ga?|[oe]m|oj|i[hm]|[aeiou])$")
_VERBAL_NOUN = re.compile(r"(..+[ae]nj)(?:[eau]|em|ima)")
_NAME_ENDING = re.compile(r"(?<=...)(?:[oe]m|ima|[oe]v(?:[aeiou]|o[gjm]|i[hm])?)$")
_FOREIGN_LETTERS_SHARE = 0.015  # above it, Cyrillic text is Russian, Bulgarian or Macedonian


class SerboCroatian(AlphabeticLanguage):
    filler = "eee"
    function_words = words.FUNCTION_WORDS
    _sentences = words.SENTENCES
    _lemmas = yat.LEMMAS
    _number_words = NUMBER_WORDS
    _number_writer = SerboCroatianWriter()
    _sounds = sounds.RULES
    _letter_names = sounds.LETTERS
    _adverbs = words.ADVERBS
    _fillers = word_set("eee ee aaa hm hmm mhm mmm")
    _spoken_abbreviations = words.SPOKEN_ABBREVIATIONS
    _unmatched_lemmas = words.PRONOUNS | {"biti"}
    _acronyms = frozenset({"sad"})
    _auxiliaries = word_set("hteti")

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        self._cyrillic = tag.script == "Cyrl"
        self._speech = SerboCroatianSpeech(STANDARDS[self.code])
        if self.code == "sr":
            self._spoken_abbreviations = words.SPOKEN_ABBREVIATIONS | {"npr": "na primer", "%": "odsto"}

    def to_script(self, text: str) -> str:
        return to_cyrillic(text) if self._cyrillic else to_latin(text)

    def fold(self, word: str) -> str:
        return yat.fold(word)

    def recognizes(self, sentence: str) -> bool:
        if len(FOREIGN_LETTER.findall(sentence)) > _FOREIGN_LETTERS_SHARE * len(sentence):
            return False
        return super().recognizes(to_latin(sentence))

    def _latin(self, text: str) -> str:
        return to_latin(text)

    def _key(self, word: str) -> str:
        return yat.dialect_key(word)

    def _lemma_key(self, lemma: str) -> str:
        return yat.as_ekavian(lemma)

    def _lemmas_of(self, word: str) -> Iterable[str]:
        """The dictionary lists some forms of a noun in -nje under the noun, and some under its verb."""
        match = _VERBAL_NOUN.fullmatch(word)
        lemmas = list(super()._lemmas_of(word))
        return (match[1] + "e",) if match and all(lemma.endswith("ti") for lemma in lemmas) else lemmas

    def _other_lemmas(self, word: str, lemmas: list[str]) -> Iterable[str]:
        if word.endswith("ći"):  # moći is a verb, and a form of moć
            return (word,)
        return [words.SUPPLETIVE_PLURALS[lemma] for lemma in lemmas if lemma in words.SUPPLETIVE_PLURALS]

    def _guess_lemmas(self, word: str) -> Iterable[str]:
        if word.endswith("t") and self._is_lemma(word + "i"):  # radit ću
            return (word + "i",)
        stem = _ENDING.sub("", word)
        if stem.endswith(("sk", "čk", "šk")):
            return (stem, stem + "i")
        # The dictionary has many names, but not in every case.
        return (stem, *(stem + vowel for vowel in "aeo" if self._is_lemma((stem + vowel).capitalize())))

    def _class_of_lemma(self, word: str, lemma: str) -> WordClass:
        if lemma[0].isupper():
            return "name"
        if lemma.endswith(("ti", "ći")) and not self._lemmas[lemma + "h"]:
            return "verb"
        stem = re.sub(r"a(?=[nkr]$)|i$", "", lemma)
        if any(self._lemmas[start + "ih"] and self._lemmas[start + "oj"] for start in {stem, lemma}):
            return "adverb" if word.endswith("o") else "adjective"
        return "noun"

    def _class_of_unknown(self, word: str) -> WordClass:
        return "noun" if _VERBAL_NOUN.fullmatch(word) else "name"

    def _pronounce_letters(self, word: str) -> list[Phones]:
        """A word is also said as the other dialect says it."""
        spoken = super()._pronounce_letters
        return list(dict.fromkeys(phones for variant in yat_variants(word) for phones in spoken(variant)))

    def _name_sounds(self, name: str) -> list[Phones]:
        """With and without its ending. A name in Cyrillic is spelled by ear; one in Latin may be foreign."""
        latin = to_latin(name)
        pronounce = super()._name_sounds if latin == name else self._sounds.pronounce
        forms = dict.fromkeys((latin, _NAME_ENDING.sub("", latin)))
        return [phones for form in forms for phones in pronounce(form)]
