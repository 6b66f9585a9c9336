"""Reads a text file of any size, plain or compressed, a block at a time."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np

from asr_engine.files.encoding import decode_text
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.records import FormatError

BLOCK_BYTES = 8 * 2**20  # also the longest line that is sure to be read
MAX_EXPANSION = 200  # of a compressed file, once it is past one block; text packs to about a third
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\0": lzma}
KENLM_BINARY = b"mmap lm "
_NOT_TEXT = {
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"{\\rtf": "an RTF document",
    b"blmt": "a binary model of IRSTLM",
    KENLM_BINARY: "a binary model of KenLM",
}
_WIDE_ENCODINGS = {"<u4": "utf-32-le", ">u4": "utf-32-be", "<u2": "utf-16-le", ">u2": "utf-16-be"}


def text_blocks(path: FilePath, language: str | None = None) -> Iterator[str]:
    """The file's text in pieces that end with a line. Errors leave out the file's name."""
    blocks = _byte_blocks(path)
    pending = next(blocks, b"")
    for magic, kind in _NOT_TEXT.items():
        if pending.startswith(magic):
            raise FormatError(f"this is {kind}, and only text can be read here. Save it as plain text.")
    unit, mark = "u1", b""
    for number, block in enumerate(blocks):
        if number == 0:
            unit, mark = _code_unit(pending)
        line_ends = _line_ends(pending, unit)
        if not len(line_ends):
            raise FormatError(f"a line is longer than the limit of {BLOCK_BYTES // 2**20} MB.")
        cut = (line_ends[-1] + 1) * np.dtype(unit).itemsize
        yield decode_text(mark + pending[:cut], language)
        pending = pending[cut:] + block
    yield decode_text(mark + pending, language)


def read_lines(path: FilePath, language: str | None = None) -> list[str]:
    with blamed_on(path):
        return "".join(text_blocks(path, language)).split("\n")


def _byte_blocks(path: FilePath) -> Iterator[bytes]:
    try:
        with Path(path).open("rb") as raw:
            head = cast(io.BufferedReader, raw).peek(8)
            module = next((module for magic, module in _COMPRESSIONS.items() if head.startswith(magic)), None)
            file, total = module.open(raw) if module else raw, 0
            while block := file.read(BLOCK_BYTES):
                total += len(block)
                if total > BLOCK_BYTES and raw.seekable() and total > MAX_EXPANSION * raw.tell():
                    raise FormatError(f"it unpacks to more than the limit of {MAX_EXPANSION} times its size.")
                yield block
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile):
        raise FormatError("the compressed file is damaged or cut short.") from None
    except OSError as error:
        raise FormatError(f"{error.strerror or error}.") from None


def _code_unit(head: bytes) -> tuple[str, bytes]:
    """The type of the encoding's code units, and the mark that tells the decoder so."""
    unit = max(_WIDE_ENCODINGS, key=lambda unit: len(_line_ends(head, unit)))
    if not len(_line_ends(head, unit)):  # a wide line end has zero bytes, which other text lacks
        return "u1", b""
    return unit, "\ufeff".encode(_WIDE_ENCODINGS[unit])


def _line_ends(data: bytes, unit: str) -> np.ndarray:
    units = np.frombuffer(data, unit)
    feeds = np.flatnonzero(units == ord("\n"))
    return feeds if len(feeds) else np.flatnonzero(units == ord("\r"))
