"""Finds a query in sentences by the rule that the index follows."""

from collections import defaultdict
from collections.abc import Iterable

from asr_engine.languages import Language, Token
from asr_engine.languages.tokens import PART_PREFIX


class SmallIndex:
    def __init__(self, language: Language, sentences: Iterable[str], compound_parts: bool = True) -> None:
        self._language = language
        self._postings: dict[str, dict[tuple[int, int], Token]] = defaultdict(dict)
        for number, sentence in enumerate(sentences):
            for token in language.tokens(sentence):
                for key in token.keys:
                    if compound_parts or not key.startswith(PART_PREFIX):
                        self._postings[key][number, token.position] = token

    def find(self, query: str) -> set[tuple[int, int]]:
        """The sentence and first character of each match."""
        found = set()
        for first, *others in self._language.readings(query):
            for key in first.keys:
                for (number, position), token in self._postings.get(key, {}).items():
                    if all(self._holds(other, number, position - first.position) for other in others):
                        found.add((number, token.start))
        return found

    def _holds(self, token: Token, number: int, offset: int) -> bool:
        return any((number, offset + token.position) in self._postings.get(key, ()) for key in token.keys)
