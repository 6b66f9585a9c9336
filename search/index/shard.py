"""A shard's files as numpy arrays, mapped into memory. Safe to share between threads."""

import mmap
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from search.index import layout
from search.index.codec import BLOCK_FIELDS, BLOCKS_EXTENSION, size_of_values
from search.index.shard_files import first_slots

_MAPPED_FROM_BYTES = 1 << 18  # a map holds a file descriptor, so small files are read instead


class IncompleteShard(Exception):
    """It lacks a file, or rows of a table."""


class Postings(NamedTuple):
    stories: np.ndarray
    counts: np.ndarray
    slots: np.ndarray  # rising


def hash_terms(terms: Iterable[str]) -> np.ndarray:
    return np.array([layout.term_hash(layout.term_bytes(term)) for term in terms], np.uint64)


class Shard:
    def __init__(self, folder: Path, story_count: int, encoder: str, vector_width: int) -> None:
        self.encoder = encoder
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
            column(name, np.dtype("i1"), rows[table] * vector_width).reshape(rows[table], vector_width)
            for name, table in layout.VECTOR_TABLES.items()
        )
        self.turn_slots = self.turns["position"] + self.first_slots[:-1].repeat(self.stories["turns"])
        self.languages: list[int] = np.unique(self.turns["language"]).tolist()

        self._postings = np.frombuffer(content("pst"), "<i4")
        table = content(BLOCKS_EXTENSION.lstrip("."))
        terms = len(table) // (8 + 4 * BLOCK_FIELDS)
        self._hashes = np.frombuffer(table, "<u8", terms)
        self._blocks = np.frombuffer(table, "<i4", offset=8 * terms).reshape(terms, BLOCK_FIELDS)

    @cached_property
    def sentence_slots(self) -> np.ndarray:
        return self.sentences["position"] + self.first_slots[:-1].repeat(self.stories["sentences"])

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
