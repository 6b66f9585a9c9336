"""The user's own pronunciations."""

import csv
import itertools
import unicodedata
from collections.abc import Mapping, Sequence

import regex

from asr_engine.languages.pronunciation.rules import Phones
from asr_engine.languages.text.spelling import exact_form
from asr_engine.records import FormatError

Entries = Mapping[str, Sequence[Phones]]

_SEPARATORS = "\t;,|"
_WORD_HEADING = regex.compile(r"(?i)words?|names?|spelling")
_PHONES_HEADING = regex.compile(r"(?i)(?:pronunciations?|phones|phonemes|ipa|variants?) ?\d?")
_VARIANT_NUMBER = regex.compile(r"\(\d+\)$")
_STRESS_AND_BRACKETS = str.maketrans(dict.fromkeys("ˈˌ'/[]\u0361"))
_PHONES = regex.compile(r"[\p{L}\p{M}\d:\s]+")
_EXAMPLE = "Write a line like: Scholz ʃ ɔ l ts"


def read_pronunciations(text: str) -> dict[str, list[Phones]]:
    """One entry a line: a word, then its phones with spaces between them. A word may have several lines.

    A tab, comma or semicolon may follow the word, as spreadsheets save it. Lines that start with # are
    comments. If a row has headings, they pick the columns, and all above it is a title.
    """
    lines = enumerate(text.lstrip("\ufeff").splitlines(), 1)
    rows = {number: _cells(number, line) for number, line in lines if not line.lstrip().startswith("#")}
    heading = next((n for n, cells in rows.items() if _is_heading(cells)), 0)
    entries: dict[str, list[Phones]] = {}
    for number, cells in rows.items():
        if number > heading and any(cells):
            word, variants = _by_headings(cells, rows[heading]) if heading else _by_order(cells)
            known = entries.setdefault(exact_form(_VARIANT_NUMBER.sub("", word)), [])
            known.extend(phones for phones in _phones(number, word, variants) if phones not in known)
    if not entries:
        raise FormatError(f"It holds no pronunciations. {_EXAMPLE}")
    return entries


def _cells(number: int, line: str) -> list[str]:
    line = unicodedata.normalize("NFC", line)
    separator = next((mark for mark in _SEPARATORS if mark in line), None)
    if separator is None:
        return line.strip().strip('"').split(maxsplit=1)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise FormatError(f"Line {number} is not a pronunciation: {error}") from None


def _is_heading(cells: list[str]) -> bool:
    return any(map(_WORD_HEADING.fullmatch, cells)) and any(map(_PHONES_HEADING.fullmatch, cells))


def _by_headings(cells: list[str], headings: list[str]) -> tuple[str, list[str]]:
    padded = list(itertools.zip_longest(headings, cells, fillvalue=""))
    word = next(cell for heading, cell in padded if _WORD_HEADING.fullmatch(heading))
    return word, [cell for heading, cell in padded if cell and _PHONES_HEADING.fullmatch(heading)]


def _by_order(cells: list[str]) -> tuple[str, list[str]]:
    word, *variants = filter(None, cells)
    return word, variants


def _phones(number: int, word: str, variants: list[str]) -> list[Phones]:
    if not word:
        raise FormatError(f"Line {number} has no word. {_EXAMPLE}")
    bare = [variant.translate(_STRESS_AND_BRACKETS).strip() for variant in variants]
    if not bare or not all(map(_PHONES.fullmatch, bare)):
        fault = "has signs that are not phones" if any(bare) else "has no phones"
        raise FormatError(f"Line {number}: {word[:40]!r} {fault}. {_EXAMPLE}")
    return list(dict.fromkeys(tuple(variant.split()) for variant in bare))
