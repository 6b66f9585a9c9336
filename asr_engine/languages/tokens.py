"""What the index stores of a text, and what a query looks for."""

from typing import NamedTuple

# Raise it whenever a word's keys change. Indexes and dictionary files of another version are built again.
RULES_VERSION = 2

PART_PREFIX = "+"  # of the key of a compound's part
FUNCTION_PREFIX = "'"  # of the key of a function word
ACRONYM_PREFIX = "^"  # of the key of US or WHO, as against the words us and who
CAPITALS_PREFIX = "^?"  # the same in a text that is all capitals, where it may be either
LEMMA_PREFIX = "~"  # of the key of a whole Japanese word, whose characters have keys of their own


class Token(NamedTuple):
    """A query's token matches a text's token when they share a key."""

    position: int  # from 0; several tokens may share one
    start: int  # in characters of the text as it was given
    end: int
    exact: str  # as written, but in lower case and normal width
    keys: tuple[str, ...]


# One way to find a query: each token must match at its position, counted from the first.
Reading = tuple[Token, ...]
TextSpan = tuple[int, int]  # of characters: the first, and one past the last


def distinct(readings: list[Reading]) -> list[Reading]:
    """Without the empty ones, and without those that look for the same as an earlier one."""
    first: dict[object, Reading] = {}
    for reading in filter(None, readings):
        first.setdefault(tuple((token.position, token.keys) for token in reading), reading)
    return list(first.values())


def unique(*keys: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(keys))
