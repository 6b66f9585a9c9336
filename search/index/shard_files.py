"""Writes, merges and checks shards. A shard is a Whoosh index of one segment, and never changes."""

import os
import zlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from whoosh import index as whoosh_index
from whoosh.reading import SegmentReader

from search.index import layout
from search.index.codec import ArrayCodec, schema
from search.index.writing.documents import Document

_SORT_BUFFER_MB = 192
_READ_BYTES = 1 << 20


class Seal(NamedTuple):
    """What a file was when it was written."""

    size: int
    modified_ns: int
    checksum: int


class MergeInput(NamedTuple):
    folder: Path
    spans: Sequence[int]  # of each story
    live: Sequence[bool]


def write_shard(folder: Path, documents: Sequence[Document]) -> None:
    writer = _new_writer(folder, [document.span for document in documents])
    for document in documents:
        writer.add_document(terms=document.terms, **document.columns)
    writer.commit(merge=False)


def merge_shards(folder: Path, inputs: Sequence[MergeInput]) -> None:
    spans = [span for each in inputs for span, live in zip(each.spans, each.live, strict=True) if live]
    with ExitStack() as stack:
        readers = [stack.enter_context(closing(_reader(each))) for each in inputs]
        writer = _new_writer(folder, spans)
        for reader in readers:
            writer.add_reader(reader)
        writer.commit(merge=False)


def seal(path: Path) -> Seal:
    """Puts a new file safely on the disk, and notes what it must look like from now on."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
    status = path.stat()
    return Seal(status.st_size, status.st_mtime_ns, _checksum(path))


def seal_all(folder: Path) -> dict[str, Seal]:
    return {path.name: seal(path) for path in folder.iterdir() if not path.name.endswith("LOCK")}


def is_intact(folder: Path, seals: dict[str, Seal], *, read_all: bool = False) -> bool:
    """Quick, unless a file's time has changed: then its content decides, and `seals` takes the new time."""
    try:
        for name, (size, modified_ns, checksum) in seals.items():
            status = os.stat(f"{folder}/{name}")  # noqa: PTH116  (runs for every file in every search)
            if status.st_size != size:
                return False
            if read_all or status.st_mtime_ns != modified_ns:
                if _checksum(folder / name) != checksum:
                    return False
                seals[name] = Seal(size, status.st_mtime_ns, checksum)
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def first_slots(spans: Iterable[int]) -> list[int]:
    """Of each story, and the end of the last."""
    return list(accumulate(spans, initial=layout.GAP))


def _new_writer(folder: Path, spans: Iterable[int]) -> Any:
    folder.mkdir(parents=True)
    index = whoosh_index.create_in(str(folder), schema())
    return index.writer(codec=ArrayCodec(first_slots(spans)), compound=False, limitmb=_SORT_BUFFER_MB)


def _reader(shard: MergeInput) -> SegmentReader:
    index = whoosh_index.open_dir(str(shard.folder), readonly=True)
    (segment,) = index._segments()
    for number, live in enumerate(shard.live):
        if not live:
            segment.delete_document(number)  # in memory only
    return SegmentReader(index.storage, index.schema, segment)


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(_READ_BYTES):
            checksum = zlib.crc32(block, checksum)
    return checksum
