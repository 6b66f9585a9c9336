"""A list of names and terms, as a prefix tree that gives a bonus along the way to each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from asr_engine.biasing.lexicon import Lexicon
from asr_engine.biasing.prefixes import END, Prefixes, PrefixScorer, key_of, keys_of
from asr_engine.lm.text.word_lists import LONGEST_TERM

# The prefix of each term that the text may be spelling, with its bonus so far, relative to the best.
# An empty prefix stands between words, and None within a word that is not listed.
Matches = tuple[tuple[str | None, float], ...]

_COMMON = 1e-6  # a word this frequent keeps the case that it was heard in: bush, Bush


@dataclass(frozen=True, slots=True)
class TermOptions:
    """Tuned with whisper-small on the corpus's `tune` part."""

    share: float = 0.1  # of running text, that the list is taken to cover
    most_probability: float = 1e-3  # of one term, however short the list
    weight: float = 0.9
    most_bonus: float = 8.0  # nats a word
    most_bonus_a_byte: float = 1.0  # a short term is too easily heard in other words


class Terms:
    """A term's bonus is the logarithm of how much likelier the list makes it than the lexicon does.

    So a common word gains nothing, and each term of a long list gains less than one of a short list.
    The bonus is given letter by letter, and taken back if the word turns out to be another.
    """

    def __init__(self, terms: Sequence[str], lexicon: Lexicon, options: TermOptions | None = None) -> None:
        self._options = options or TermOptions()
        self._lexicon, self._language = lexicon, lexicon.language
        self._prefixes = PrefixScorer(lexicon, lexicon.language)
        self._spellings: dict[str, str] = {}
        keys: set[str] = set()
        for term in terms:
            if len(term) <= LONGEST_TERM and (words := keys_of(term, self._language)):
                keys.add(END.join(words))
                for part in term.split():  # a surname also stands alone
                    keys.add(END.join(keys_of(part, self._language)))
                    if part.isalpha() and not part.islower():
                        self._spellings.setdefault(key_of(part, self._language), part)
        keys.discard("")
        each = min(self._options.share / max(len(keys), 1), self._options.most_probability)
        self._whole = keys
        self._tree = Prefixes.of({key + END: each for key in keys})
        self._bonus = lru_cache(50_000)(self._bonus_for)

    def __contains__(self, key: str) -> bool:
        return key in self._whole

    def start(self) -> Matches:
        return (("", 0.0),)

    def read(self, matches: Matches, letters: str) -> tuple[float, Matches]:
        """What the letters add to the bonus, and the state after them."""
        earned = dict(matches)
        for letter in letters:
            earned = self._moved(earned, letter)
        best = max(
            total + ((self._bonus(prefix) or 0.0) if prefix else 0.0) for prefix, total in earned.items()
        )
        return best, tuple((prefix, total - best) for prefix, total in earned.items())

    def settle(self, matches: Matches) -> float:
        """At the end of the text, the bonus of an unfinished term is taken back."""
        return max(total for prefix, total in matches if not prefix)

    def spelled(self, written: str) -> str:
        """A listed name, in the list's capitals."""
        word = written.strip(" \"'“”„‘’«».,;:!?()")
        listed = self._spellings.get(key := key_of(word, self._language), word)
        if listed.lower() != word.lower() or self._lexicon.frequency(key) >= _COMMON:
            return written
        return written.replace(word, listed)

    def _moved(self, earned: dict[str | None, float], letter: str) -> dict[str | None, float]:
        moved: dict[str | None, float] = defaultdict(lambda: -math.inf)
        spaced = self._language.spaced
        for prefix, total in earned.items():
            outside = "" if letter == END or not spaced else None
            moved[outside] = max(moved[outside], total)
            if prefix is None or (letter == END and prefix[-1:] in ("", END)):
                if prefix:
                    moved[prefix] = max(moved[prefix], total)
            elif self._bonus(longer := prefix + letter) is not None:
                moved[longer] = max(moved[longer], total)
                if outside == "" and (whole := longer.rstrip(END)) in self._whole:
                    moved[""] = max(moved[""], total + (self._bonus(whole + END) or 0.0))
        return moved

    def _bonus_for(self, prefix: str) -> float | None:
        """None if no term has this prefix."""
        if not (listed := self._tree.mass(prefix)):
            return None
        options = self._options
        letters = prefix if self._language.spaced else prefix.rstrip(END)
        odds = math.log(listed) - self._prefixes.read(self._prefixes.start(), letters)[0]
        bonus = options.weight * (odds if odds > 30 else math.log1p(math.exp(odds)))
        return min(
            bonus, options.most_bonus * len(prefix.split()), options.most_bonus_a_byte * len(prefix.encode())
        )
