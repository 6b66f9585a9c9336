"""The socket through which a language model joins the search."""

from typing import Any, Protocol


class Scorer(Protocol):
    """State in, state out. Several threads call it at once, and states are never changed in place."""

    def start(self) -> Any:
        """The state before a window's first token."""

    def step(self, state: Any, spelling: bytes) -> tuple[float, Any]:
        """What to add to a token's natural-log probability, and the state after it.

        `spelling` is UTF-8, and may hold only part of a character. It is empty at the end of the window.
        """
