"""What a story is about, in the small form in which stories are compared and classified."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from stories.sentences import rules_for
from stories.text.keywords import term_weights
from stories.text.names import names_of
from stories.text.passages import Passage, letters_in
from stories.vectors import unit_length

_MOST_TERMS = 100
_MOST_NAMES = 16
_ROUTINE_SHARE = 0.3  # of the passages


@dataclass(frozen=True, kw_only=True)
class Gist:
    language: str
    terms: dict[str, float]  # of unit length
    names: dict[str, float]  # the same, of keys by sound and of figures, which hold across languages
    vector: np.ndarray | None  # of unit length
    is_routine: bool = False  # a forecast or the like, which comes every day and is no event
    shingles: np.ndarray = field(default_factory=lambda: shingles_of([]))


def gist_of(passages: Sequence[Passage]) -> Gist:
    languages: Counter[str] = Counter()
    for passage in passages:
        languages[passage.language or ""] += int(letters_in(passage.text, passage.language))
    language = max(languages, key=languages.__getitem__, default="")
    telling = [passage for passage in passages if passage.tells]
    terms = dict(islice(term_weights(telling).items(), _MOST_TERMS))
    return Gist(
        language=language,
        terms=of_unit_length(terms),
        names=of_unit_length(_name_keys(telling, language)),
        vector=_vector(telling),
        is_routine=sum("routine" in each.marks for each in telling) > _ROUTINE_SHARE * len(telling),
        shingles=shingles_of(passages),
    )


def shingles_of(passages: Sequence[Passage]) -> np.ndarray:
    """Hashes of each three terms in a row, by which the same wording is known again."""
    keys = [[term.key for term in passage.terms] for passage in passages]
    runs = (" ".join(run) for own in keys for run in zip(own, own[1:], own[2:], strict=False))
    return np.unique(np.array([zlib.crc32(run.encode(errors="replace")) for run in runs], "<u4"))


def of_unit_length(weights: dict[str, float]) -> dict[str, float]:
    length = math.hypot(*weights.values())
    return {key: round(weight / length, 3) for key, weight in weights.items()}


class Overlaps:
    """The cosines of one set of weighted keys with many, through an inverted index."""

    def __init__(self, many: Sequence[dict[str, float]]) -> None:
        self._count = len(many)
        self._holders: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for number, weights in enumerate(many):
            for key, weight in weights.items():
                self._holders[key].append((number, weight))

    def with_(self, weights: dict[str, float]) -> np.ndarray:
        sums = [0.0] * self._count
        for key, weight in weights.items():
            for number, other in self._holders.get(key, ()):
                sums[number] += weight * other
        return np.array(sums)


def _vector(passages: Sequence[Passage]) -> np.ndarray | None:
    if not passages or passages[0].vector is None:
        return None
    # Long sentences say more, and so do the first.
    sizes = np.sqrt([1 + len(passage.terms) for passage in passages])
    vector = sizes * (1 + 1 / (1 + np.arange(len(passages)))) @ np.array([each.vector for each in passages])
    return unit_length(vector) if vector.any() else None


def _name_keys(passages: Sequence[Passage], language: str) -> dict[str, float]:
    rules = rules_for(language)
    keys: dict[str, float] = {}
    for rank, name in reversed(list(enumerate(names_of(passages, _MOST_NAMES)))):
        for word in name.replace("·", " ").replace("・", " ").split():
            keys |= dict.fromkeys(rules.sound_keys(word)[:2], (1 + rank) ** -0.5)
    figures = [term.key for passage in passages for term in passage.terms if term.key[0].isdigit()]
    return keys | {"".join(filter(str.isdigit, figure)): 0.3 for figure in figures[:_MOST_NAMES]}
