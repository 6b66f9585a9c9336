"""How common single words are. Loading wordfreq's whole list would hold up a first search."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from asr_engine.languages.language import CACHED_WORDS
from asr_engine.languages.table import Table


def share_lookup(name: str, shares: Callable[[], Iterable[tuple[str, float]]]) -> Callable[[str], float]:
    """A word's share of running text: the largest if it is listed twice, and 0 if never."""
    table = Table(f"shares-{name}", ["wordfreq"], lambda: ((word, repr(share)) for word, share in shares()))

    @lru_cache(CACHED_WORDS)
    def share_of(word: str) -> float:
        return max((float(share) for (share,) in table[word]), default=0.0)

    return share_of
