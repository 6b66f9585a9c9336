"""Each language's lexicon: wordfreq's frequencies, simplemma's word forms, and a letter model.

The letter model spells the words that no list has, so that no word is impossible.
"""

import json
import math
import threading
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path

from asr_engine.biasing.prefixes import END, LONGEST_BYTES, Prefixes, key_of
from asr_engine.languages import Language, language_for
from asr_engine.runtime.cache import cached_build

_ORDER = 5
_START = "^"
_PRIOR = 8.0  # the estimate from the shorter history weighs as much as this many observations
_UNSEEN_LETTER = 1e-4
_LEAST = 1e-250
_CACHED = 100_000  # runs of letters


def count_letters(words: Iterable[str]) -> Prefixes:
    """The run of letters from each place in each word. A shorter run's count is its mass as a prefix."""
    padded = (_START + word + END for word in words)
    return Prefixes.of(Counter(word[i : i + _ORDER] for word in padded for i in range(len(word))))


class LetterModel:
    def __init__(self, counts: Prefixes) -> None:
        self._count = lru_cache(_CACHED)(counts.mass)
        self._next = lru_cache(_CACHED)(self._probability)

    def mass(self, prefix: str) -> float:
        """The probability that a word begins with these letters."""
        padded = _START + prefix
        runs = [padded[end - _ORDER if end > _ORDER else 0 : end] for end in range(2, len(padded) + 1)]
        return max(math.prod(map(self._next, runs), start=1.0), _LEAST)

    def _probability(self, run: str) -> float:
        """The probability of the run's last letter, given the others."""
        shorter = self._next(run[1:]) if len(run) > 1 else _UNSEEN_LETTER
        if not (seen := self._count(run[:-1])):
            return shorter
        return (self._count(run) + _PRIOR * shorter) / (seen + _PRIOR)


_VERSION = 1  # raise it with every change to what `_build` writes
_UNLISTED_SHARE = 0.01  # of running text
_SPELLING_EXAMPLES = 60_000  # the commonest words, which the letter model learns from
_FORM_SHARE = 0.01  # of its lemma's frequency, for a form that was not counted
_RAREST_FORM = 0.01  # of the frequency of the rarest word that was
_LATIN_LETTER = 0.3  # of a character
_opening = threading.Lock()


class Lexicon:
    """Words are keys, and a whole one ends with `END`."""

    def __init__(
        self,
        language: Language,
        words: Prefixes,
        letters: LetterModel,
        letter_cost: float,
        changes: Prefixes | None = None,
    ) -> None:
        self.language = language
        self.words = words
        self.letter_cost = letter_cost  # nats, in ordinary text
        self._letters = letters
        self._changes = changes
        self._mass = lru_cache(50_000)(self._mass_of)

    def changed(self, changes: Mapping[str, float]) -> "Lexicon":
        """A copy with these amounts added to some words' probabilities."""
        whole = Prefixes.of({word + END: change for word, change in changes.items()})
        return Lexicon(self.language, self.words, self._letters, self.letter_cost, whole)

    def frequency(self, word: str) -> float:
        """Zero for a word that is not listed."""
        return self.words.mass(word + END)

    def length(self, letters: str) -> float:
        """In the language's own letters. Among characters, a Latin letter says far less than one."""
        if self.language.spaced:
            return len(letters) - letters.count(END)
        return len(letters) - (1 - _LATIN_LETTER) * sum(map(str.isascii, letters))

    # As a `PrefixScorer` asks

    def begin(self) -> Hashable:
        return None

    def mass(self, context: Hashable, prefix: str) -> float:
        return self._mass(prefix)

    def close(self, context: Hashable, word: str) -> list[tuple[float, Hashable, str]]:
        return [(self._mass(word + END), None, "")]

    def _mass_of(self, prefix: str) -> float:
        listed = self.words.mass(prefix) + (self._changes.mass(prefix) if self._changes else 0.0)
        return (1 - _UNLISTED_SHARE) * max(listed, 0.0) + _UNLISTED_SHARE * self._letters.mass(prefix)


def lexicon_for(language: Language) -> Lexicon:
    """The first use in a language builds it, which takes some seconds."""
    with _opening:
        return _open(language.family)


@cache
def _open(family: str) -> Lexicon:
    language = language_for(family)
    versions = "-".join(map(metadata.version, ("wordfreq", "simplemma")))
    folder = cached_build(f"lexicon-{_VERSION}-{family}-{versions}", lambda into: _build(language, into))
    letter_cost = json.loads((folder / "figures.json").read_text())["letter_cost"]
    letters = LetterModel(Prefixes.open(folder / "letters"))
    return Lexicon(language, Prefixes.open(folder / "words"), letters, letter_cost)


def _build(language: Language, folder: Path) -> None:
    counted: dict[str, float] = {}
    for word, frequency in language.frequencies().items():
        if _is_word(key := key_of(word, language)):
            counted[key] = counted.get(key, 0.0) + frequency
    count_letters(list(counted)[:_SPELLING_EXAMPLES]).save(folder / "letters")
    words = _uncounted_forms(language, counted) | counted
    total = sum(words.values())
    Prefixes.of({word + END: weight / total for word, weight in words.items()}).save(folder / "words")
    cost = -sum(weight * math.log(weight / total) for weight in words.values())
    letters = sum(weight * len(word) for word, weight in words.items())
    (folder / "figures.json").write_text(json.dumps({"letter_cost": cost / letters if words else 0.0}))


def _uncounted_forms(language: Language, counted: Mapping[str, float]) -> dict[str, float]:
    """An inflecting language has far more forms than were counted. Those of common lemmas are likelier."""
    forms = [(key_of(form, language), lemma) for form, lemma in language.dictionary()]
    lemmas: dict[str, float] = defaultdict(float)
    for form, lemma in forms:
        lemmas[lemma] += counted.get(form, 0.0)
    rarest = min(counted.values(), default=1.0)
    return {
        form: min(rarest, _FORM_SHARE * lemmas[lemma] + _RAREST_FORM * rarest)
        for form, lemma in forms
        if form not in counted and _is_word(form)
    }


def _is_word(key: str) -> bool:
    return 0 < len(key.encode()) < LONGEST_BYTES and (key.isalpha() or not any(map(str.isdigit, key)))
