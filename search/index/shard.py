"""Reads, writes, merges and checks shards. A shard is a Whoosh index of one segment, and never changes."""

import mmap
import os
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from whoosh import index as whoosh_index
from whoosh.reading import SegmentReader

from search.index import layout
from search.index.codec import BLOCK_FIELDS, BLOCKS_EXTENSION, ArrayCodec, schema, size_of_values
from search.index.documents import Document

_MAPPED_FROM_BYTES = 1 << 18  # a map holds a file descriptor, so small files are read instead

_SORT_BUFFER_MB = 192
_READ_BYTES = 1 << 20


class IncompleteShard(Exception):
    """It lacks a file, or rows of a table."""


class Postings(NamedTuple):
    stories: np.ndarray
    counts: np.ndarray
    slots: np.ndarray  # rising


def hash_terms(terms: Iterable[str]) -> np.ndarray:
    return np.array([layout.term_hash(layout.term_bytes(term)) for term in terms], np.uint64)


def runs(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The numbers of several ranges, end to end."""
    return np.arange(lengths.sum()) + (starts - (lengths.cumsum() - lengths)).repeat(lengths)


class Shard:
    def __init__(self, folder: Path, story_count: int, encoder: str, vector_width: int) -> None:
        files = {path.name.partition(".")[2]: path for path in folder.iterdir()}

        def content(ending: str) -> bytes | mmap.mmap:
            if ending not in files:
                raise IncompleteShard(f"{folder} has no {ending}")
            return _content(files[ending])

        def column(name: str, dtype: np.dtype, rows: int) -> np.ndarray:
            values = content(f"{name}.col")
            if size_of_values(values, story_count) != rows * dtype.itemsize:
                raise IncompleteShard(f"{folder} lacks rows of {name}")
            return np.frombuffer(values, dtype, rows)

        self._read_tables(column, story_count, encoder, vector_width)
        self._postings = np.frombuffer(content("pst"), "<i4")
        table = content(BLOCKS_EXTENSION.lstrip("."))
        terms = len(table) // (8 + 4 * BLOCK_FIELDS)
        self._hashes = np.frombuffer(table, "<u8", terms)
        self._blocks = np.frombuffer(table, "<i4", offset=8 * terms).reshape(terms, BLOCK_FIELDS)

    def _read_tables(
        self, column: Callable[[str, np.dtype, int], np.ndarray], story_count: int, encoder: str, width: int
    ) -> None:
        self.encoder = encoder
        self.stories = column("stories", layout.STORY, story_count)
        self.first_slots = np.array(first_slots(self.stories["span"].tolist()), np.int32)
        self.said_positions = self.stories["said"]
        # For each table, where each story's rows start, and where the last end.
        self.first_rows = {name: np.r_[0, self.stories[name].cumsum()] for name in layout.TABLES}
        rows = {name: int(firsts[-1]) for name, firsts in self.first_rows.items()}
        places, self.sentences, self.turns, self.passages, self.topics, text = (
            column(name, dtype, rows[name]) for name, dtype in layout.TABLES.items()
        )
        # Snippets read single rows, which `struct` does quicker than numpy.
        self.place_bytes, self.sentence_bytes, self.text_bytes = (
            each.view(np.uint8).data for each in (places, self.sentences, text)
        )
        self.sentence_vectors, self.passage_vectors = (
            column(name, np.dtype("i1"), rows[table] * width).reshape(rows[table], width)
            for name, table in layout.VECTOR_TABLES.items()
        )
        self.turn_slots = self.turns["position"] + self.first_slots[:-1].repeat(self.stories["turns"])
        self.languages: list[int] = np.unique(self.turns["language"]).tolist()

    @cached_property
    def sentence_slots(self) -> np.ndarray:
        return self.sentences["position"] + self.first_slots[:-1].repeat(self.stories["sentences"])

    def columns(self) -> dict[str, tuple[str, np.ndarray]]:
        """The values of each column but the stories', with the table whose `first_rows` divide them."""
        tables = {
            "places": np.frombuffer(self.place_bytes, layout.PLACE),
            "text": np.frombuffer(self.text_bytes, np.uint8),
        }
        rows_of = {name: name for name in layout.TABLES} | layout.VECTOR_TABLES
        return {
            name: (table, tables[name] if name in tables else getattr(self, name))
            for name, table in rows_of.items()
        }

    def occurrences(self, stories: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each term at each position of these stories: its hash, the story, and the position."""
        starts, story_counts, slot_counts = self._blocks.T
        held = self._postings[runs(starts, story_counts)]
        counts = self._postings[runs(starts + story_counts, story_counts)]
        # A story's slots follow those of the stories before it in the block.
        before = counts.cumsum() - counts - (slot_counts.cumsum() - slot_counts).repeat(story_counts)
        (wanted,) = np.isin(held, stories).nonzero()
        terms = story_counts.cumsum().searchsorted(wanted, "right")
        slots = self._postings[runs(starts[terms] + 2 * story_counts[terms] + before[wanted], counts[wanted])]
        rows = held[wanted].repeat(counts[wanted])
        return self._hashes[terms].repeat(counts[wanted]), rows, slots - self.first_slots[rows]

    def look_up(self, hashes: np.ndarray) -> dict[int, Postings]:
        """The postings of those terms that the shard has, by their index in `hashes`."""
        found, rows = self._rows(hashes)
        data, postings = self._postings, {}
        for number, (at, stories, slots) in zip(found.tolist(), self._blocks[rows].tolist(), strict=True):
            counts_at, slots_at = at + stories, at + 2 * stories
            postings[number] = Postings(
                data[at:counts_at], data[counts_at:slots_at], data[slots_at : slots_at + slots]
            )
        return postings

    def frequencies(self, hashes: np.ndarray) -> np.ndarray:
        """How often each term occurs, deleted and hidden stories included."""
        found, rows = self._rows(hashes)
        counts = np.zeros(len(hashes), np.int64)
        counts[found] = self._blocks[rows, 2]
        return counts

    def _rows(self, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(self._hashes):
            return np.zeros(0, int), np.zeros(0, int)
        rows = self._hashes.searchsorted(hashes)
        (found,) = (self._hashes.take(rows, mode="clip") == hashes).nonzero()
        return found, rows[found]


def _content(path: Path) -> bytes | mmap.mmap:
    with path.open("rb") as file:
        if path.stat().st_size < _MAPPED_FROM_BYTES:
            return file.read()
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


class FileChecksum(NamedTuple):
    """A file's size, time and CRC-32 when it was written."""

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


def file_checksum(path: Path) -> FileChecksum:
    """Flushes a new file to the disk first."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
    status = path.stat()
    return FileChecksum(status.st_size, status.st_mtime_ns, _checksum(path))


def all_checksums(folder: Path) -> dict[str, FileChecksum]:
    return {path.name: file_checksum(path) for path in folder.iterdir() if not path.name.endswith("LOCK")}


def is_intact(folder: Path, checksums: dict[str, FileChecksum], *, read_all: bool = False) -> bool:
    """A file is read only if its time has changed. If it is still whole, `checksums` gets the new time."""
    try:
        for name, (size, modified_ns, checksum) in checksums.items():
            status = os.stat(f"{folder}/{name}")  # noqa: PTH116  (runs for every file in every search)
            if status.st_size != size:
                return False
            if read_all or status.st_mtime_ns != modified_ns:
                if _checksum(folder / name) != checksum:
                    return False
                checksums[name] = FileChecksum(size, status.st_mtime_ns, checksum)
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
