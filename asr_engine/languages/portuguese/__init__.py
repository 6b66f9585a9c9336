"""Portuguese. With no region, numbers and sounds are Brazil's, as the tag `pt` is commonly read."""

import re
from collections.abc import Iterable

from asr_engine.languages.alphabetic import AlphabeticLanguage
from asr_engine.languages.alphabetic.lemmas import Lemmas
from asr_engine.languages.language import WordClass
from asr_engine.languages.portuguese import sounds, words
from asr_engine.languages.portuguese.numbers import NUMBER_WORDS, PortugueseSpeech, PortugueseWriter
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.spelling import without_accents, word_set

# The reform of 1990 dropped c and p where they are silent: acção, director, óptimo, peremptório.
_SILENT_CONSONANT = re.compile(r"(?<=[aeiou])[cp](?=[ct])")
_M_BEFORE_SILENT_P = re.compile(r"mp(?=[ct])")
# Here it is spoken everywhere, and without it the word is another: pacto and pato, apto and ato.
_SPOKEN_CONSONANT = re.compile(r"(?:com)?pact|(?:in)?apt|rapt|rept|capt|copt|cact|sect[oa]s?$|lact|pict|duct")
_PLURALS = [
    (re.compile(plural + "$"), singular)
    for plural, singular in (
        ("[oa]es", "ao"),
        ("(?<=[aeou])is", "l"),
        ("ns", "m"),
        ("(?<=[rz])es", ""),
        ("(?<=[aeiou])s", ""),
    )
]
_GENDER_AND_NUMBER = re.compile(r"[ao]s?$")
_PARTICIPLE = re.compile(r"(..+)([aií])do")
_ADJECTIVE = re.compile(r"..(?:[ií]co|vel|oso|ivo|ano|ense|ês)$")


def _reformed(word: str) -> str:
    word = without_accents(word)
    if _SPOKEN_CONSONANT.match(word):
        return word
    return _SILENT_CONSONANT.sub("", _M_BEFORE_SILENT_P.sub("n", word))


class Portuguese(AlphabeticLanguage):
    filler = "hum"
    function_words = words.FUNCTION_WORDS
    _sentences = words.SENTENCES
    _lemmas = Lemmas("pt", _reformed)
    _number_words = NUMBER_WORDS
    _number_writer = PortugueseWriter()
    _letter_names = sounds.LETTERS
    _adverbs = words.ADVERBS
    _fillers = word_set("hum humm hmm hm ahn hã ãh eh éh")
    _spoken_abbreviations = words.SPOKEN_ABBREVIATIONS
    _unmatched_lemmas = words.PRONOUNS_AND_ARTICLES | {"ser"}
    _acronyms = frozenset({"eu"})
    _auxiliaries = word_set("estar ter haver ir")

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        brazilian = tag.region in ("", "BR")
        self._speech = PortugueseSpeech(brazilian)
        self._sounds = sounds.BRAZILIAN if brazilian else sounds.EUROPEAN

    def _key(self, word: str) -> str:
        return _reformed(word)

    def _guess_lemmas(self, word: str) -> Iterable[str]:
        word = without_accents(word)
        singulars = (plural.sub(singular, word) for plural, singular in _PLURALS if plural.search(word))
        return (next(singulars, word),) if len(word) > 3 else ()

    def _other_lemmas(self, word: str, lemmas: list[str]) -> Iterable[str]:
        """A participle is often listed as an adjective only."""
        masculine = _GENDER_AND_NUMBER.sub("o", word)
        if masculine in words.IRREGULAR_PARTICIPLES:
            return (words.IRREGULAR_PARTICIPLES[masculine],)
        match = _PARTICIPLE.fullmatch(masculine)
        if not match:
            return ()
        verbs = [match[1] + ending for ending in (("ar",) if match[2] == "a" else ("er", "ir"))]
        return list(filter(self._is_lemma, verbs))

    def _lemmas_of(self, word: str) -> Iterable[str]:
        singular = word.removesuffix("s")
        return (singular,) if singular in words.NOT_PARTICIPLES else super()._lemmas_of(word)

    def _join(self, first: str, second: str) -> str:
        """As the reform joined them: anti-semita is now antissemita."""
        doubled = second[0] if first[-1] in "aeiou" and second[0] in "rs" else ""
        return first + doubled + second

    def _scoring_form(self, word: str) -> str:
        return word.replace("ü", "u").replace("éia", "eia").replace("ôo", "oo").replace("êem", "eem")

    def _class_of_lemma(self, word: str, lemma: str) -> WordClass:
        if lemma[0].isupper():
            return "name"
        if word.endswith("mente"):
            return "adverb"
        if lemma.endswith(("ar", "er", "ir", "por", "pôr")) and self._lemmas[lemma[:-1] + "ndo"]:
            return "verb"
        has_adverb = self._share(_GENDER_AND_NUMBER.sub("a", self.fold(lemma)) + "mente") > 0
        return "adjective" if has_adverb or _ADJECTIVE.search(lemma) else "noun"
