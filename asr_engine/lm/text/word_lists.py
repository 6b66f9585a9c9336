"""Lists that a person may edit: an entry a line, with any figures after a tab, and # for comments."""

import re
import unicodedata

from asr_engine.files.blocks import read_lines
from asr_engine.files.paths import FilePath
from asr_engine.languages import language_for
from asr_engine.lm.units import JOINER
from asr_engine.records import FormatError

_FIRST_COLUMN = re.compile(r'[\s"]*([^\t;,"]*)')  # a spreadsheet saves commas or semicolons for tabs
_FIRST_CELL = re.compile(r' *(?:"((?:[^"]|"")*+)"|([^\t;,]*))')
MOST_TERMS = 200_000
LONGEST_TERM = 100  # characters


def read_words(path: FilePath, language: str) -> list[str]:
    return [word for entry in _read_entries(path, language) for word in entry]


def read_terms(path: FilePath, language: str | None = None) -> list[str]:
    """Names and terms as they are written, each once. A list may be empty."""
    lines = [unicodedata.normalize("NFC", line) for line in read_lines(path, language) if line.strip()]
    if len(lines) == 1 and not lines[0].startswith(("#", '"')):  # a list that was typed on one line
        lines = re.split("[\t;,、，；]", lines[0])
    cells = (_FIRST_CELL.match(line) for line in lines if not line.lower().startswith("sep="))
    terms = (" ".join((cell[1] or cell[2] or "").replace('""', '"').split()) for cell in cells if cell)
    found = list(
        dict.fromkeys(t for t in terms if any(map(str.isalpha, t)) and not t.startswith(("#", "```")))
    )
    if len(found) > MOST_TERMS:
        raise FormatError(f"{path}: the list is longer than the limit of {MOST_TERMS:,} entries.")
    if long := next((term for term in found if len(term) > LONGEST_TERM), None):
        raise FormatError(
            f"{path}: {long[:40]!r}... is longer than the limit of {LONGEST_TERM} characters. "
            "Put each name or term on a line of its own."
        )
    return found


def read_new_words(path: FilePath, language: str) -> frozenset[str]:
    """In simplified characters, which is how Chinese is matched."""
    return frozenset(map(language_for("zh").to_script, read_words(path, language)))


def read_strings(path: FilePath, language: str) -> frozenset[tuple[str, ...]]:
    strings = (tuple(" ".join(entry).replace(JOINER, " ").split()) for entry in _read_entries(path, language))
    found = frozenset(string for string in strings if len(string) > 1)
    if not found:
        raise FormatError(f"{path}: no line holds two or more words.")
    return found


def _read_entries(path: FilePath, language: str) -> list[list[str]]:
    columns = (
        match[1]
        for line in read_lines(path, language)
        if (match := _FIRST_COLUMN.match(line)) and not match[1].startswith(("#", "```"))
    )
    entries = [
        words for column in columns if (words := unicodedata.normalize("NFKC", column).lower().split())
    ]
    if not any(character.isalpha() for entry in entries for word in entry for character in word):
        raise FormatError(f"{path}: the list has no words in its first column.")
    return entries
