"""Replaces a few stories of a long recording, and copies the rest from the shard that holds it.

Whoosh needs many seconds to write a day of speech, so a patched shard is written from numpy. It has the files
that searches read, but not Whoosh's term dictionary, and so cannot be merged. `maintain_index` has it
written in full once the corrections have stopped.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from search.index import layout
from search.index.codec import BLOCKS_EXTENSION
from search.index.documents import Document
from search.index.layout import PATCHED_STEM, RowKind
from search.index.shard import Shard, first_slots, hash_terms, runs


@dataclass(frozen=True, slots=True)
class Patch:
    """New rows for the stories that start from `first_ms` to before `end_ms`, with their attachments."""

    first_ms: int
    end_ms: int
    documents: Sequence[Document]  # they may reach further, and those are left out


@dataclass(frozen=True, slots=True)
class Patched:
    stories: int
    words: int
    embedded: bool


def can_be_patched(shard: Shard, recording: int) -> bool:
    """Its stories must be rows of their own, before one row for the catalogue."""
    kinds = shard.stories["kind"][shard.stories["recording"] == recording]
    return np.flatnonzero(kinds == RowKind.CATALOGUE).tolist() == [len(kinds) - 1] and len(kinds) > 1


def write_patched(folder: Path, shard: Shard, recording: int, patches: Sequence[Patch]) -> Patched:
    old = np.flatnonzero(shard.stories["recording"] == recording)
    new: list[Document] = []
    for patch in patches:
        old = old[~_replaced(shard.stories[old], patch)]
        new += [each for each in patch.documents if _replaced(_header(each), patch)[0]]
    headers = np.concatenate([shard.stories[old], *map(_header, new)])
    is_catalogue, is_speech = headers["kind"] == RowKind.CATALOGUE, headers["kind"] == RowKind.SPEECH
    order = np.lexsort((headers["start_ms"], ~is_speech, is_catalogue))
    headers = headers[order]
    headers["to_catalogue"] = np.arange(len(headers))[::-1]
    said = headers["said"]
    headers["span"] = np.where(said, said + layout.GAP * (np.r_[said[1:], 0] == 0), headers["span"])

    folder.mkdir(parents=True)
    columns = {"stories": headers.tobytes()}
    for name, (table, values) in shard.columns().items():
        firsts = shard.first_rows[table]
        parts = [values[firsts[row] : firsts[row + 1]].tobytes() for row in old.tolist()]
        parts += [each.columns[name] for each in new]
        columns[name] = b"".join(parts[number] for number in order.tolist())
    for name, content in columns.items():
        # The trailer has the size of Whoosh's, which is all that `size_of_values` asks of it.
        (folder / f"{PATCHED_STEM}.{name}.col").write_bytes(content + bytes(len(headers)) + b"B")
    slots = np.array(first_slots(headers["span"].tolist()), np.int64)
    new_firsts = slots[order.argsort()]  # of the old rows, and then of the new ones
    _write_postings(folder, *_postings(shard, old, new, new_firsts), slots)

    sentences = np.frombuffer(columns["sentences"], layout.SENTENCE)
    has_vector = sentences["scale"][sentences["speaker"] != layout.CATALOGUE] < 1
    return Patched(len(headers), int(headers["places"].sum()), bool(has_vector.all()))


def _header(document: Document) -> np.ndarray:
    return np.frombuffer(document.columns["stories"], layout.STORY)


def _replaced(headers: np.ndarray, patch: Patch) -> np.ndarray:
    starts = headers["start_ms"]
    return (headers["kind"] != RowKind.CATALOGUE) & (starts >= patch.first_ms) & (starts < patch.end_ms)


def _postings(
    shard: Shard, old: np.ndarray, new: Sequence[Document], firsts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A term's hash and its new slot, for each time that a term occurs."""
    hashes, rows, positions = shard.occurrences(old)
    all_hashes, slots = [hashes], [firsts[old.searchsorted(rows)] + positions]
    for document, first in zip(new, firsts[len(old) :], strict=True):
        lists = list(document.terms.values())
        all_hashes.append(hash_terms(document.terms).repeat(np.array(list(map(len, lists)), int)))
        slots.append(first + np.array([position for each in lists for position in each], np.int64))
    return np.concatenate(all_hashes), np.concatenate(slots)


def _write_postings(folder: Path, hashes: np.ndarray, slots: np.ndarray, story_slots: np.ndarray) -> None:
    """In the blocks of `codec`: each term's stories, its count in each, and its slots."""
    distinct, terms = np.unique(hashes, return_inverse=True)
    keys = np.sort(terms.astype(np.int64) << 32 | slots)
    terms, slots = keys >> 32, keys & 0xFFFFFFFF
    pairs, counts = np.unique(
        terms << 32 | (story_slots.searchsorted(slots, "right") - 1), return_counts=True
    )
    story_counts, slot_counts = (np.bincount(each, minlength=len(distinct)) for each in (pairs >> 32, terms))
    sizes = 2 * story_counts + slot_counts
    starts = sizes.cumsum() - sizes
    blocks = np.zeros(sizes.sum(), "<i4")
    blocks[runs(starts, story_counts)] = pairs & 0xFFFFFFFF
    blocks[runs(starts + story_counts, story_counts)] = counts
    blocks[runs(starts + 2 * story_counts, slot_counts)] = slots
    table = np.column_stack([starts, story_counts, slot_counts]).astype("<i4")
    (folder / f"{PATCHED_STEM}.pst").write_bytes(blocks.tobytes())
    (folder / f"{PATCHED_STEM}{BLOCKS_EXTENSION}").write_bytes(
        distinct.astype("<u8").tobytes() + table.tobytes()
    )
