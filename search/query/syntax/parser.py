"""Parses a query. NEAR binds tightest, then NOT, then AND (or nothing), then OR."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from search.messages import gettext as _
from search.query.syntax.dates import dates_in
from search.query.syntax.lexemes import (
    HAS_LETTERS,
    OPERATOR,
    QUOTES,
    Lexeme,
    Malformed,
    check_limits,
    lexemes_of,
)
from search.query.syntax.nodes import And, Dates, Field, Mentions, Near, Node, Not, Or, Phrase, Prefix, Words
from search.records import QueryError

MAX_CHARACTERS = 1000
MAX_DISTANCE = 100  # words
_USUAL_DISTANCE = 10


class Parsed(NamedTuple):
    root: Node
    problem: str | None = None  # why the query was taken as plain words


def parse(text: str) -> Parsed:
    """Raises `QueryError` past a limit. Whatever else is wrong, the text is taken as plain words."""
    if len(text) > MAX_CHARACTERS:
        raise QueryError(
            _("The query has %(count)s characters. The limit is %(limit)s.")
            % {"count": f"{len(text):,}", "limit": f"{MAX_CHARACTERS:,}"}
        )
    text = printable(text)
    try:
        lexemes = list(lexemes_of(text))
        check_limits(lexemes)
        return Parsed(_Parser(lexemes).query() if lexemes else And(()) if not text.strip() else Words(text))
    except Malformed as problem:
        plain = " ".join(word for word in re.split(rf"[\s(){QUOTES}]+", text) if not OPERATOR.fullmatch(word))
        return Parsed(Words(plain.strip() or text), str(problem))


def printable(text: str) -> str:
    return "".join(" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


class _Parser:
    def __init__(self, lexemes: Sequence[Lexeme]) -> None:
        self._ahead = [Lexeme("end"), *reversed(lexemes)]

    def query(self) -> Node:
        children = [self._conjunction()]
        while self._take("OR"):
            children.append(self._conjunction())
        return children[0] if len(children) == 1 else Or(tuple(children))

    def _conjunction(self) -> Node:
        children = [self._negation()]
        while self._ahead[-1].kind not in ("OR", ")", "end"):
            written = self._take("AND")
            last, child = children[-1], self._negation()
            if written and not isinstance(child, Not | Field | Dates) and not isinstance(last, Field | Dates):
                children[-1:] = [_required(last), _required(child)]
            elif isinstance(last, Words) and isinstance(child, Words):
                children[-1] = Words(f"{last.text} {child.text}", last.required or child.required)
            else:
                children.append(child)
        flat = [
            each for child in children for each in (child.children if isinstance(child, And) else [child])
        ]
        return flat[0] if len(flat) == 1 else And(tuple(flat))

    def _negation(self) -> Node:
        negated = False
        while self._take("NOT"):
            negated = not negated
        node = self._nearness()
        return Not(node) if negated else node

    def _nearness(self) -> Node:
        operands, distances = [self._operand()], []
        while near := self._take("NEAR"):
            distances.append(_distance(near.extra))
            operands.append(self._operand())
        return Near(tuple(map(_choices, operands)), tuple(distances)) if distances else operands[0]

    def _operand(self) -> Node:
        kind, text, extra = self._ahead.pop()
        if kind == "(":
            node = self.query()
            self._take(")")
            return node
        if kind == "word":
            return Words(text)
        if kind == "prefix":
            return Prefix(text)
        if kind == "phrase":
            words = [word for word in text.split() if HAS_LETTERS.search(word)]
            if extra and len(words) > 1:
                return Near(tuple((Words(word),) for word in words), (_distance(extra),) * (len(words) - 1))
            return Phrase(text)
        if kind == "field":
            return _field(extra, text)
        raise Malformed(_("an operator or a bracket lacks its words"))

    def _take(self, kind: str) -> Lexeme | None:
        return self._ahead.pop() if self._ahead[-1].kind == kind else None


def _required(node: Node) -> Node:
    return Words(node.text, required=True) if isinstance(node, Words) else node


def _choices(node: Node) -> tuple[Words | Phrase | Prefix, ...]:
    if isinstance(node, Or):
        return tuple(choice for child in node.children for choice in _choices(child))
    if isinstance(node, Words | Phrase | Prefix):
        return (node,)
    raise Malformed(_("NEAR joins only words, phrases and prefixes"))


def _distance(digits: str) -> int:
    distance = int(digits) if digits else _USUAL_DISTANCE
    if distance > MAX_DISTANCE:
        raise QueryError(_("Nearness reaches over at most %(limit)d words.") % {"limit": MAX_DISTANCE})
    return distance


def _field(name: str, value: str) -> Node:
    if name == "date":
        return dates_in(unicodedata.normalize("NFKC", value))
    if name == "mentions":
        return Mentions(value)
    if name in ("speaker", "said-by"):
        return Field("speaker", value)
    return Field("source" if name == "source" else "language", value)
