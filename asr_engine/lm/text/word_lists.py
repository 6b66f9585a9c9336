"""Lists that a person may edit: an entry on each line, or one column of a spreadsheet. # starts a comment."""

import csv
import re
import unicodedata
from pathlib import Path

from asr_engine.files.blocks import read_lines
from asr_engine.files.paths import FilePath
from asr_engine.languages import language_for
from asr_engine.lm.units import JOINER
from asr_engine.records import FormatError

_HEADING = re.compile(
    r"(?:full |proper )?(?:term|name|word|phrase|keyword|string|entry|person|guest|speaker|place)s?"
    r"|begriffe?|namen|wort|wörter|stichwort|personen|(?:termo|nome|palavra|pessoa)s?"
    r"|pojam|pojmovi|ime(?:na| i prezime)?|naziv|riječi?|reči?|osoba|појам|име|назив|реч"
    r"|名称|名稱|姓名|人名|术语|術語|词语?|詞語?|关键词|用語|名前|氏名|単語|語句",
    re.IGNORECASE,
)
_HEADING_WITHIN = 5  # rows, as a title may stand above it
_SEPARATORS = "\t;|,"
_QUOTED_CELL = re.compile(r'(?<![^\n\t;|,])"(?:[^"]|"")*+"(?![^\n\t;|,])')
MOST_TERMS = 200_000
LONGEST_TERM = 100  # characters


def read_words(path: FilePath, language: str) -> list[str]:
    return [word for entry in _read_entries(path, language) for word in entry]


def read_terms(path: FilePath, language: str | None = None) -> list[str]:
    """Names and terms as they are written, each once. A list may be empty."""
    lines = _filled_lines(path, language)
    cells = _column(path, lines)
    if cells and len(lines) == 1 and not lines[0].startswith('"'):  # a list that was typed on one line
        cells = re.split("[\t;,、，；]", lines[0])
    terms = (" ".join(unicodedata.normalize("NFC", cell).split()) for cell in cells)
    found = list(dict.fromkeys(term for term in terms if any(map(str.isalpha, term))))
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
    columns = _column(path, _filled_lines(path, language))
    entries = [
        words for column in columns if (words := unicodedata.normalize("NFKC", column).lower().split())
    ]
    if not any(character.isalpha() for entry in entries for word in entry for character in word):
        raise FormatError(f"{path}: the list has no words in its first column.")
    return entries


def _filled_lines(path: FilePath, language: str | None) -> list[str]:
    lines = (line.rstrip("\x1a") for line in read_lines(path, language))
    return [
        line
        for line in lines
        if line.strip(_SEPARATORS + ' "') and not line.lstrip(' "').lower().startswith(("#", "```", "sep="))
    ]


def _column(path: FilePath, lines: list[str]) -> list[str]:
    """The cells under a known heading, or else those of the first column."""

    def rows(some: list[str], separator: str) -> list[list[str]]:
        try:  # line by line, so that a stray quotation mark swallows no other entry
            return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in some]
        except csv.Error:
            raise FormatError(f"{path}: a line is too long. Put each entry on a line of its own.") from None

    is_sheet = Path(path).suffix.lower() in (".csv", ".tsv")
    if is_sheet and lines:  # a cell may have several lines
        lines = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), "\n".join(lines)).split("\n")
    for number, line in enumerate(lines[:_HEADING_WITHIN]):
        separator = max(_SEPARATORS, key=lambda each: len(rows([line], each)[0]))
        cells = [cell.strip() for cell in rows([line], separator)[0]]
        named = [place for place, cell in enumerate(cells) if _HEADING.fullmatch(cell)]
        if named and (is_sheet or len(cells) > 1) and not any(cell[:1].isdigit() for cell in cells):
            return [row[named[0]] for row in rows(lines[number + 1 :], separator) if len(row) > named[0]]
    # A comma before a space is part of a name, as in "Holm, Anna".
    bare = re.sub(r'"[^"\n]*"|, (?!\d)', "", "\n".join(lines))
    separator = next((each for each in _SEPARATORS if each in bare), "\t")
    return [row[0] for row in rows(lines, separator)]
