"""The query language: its nodes, lexer and parser. NEAR binds tightest, then NOT, then AND, then OR."""

import calendar
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from search.index.layout import STORY_KINDS
from search.messages import gettext as _
from search.records import QueryError

MAX_NESTING = 16
MAX_PREFIXES = 8

_DAY = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?)?")
_DAY_FIRST = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})\.?")

MAX_CHARACTERS = 1000
MAX_DISTANCE = 100  # words
_USUAL_DISTANCE = 10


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
    name: Literal["speaker", "source", "language", "kind"]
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
class Shown:
    """Its words must stand in the picture."""

    child: "Node"


@dataclass(frozen=True, slots=True)
class Not:
    child: "Node"


@dataclass(frozen=True, slots=True)
class And:
    children: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Or:
    children: tuple["Node", ...]


Node: TypeAlias = Words | Phrase | Prefix | Near | Mentions | Field | Dates | Shown | Not | And | Or


class Lexeme(NamedTuple):
    kind: str
    text: str = ""
    extra: str = ""


class Malformed(Exception):
    """Says why the query must be taken as plain words."""


QUOTES = '"“”„‟«»「」＂'
QUOTED = f"[{QUOTES}]([^{QUOTES}]*)[{QUOTES}]"
_BARE = rf"[^\s(){QUOTES}]+"
_LEXEME = re.compile(
    rf"(?P<bracket>[()])"
    rf"|(?P<minus>(?<![^\s(])-(?=[^\s\d)-]))"
    rf"|(?P<shown>(?i:shown):(?=[^\s)]))"
    rf"|(?P<field>(?i:speaker|said-by|mentions|source|language|lang|date|kind)):(?P<value>{QUOTED}|{_BARE})"
    rf"|(?P<phrase>{QUOTED})(?:~(?P<slop>[0-9]+))?"
    rf"|(?P<word>{_BARE})"
    rf"|(?P<stray>\S)"
)
OPERATOR = re.compile(r"(AND|OR|NOT|NEAR)(?:(?<=NEAR)/([0-9]+))?")
HAS_LETTERS = re.compile(r"[^\W_]")


def lexemes_of(text: str) -> Iterator[Lexeme]:
    for match in _LEXEME.finditer(text):
        if match["stray"]:
            raise Malformed(_("a quotation mark has no partner"))
        if match["bracket"]:
            yield Lexeme(match["bracket"])
        elif match["minus"]:
            yield Lexeme("NOT")
        elif match["shown"]:
            yield Lexeme("shown")
        elif match["field"]:
            yield Lexeme("field", match["value"].strip(QUOTES), match["field"].casefold())
        elif match["phrase"]:
            if HAS_LETTERS.search(match["phrase"]):
                yield Lexeme("phrase", match["phrase"][1:-1], match["slop"] or "")
        elif operator := OPERATOR.fullmatch(match["word"]):
            yield Lexeme(operator[1], extra=operator[2] or "")
        elif HAS_LETTERS.search(match["word"]):
            yield Lexeme("prefix" if match["word"].endswith("*") else "word", match["word"].rstrip("*"))


class TypedField(NamedTuple):
    name: str
    value: str
    text: str  # all of it, as it was typed
    is_negated: bool


def with_fields_replaced(text: str, names: Collection[str], replace: Callable[[TypedField], str]) -> str:
    """The rest of the query stays as it was typed."""

    def replaced(match: re.Match[str]) -> str:
        if (name := (match["field"] or "").casefold()) not in names:
            return match[0]
        is_negated = bool(re.search(r"(?:-|\bNOT\s+)\(*$", text[: match.start()]))
        return replace(TypedField(name, match["value"].strip(QUOTES), match[0], is_negated))

    return _LEXEME.sub(replaced, text)


def quoted(words: str) -> str:
    return '"{}"'.format(re.sub(f"[{QUOTES}]", " ", words).strip())


def check_limits(lexemes: Sequence[Lexeme]) -> None:
    depth = deepest = 0
    for lexeme in lexemes:
        depth += (lexeme.kind == "(") - (lexeme.kind == ")")
        deepest = max(deepest, depth)
        if depth < 0:
            break
    if depth:
        raise Malformed(_("a bracket has no partner"))
    if deepest > MAX_NESTING:
        raise QueryError(
            _("The query's brackets are %(count)d deep. The limit is %(limit)d.")
            % {"count": deepest, "limit": MAX_NESTING}
        )
    if (prefixes := sum(lexeme.kind == "prefix" for lexeme in lexemes)) > MAX_PREFIXES:
        raise QueryError(
            _("The query has %(count)d words that end in *. The limit is %(limit)d.")
            % {"count": prefixes, "limit": MAX_PREFIXES}
        )


def dates_in(value: str) -> Dates:
    try:
        if bound := re.fullmatch(r"([<>])(=?)(.+)", value):
            first, last = (day.toordinal() for day in _period(bound[3]))
            if bound[1] == ">":
                return Dates(date.fromordinal(first if bound[2] else last + 1), None)
            return Dates(None, date.fromordinal(last if bound[2] else first - 1))
        start, dots, end = value.partition("..")
        if not dots:
            return Dates(*_period(value))
        return Dates(_period(start)[0] if start or not end else None, _period(end)[1] if end else None)
    except ValueError:
        problem = _("“%(text)s” is not a date such as 2024, 2024-03 or 2024-03-01..2024-03-15")
        raise Malformed(problem % {"text": value}) from None


def _period(text: str) -> tuple[date, date]:
    if day_first := _DAY_FIRST.fullmatch(text):
        text = "-".join(reversed(day_first.groups()))
    if not (match := _DAY.fullmatch(text)):
        raise ValueError(text)
    year, last_month = int(match[1]), int(match[2] or 12)
    first = date(year, int(match[2] or 1), int(match[3] or 1))
    return first, first if match[3] else date(year, last_month, calendar.monthrange(year, last_month)[1])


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


def nodes_in(node: Node) -> Iterator[Node]:
    """The node and all below it."""
    yield node
    match node:
        case And(children) | Or(children):
            for child in children:
                yield from nodes_in(child)
        case Not(child) | Shown(child):
            yield from nodes_in(child)


def as_phrases(node: Node) -> Node:
    """With a phrase in place of words that were typed side by side."""
    match node:
        case Words(text, required=False) if len(text.split()) > 1:
            return Phrase(text)
        case And(children) | Or(children):
            return type(node)(tuple(map(as_phrases, children)))
    return node


def is_several_words(text: str) -> bool:
    """Whether the query is nothing but words side by side."""
    root, problem = parse(text)
    return not problem and isinstance(root, Words) and as_phrases(root) != root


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
        if self._take("shown"):
            while self._take("shown"):
                pass
            return Shown(self._operand())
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
    if name == "kind":
        if (kind := value.casefold()) not in STORY_KINDS:
            problem = _("“%(text)s” is none of these kinds: %(kinds)s")
            raise Malformed(problem % {"text": value, "kinds": ", ".join(STORY_KINDS)})
        return Field("kind", kind)
    return Field("source" if name == "source" else "language", value)
