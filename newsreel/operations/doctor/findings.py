from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Finding:
    level: Literal["ok", "note", "broken"]
    text: str
    advice: str = ""


def ok(text: str) -> Finding:
    return Finding("ok", text)


def note(text: str, advice: str) -> Finding:
    return Finding("note", text, advice)


def broken(text: str, advice: str) -> Finding:
    return Finding("broken", text, advice)
