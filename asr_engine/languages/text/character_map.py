"""A table for `str.translate` over all of Unicode."""

from collections.abc import Callable


class CharacterMap(dict[int, str]):
    """It fills as it is used, so `rule` sees each character once, and alone."""

    def __init__(self, rule: Callable[[str], str]) -> None:
        self._rule = rule

    def __missing__(self, code: int) -> str:
        replacement = self[code] = self._rule(chr(code))
        return replacement
