"""Typed access to a JSON object, with errors that say where the fault is."""

import re
from collections.abc import Iterator
from typing import Any, NoReturn, get_args

from asr_engine.records import FormatError

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_DECIMAL = re.compile(r"\s*[0-9]+(\.[0-9]*)?\s*")


class Fields:
    """A missing key and a null are the same."""

    def __init__(self, content: object, place: str = "") -> None:
        if not isinstance(content, dict):
            raise FormatError(f"{place or 'the transcript'} must be an object, in curly brackets.")
        self._content = content
        self._place = place

    def __contains__(self, key: str) -> bool:
        return self._content.get(key) is not None

    def refuse(self, key: str, complaint: str) -> NoReturn:
        raise FormatError(f"{self._path(key)} {complaint}.")

    def number(self, key: str, most: float) -> float:
        value = self._required(key)
        if isinstance(value, str) and _DECIMAL.fullmatch(value):
            value = float(value)
        if not _is_number(value) or not 0 <= value <= most:
            self.refuse(key, f"must be a number from 0 to {most:g}, not {value!r:.40}")
        return float(value)

    def text(self, key: str) -> str:
        value = self._required(key)
        if _is_number(value):
            return str(value)
        if not isinstance(value, str):
            self.refuse(key, f"must be text, not {value!r:.40}")
        if _NOT_TEXT.search(value):
            self.refuse(key, "holds a zero or half a surrogate pair, which is no character")
        return value

    def optional_text(self, key: str) -> str | None:
        return (self.text(key).strip() or None) if key in self else None

    def flag(self, key: str) -> bool:
        if key in self and not isinstance(self._content[key], bool):
            self.refuse(key, "must be true or false")
        return bool(self._content.get(key))

    def texts(self, key: str) -> tuple[str, ...]:
        numbered = Fields({str(i): item for i, item in enumerate(self._list(key))}, self._path(key))
        return tuple(numbered.text(str(i)) for i in range(len(self._list(key))))

    def choice(self, key: str, literal: Any) -> Any:
        """One of a `Literal`'s values, or None."""
        value = self.optional_text(key)
        return value and self._chosen(key, value, literal)

    def choices(self, key: str, literal: Any) -> tuple[Any, ...]:
        return tuple(self._chosen(key, str(value), literal) for value in self._list(key))

    def vector(self, key: str) -> tuple[float, ...]:
        values = self._list(key)
        if not all(_is_number(value) and abs(value) < 1e30 for value in values):
            self.refuse(key, "must be a list of numbers")
        return tuple(map(float, values))

    def objects(self, key: str) -> Iterator["Fields"]:
        return (Fields(item, f"{self._path(key)}[{i}]") for i, item in enumerate(self._list(key)))

    def _chosen(self, key: str, value: str, literal: Any) -> str:
        if value.lower() not in get_args(literal):
            self.refuse(key, f"must be one of {', '.join(get_args(literal))}, not {value!r:.40}")
        return value.lower()

    def _list(self, key: str) -> list[Any]:
        if key in self and not isinstance(self._content[key], list):
            self.refuse(key, "must be a list")
        return self._content.get(key) or []

    def _required(self, key: str) -> Any:
        if key not in self:
            self.refuse(key, "is missing")
        return self._content[key]

    def _path(self, key: str) -> str:
        return f"{self._place}.{key}" if self._place else key


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
