"""Three guards that keep a second search from writing an n-gram's sentences in place of the speech.

The edit penalty charges for each change to the first pass's letters. The first-pass path keeps one
hypothesis on the old words. The length guard accepts a change only if it fits the voiced time.
"""

import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import LCSseq

from asr_engine.biasing.fusion import spoken_letters
from asr_engine.biasing.prefixes import END, key_of
from asr_engine.decoding.words import DecodedWord, in_order
from asr_engine.languages import Language
from asr_engine.languages.pronunciation.names import outline
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.whisper.network import FRAME_SECONDS

_CHANGE = 0.75  # of the cost of a letter more or less: the right word is as long as the misheard one
_MEMORY = 0.92  # how much of the recent edits is remembered after a letter
_FEW_EDITS = 3.0
_LETTERS_A_CHARACTER = 3


class Edits(NamedTuple):
    distances: np.ndarray  # to each prefix of the first pass's letters, less the smallest
    recent: float  # edits


class EditPenalty:
    """Charges a hypothesis for its edit distance to the nearest prefix of the first pass's letters.

    A better word takes an edit or two. Past a few in a row, each costs more than the last, so that no
    model can pay for a sentence that was not said.
    """

    def __init__(self, letters: str, language: Language, nats_a_letter: float) -> None:
        self._language, self._cost = language, nats_a_letter
        self._letters = self._codes(letters)

    def start(self) -> Edits:
        return Edits(np.arange(len(self._letters) + 1, dtype=np.float32), 0.0)

    def read(self, edits: Edits, letters: str) -> tuple[float, Edits]:
        codes, scale = self._codes(letters), 1 if self._language.spaced else _LETTERS_A_CHARACTER
        added, distances = _advance(edits.distances, self._letters, codes)
        recent = edits.recent * _MEMORY ** (scale * len(codes)) + scale * added
        return -self._cost * added * (1 + max(recent - _FEW_EDITS, 0.0)), Edits(distances, recent)

    def settle(self, edits: Edits) -> float:
        """For the letters that are left unsaid at the end."""
        return -self._cost * float(edits.distances[-1])

    def distance(self, letters: str) -> float:
        """In edits, to the whole of the first search's letters."""
        added, distances = _advance(self.start().distances, self._letters, self._codes(letters))
        return added + float(distances[-1])

    def _codes(self, letters: str) -> np.ndarray:
        return np.array([_code(letter, self._language) for letter in letters if letter != END], np.int64)


@lru_cache(30_000)
def _code(letter: str, language: Language) -> int:
    """Characters that sound alike count as one."""
    sounds = [] if language.spaced or letter.isascii() else language.pronunciations(letter)
    return zlib.crc32((outline(sounds[0]) if sounds else letter).encode(errors="replace"))


@kernel
def _advance(distances: np.ndarray, first: np.ndarray, letters: np.ndarray) -> tuple[float, np.ndarray]:
    row = distances.copy()
    for letter in letters:
        corner = row[0]
        row[0] += 1
        for j in range(1, len(row)):
            changed = corner + _CHANGE * (letter != first[j - 1])
            corner = row[j]
            row[j] = min(changed, corner + 1, row[j - 1] + 1)
    least = row.min()
    return float(least), row - least


_REJOINING_TOKENS = 3
_MOST_BYTES_APART = 24


class FirstPassPath:
    """The tokens that the first pass chose. The second keeps one hypothesis on them, to fall back on."""

    def __init__(self, tokens: Sequence[int], spellings: Sequence[bytes]) -> None:
        self._tokens = tuple(tokens)
        # By the last tokens: each place, with the bytes so far.
        self._places: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        spelled = 0
        for place, token in enumerate(tokens, 1):
            spelled += len(spellings[token]) if token < len(spellings) else 0
            ending = self._tokens[max(place - _REJOINING_TOKENS, 0) : place]
            self._places.setdefault(ending, []).append((place, spelled))

    def leads_on(self, place: int | None, token: int) -> bool:
        return place is not None and self._tokens[place : place + 1] == (token,)

    def place_of(self, before: int | None, tokens: tuple[int, ...], spelled: int) -> int | None:
        """How many of the path's tokens lie behind a hypothesis. None if the hypothesis has left it."""
        if before is not None and self.leads_on(before, tokens[-1]):
            return before + 1
        places = self._places.get(tokens[-_REJOINING_TOKENS:], ())
        apart, place = min(((abs(count - spelled), place) for place, count in places), default=(0, None))
        return place if apart <= _MOST_BYTES_APART else None


