"""Reads environment variables. An empty one counts as unset, and a wrong one is refused by its name."""

import os
from collections.abc import Collection
from typing import Any, TypeVar

import environ

_Default = TypeVar("_Default")


def one_of(name: str, choices: Collection[str], default: str) -> str:
    written = _written(name)
    if written and written.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {written!r}.")
    return written.lower() or default


def whole_number(name: str, default: int) -> int:
    return _parsed(name, int, "a whole number") if _written(name) else default


def number(name: str, default: _Default) -> float | _Default:
    return _parsed(name, float, "a number") if _written(name) else default


def _parsed(name: str, cast: type, kind: str) -> Any:
    try:
        return environ.Env().get_value(name, cast)
    except ValueError:
        raise ValueError(f"{name} must be {kind}, not {_written(name)!r}.") from None


def _written(name: str) -> str:
    return os.environ.get(name, "").strip()
