"""German."""

import re
from collections.abc import Iterable

from asr_engine.languages.alphabetic import AlphabeticLanguage
from asr_engine.languages.alphabetic.lemmas import Lemmas
from asr_engine.languages.alphabetic.tokenizer import Keys
from asr_engine.languages.german import sounds, words
from asr_engine.languages.german.compounds import CompoundSplitter
from asr_engine.languages.german.numbers import NUMBER_WORDS, GermanSpeech, GermanWriter
from asr_engine.languages.language import WordClass
from asr_engine.languages.text.spelling import exact_form, without_accents, word_set
from asr_engine.languages.tokens import PART_PREFIX, unique

_SPELLED_OUT_UMLAUT = re.compile(r"(?<=[ao])e|(?<=u)(?<![aeq]u)e")
_ENDING = re.compile(r"(?<=....)(?:e[mnrs]?|(?<=[lr])n|(?<!s)s)$")
_PARTICIPLE = re.compile(r"(?P<prefix>\w*?)(?:ge|(?=be|ent|er|ver|zer))(?P<stem>\w{3,}?)e?t")
_ADJECTIVE = re.compile(r"(?:ig|lich|isch|bar|sam|haft|los|al|ell|iv|end|ent|ant|är)$")


def _fold(word: str) -> str:
    """Müller, Mueller and Muller are one."""
    return _SPELLED_OUT_UMLAUT.sub("", without_accents(word))


def _third_person(infinitive: str) -> str:
    stem = infinitive.removesuffix("n").removesuffix("e")
    return stem + ("et" if stem.endswith(("t", "d")) else "t")


class German(AlphabeticLanguage):
    filler = "äh"
    function_words = words.FUNCTION_WORDS
    _sentences = words.SENTENCES
    _lemmas = Lemmas("de", _fold)
    _compounds = CompoundSplitter(_lemmas, _fold)
    _number_words = NUMBER_WORDS
    _number_writer = GermanWriter()
    _speech = GermanSpeech()
    _sounds = sounds.RULES
    _letter_names = sounds.LETTERS
    _adverbs = words.ADVERBS
    _fillers = word_set("äh ähm öh öhm ehm hm hmm mhm")
    _spoken_abbreviations = words.SPOKEN_ABBREVIATIONS
    _unmatched_lemmas = words.PRONOUNS_AND_ARTICLES
    _auxiliaries = word_set("haben werden können müssen sollen wollen dürfen")

    def fold(self, word: str) -> str:
        return _fold(word)

    def parts(self, word: str) -> tuple[str, ...]:
        word = exact_form(word)
        split = None if NUMBER_WORDS.may_start(word) or word in words.ADVERBS else self._compounds.split(word)
        return split.parts if split else ()

    def _word_keys(self, word: str) -> Keys:
        keys = super()._word_keys(word)
        if word in self.function_words:
            return keys
        parts = unique(*(PART_PREFIX + self._lemma_key(part) for part in self.parts(word)))
        return Keys((*keys.in_text, *parts), (*keys.in_query, *(PART_PREFIX + key for key in keys.in_text)))

    def _lemma_key(self, lemma: str) -> str:
        return lemma.replace("ß", "ss")

    def _lemmas_of(self, word: str) -> Iterable[str]:
        """In news, Besuch and Frage are nouns and hardly ever "besuch!" and "ich frage"."""
        lemmas = list(super()._lemmas_of(word))
        if word.capitalize() not in lemmas or word in self.function_words:
            return lemmas
        return [lemma for lemma in lemmas if lemma not in (word + "en", word + "n")]

    def _other_lemmas(self, word: str, lemmas: list[str]) -> Iterable[str]:
        """A participle is often listed as an adjective only, and a name's genitive as a name."""
        if word.capitalize() in lemmas and word.endswith("s") and self._is_lemma(word[:-1].capitalize()):
            return (word[:-1],) if len(word) > 6 else ()
        match = _PARTICIPLE.fullmatch(word) if word in lemmas else None
        if not match:
            return ()
        stems = (match["prefix"] + match["stem"], word.removesuffix("t"))  # gemacht, bestellt
        verbs = (stem + ending for stem in sorted(stems) for ending in ("en", "n"))
        return list(filter(self._is_lemma, verbs))[:1]

    def _guess_lemmas(self, word: str) -> Iterable[str]:
        split = self._compounds.split(word)
        return (split.lemma,) if split else (_ENDING.sub("", word),)

    def _scoring_form(self, word: str) -> str:
        return word.replace("ß", "ss")

    def _may_be_name(self, capitalised: str) -> bool:
        """Every noun has a capital, so leave out those that take a plural or are compounds."""
        word = exact_form(capitalised)
        return super()._may_be_name(word) and word not in words.ADVERBS and not self._is_common_noun(word)

    def _is_common_noun(self, word: str) -> bool:
        lemmas = {entry.lemma for entry in self._entries(word)}
        forms = (lemma + ending for lemma in lemmas for ending in ("e", "en", "n", "er"))
        return any(entry.lemma in lemmas for form in forms for entry in self._lemmas[form])

    def _class_of_lemma(self, word: str, lemma: str) -> WordClass:
        if lemma[0].isupper():
            is_noun = self._is_common_noun(word) or self._is_form_of(lemma, lemma + "se") or self.parts(word)
            return "noun" if is_noun else "name"
        if lemma.endswith(("en", "ern", "eln")) and (
            word != lemma or self._is_form_of(lemma, _third_person(lemma))
        ):
            return "verb"
        return "adjective" if _ADJECTIVE.search(lemma) or self._lemmas[lemma + "em"] else "adverb"

    def _class_of_unknown(self, word: str) -> WordClass:
        return "noun" if self.parts(word) else "name"
