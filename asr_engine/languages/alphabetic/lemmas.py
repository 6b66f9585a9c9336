"""The dictionary forms of a word, however it is spelled. The data is simplemma's."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from asr_engine.languages.table import Table


class Entry(NamedTuple):
    form: str  # with the dictionary's own case and diacritics
    lemma: str


class Lemmas:
    def __init__(self, language: str, fold: Callable[[str], str]) -> None:
        self._language = language
        self._fold = fold
        self._table = Table(f"lemmas-{language}", ["simplemma"], self._rows)

    def __getitem__(self, word: str) -> list[Entry]:
        """The entries for each spelling that folds to the same as the word."""
        key = self._fold(word)
        return [Entry(form or key, lemma or form or key) for form, lemma in self._table[key]]

    def entries(self) -> Iterator[Entry]:
        from simplemma.strategies import DefaultDictionaryFactory

        for form, lemma in DefaultDictionaryFactory().get_dictionary(self._language).items():
            if form.isalpha() and lemma.isalpha():
                yield Entry(form, lemma)

    def _rows(self) -> Iterator[tuple[str, str, str]]:
        for form, lemma in self.entries():
            key = self._fold(form)
            yield key, "" if form == key else form, "" if lemma == form else lemma
