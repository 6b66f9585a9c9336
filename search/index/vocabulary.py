"""The words of the whole archive, for prefixes, spelling and the list of forms that a search covers.

It knows nothing of access or deletions: whoever shows a word must first find it in a story the user may see.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from search.index.layout import key_term, sound_term
from stories.sentences import rules_for

SCHEMA = """
CREATE TABLE words (folded TEXT, family TEXT, form TEXT, PRIMARY KEY (folded, family, form)) WITHOUT ROWID;
CREATE TABLE keys (term TEXT, family TEXT, form TEXT, PRIMARY KEY (term, family, form)) WITHOUT ROWID;
"""
LONGEST_WORD = 80
_AFTER_ALL = "\U0010ffff"


class Form(NamedTuple):
    """A word as it was written, in lower case."""

    family: str
    text: str
    keys: tuple[str, ...]
    is_name: bool = False

    def terms(self) -> list[str]:
        """The terms under which the vocabulary files this form."""
        if self.is_name:
            return [sound_term(key) for key in rules_for(self.family).sound_keys(self.text)]
        return [key_term(self.family, key) for key in self.keys]


class Entry(NamedTuple):
    family: str
    form: str


class Rows(NamedTuple):
    words: list[tuple[str, str, str]]
    keys: list[tuple[str, str, str]]


class Vocabulary(Protocol):
    def starting_with(self, folded: str, family: str, limit: int) -> list[str]:
        """The shortest forms first."""

    def by_key(self, terms: Sequence[str]) -> dict[str, list[Entry]]: ...

    def spellings(self, initial: str, shortest: int, longest: int) -> list[str]:
        """Folded words by their first letters and their length."""

    def spelt(self, folded: Sequence[str]) -> list[tuple[str, Entry]]: ...

    def with_keys(self, terms: Sequence[str]) -> list[Entry]:
        return list(dict.fromkeys(entry for entries in self.by_key(terms).values() for entry in entries))


class LedgerVocabulary(Vocabulary):
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    @staticmethod
    def rows_for(forms: Iterable[Form]) -> Rows:
        """The slow part of adding them, to be done outside the transaction."""
        kept = [form for form in forms if len(form.text) <= LONGEST_WORD]
        return Rows(
            sorted({(rules_for(form.family).fold(form.text), form.family, form.text) for form in kept}),
            sorted({(term, form.family, form.text) for form in kept for term in form.terms()}),
        )

    def add(self, rows: Rows) -> None:
        self._connection.executemany("INSERT OR IGNORE INTO words VALUES (?, ?, ?)", rows.words)
        self._connection.executemany("INSERT OR IGNORE INTO keys VALUES (?, ?, ?)", rows.keys)

    def entries(self) -> list[Entry]:
        return list(map(Entry._make, self._connection.execute("SELECT DISTINCT family, form FROM words")))

    def forget(self, entries: Sequence[Entry]) -> None:
        gone = "SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(?)"
        for table in ("words", "keys"):
            self._connection.execute(
                f"DELETE FROM {table} WHERE (family, form) IN ({gone})", (json.dumps(entries),)
            )

    def starting_with(self, folded: str, family: str, limit: int) -> list[str]:
        rows = self._connection.execute(
            "SELECT form FROM words WHERE folded >= ? AND folded < ? AND family = ? "
            "ORDER BY length(folded) LIMIT ?",
            (folded, folded + _AFTER_ALL, family, limit),
        )
        return [form for (form,) in rows]

    def by_key(self, terms: Sequence[str]) -> dict[str, list[Entry]]:
        entries = defaultdict(list)
        for term, family, form in self._connection.execute(
            "SELECT term, family, form FROM keys WHERE term IN (SELECT value FROM json_each(?))",
            (json.dumps(terms),),
        ):
            entries[term].append(Entry(family, form))
        return entries

    def spellings(self, initial: str, shortest: int, longest: int) -> list[str]:
        rows = self._connection.execute(
            "SELECT DISTINCT folded FROM words WHERE folded >= ? AND folded < ? "
            "AND length(folded) BETWEEN ? AND ?",
            (initial, initial + _AFTER_ALL, shortest, longest),
        )
        return [folded for (folded,) in rows]

    def spelt(self, folded: Sequence[str]) -> list[tuple[str, Entry]]:
        rows = self._connection.execute(
            "SELECT folded, family, form FROM words WHERE folded IN (SELECT value FROM json_each(?))",
            (json.dumps(folded),),
        )
        return [(spelling, Entry(family, form)) for spelling, family, form in rows]
