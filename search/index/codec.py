"""A Whoosh codec whose postings numpy reads where they lie.

Each term is one block of int32: its stories, its count in each, and its slots. Beside Whoosh's own term
dictionary goes a table of the blocks, sorted by the term's hash, in which a whole query is looked up at once.
The class names are pickled into each shard, so they belong to the stored format.
"""

import math
import mmap
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from whoosh import fields, formats, matching
from whoosh.codec.whoosh3 import W3Codec, W3FieldWriter, W3PostingsWriter

from search.index.layout import COLUMNS, term_bytes, term_hash

BLOCKS_EXTENSION = ".blocks"
BLOCK_FIELDS = 3  # in int32: where the block starts, its stories, its slots
_INT = np.dtype("<i4")


class RawPositions(formats.Format):
    """A posting's value is its positions as int32, in place of a pickle."""

    posting_size = -1


class AnalyzedText(fields.FieldType):
    """A field whose value is each term's positions, as our own analyzers have found them."""

    def __init__(self) -> None:
        super().__init__(RawPositions(), analyzer=None)

    def index(
        self, value: Mapping[str, Sequence[int]], **_: Any
    ) -> Iterator[tuple[bytes, int, float, bytes]]:
        for term, positions in value.items():
            yield term_bytes(term), len(positions), len(positions), array("i", positions).tobytes()


def schema() -> fields.Schema:
    return fields.Schema(terms=AnalyzedText(), **{name: fields.COLUMN() for name in COLUMNS})


def size_of_values(column: bytes | mmap.mmap, documents: int) -> int:
    """Of a column's file, less Whoosh's trailer: an array or two, and the letters that name their types."""
    types, letters = (column[-3:-1], 3) if column[-1:] == b"X" else (column[-1:], 1)
    return len(column) - letters - documents * sum(array(code).itemsize for code in types.decode())


class ArrayCodec(W3Codec):
    length_stats = False  # BM25 takes exact lengths from the stories' table

    def __init__(self, first_slots: Sequence[int]) -> None:
        super().__init__()
        self.first_slots = list(first_slots)  # of each story

    def field_writer(self, storage: Any, segment: Any) -> W3FieldWriter:
        return _BlockTableWriter(self, storage, segment)

    def postings_writer(self, dbfile: Any, byteids: bool = False) -> W3PostingsWriter:
        return _BlockWriter(dbfile, np.array(self.first_slots, _INT))

    def postings_reader(
        self, dbfile: Any, terminfo: Any, format_: Any, term: Any = None, scorer: Any = None
    ) -> matching.Matcher:
        """Serves Whoosh's merges. Searches do not come this way."""
        start, (size,) = terminfo.extent()  # Whoosh leaves the size in a tuple
        block, n = np.frombuffer(dbfile.get(start, size), _INT), terminfo.doc_frequency()
        stories, counts = block[:n].tolist(), block[n : 2 * n].tolist()
        firsts = np.array([self.first_slots[story] for story in stories], np.int32)
        positions = (block[2 * n :] - firsts.repeat(counts)).tobytes()
        ends = accumulate(counts)
        values = [positions[4 * (end - count) : 4 * end] for end, count in zip(ends, counts, strict=True)]
        return matching.ListMatcher(stories, counts, values, format_, term=term, terminfo=terminfo)


class _BlockWriter(W3PostingsWriter):
    def __init__(self, postfile: Any, first_slots: np.ndarray) -> None:
        super().__init__(postfile, blocklimit=math.inf)
        self._first_slots = first_slots
        self.last_block = (0, 0, 0)

    def _write_block(self, last: bool = False) -> None:
        self._terminfo.add_block(self)
        stories, counts = np.array(self._ids, _INT), np.array(self._weights, _INT)
        slots = np.frombuffer(b"".join(self._values), np.int32) + self._first_slots[stories].repeat(counts)
        self.last_block = (self._postfile.tell() // _INT.itemsize, len(stories), len(slots))
        self._postfile.write(np.concatenate([stories, counts, slots], dtype=_INT).tobytes())


class _BlockTableWriter(W3FieldWriter):
    def __init__(self, codec: ArrayCodec, storage: Any, segment: Any) -> None:
        super().__init__(codec, storage, segment)
        self._hashes, self._blocks = array("Q"), array("i")

    def finish_term(self) -> None:
        super().finish_term()
        self._hashes.append(term_hash(self._btext))
        self._blocks.extend(self._postwriter.last_block)

    def close(self) -> None:
        hashes = np.array(self._hashes, "<u8")
        order = hashes.argsort()
        table = self._create_file(BLOCKS_EXTENSION)
        table.write(hashes[order].tobytes())
        table.write(np.array(self._blocks, _INT).reshape(-1, BLOCK_FIELDS)[order].tobytes())
        table.close()
        super().close()
