"""Reads ARPA files, with the liberties that other tools and editors take."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from asr_engine.files.blocks import text_blocks
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.lm.arpa.header import Header
from asr_engine.lm.marks import BEGIN, BEGIN_ID, END, END_ID, MARKS, NEVER
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.ngrams.tree import NgramTree
from asr_engine.records import FormatError

MAX_ORDER = 12
_DATA = re.compile(r"^[ \t]*\\data\\[ \t]*$", re.MULTILINE | re.IGNORECASE)
_SECTION = re.compile(rb"\n[ \t]*\\(?:(\d{1,3})-grams:|end\\)", re.IGNORECASE)
_DECLARED = re.compile(rb"ngram\s+(\d{1,3})\s*=\s*(\d{1,18})", re.IGNORECASE)
_IS_BLANK = np.array([bytes([byte]).isspace() for byte in range(256)])
_ROUNDING = 0.01  # IRSTLM writes some log probabilities a little above zero


@dataclass(frozen=True)
class _Entries:
    rows: np.ndarray  # (n-grams, order) word numbers
    log_probs: np.ndarray
    backoffs: np.ndarray


def read_header(path: FilePath, language: str | None = None) -> Header:
    with blamed_on(path):
        return _split_header(text_blocks(path, language))[0]


def read_arpa(path: FilePath, language: str | None = None) -> tuple[BackoffModel, Header]:
    """`language` helps to tell the encoding of a file that is not Unicode."""
    with blamed_on(path):
        header, line, body = _split_header(text_blocks(path, language))
        words, sections = _read_sections(body, line)
        model = _assemble(words, sections)
    model.units = header.units
    return model, header


def _split_header(blocks: Iterator[str]) -> tuple[Header, int, Iterator[str]]:
    """The header, the number of the line \\data\\, and the text after that word."""
    before: list[str] = []
    for block in blocks:
        if found := _DATA.search(block):
            preamble = "".join([*before, block[: found.start()]])
            if preamble.lstrip().startswith(("iARPA", "qARPA")):
                raise FormatError("this is IRSTLM's own format. Convert it with compile-lm --text=yes.")
            return Header.from_text(preamble), preamble.count("\n") + 1, chain([block[found.end() :]], blocks)
        if not block.lstrip().startswith("#"):
            break
        before.append(block)
    raise FormatError("not an ARPA model: it has no line \\data\\. `lm train` makes a model from text.")


def _pieces(body: Iterator[str], line: int) -> Iterator[tuple[int, int, bytes]]:
    """(order, first line's number, text) for each stretch of a section. The counts have order 0."""
    order = 0
    for block in body:
        text, start = b"\n" + block.encode(), 0
        line -= 1
        for heading in _SECTION.finditer(text):
            yield order, line, text[start : heading.start()]
            if heading[1] is None:
                return
            line += text.count(b"\n", start, heading.end())
            order, start = order + 1, heading.end()
            if int(heading[1]) != order:
                raise FormatError(f"line {line}: the section \\{order}-grams: should come next.")
            if order > MAX_ORDER:
                raise FormatError(f"its order is above the limit of {MAX_ORDER}.")
        yield order, line, text[start:]
        line += text.count(b"\n", start)
    raise FormatError("the model is cut short: it has no line \\end\\.")


def _read_sections(body: Iterator[str], first_line: int) -> tuple[list[str], list[_Entries]]:
    numbers = {mark.encode(): number for number, mark in enumerate(MARKS)}
    aliases = {mark.upper().encode(): number for number, mark in enumerate(MARKS)}
    declared: dict[int, int] = {}
    parts: dict[int, list[_Entries]] = {}
    for order, line, text in _pieces(body, first_line):
        if order == 0:
            declared |= {int(order): int(size) for order, size in _DECLARED.findall(text)}
            continue
        log_probs, spellings, backoffs, lines = _parse_lines(text, order, line)
        if order == 1:
            for spelling in spellings[:, 0]:
                if spelling not in aliases:
                    numbers.setdefault(spelling, len(numbers))
        known = numbers | aliases
        try:
            rows = np.fromiter(map(known.__getitem__, spellings.ravel()), np.int32, spellings.size)
        except KeyError as error:
            line = lines[(spellings == error.args[0]).any(axis=1)][0]
            raise FormatError(
                f"line {line}: {error.args[0].decode()!r:.60} is not among the 1-grams."
            ) from None
        parts.setdefault(order, []).append(_Entries(rows.reshape(-1, order), log_probs, backoffs))

    sections = [_joined(parts.pop(order)) for order in sorted(parts)]
    for order in range(1, max([1, *declared, len(sections)]) + 1):
        found = len(sections[order - 1].rows) if order <= len(sections) else 0
        if found != declared.get(order, 0):
            raise FormatError(f"it declares {declared.get(order, 0):,} {order}-grams, but holds {found:,}.")
    if not sections or END_ID not in sections[0].rows:
        raise FormatError(
            f"the model lacks {END}. It must be trained on sentences between {BEGIN} and {END}."
        )
    return [spelling.decode() for spelling in numbers], sections


def _parse_lines(text: bytes, order: int, first_line: int) -> tuple[np.ndarray, ...]:
    """For the lines that are not blank: probabilities, (lines, order) words, back-offs and line numbers."""
    fields = np.array(text.split(), object)
    characters = np.frombuffer(text, np.uint8)
    field_starts = np.flatnonzero(np.diff(_IS_BLANK[characters].view(np.int8), prepend=np.int8(1)) == -1)
    field_lines = np.searchsorted(np.flatnonzero(characters == ord("\n")), field_starts) + first_line
    firsts = np.flatnonzero(np.diff(field_lines, prepend=-1))
    lines, widths = field_lines[firsts], np.diff(firsts, append=len(fields))
    has_backoff = widths == order + 2
    if (wrong := ~has_backoff & (widths != order + 1)).any():
        raise FormatError(
            f"line {lines[wrong][0]}: expected a log probability, {order} word(s) and perhaps a back-off."
        )
    log_probs, backoffs = _parse_numbers(fields[firsts], lines), np.zeros(len(firsts), np.float32)
    backoffs[has_backoff] = _parse_numbers(fields[firsts[has_backoff] + order + 1], lines[has_backoff])
    if (wrong := log_probs > _ROUNDING).any():
        raise FormatError(f"line {lines[wrong][0]}: a log probability cannot be above zero.")
    return np.minimum(log_probs, 0), fields[firsts[:, None] + np.arange(1, order + 1)], backoffs, lines


def _parse_numbers(fields: np.ndarray, lines: np.ndarray) -> np.ndarray:
    try:
        values = fields.astype(np.float64)
    except ValueError:
        values = np.array([_number_or_nan(field) for field in fields])
    if (wrong := ~(values < np.inf)).any():
        raise FormatError(f"line {lines[wrong][0]}: {fields[wrong][0].decode()!r:.60} is not a number.")
    return np.clip(values, NEVER, -NEVER).astype(np.float32)


def _number_or_nan(field: bytes) -> float:
    try:
        return float(field.replace(b",", b"."))  # as a tool writes it in a German locale
    except ValueError:
        return np.nan


def _joined(parts: list[_Entries]) -> _Entries:
    return _Entries(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.log_probs for part in parts]),
        np.concatenate([part.backoffs for part in parts]),
    )


def _assemble(words: list[str], sections: list[_Entries]) -> BackoffModel:
    """Contexts and suffixes that another tool pruned away come back, with the scores they had anyway."""
    tree = NgramTree.from_rows(words, [section.rows for section in sections[1:]])
    log_probs: list[np.ndarray] = []
    backoffs: list[np.ndarray] = []
    for level, section in enumerate(sections):
        if level == 0:
            scores = np.full(len(words), NEVER, np.float32)
        else:
            scores = np.clip(
                backoffs[-1][tree.contexts(level)] + log_probs[-1][tree.suffixes[level]], NEVER, 0
            )
        entries = tree.locate(section.rows)
        scores[entries] = section.log_probs
        scores[tree.last_words(level) == BEGIN_ID] = NEVER  # lmplz writes 0 here
        log_probs.append(scores)
        backoffs.append(np.zeros(len(scores), np.float32))
        backoffs[-1][entries] = section.backoffs
    return BackoffModel(tree, log_probs, backoffs[:-1])
