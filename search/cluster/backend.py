"""The cluster as a `search.backend.Backend`: what it holds, and its upkeep."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from asr_engine.languages import analyzer_version
from search.backend import IndexBusy
from search.cluster.connection import Cluster, Json, MissingIndex, all_of, any_of, any_term, none_of, term
from search.cluster.documents import StoryKey
from search.cluster.excerpt import Excerpt, Statistics
from search.cluster.searcher import ClusterView, StoryCounts
from search.cluster.session import Session, visible_stories
from search.cluster.vocabulary import ClusterVocabulary
from search.cluster.writer import PURGE_DUE, ClusterWriter
from search.index import writer
from search.records import Access, ClusterAddress
from search.searcher import View
from stories.sentences import rules_for

T = TypeVar("T")

# A larger archive is listed less often: once a second for each 1,000 recordings.
_LISTED_EACH_TIME, _RECORDINGS_A_SECOND, _LONGEST_REUSE_S = 2000, 1000, 300
_EXPUNGE_SECONDS = 1500
_PURGE_ROUNDS, _PURGE_PAUSE_S = 12, 10


@dataclass(frozen=True, slots=True, eq=False)
class _Listing:
    identity: str
    recordings: np.ndarray
    rows: int
    length: int
    sentences: int
    usable_until: float


class ClusterBackend:
    def __init__(self, address: ClusterAddress) -> None:
        self.cluster = Cluster(address)
        self._listing: _Listing | None = None

    def with_recovery(self, action: Callable[[], T]) -> T:
        try:
            return action()
        except MissingIndex:
            self.cluster.create_indexes()
            self._listing = None
        return action()

    def identity(self) -> str:
        return ClusterVocabulary(Session(self.cluster)).claim_identity()

    def reading(self, *, takes_partial: bool = False) -> "_ClusterReading":
        session = Session(self.cluster, takes_partial=takes_partial)
        vocabulary, listing = ClusterVocabulary(session), self._listing
        if listing and listing.identity == vocabulary.identity and time.monotonic() < listing.usable_until:
            return _ClusterReading(session, vocabulary, listing, is_listing_old=True)
        listing = _list(session, vocabulary.identity)
        self._listing = None if session.is_partial else listing
        return _ClusterReading(session, vocabulary, listing, is_listing_old=False)

    def view_of(self, recordings: Collection[int]) -> View:
        session = Session(self.cluster)
        stories = [StoryKey(pk, key) for pk, keys in session.keys_of(recordings).items() for key in keys]
        snapshot = Excerpt(session.fetch(stories, vectors=True))
        return View(snapshot=snapshot, vocabulary=ClusterVocabulary(session), visible=snapshot.live)

    def writer(self) -> ClusterWriter:
        return ClusterWriter(self.cluster)

    def recordings(self) -> set[int]:
        return Session(self.cluster).recordings()

    def sources(self) -> set[tuple[int, int]]:
        return {(pk, source) for source, ids in Session(self.cluster).by_source().items() for pk in ids}

    def unsound_recordings(self) -> set[int]:
        """Those whose writer was cut off, that other analyzers made, or whose words have been lost."""
        sound = (
            term("state", "whole"),
            term("analyzer", analyzer_version()),
            term("identity", self.identity()),
        )
        return Session(self.cluster).recordings(none_of(all_of(*sound)))

    def long_patched_recordings(self) -> set[int]:
        """A patch leaves old words in the margins of stories that lie beyond a very short neighbour."""
        since = int(time.time() - writer.PATCHED_SECONDS)
        return Session(self.cluster).recordings({"range": {"patched_at": {"lt": since}}})

    def recordings_lacking_vectors(self, encoder: str) -> set[int]:
        lacking = {"range": {"unembedded": {"gt": 0}}}, none_of(any_term("encoder", ["", encoder]))
        return Session(self.cluster).recordings(term("state", "whole"), any_of(*lacking))

    def tidy(self) -> Iterator[None]:
        """OpenSearch merges by itself."""
        yield from ()

    def prune(self) -> Iterator[None]:
        self.cluster.refresh(self.cluster.stories)
        return ClusterVocabulary(Session(self.cluster)).prune()

    def purge(self) -> Iterator[None]:
        cluster = self.cluster
        (due,) = cluster.get(cluster.stories, [{"_id": PURGE_DUE}])
        if due["found"]:
            yield from self.prune()
            yield from self._expunge()
            # It stays if there has been another deletion since.
            seen = {"if_seq_no": due["_seq_no"], "if_primary_term": due["_primary_term"]}
            cluster.write(cluster.stories, [({"delete": {"_id": PURGE_DUE, **seen}}, None)])

    def _expunge(self) -> Iterator[None]:
        """A shard keeps its deletions for some seconds, until it knows that its copies have them."""
        cluster = self.cluster
        both = f"{cluster.stories},{cluster.words}"

        def with_deletions() -> set[tuple[str, ...]]:
            indexes = cluster.request("GET", f"/{both}/_segments")["indices"]
            return {
                (index, number, copy["routing"]["node"], name)
                for index, own in indexes.items()
                for number, copies in own["shards"].items()
                for copy in copies
                for name, segment in copy["segments"].items()
                if segment["deleted_docs"]
            }

        cluster.refresh(both)
        deleted_before = with_deletions()
        for _ in range(_PURGE_ROUNDS):
            cluster.request("POST", f"/{both}/_flush", force="true")
            cluster.request(
                "POST", f"/{both}/_forcemerge", only_expunge_deletes="true", request_timeout=_EXPUNGE_SECONDS
            )
            cluster.refresh(both)
            if deleted_before.isdisjoint(with_deletions()):
                return
            yield
            time.sleep(_PURGE_PAUSE_S)
        raise IndexBusy

    def weakness(self) -> str:
        for index in (self.cluster.stories, self.cluster.words):  # a request for health would wait for it
            self.cluster.request("GET", f"/{index}/_alias")
        if (health := self.cluster.health()) == "red":
            raise self.cluster.failure("lacks a part of the index: the nodes that have it are missing")
        return "" if health == "green" else "A part of the index has no second copy. A node may be missing."


@dataclass(frozen=True, slots=True)
class _ClusterReading:
    session: Session
    vocabulary: ClusterVocabulary
    listing: _Listing
    is_listing_old: bool

    @property
    def encoders(self) -> Collection[str]:
        return self.vocabulary.labels("encoder").values()

    @property
    def is_partial(self) -> bool:
        return self.session.is_partial

    def added_since_listing(self, missing: Sequence[int]) -> set[int]:
        if not self.is_listing_old:
            return set()
        newer = {"range": {"recording": {"gt": self.listing.recordings.max(initial=0).item()}}}
        return self.session.recordings(
            _held(self.listing.identity), any_of(newer, any_term("recording", missing))
        )

    def view(self, access: Access) -> ClusterView:
        listing, session = self.listing, self.session
        statistics = Statistics(
            stories=listing.rows,
            mean_length=max(listing.length / max(listing.rows, 1), 1),
            sentences=listing.sentences,
            families=sorted({rules_for(tag).family for tag in self.vocabulary.labels("language").values()}),
            frequencies=_remembered(session),
        )
        snapshot = Excerpt([], statistics)
        return ClusterView(
            snapshot=snapshot,
            visible=snapshot.live,
            vocabulary=self.vocabulary,
            session=session,
            counter=StoryCounts(session),
            statistics=statistics,
            allowed=visible_stories(access.sources, access.admitted, access.withheld),
        )


def _held(identity: str) -> Json:
    return all_of(term("type", "recording"), term("identity", identity))


def _list(session: Session, identity: str) -> _Listing:
    recordings = np.array(sorted(session.recordings(_held(identity))), np.int64)
    names = ("rows", "length", "sentences")
    sums = session.aggregate(_held(identity), {name: {"sum": {"field": name}} for name in names})[
        "aggregations"
    ]
    rows, length, sentences = (int(sums[name]["value"]) for name in names)
    seconds = min(len(recordings) / _RECORDINGS_A_SECOND, _LONGEST_REUSE_S) * (
        len(recordings) > _LISTED_EACH_TIME
    )
    return _Listing(identity, recordings, rows, length, sentences, time.monotonic() + seconds)


def _remembered(session: Session) -> Callable[[np.ndarray], np.ndarray]:
    """A search spells its query out twice, for the cluster and for what it fetches, and must do so alike."""
    known: dict[bytes, np.ndarray] = {}

    def frequencies(hashes: np.ndarray) -> np.ndarray:
        if (key := hashes.tobytes()) not in known:
            known[key] = session.frequencies(hashes)
        return known[key]

    return frequencies
