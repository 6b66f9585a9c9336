"""The ways in which a model may write a word: its spellings or its pronunciations, in the model's units."""

from collections.abc import Iterator, Sequence

import numpy as np

from asr_engine.align.frame_scores import Spelling
from asr_engine.ctc.network.alphabet import NO_UNIT, Alphabet
from asr_engine.languages import Language
from asr_engine.languages.text.cyrillic import to_latin
from asr_engine.languages.text.spelling import without_accents

_SILENT = str.maketrans(dict.fromkeys("'’-.ːˈˌ"))
_VOWELS = frozenset("aeiouy")
_LONGEST_ACRONYM = 4


class Speller:
    def __init__(self, alphabet: Alphabet, language: Language) -> None:
        self.alphabet, self.language = alphabet, language
        self.delimiter = alphabet.delimiter if language.spaced and not alphabet.phonetic else NO_UNIT
        self._numbers = alphabet.numbers
        if language.family == "sh":  # a model may write Cyrillic, and our words are in Latin
            self._numbers = {to_latin(unit): number for unit, number in self._numbers.items()} | self._numbers
        self._longest = max(map(len, self._numbers), default=1)

    def spellings(self, word: str) -> list[Spelling]:
        """The usual one first, and none for a word that the model cannot write."""
        if self.alphabet.phonetic:
            found = [self._units("".join(phones)) for phones in self.language.pronunciations(word)]
        else:
            found = [self._units(form) for form in self._forms(word)]
        return [spelling for spelling in dict.fromkeys(found) if spelling]

    def text(self, units: Sequence[int]) -> str:
        return "".join(self.alphabet.units[unit] for unit in units)

    def prepared(self, log_posteriors: np.ndarray) -> np.ndarray:
        """Units that write nothing count as blank, as does a delimiter that the language does not use."""
        units, blank = self.alphabet.units, self.alphabet.blank
        silent = [number for number, unit in enumerate(units) if not unit and number != self.delimiter]
        scores = np.array(log_posteriors, np.float32)
        scores[:, silent] = -np.inf
        scores[:, blank] = log_posteriors[:, silent].max(axis=1)
        return scores

    def _forms(self, word: str) -> Iterator[str]:
        yield word
        if self.language.family == "sh" and "je" in word:
            from asr_engine.languages.serbo_croatian import yat_variants

            yield from yat_variants(word)
        elif self.language.family == "en" and 1 < len(word) <= _LONGEST_ACRONYM and _VOWELS.isdisjoint(word):
            yield " ".join(word)  # said letter by letter

    def _units(self, form: str) -> Spelling:
        """What the model lacks is tried again without accents, and without the marks that are not said."""
        numbers = self._numbers
        if self._longest == 1:
            try:
                return tuple([numbers[letter] for letter in form])
            except KeyError:
                pass
        units: list[int] = []
        while form:
            length = next((n for n in range(self._longest, 0, -1) if form[:n] in numbers), 0)
            if length:
                units.append(numbers[form[:length]])
                form = form[length:]
            elif form[0] == " ":
                units += [self.delimiter] * (self.delimiter != NO_UNIT)
                form = form[1:]
            elif (plainer := without_accents(form[0].translate(_SILENT))) != form[0]:
                form = plainer + form[1:]
            else:
                return ()
        return tuple(units)
