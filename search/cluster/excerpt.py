"""A snapshot of the few stories that were fetched from the cluster."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from search.cluster.connection import Json
from search.cluster.documents import Label
from search.index import layout
from search.index.layout import RowKind
from search.index.shard import Postings, Shard, runs
from search.index.snapshot import Snapshot

TEXT_FIELDS = ("postings", "tables")
VECTOR_FIELDS = ("passages", "vectors")


class Statistics(NamedTuple):
    """Of the whole archive, so that a story has the same score whichever others were fetched with it."""

    stories: int
    mean_length: float
    sentences: int
    families: list[str]
    frequencies: Callable[[np.ndarray], np.ndarray]


class Excerpt(Snapshot):
    """Rows that a document borrows from its neighbours and its catalogue are not live."""

    def __init__(self, hits: Sequence[Json], whole: Statistics | None = None) -> None:
        numbers: dict[Label, int] = {}
        groups = defaultdict(list)
        for hit in sorted(hits, key=lambda hit: tuple(map(int, hit["_id"].split(":")))):
            has_vectors = "vectors" in hit["fields"]
            groups[(hit["_source"]["encoder"], hit["_source"]["width"]) if has_vectors else ("", 0)].append(
                hit
            )
        shards = [_FetchedShard(own, encoder, width, numbers) for (encoder, width), own in groups.items()]
        speakers, languages, topics = (
            {number: label.text for label, number in numbers.items() if label.kind == kind}
            for kind in ("speaker", "language", "topic")
        )
        super().__init__(shards, [shard.live for shard in shards], speakers, languages, topics)
        self._whole = whole
        if whole:
            self.live_count, self.sentence_count = whole.stories, whole.sentences
            self.families = whole.families
            self.relative_length = (self._column("places") / whole.mean_length).astype("f")

    def frequencies(self, hashes: np.ndarray) -> np.ndarray:
        return self._whole.frequencies(hashes) if self._whole else super().frequencies(hashes)


class _FetchedShard(Shard):
    def __init__(self, hits: Sequence[Json], encoder: str, width: int, numbers: dict[Label, int]) -> None:
        documents = [_columns(hit, width, numbers) for hit in hits]
        columns = {name: b"".join(each[name].tobytes() for each in documents) for name in layout.COLUMNS}
        first_rows = np.r_[0, np.cumsum([len(each["stories"]) for each in documents])]
        self._read_tables(
            lambda name, dtype, _: np.frombuffer(columns[name], dtype), first_rows[-1], encoder, width
        )
        self.live = self.stories["kind"] > RowKind.CATALOGUE
        self.live[first_rows[:-1] + [hit["_source"]["main_row"] for hit in hits]] = True

        hashes, counts, slots = zip(*map(_postings, hits, self.first_slots[first_rows[:-1]]), strict=True)
        self._slots, unsorted_counts = np.concatenate(slots), np.concatenate(counts)
        unsorted = np.concatenate(hashes).astype(np.uint64)
        order = unsorted.argsort()
        # One entry for each term of each document.
        self._hashes, self._counts = unsorted[order], unsorted_counts[order]
        self._starts = (unsorted_counts.cumsum() - unsorted_counts)[order]

    def look_up(self, hashes: np.ndarray) -> dict[int, Postings]:
        firsts, ends = self._hashes.searchsorted(hashes), self._hashes.searchsorted(hashes, "right")
        postings = {}
        for number in (firsts < ends).nonzero()[0].tolist():
            own = slice(firsts[number], ends[number])
            slots = np.sort(self._slots[runs(self._starts[own], self._counts[own])])
            rows, counts = np.unique(self.first_slots.searchsorted(slots, "right") - 1, return_counts=True)
            postings[number] = Postings(rows.astype(np.int32), counts.astype(np.int32), slots)
        return postings

    def frequencies(self, hashes: np.ndarray) -> np.ndarray:
        sums = np.r_[0, self._counts.cumsum()]
        return sums[self._hashes.searchsorted(hashes, "right")] - sums[self._hashes.searchsorted(hashes)]


def passage_vectors(hit: Json) -> np.ndarray:
    width, packed = hit["_source"]["width"], _field(hit, "passages")
    return np.frombuffer(packed, np.int8, offset=len(packed) // (4 + width) * 4).reshape(-1, width)


def _field(hit: Json, name: str) -> bytes:
    return b64decode(hit["fields"].get(name, [""])[0] + "==")  # OpenSearch may leave the padding out


def _columns(hit: Json, width: int, numbers: dict[Label, int]) -> dict[str, np.ndarray]:
    """With the labels numbered as in the rest of the excerpt."""
    packed = bytearray(_field(hit, "tables"))
    headers = np.frombuffer(packed, layout.STORY, int.from_bytes(packed[:4], "little"), 4)
    columns, offset = {"stories": headers}, 4 + headers.nbytes
    for name, dtype in layout.TABLES.items():
        columns[name] = np.frombuffer(packed, dtype, headers[name].sum(), offset)
        offset += columns[name].nbytes
    columns["sentence_vectors"] = np.frombuffer(_field(hit, "vectors"), np.int8)
    columns["passage_vectors"] = passage_vectors(hit) if width else np.zeros(0, np.int8)

    labels = hit["_source"]["labels"]
    renumbered = np.zeros(labels[-1][0] + 2, np.int32)
    renumbered[layout.CATALOGUE] = layout.CATALOGUE
    for number, kind, text in labels:
        renumbered[number] = numbers.setdefault(Label(kind, text), len(numbers) + 1)
    voices = (columns[table][name] for table in ("sentences", "turns") for name in ("speaker", "language"))
    for column in (*voices, columns["topics"]):
        column[:] = renumbered[column]
    return columns


def _postings(hit: Json, first_slot: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    packed = _field(hit, "postings")
    terms = int.from_bytes(packed[:4])
    rest = np.frombuffer(packed, ">i4", offset=4 + 8 * terms).astype(np.int32)
    return np.frombuffer(packed, ">u8", terms, 4), np.diff(rest[: terms + 1]), rest[terms + 1 :] + first_slot
