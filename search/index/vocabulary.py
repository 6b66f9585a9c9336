"""The words of the whole archive, for prefixes, spelling and the list of forms that a search covers.

It knows nothing of access or deletions: whoever shows a word must first find it in a story the user may see.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from search.index.layout import key_term
from stories.sentences import rules_for

SCHEMA = """
CREATE TABLE words (folded TEXT, family TEXT, form TEXT, PRIMARY KEY (folded, family, form)) WITHOUT ROWID;
CREATE TABLE keys (term TEXT, family TEXT, form TEXT, PRIMARY KEY (term, form)) WITHOUT ROWID;
"""
_LONGEST_WORD = 80
_AFTER_ALL = "\U0010ffff"


class Form(NamedTuple):
    """A word as it was written, in lower case."""

    family: str
    text: str
    keys: tuple[str, ...]


class Entry(NamedTuple):
    family: str
    form: str


class Vocabulary:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(self, forms: Iterable[Form]) -> None:
        kept = sorted(form for form in forms if len(form.text) <= _LONGEST_WORD)
        words = [(rules_for(family).fold(text), family, text) for family, text, _ in kept]
        keys = [(key_term(family, key), family, text) for family, text, keys in kept for key in keys]
        self._connection.executemany("INSERT OR IGNORE INTO words VALUES (?, ?, ?)", words)
        self._connection.executemany("INSERT OR IGNORE INTO keys VALUES (?, ?, ?)", keys)

    def entries(self) -> list[Entry]:
        return list(map(Entry._make, self._connection.execute("SELECT DISTINCT family, form FROM words")))

    def forget(self, entries: Sequence[Entry]) -> None:
        gone = "SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(?)"
        for table in ("words", "keys"):
            self._connection.execute(
                f"DELETE FROM {table} WHERE (family, form) IN ({gone})", (json.dumps(entries),)
            )

    def starting_with(self, folded: str, family: str, limit: int) -> list[str]:
        """The shortest forms first."""
        rows = self._connection.execute(
            "SELECT form FROM words WHERE folded >= ? AND folded < ? AND family = ? "
            "ORDER BY length(folded) LIMIT ?",
            (folded, folded + _AFTER_ALL, family, limit),
        )
        return [form for (form,) in rows]

    def with_keys(self, terms: Sequence[str]) -> list[Entry]:
        rows = self._connection.execute(
            "SELECT DISTINCT family, form FROM keys WHERE term IN (SELECT value FROM json_each(?))",
            (json.dumps(terms),),
        )
        return list(map(Entry._make, rows))

    def spellings(self, initial: str, shortest: int, longest: int) -> list[str]:
        """Folded words by their first letters and their length."""
        rows = self._connection.execute(
            "SELECT DISTINCT folded FROM words WHERE folded >= ? AND folded < ? AND length(folded) BETWEEN ? AND ?",
            (initial, initial + _AFTER_ALL, shortest, longest),
        )
        return [folded for (folded,) in rows]

    def spelt(self, folded: Sequence[str]) -> list[tuple[str, Entry]]:
        rows = self._connection.execute(
            "SELECT folded, family, form FROM words WHERE folded IN (SELECT value FROM json_each(?))",
            (json.dumps(folded),),
        )
        return [(spelling, Entry(family, form)) for spelling, family, form in rows]
