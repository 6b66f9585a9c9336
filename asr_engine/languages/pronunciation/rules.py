"""Letter-to-sound rules."""

import itertools
from functools import cached_property
from string import ascii_lowercase

import regex

from asr_engine.languages.text.spelling import without_accents

Phones = tuple[str, ...]  # in the International Phonetic Alphabet, without stress

MOST_VARIANTS = 8
_LONGEST_WORD_LETTERS = 100


class SoundRules:
    """One rule a line, or several parted by semicolons: `pattern > phones | other phones`.

    At each letter the first rule that matches wins. A foreign letter loses its accent, and a letter with no
    rule is silent. In a pattern, V is a vowel letter and C a consonant letter. `-` stands for no sound.
    """

    def __init__(self, rules: str, vowels: str) -> None:
        self._rules = [rule.rpartition(" > ") for rule in regex.split(r"[;\n]", rules) if rule.strip()]
        self._vowels = vowels
        self._letters = frozenset("".join(pattern for pattern, _, _ in self._rules))

    def pronounce(self, word: str) -> list[Phones]:
        """The usual pronunciation first, then those that differ from it in the fewest places."""
        letters = "".join(letter if letter in self._letters else without_accents(letter) for letter in word)
        choices = [
            self._choices[match.lastgroup or ""]
            for match in self._pattern.finditer(letters[:_LONGEST_WORD_LETTERS])
        ]
        return combine(choices)

    @cached_property
    def _pattern(self) -> "regex.Pattern[str]":
        classes = {ord("V"): f"[{self._vowels}]", ord("C"): f"[^\\W{self._vowels}]"}
        patterns = (pattern.strip().translate(classes) for pattern, _, _ in self._rules)
        return regex.compile("|".join(f"(?P<r{n}>{pattern})" for n, pattern in enumerate(patterns)))

    @cached_property
    def _choices(self) -> dict[str, list[Phones]]:
        return {
            f"r{n}": [tuple(choice.replace("-", "").split()) for choice in sounds.split("|")]
            for n, (_, _, sounds) in enumerate(self._rules)
        }


def combine(choices: list[list[Phones]]) -> list[Phones]:
    """A few ways through a row of choices: the first of each, then with one of them changed, then two."""
    changes = [(place, other) for place, choice in enumerate(choices) for other in choice[1:]][:MOST_VARIANTS]
    variants: dict[Phones, None] = {}
    for changed in map(dict, itertools.chain([()], zip(changes), itertools.combinations(changes, 2))):
        phones = (phone for place, choice in enumerate(choices) for phone in changed.get(place, choice[0]))
        variants[tuple(phones)] = None
        if len(variants) == MOST_VARIANTS:
            break
    return list(filter(None, variants))


def letter_names(phones: str) -> dict[str, str]:
    """How a to z are said, from their phones with commas between."""
    return dict(zip(ascii_lowercase, phones.split(","), strict=True))
