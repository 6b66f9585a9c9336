"""Adds, replaces and removes recordings. Any number of writers may do so at once, and any may be killed.

Each recording has an *entry* beside its stories. A writer first notes there its ticket and the keys of all
the stories that may exist. It then writes and deletes with the ticket as the version, so the cluster refuses
whatever a writer with an earlier ticket sends later. Last, it marks the entry as whole.
"""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from asr_engine.languages import analyzer_version
from search.cluster.centroids import Centroids
from search.cluster.connection import Cluster, Json, all_of, term
from search.cluster.documents import CATALOGUE_KEY, Packed, Packer, Size, StoryKey
from search.cluster.excerpt import passage_vectors
from search.cluster.session import MOST_HITS, STORY, Session
from search.cluster.vocabulary import ClusterVocabulary
from search.index.documents import Story, milliseconds
from search.index.writer import Stretch

PURGE_DUE = "purge"  # the id of a document that is there from a deletion until the next purge
_CENTROIDS_FROM_STORIES = MOST_HITS  # about 330 hours


@dataclass(frozen=True, slots=True)
class _Change:
    written: Sequence[Packed] = ()
    kept: Mapping[int, Size] = field(default_factory=dict)  # by key

    @property
    def sizes(self) -> dict[int, Size]:
        return dict(sorted({**self.kept, **{each.key: each.size for each in self.written}}.items()))


