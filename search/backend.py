"""What the rest of `search` asks of an index, and the index that lies in the data folder."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from django.conf import settings

from search.index import writer
from search.index.documents import Story
from search.index.folder import IndexFolder
from search.index.snapshot import IndexReader, Snapshot
from search.query.conditions import accessible
from search.records import Access, ClusterAddress
from search.searcher import View

T = TypeVar("T")

_PURGE_TRIES = 3


class Writer(Protocol):
    """See `IndexWriter`."""

    overtaken: set[int]

    def put(self, stories: Sequence[Story], encoder: str = "") -> None: ...

    def patch(self, recording: int, stretches: Sequence[writer.Stretch], encoder: str) -> bool: ...

    def remove(self, recordings: Iterable[int]) -> None: ...


class Listing(Hashable, Protocol):
    """The same object for as long as it holds, so that what follows from it can be cached."""

    @property
    def recordings(self) -> np.ndarray: ...


class Reading(Protocol):
    """The index as one search finds it."""

    @property
    def listing(self) -> Listing: ...

    @property
    def encoders(self) -> Collection[str]: ...

    @property
    def is_partial(self) -> bool: ...

    def added_since_listing(self, missing: Sequence[int]) -> set[int]: ...

    def view(self, access: Access) -> View: ...


class Backend(Protocol):
    def with_recovery(self, action: Callable[[], T]) -> T:
        """Runs the action, and once more on an empty index if the old one proves to be gone."""

    def identity(self) -> str:
        """Differs between any two indexes, even one and its successor in the same place."""

    def reading(self, *, takes_partial: bool = False) -> Reading: ...

    def view_of(self, recordings: Collection[int]) -> View:
        """These on their own, with no regard to access."""

    def writer(self) -> Writer: ...

    def recordings(self) -> set[int]: ...

    def sources(self) -> set[tuple[int, int]]:
        """Each recording with its source."""

    def unsound_recordings(self) -> set[int]: ...

    def long_patched_recordings(self) -> set[int]: ...

    def recordings_lacking_vectors(self, encoder: str) -> set[int]: ...

    def tidy(self) -> Iterator[None]:
        """Like the next two, it yields where it can be broken off."""

    def prune(self) -> Iterator[None]:
        """Forgets the words that no story has."""

    def purge(self) -> Iterator[None]:
        """Leaves no word of a deleted recording in any file."""

    def weakness(self) -> str:
        """A sentence for the operator, if the index works but is one failure from being incomplete."""


class IndexBusy(Exception):
    """Writers kept coming between."""


def backend() -> Backend:
    address = settings.NEWSREEL_SEARCH_CLUSTER
    return _cluster(address) if address else local_backend()


def local_backend() -> "LocalBackend":
    return _local(Path(settings.NEWSREEL_HOME) / "index")


@lru_cache(maxsize=1)
def _local(path: Path) -> "LocalBackend":
    return LocalBackend(path)


@lru_cache(maxsize=1)
def _cluster(address: ClusterAddress) -> Backend:
    from search.cluster.backend import ClusterBackend  # only now, as the client is slow to import

    return ClusterBackend(address)


_accessible = lru_cache(maxsize=4)(accessible)


class _LocalReading(NamedTuple):
    listing: Snapshot
    folder: IndexFolder
    is_partial: bool = False

    @property
    def encoders(self) -> set[str]:
        return {shard.encoder for shard in self.listing.shards}

    def added_since_listing(self, missing: Sequence[int]) -> set[int]:
        return set()

    def view(self, access: Access) -> View:
        vocabulary = self.folder.ledger().vocabulary
        return View(snapshot=self.listing, vocabulary=vocabulary, visible=_accessible(self.listing, access))


class LocalBackend:
    def __init__(self, path: Path) -> None:
        self.folder = IndexFolder(path)
        self.reader = IndexReader(self.folder)

    def with_recovery(self, action: Callable[[], T]) -> T:
        return self.folder.with_recovery(action)

    def identity(self) -> str:
        return self.folder.ledger().state()[0]

    def reading(self, *, takes_partial: bool = False) -> Reading:
        return _LocalReading(self.reader.snapshot(), self.folder)

    def view_of(self, recordings: Collection[int]) -> View:
        snapshot = self.reader.snapshot_of(recordings)
        return View(snapshot=snapshot, vocabulary=self.folder.ledger().vocabulary, visible=snapshot.live)

    def writer(self) -> Writer:
        return writer.IndexWriter(self.folder)

    def recordings(self) -> set[int]:
        return self.folder.ledger().recordings()

    def sources(self) -> set[tuple[int, int]]:
        snapshot = self.reader.snapshot()
        recordings, firsts = np.unique(snapshot.recording[snapshot.live], return_index=True)
        sources = snapshot.source_ids[snapshot.source[snapshot.live][firsts]]
        return set(zip(recordings.tolist(), sources.tolist(), strict=True))

    def unsound_recordings(self) -> set[int]:
        return writer.unsound_recordings(self.folder)

    def long_patched_recordings(self) -> set[int]:
        return writer.long_patched_recordings(self.folder)

    def recordings_lacking_vectors(self, encoder: str) -> set[int]:
        return writer.recordings_lacking_vectors(self.folder, encoder)

    def tidy(self) -> Iterator[None]:
        while writer.merge_once(self.folder, writer.MergePolicy()):
            yield
        self.folder.sweep()

    def prune(self) -> Iterator[None]:
        writer.prune_vocabulary(self.folder)
        yield

    def purge(self) -> Iterator[None]:
        folder = self.folder
        while writer.purge_once(folder):
            yield
        folder.sweep()
        tries = range(_PURGE_TRIES)
        if not any(writer.prune_vocabulary(folder) and folder.ledger().erase_free_pages() for _ in tries):
            raise IndexBusy

    def weakness(self) -> str:
        return ""
