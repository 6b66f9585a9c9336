"""Puts č, ć, đ, š and ž back into Serbo-Croatian text, in the four steps of Geutner and others.

A word takes its one known spelling; else the one that a word trigram prefers; else the letters of a known
neighbour; else those that a letter model prefers.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, takewhile
from math import log10

from asr_engine.languages import language_for
from asr_engine.lm.arpa.kenlm_model import hand_to_kenlm
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.text.sentences import SentenceReader
from asr_engine.lm.training import Training, train
from asr_engine.records import LanguageError

_STRIP = str.maketrans("čćđšžČĆĐŠŽ", "ccdszCCDSZ")
_READINGS = {"c": "cčć", "d": "dđ", "s": "sš", "z": "zž"}
_DIACRITIC = re.compile("[čćđšž]", re.IGNORECASE)
_ALPHABET = re.compile("[a-zčćđšž]+")
_ADDRESS = r"(?:https?://|www\.|(?<=\w)@)\S+"
_PIECE = re.compile(rf"{_ADDRESS}|(?P<word>[^\W\d_]+)|(?P<stop>[.!?]\s)")
_CACHED_WORDS = 200_000


@dataclass(frozen=True, kw_only=True)
class Restoration:
    """Tuned on the dev parts of the Croatian and Serbian treebanks."""

    lexicon_weight: float = 0.2  # of the frequency list, against the word trigram
    min_shared_letters: int = 5  # with a neighbour
    max_other_letters: int = 3  # of an unknown word, that its neighbour lacks
    letter_order: int = 3


def strip_diacritics(text: str) -> str:
    return text.translate(_STRIP)


class DiacriticsRestorer:
    def __init__(self, model: BackoffModel | None = None, options: Restoration | None = None) -> None:
        """`model` is trained on text with diacritics. Without it, the frequency list decides alone."""
        self._options = options or Restoration()
        self._lexicon = language_for("hr").frequencies()
        self._word_model = hand_to_kenlm(model) if model else None
        from_text = (
            dict(zip(model.tree.words, (10.0 ** model.log_probs[0]).tolist(), strict=True)) if model else {}
        )
        words = sorted(
            filter(_ALPHABET.fullmatch, {*self._lexicon, *from_text}),
            key=lambda word: (-self._blend(from_text.get(word, 0.0), word), word),
        )
        self._spellings: dict[str, list[str]] = {}  # by the form without diacritics, the likeliest first
        for word in words:
            for bare in {strip_diacritics(word), strip_diacritics(word.replace("đ", "dj"))}:
                self._spellings.setdefault(bare, []).append(word)
        likeliest = {bare: found[0] for bare, found in self._spellings.items() if len(found[0]) == len(bare)}
        self._by_beginning = sorted(likeliest)
        self._by_ending = sorted(bare[::-1] for bare in likeliest)
        letters = map(list, likeliest.values())
        self._letter_model = hand_to_kenlm(train(letters, Training(order=self._options.letter_order)))
        self._guess = lru_cache(_CACHED_WORDS)(self._spell_unknown)

    def restore(self, paragraph: str) -> str:
        """Case and punctuation stay. A paragraph that has diacritics has lost none, and stays as it is."""
        if _has_diacritics(paragraph):
            return paragraph
        sentences: list[list[re.Match[str]]] = [[]]
        for piece in _PIECE.finditer(paragraph):
            if piece["word"]:
                sentences[-1].append(piece)
            elif piece["stop"]:
                sentences.append([])
        pieces, done = [], 0
        for sentence in sentences:
            for match, word in zip(
                sentence, self._spell([match[0].lower() for match in sentence]), strict=True
            ):
                pieces += [paragraph[done : match.start()], _in_case_of(match[0], word)]
                done = match.end()
        return "".join(pieces) + paragraph[done:]

    def _spell(self, words: list[str]) -> list[str]:
        choices = [self._spellings.get(word) or [self._guess(word)] for word in words]
        model = self._word_model
        if model is None or all(len(spellings) == 1 for spellings in choices):
            return [spellings[0] for spellings in choices]

        def blended(score: float, word: str) -> float:
            return log10(self._blend(10**score if word in model else 0.0, word) or 10**score)

        return _best_path(model, choices, blended)

    def _blend(self, probability: float, word: str) -> float:
        weight = self._options.lexicon_weight
        return (1 - weight) * probability + weight * self._lexicon.get(word, 0.0)

    def _spell_unknown(self, bare: str) -> str:
        if not _ALPHABET.fullmatch(bare):
            return bare
        settled = self._follow_neighbours(bare)
        choices = [settled.get(place) or _READINGS.get(letter, letter) for place, letter in enumerate(bare)]
        spellings = ["".join(_best_path(self._letter_model, choices))]
        if "dj" in bare:
            spellings.append(spellings[0].replace("dj", "đ").replace("đj", "đ"))
        return max(spellings, key=lambda spelling: self._letter_model.scores([list(spelling)]).sum())

    def _follow_neighbours(self, bare: str) -> dict[int, str]:
        """Letters by place, from the known words that differ least, and only in a prefix or an ending."""
        needed = max(self._options.min_shared_letters, len(bare) - self._options.max_other_letters)
        settled: dict[int, str] = {}
        neighbour, shared = _nearest(self._by_ending, bare[::-1])
        if shared >= needed:
            settled |= enumerate(self._spellings[neighbour[::-1]][0][-shared:], len(bare) - shared)
        neighbour, shared = _nearest(self._by_beginning, bare)
        if shared >= needed:
            # The last shared letter may alternate with the ending: otac, očev.
            settled |= enumerate(self._spellings[neighbour][0][: shared - 1])
        return settled


def learn_restorer(paragraphs: Iterable[str], language: str) -> DiacriticsRestorer:
    """Learns from those of the paragraphs that have diacritics or are in Cyrillic, if there are any."""
    if language_for(language).family != "sh":
        raise LanguageError(f"Diacritics are restored in hr, sr and bs, not in {language}.")
    intact = filter(_has_diacritics, map(language_for("hr").to_script, paragraphs))
    sentences = SentenceReader(language).split(intact)
    first = next(sentences, None)
    return DiacriticsRestorer(train(chain([first], sentences), Training(order=3)) if first else None)


def _has_diacritics(text: str) -> bool:
    return _DIACRITIC.search(unicodedata.normalize("NFC", text)) is not None


def _nearest(words: list[str], word: str) -> tuple[str, int]:
    """Of the sorted words, the one that begins most like this one, and how many letters they share."""
    place = bisect_left(words, word)
    matches = [
        (other, len(list(takewhile(bool, map(str.__eq__, word, other)))))
        for other in words[max(0, place - 1) : place + 1]
    ]
    return max(matches, key=lambda match: match[1])


def _best_path(
    model: LanguageModel,
    choices: Sequence[Sequence[str]],
    adjust: Callable[[float, str], float] = lambda score, _: score,
) -> list[str]:
    """Viterbi: one choice for each place."""
    totals: dict[Hashable, float] = {model.begin(): 0.0}
    backpointers: list[dict[Hashable, tuple[Hashable, str]]] = []
    for candidates in (*choices, [END]):
        extended: dict[Hashable, float] = {}
        backpointers.append({})
        for state, total in totals.items():
            for candidate in candidates:
                score, after = model.advance(state, candidate)
                score = total + adjust(score, candidate)
                if after not in extended or score > extended[after]:
                    extended[after], backpointers[-1][after] = score, (state, candidate)
        totals = extended
    state, path = max(totals, key=totals.__getitem__), []
    for steps in reversed(backpointers):
        state, candidate = steps[state]
        path.append(candidate)
    return path[:0:-1]


def _in_case_of(original: str, word: str) -> str:
    if word == original.lower():
        return original
    if len(word) == len(original):
        return "".join(new.upper() if old.isupper() else new for old, new in zip(original, word, strict=True))
    return word.upper() if original.isupper() else word.capitalize() if original[0].isupper() else word
