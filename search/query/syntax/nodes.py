"""What a query is once it is parsed."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias


@dataclass(frozen=True, slots=True)
class Words:
    """Words typed side by side. All must occur, unless they are searched by meaning."""

    text: str
    required: bool = False  # joined by a written AND


@dataclass(frozen=True, slots=True)
class Phrase:
    text: str


@dataclass(frozen=True, slots=True)
class Prefix:
    text: str


@dataclass(frozen=True, slots=True)
class Near:
    """Each operand is a choice of words, and lies at most `distance` words from the next."""

    operands: tuple[tuple["Words | Phrase | Prefix", ...], ...]
    distances: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Field:
    name: Literal["speaker", "source", "language"]
    value: str


@dataclass(frozen=True, slots=True)
class Mentions:
    """Any name of the people, who are given by a name or by their ids."""

    name: str = ""
    people: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Dates:
    first: date | None
    last: date | None


@dataclass(frozen=True, slots=True)
class Not:
    child: "Node"


@dataclass(frozen=True, slots=True)
class And:
    children: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Or:
    children: tuple["Node", ...]


Node: TypeAlias = Words | Phrase | Prefix | Near | Mentions | Field | Dates | Not | And | Or
