"""What the index stores of a text, and what a query looks for."""

from typing import NamedTuple


class Token(NamedTuple):
    """A query's token matches a text's token when they share a key."""

    position: int  # from 0; several tokens may share one
    start: int  # in characters of the text as it was given
    end: int
    exact: str  # as written, but in lower case and normal width
    keys: tuple[str, ...]


# One way to find a query: each token must match at its position, counted from the first.
Reading = tuple[Token, ...]
Span = tuple[int, int]
