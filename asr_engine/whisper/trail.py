"""A first search's path. A second search always keeps one hypothesis on it, as a way back."""

from collections.abc import Sequence

_REJOINING_TOKENS = 3
_MOST_BYTES_APART = 24


class Trail:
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
        """How many of the trail's tokens lie behind a hypothesis that is on it, or has come back to it."""
        if before is not None and self.leads_on(before, tokens[-1]):
            return before + 1
        places = self._places.get(tokens[-_REJOINING_TOKENS:], ())
        apart, place = min(((abs(count - spelled), place) for place, count in places), default=(0, None))
        return place if apart <= _MOST_BYTES_APART else None