_SAME_TIME = 0.7  # seconds between the middles of a word in the two searches
_SAME_SECONDS = 0.25  # of speech; stretches whose lengths differ by less are about as long
_BENEFIT_SECONDS = 0.4  # by which the biased words may fit the voiced time worse
_LEAST_AGREEMENT = 5  # bytes; less may be the same by chance
_LETTERS_A_DIGIT = 5
_ACOUSTIC_LEAD = 4.0  # nats
_UNLIKE = 0.55  # edits a letter

Words = Sequence[DecodedWord]


def length_guarded(
    biased: Words, previous: Words, voiced: np.ndarray, language: Language, tolerance: float
) -> list[DecodedWord]:
    """The `biased` words, but the `previous` pass's wherever their length fits the voiced time better.

    A stretch may grow or shrink by the share `tolerance` without that test.
    """

    def size(words: Words) -> int:
        keys = "".join(key_of(word.text, language) for word in words)
        return len(keys) + language.spaced * (_LETTERS_A_DIGIT - 1) * sum(map(str.isdigit, keys))

    def voice(start: float, end: float) -> float:
        return float(voiced[round(start / FRAME_SECONDS) : round(end / FRAME_SECONDS)].sum() * FRAME_SECONDS)

    pairs = list(_agreements(biased, previous, language))
    whole = len(voiced) * FRAME_SECONDS
    agreed = [previous[j] for _, j in pairs] if len(pairs) > 4 else previous
    pace = size(agreed) / max(sum(voice(word.start, word.end) for word in agreed), 0.1)  # letters a second
    words: list[DecodedWord] = []
    for (i, j), (next_i, next_j) in zip(
        [(-1, -1), *pairs], [*pairs, (len(biased), len(previous))], strict=True
    ):
        new, old = biased[i + 1 : next_i], previous[j + 1 : next_j]
        start = (biased[i].end + previous[j].end) / 2 if i >= 0 else 0.0
        end = (biased[next_i].start + previous[next_j].start) / 2 if next_i < len(biased) else whole
        expected, ours, theirs = pace * voice(start, end), size(new), size(old)
        as_long = abs(ours - theirs) <= max(_SAME_SECONDS * pace, tolerance * max(ours, theirs))
        loops = any(word.repeated for word in new) and not any(word.repeated for word in old)
        fits = abs(ours - expected) <= abs(theirs - expected) + _BENEFIT_SECONDS * pace or not previous
        invented = bool(old) and (loops or _is_invented(new, old, language))
        words += new if (as_long or fits) and not invented else old
        words += biased[next_i : next_i + 1]
    return in_order(words)


def _is_invented(new: Words, old: Words, language: Language) -> bool:
    """The new words sound unlike the old, and the acoustic model much prefers those."""
    ours, theirs = (spoken_letters("".join(word.text for word in words), language) for words in (new, old))
    lead = sum(word.log_probability for word in old) - sum(word.log_probability for word in new)
    if lead < _ACOUSTIC_LEAD or not ours:
        return False
    letters = max(len(each.replace(" ", "")) for each in (ours, theirs))
    longer = len(ours) > 2 * len(theirs)  # the previous pass may have skipped speech
    return (
        not longer and letters >= 2 and EditPenalty(theirs, language, 1.0).distance(ours) > _UNLIKE * letters
    )


def _agreements(biased: Words, previous: Words, language: Language) -> Iterator[tuple[int, int]]:
    """The places of the words that both have at the same time."""
    keys = [[key_of(word.text, language) for word in words] for words in (biased, previous)]
    for block in LCSseq.editops(*keys).as_matching_blocks():
        if len("".join(keys[0][block.a : block.a + block.size]).encode()) < _LEAST_AGREEMENT:
            continue
        for i, j in zip(
            range(block.a, block.a + block.size), range(block.b, block.b + block.size), strict=True
        ):
            if abs(biased[i].start + biased[i].end - previous[j].start - previous[j].end) <= 2 * _SAME_TIME:
                yield i, j
