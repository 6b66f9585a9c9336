"""The user's own pronunciations."""

import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence

from asr_engine.languages.pronunciation.rules import Phones
from asr_engine.languages.text.spelling import exact_form
from asr_engine.records import FormatError

Entries = Mapping[str, Sequence[Phones]]

_SEPARATORS = "\t;,|"
_HEADINGS = re.compile(r"(?i)pronunciations?|phones|phonemes|ipa")
_VARIANT_NUMBER = re.compile(r"\(\d+\)$")
_STRESS_AND_BRACKETS = str.maketrans(dict.fromkeys("ˈˌ/[]\u0361"))


def read_pronunciations(text: str) -> dict[str, list[Phones]]:
    """One entry a line: a word, then its phones with spaces between them. A word may have several lines.

    A tab, comma or semicolon may follow the word, as spreadsheets save it. Lines that start with # are
    comments, and so is all up to a heading row.
    """
    rows = [
        (number, _cells(number, line)) for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1)
    ]
    rows = [(number, cells) for number, cells in rows if cells and not cells[0].startswith("#")]
    headings = [n for n, (_, cells) in enumerate(rows) if len(cells) > 1 and _HEADINGS.fullmatch(cells[1])]
    entries: dict[str, list[Phones]] = {}
    for number, (word, *variants) in rows[headings[0] + 1 if headings else 0 :]:
        spoken = [tuple(variant.translate(_STRESS_AND_BRACKETS).split()) for variant in variants]
        if not spoken or not all(spoken):
            raise FormatError(
                f"Line {number}: {word[:40]!r} has no phones. Write a line like: Scholz ʃ ɔ l ts"
            )
        known = entries.setdefault(exact_form(_VARIANT_NUMBER.sub("", word)), [])
        known.extend(phones for phones in dict.fromkeys(spoken) if phones not in known)
    return entries


def _cells(number: int, line: str) -> list[str]:
    line = unicodedata.normalize("NFC", line).strip()
    separator = next((mark for mark in _SEPARATORS if mark in line), None)
    if separator is None:
        return line.strip('"').split(maxsplit=1)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise FormatError(f"Line {number} is not a pronunciation: {error}") from None
    return [cell.strip() for cell in cells if cell.strip()]
