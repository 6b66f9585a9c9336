"""English."""

import re
from collections.abc import Iterable

from asr_engine.languages.alphabetic import AlphabeticLanguage
from asr_engine.languages.alphabetic.lemmas import Lemmas
from asr_engine.languages.english import sounds, words
from asr_engine.languages.english.numbers import NUMBER_WORDS, EnglishSpeech, EnglishWriter
from asr_engine.languages.language import WordClass
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.spelling import without_accents, word_set
from asr_engine.languages.text.words import WORD_WITH_APOSTROPHES

_BRITISH_TO_AMERICAN = [
    (re.compile(british), american)
    for british, american in (
        (r"(?<=[a-z]{2}[bdilmnpv])our(?=(?:s|ed|ing|ites?|abl[ey]|hoods?|ers?|ful|al)?$)", "or"),
        (r"(?<=[a-z]{3}[iy])s(?=(?:e[ds]?|ers?|ing|ations?)$)", "z"),
        (r"(?<=[a-z]{2}[bt])re(?=s?$)", "er"),
        (r"(?<=[a-z]{2})(?<=fen|cen|ten)(?<![xs]..)ce(?=s?$)", "se"),
        (r"(?<=[a-z]{3}e)ll(?=(?:ed|ing|ers?)$)", "l"),
        (r"(?<=[a-z]gram)me(?=s?$)", ""),
    )
]
_ENDING = re.compile(r"(?<=...)(?:ed|ing|(?<![su])s)$")
_VERB_FORMS_SHARE = 0.05  # of the bare form's frequency, that those in -ed and -ing have at least
_ADJECTIVE = re.compile(r"...(?:ous|ful|less|ive|able|ible|ic|al|ish|ary|ian|ese)$")


def _american(word: str) -> str:
    for british, american in _BRITISH_TO_AMERICAN:
        word = british.sub(american, word)
    return word


class English(AlphabeticLanguage):
    filler = "uh"
    function_words = words.FUNCTION_WORDS
    _word = WORD_WITH_APOSTROPHES
    _sentences = words.SENTENCES
    _lemmas = Lemmas("en", without_accents)
    _number_words = NUMBER_WORDS
    _number_writer = EnglishWriter()
    _sounds = sounds.RULES
    _letter_names = sounds.LETTERS
    _adverbs = words.ADVERBS
    _fillers = word_set("uh uhh um umm uhm er erm hmm hm mm mmm mhm")
    _spoken_abbreviations = words.SPOKEN_ABBREVIATIONS
    _unmatched_lemmas = words.PRONOUNS_AND_ARTICLES | {"be"}
    _acronyms = word_set("us who it")
    _auxiliaries = word_set("have do")

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        self._speech = EnglishSpeech(month_first=tag.region in ("", "US"))

    def _key(self, word: str) -> str:
        return _american(self.fold(word))

    def _scoring_form(self, word: str) -> str:
        return _american(word)

    def _lemmas_of(self, word: str) -> Iterable[str]:
        if word.endswith("'s") and word not in self.function_words:
            return [word[:-2], *super()._lemmas_of(word[:-2])]
        return () if "'" in word else super()._lemmas_of(word)

    def _guess_lemmas(self, word: str) -> Iterable[str]:
        stem = _ENDING.sub("", word)
        return (stem, stem + "e") if word.endswith(("ed", "ing")) else (stem,)

    def _other_lemmas(self, word: str, lemmas: list[str]) -> Iterable[str]:
        if word in words.IRREGULAR_HOMOGRAPHS:
            return (words.IRREGULAR_HOMOGRAPHS[word],)
        stem = _ENDING.sub("", word)
        if word not in lemmas or stem == word or word in words.NOT_INFLECTED:
            return ()
        if word.endswith("s"):
            return [stem] if self._is_lemma(stem) and not word.endswith("ics") else ()
        # A verb has the other of -ed and -ing too, or is irregular.
        verbs = (stem + "e", stem, *([stem[:-1]] if stem[-1] == stem[-2] else []))
        other = stem + ("ing" if word.endswith("ed") else "ed")
        regular = [verb for verb in verbs if self._is_form_of(verb, other)]
        return (
            regular
            or [verb for verb in verbs if word.endswith("ing") and self._is_form_of(verb, verb + "s")][:1]
        )

    def _class_of_lemma(self, word: str, lemma: str) -> WordClass:
        if lemma[0].isupper():
            return "name"
        if word.endswith("ly") and self._lemmas[word[:-2]]:
            return "adverb"
        if (
            _ADJECTIVE.search(lemma)
            or self._is_form_of(lemma, lemma.removesuffix("e") + "est")
            or (word != lemma and word.endswith(("er", "est")))
        ):
            return "adjective"
        if word not in (lemma, lemma + "s") and not word.endswith("es"):
            return "verb"
        # The bare form and the one in -s may be either. A verb is often seen in -ed or -ing.
        stems = {lemma.removesuffix("e"), lemma + lemma[-1]}
        as_verb = sum(self._share(stem + ending) for stem in stems for ending in ("ed", "ing"))
        return (
            "verb"
            if as_verb > max(self._share(lemma + "s"), _VERB_FORMS_SHARE * self._share(lemma))
            else "noun"
        )

    def _pronounce_letters(self, word: str) -> list[Phones]:
        return sounds.listed(word) or super()._pronounce_letters(without_accents(word))
