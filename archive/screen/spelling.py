"""Makes words of the characters that were read, weighing the recognizer's doubts against the lexicon."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise, product

from archive.screen.ocr import Character
from asr_engine.languages import Language
from asr_engine.public import key_of, lexicon_for

# Of the lexicon's log probabilities, against the recognizer's. Set on the straps of the benchmark.
_WEIGHT_FOR_SPACES, _WEIGHT_FOR_LETTERS = 0.6, 0.4
_LEAST_CHANCE = 0.01  # of another letter that is worth trying
_MOST_DOUBTS = 4  # in one word
_LONGEST_WORD = 40
_O_FOR_ZERO = re.compile(r"(?<=\d)O+(?![^\W\d])|(?<![^\W\d])O+(?=[\d°%])")

Word = list[Character]


def words_of(characters: Sequence[Character], language: Language) -> list[tuple[str, Word]]:
    """Each word's text, with its characters. A word is what stands between spaces."""
    words = [part for run in _between_spaces(characters) for part in _with_lost_spaces(run, language)]
    return [(_O_FOR_ZERO.sub(lambda o: "0" * len(o[0]), _spelled(word, language)), word) for word in words]


def is_known(word: str, language: Language) -> bool:
    return lexicon_for(language).frequency(key_of(word, language)) > 0


def _between_spaces(characters: Sequence[Character]) -> list[Word]:
    starts = [n for n, character in enumerate(characters) if not n or character.space_before > 0.5]
    return [list(characters[first:end]) for first, end in pairwise([*starts, len(characters)])]


def _with_lost_spaces(run: Word, language: Language) -> list[Word]:
    """The likeliest split, by dynamic programming. The recognizer often gives a space only second place."""
    text = "".join(character.options[0][0] for character in run)
    if not language.spaced:
        return [run]
    best: list[tuple[float, list[Word]]] = [(0.0, [])]
    for end in range(1, len(run) + 1):
        starts = {0, *(n for n in range(max(end - _LONGEST_WORD, 1), end) if text[n].isalnum())}
        ways = []
        for start in starts:
            chance = max(run[start].space_before, 1e-9) if start else 0.5
            score = math.log(chance / (1 - chance)) + _WEIGHT_FOR_SPACES * _log_share(
                text[start:end], language
            )
            ways.append((best[start][0] + score, [*best[start][1], run[start:end]]))
        best.append(max(ways, key=lambda way: way[0]))
    return best[-1][1]


def _spelled(word: Word, language: Language) -> str:
    doubted = sorted(word, key=lambda character: character.confidence)[:_MOST_DOUBTS]
    choices = [
        [option for option in character.options if option[1] >= _LEAST_CHANCE and option[0].isalpha()]
        if language.spaced and character in doubted and character.options[0][0].isalpha()
        else []
        for character in word
    ]

    def score(way: tuple[tuple[str, float], ...]) -> float:
        text = "".join(letter for letter, _ in way)
        odd_case = not (text.isupper() or text[1:].islower() or text.istitle())
        seen = sum(math.log(max(chance, 1e-9)) for _, chance in way)
        return seen + _WEIGHT_FOR_LETTERS * _log_share(text, language) - 2 * odd_case

    ways = product(
        *(options or character.options[:1] for options, character in zip(choices, word, strict=True))
    )
    return "".join(letter for letter, _ in max(ways, key=score))


def _log_share(text: str, language: Language) -> float:
    """An unlisted word is scored by the lexicon's letter model. Digits and marks count for nothing."""
    keys = (key_of(letters, language) for letters in re.findall(r"[^\W\d_]+(?:['’][^\W\d_]+)?", text))
    return sum(math.log(max(lexicon_for(language).mass(None, key + " "), 1e-300)) for key in keys)
