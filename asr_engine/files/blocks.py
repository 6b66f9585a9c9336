"""Reads a text file of any size, plain or compressed, a block at a time. Word and RTF files count too."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, cast

from asr_engine.files import documents
from asr_engine.files.encoding import decode_blocks, with_plain_line_ends
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.records import FormatError

BLOCK_BYTES = 8 * 2**20  # also the longest line that is sure to be read
MAX_EXPANSION = 200  # of a compressed file, once it is past one block; text packs to about a third
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\0": lzma}
KENLM_BINARY = b"mmap lm "
_NOT_TEXT = {
    b"%PDF-": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old or encrypted office document",
    b"blmt": "a binary model of IRSTLM",
    KENLM_BINARY: "a binary model of KenLM",
}


def text_blocks(path: FilePath, language: str | None = None) -> Iterator[str]:
    """The file's text in pieces that end with a line. Errors leave out the file's name."""
    blocks = _byte_blocks(path)
    head = next(blocks, b"")
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise FormatError(f"this is {kind}, and only text can be read here. Save it as plain text.")
    if head.startswith(documents.ZIP):
        yield documents.word_text(path)
        return
    if head.startswith(documents.RTF):
        yield documents.rtf_text(head + b"".join(islice(blocks, documents.MAX_BYTES // BLOCK_BYTES)))
        return
    texts = decode_blocks(chain([head], blocks), language)
    pending = next(texts)
    for text in texts:
        # A carriage return at the very end may be the first half of a line end.
        cut = pending.rfind("\n") + 1 or pending.rstrip("\r").rfind("\r") + 1
        if not cut:
            raise FormatError(f"a line is longer than the limit of {BLOCK_BYTES // 2**20} MB.")
        yield with_plain_line_ends(pending[:cut])
        pending = pending[cut:] + text
    yield with_plain_line_ends(pending)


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