class ClusterWriter:
    """The twin of `IndexWriter`. Make it before reading what is to be indexed."""

    def __init__(self, cluster: Cluster) -> None:
        self.overtaken: set[int] = set()  # by a later writer, which may have changed only a part
        self._cluster, self._session = cluster, Session(cluster)
        self._vocabulary = ClusterVocabulary(self._session)
        (counted,) = cluster.write(cluster.stories, [({"index": {"_id": "tickets"}}, {"type": "tickets"})])
        self._ticket = counted["_version"] if counted else 0
        self._stamp = {"analyzer": analyzer_version(), "identity": self._vocabulary.claim_identity()}

    def put(self, stories: Sequence[Story], encoder: str = "") -> None:
        packer = Packer(encoder, self._vocabulary.centroids(encoder))
        by_recording = groupby(stories, lambda story: story.recording)
        self.put_packed({recording: list(packer.pack(list(own))) for recording, own in by_recording}, packer)

    def put_packed(self, recordings: Mapping[int, Sequence[Packed]], packer: Packer) -> None:
        changes = {recording: _Change(own) for recording, own in recordings.items()}
        self._apply(changes, self._session.entries(changes), packer)
        if packer.encoder and changes and not self._vocabulary.centroids(packer.encoder):
            self._fit_centroids(packer.encoder)

    def patch(self, recording: int, stretches: Sequence[Stretch], encoder: str) -> bool:
        entries = self._session.entries([recording])
        old = entries[recording].get("_source", {})
        usable = {"state": "whole", "encoder": encoder, **self._stamp}
        is_cut = len(set(old.get("keys", ())) - {CATALOGUE_KEY}) > 1  # a lone story holds the catalogue
        if not is_cut or any(old.get(name, "") != value for name, value in usable.items()):
            return False
        packer = Packer(encoder, self._vocabulary.centroids(encoder))
        kept = {key: Size(*size) for key, size in zip(old["keys"], old["sizes"], strict=True)}
        written: list[Packed] = []
        for stretch in stretches:
            replaced = range(2 * milliseconds(stretch.start), 2 * milliseconds(stretch.end), 2)
            kept = {key: size for key, size in kept.items() if key not in replaced}
            written += [each for each in packer.pack(stretch.stories) if each.key in replaced]
        if not written or any(each.fields.get("encoder", "") != encoder for each in written):
            return False
        self._apply({recording: _Change(written, kept)}, entries, packer)
        return recording not in self.overtaken

    def remove(self, recordings: Iterable[int]) -> None:
        entries = self._session.entries(list(recordings))
        had_words = any(entry.get("_source", {}).get("keys") for entry in entries.values())
        purge_due = [({"index": {"_id": PURGE_DUE}}, {"type": PURGE_DUE})] * had_words
        self._cluster.write(self._cluster.stories, purge_due)  # in case this writer is cut off
        self._apply(dict.fromkeys(entries, _Change()), entries, None)
        self._cluster.write(self._cluster.stories, purge_due)  # in case a purge came between

    def _apply(
        self, changes: Mapping[int, _Change], entries: Mapping[int, Json], packer: Packer | None
    ) -> None:
        cluster = self._cluster
        begun = {
            recording: self._begun(recording, entries[recording].get("_source", {}), change)
            for recording, change in changes.items()
            if entries[recording].get("_source", {}).get("ticket", 0) <= self._ticket
        }
        claims = self._write_entries(begun, entries)
        self.overtaken |= changes.keys() - claims.keys()
        actions = (each for pk in claims for each in self._actions(pk, changes[pk], begun[pk]["keys"]))
        cluster.write(cluster.stories, actions)
        if packer and claims:
            self._vocabulary.add(packer.forms, packer.labels)
        whole = {pk: self._whole(begun[pk], changes[pk]) for pk in claims}
        # Where this fails, a later writer has seen that the entry was not whole, and writes all of it.
        if len(self._write_entries(whole, claims, refresh=True)) < len(whole):
            cluster.refresh(cluster.stories)

    def _write_entries(
        self, new: Mapping[int, Json], old: Mapping[int, Json], *, refresh: bool = False
    ) -> dict[int, Json]:
        """Only those that are still as they were. Returns the results for them."""

        def action(recording: int) -> Json:
            place, seen = {"_id": str(recording), "routing": str(recording)}, old[recording]
            if "_seq_no" not in seen:
                return {"create": place}
            return {"index": place | {"if_seq_no": seen["_seq_no"], "if_primary_term": seen["_primary_term"]}}

        actions = [(action(recording), entry) for recording, entry in new.items()]
        results = self._cluster.write(self._cluster.stories, actions, refresh=refresh)
        return {recording: result for recording, result in zip(new, results, strict=True) if result}

    def _begun(self, recording: int, old: Json, change: _Change) -> Json:
        keys = sorted({*old.get("keys", ()), *change.sizes})
        new = {"type": "recording", "source": 0} if old.get("type") != "recording" else {}
        return old | new | {"recording": recording, "ticket": self._ticket, "keys": keys, "state": "begun"}

    def _whole(self, begun: Json, change: _Change) -> Json:
        entry, sizes = {"recording": begun["recording"], "ticket": self._ticket}, change.sizes
        if not sizes:  # the entry stays, with its ticket, so that a slower writer cannot bring it back
            return entry | {"type": "removed", "keys": []}
        fields = change.written[0].fields
        return (
            entry
            | self._stamp
            | {
                "type": "recording",
                "state": "whole",
                "source": fields["source"],
                "encoder": fields.get("encoder", ""),
                "keys": list(sizes),
                "sizes": list(sizes.values()),
                "rows": len(sizes),
                "length": sum(size.length for size in sizes.values()),
                "sentences": sum(size.sentences for size in sizes.values()),
                "unembedded": sum(not size.embedded for size in sizes.values()),
                "patched_at": int(time.time()) if change.kept else None,
            }
        )

    def _actions(
        self, recording: int, change: _Change, keys: Iterable[int]
    ) -> Iterator[tuple[Json, Json | None]]:
        def place(key: int) -> Json:
            # With "gte", a request that the client repeats is no conflict.
            version = {"version": self._ticket, "version_type": "external_gte"}
            return {"_id": StoryKey(recording, key).id, "routing": str(recording), **version}

        yield from (({"index": place(each.key)}, each.fields) for each in change.written)
        yield from (({"delete": place(key)}, None) for key in set(keys).difference(change.sizes))

    def _fit_centroids(self, encoder: str) -> None:
        """Once, when the archive has grown too large to scan. Of two writers that do so, the first wins."""
        embedded = all_of(STORY, term("encoder", encoder), {"exists": {"field": "passages"}})
        if self._session.counts([embedded])[0] >= _CENTROIDS_FROM_STORIES:
            hits = self._session.hits(
                self._cluster.stories, embedded, _source=["width"], docvalue_fields=["passages"]
            )
            passages = np.concatenate(list(map(passage_vectors, hits)))
            if passages.any():
                self._vocabulary.add_centroids(encoder, Centroids.fitted(passages))
