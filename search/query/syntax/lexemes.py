"""Splits a query into words, phrases, fields, brackets and operators."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from search.messages import gettext as _
from search.records import QueryError

MAX_NESTING = 16
MAX_PREFIXES = 8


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
    rf"|(?P<field>(?i:speaker|said-by|mentions|source|language|lang|date)):(?P<value>{QUOTED}|{_BARE})"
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
        elif match["field"]:
            yield Lexeme("field", match["value"].strip(QUOTES), match["field"].casefold())
        elif match["phrase"]:
            if HAS_LETTERS.search(match["phrase"]):
                yield Lexeme("phrase", match["phrase"][1:-1], match["slop"] or "")
        elif operator := OPERATOR.fullmatch(match["word"]):
            yield Lexeme(operator[1], extra=operator[2] or "")
        elif HAS_LETTERS.search(match["word"]):
            yield Lexeme("prefix" if match["word"].endswith("*") else "word", match["word"].rstrip("*"))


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
