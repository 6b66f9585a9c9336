"""Adds, replaces and removes recordings, merges shards, and finds what must be written again."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from asr_engine.languages import analyzer_version
from search.index import layout
from search.index.documents import Document, Story, build_documents, milliseconds
from search.index.folder import IndexFolder
from search.index.ledger import IndexedRecording, ShardEntry
from search.index.patching import Patch, can_be_patched, write_patched
from search.index.shard import MergeInput, all_checksums, hash_terms, merge_shards, write_shard

PATCHED_SECONDS = 24 * 3600  # after the last correction, until a patched shard is written in full
_REREAD_SECONDS = 7 * 24 * 3600  # how often every byte of a shard is checked


class Stretch(NamedTuple):
    """From one cut to before another, with its stories and a neighbour on each side."""

    start: float
    end: float
    stories: Sequence[Story]


class IndexWriter:
    """Make it before reading what is to be indexed. Of two writers of one recording, the one that was made
    later wins, whichever finishes last. So a slow rebuild never undoes a correction."""

    def __init__(self, folder: IndexFolder) -> None:
        self.overtaken: set[int] = set()  # to be written again; here the later writer's work just stands
        self._folder = folder
        self._ledger = folder.ledger()
        self._ticket = self._ledger.take_ticket()

    def put(self, stories: Sequence[Story], encoder: str = "") -> None:
        """Writes a new shard, in place of what the index held of these recordings.

        Give all their stories, recording by recording, in order of time.
        """
        if not stories:
            return
        width = max(0 if story.vectors is None else story.vectors.shape[1] for story in stories)
        documents = [
            document
            for _, own in groupby(stories, lambda story: story.recording)
            for document in build_documents(list(own), self._ledger.label_number, width)
        ]
        forms = set().union(*(document.forms for document in documents))
        with self._folder.new_shard() as path:
            write_shard(path, documents)
            entry = ShardEntry(
                name=path.name,
                stories=len(documents),
                words=sum(document.words for document in documents),
                analyzer=analyzer_version(),
                encoder=encoder if width else "",
                vector_width=width,
                checksums=all_checksums(path),
            )
            emptied = self._ledger.publish(entry, _indexed_recordings(documents), forms, self._ticket)
        self._folder.discard(emptied)

    def patch(self, recording: int, stretches: Sequence[Stretch], encoder: str) -> bool:
        """Replaces only these stretches of a recording. False if it must be written whole instead."""
        with self._ledger.reading():
            holders = self._ledger.shards_holding([recording])
            old = next((entry for entry in self._ledger.shards() if entry.name in holders), None)
        if old is None or (old.analyzer, old.encoder) != (analyzer_version(), encoder):
            return False
        # A patch would give damage a valid checksum.
        if not (shard := self._folder.read(old, read_all=True)) or not can_be_patched(shard, recording):
            return False
        patches = [
            Patch(
                milliseconds(each.start),
                milliseconds(each.end),
                list(build_documents(each.stories, self._ledger.label_number, old.vector_width)),
            )
            for each in stretches
        ]
        forms = set().union(*(document.forms for patch in patches for document in patch.documents))
        with self._folder.new_shard() as path:
            written = write_patched(path, shard, recording, patches)
            entry = replace(
                old,
                name=path.name,
                stories=written.stories,
                words=written.words,
                checksums=all_checksums(path),
            )
            held = {recording: IndexedRecording(written.words, written.embedded)}
            emptied = self._ledger.publish(entry, held, forms, self._ticket)
        self._folder.discard(emptied)
        return True

    def remove(self, recordings: Iterable[int]) -> None:
        self._folder.discard(self._ledger.remove(recordings, self._ticket))


def _indexed_recordings(documents: Sequence[Document]) -> dict[int, IndexedRecording]:
    recordings: dict[int, IndexedRecording] = {}
    for document in documents:
        words, embedded = astuple(recordings.get(document.recording, IndexedRecording(0, True)))
        recordings[document.recording] = IndexedRecording(
            words + document.words, embedded and document.embedded
        )
    return recordings


@dataclass(frozen=True, slots=True)
class MergePolicy:
    """Shards of like size are merged, so a word is rewritten about three times on its way to a full one."""

    full_words: int = 2_700_000  # about 300 hours
    smallest_tier_words: int = 20_000
    shards_in_a_tier: int = 8
    most_deleted_share: float = 0.25

    def choose(self, shards: Sequence[ShardEntry], live_words: Mapping[str, int]) -> list[ShardEntry]:
        """The shards to merge next, or none."""
        tiers: dict[tuple[int, str, str, int], list[ShardEntry]] = defaultdict(list)
        for shard in shards:
            if (words := live_words[shard.name]) < self.full_words * 2 // 3:
                tier = math.ceil(math.log(max(words / self.smallest_tier_words, 1), self.shards_in_a_tier))
                tiers[tier, shard.analyzer, shard.encoder, shard.vector_width].append(shard)
        for _, peers in sorted(tiers.items()):
            chosen, words = [], 0
            for shard in peers:
                chosen.append(shard)
                words += live_words[shard.name]
                if words >= self.full_words * 0.9:
                    return chosen
            if len(chosen) >= self.shards_in_a_tier:
                return chosen
        kept_share = 1 - self.most_deleted_share
        return [shard for shard in shards if live_words[shard.name] < shard.words * kept_share][:1]


def merge_once(folder: IndexFolder, policy: MergePolicy) -> bool:
    """False if no merge is due. Searches and writers go on meanwhile."""
    ledger = folder.ledger()
    with ledger.reading():
        chosen = policy.choose(
            [entry for entry in ledger.shards() if not (entry.damaged or entry.is_patched)],
            ledger.live_words(),
        )
        holds = [ledger.recordings_in(entry.name) for entry in chosen]
    if not chosen:
        return False
    try:
        _merge(folder, chosen, holds)
    except Exception:
        if all(map(folder.check, chosen)):
            raise  # otherwise an input was lost on the way, and the next merge goes without it
    return True


def _merge(folder: IndexFolder, chosen: Sequence[ShardEntry], holds: Sequence[list[int]]) -> None:
    ledger = folder.ledger()
    inputs, stories, words = [], 0, 0
    for entry, recordings in zip(chosen, holds, strict=True):
        if (
            shard := folder.read(entry, read_all=True)
        ) is None:  # a merge would give the damage a valid checksum
            return
        table = shard.stories
        live = np.isin(table["recording"], recordings)
        inputs.append(MergeInput(folder.shard_path(entry.name), table["span"].tolist(), live.tolist()))
        stories, words = stories + int(live.sum()), words + int(table["places"][live].sum())
    with folder.new_shard() as path:
        merge_shards(path, inputs)
        merged = replace(
            chosen[0], name=path.name, stories=stories, words=words, checksums=all_checksums(path)
        )
        # Whoosh takes a missing column for an empty one, and a writer may have begun to delete an input.
        read_whole = all(map(folder.check, chosen))
        emptied = ledger.swap(merged, [entry.name for entry in chosen]) if read_whole else [merged.name]
    folder.discard(emptied)


def unsound_recordings(folder: IndexFolder) -> set[int]:
    """Those in shards that are damaged, or that another version of the analyzers made."""
    ledger = folder.ledger()
    entries = ledger.shards()
    longest_unread = min(entries, key=lambda entry: entry.checked, default=None)
    unsound: set[int] = set()
    for entry in entries:
        read_all = entry is longest_unread and time.time() - entry.checked > _REREAD_SECONDS
        if not folder.check(entry, read_all=read_all) or entry.analyzer != analyzer_version():
            unsound.update(ledger.recordings_in(entry.name))
    return unsound


def long_patched_recordings(folder: IndexFolder) -> set[int]:
    ledger, since = folder.ledger(), time.time() - PATCHED_SECONDS
    due = (entry for entry in ledger.shards() if entry.is_patched and entry.checked < since)
    return {recording for entry in due for recording in ledger.recordings_in(entry.name)}


def recordings_lacking_vectors(folder: IndexFolder, encoder: str) -> set[int]:
    """Another encoder's vectors count as none."""
    ledger = folder.ledger()
    lacking = set(ledger.without_vectors())
    for entry in ledger.shards():
        if entry.encoder not in ("", encoder):
            lacking.update(ledger.recordings_in(entry.name))
    return lacking


def purge_once(folder: IndexFolder) -> bool:
    """Rewrites one shard that still has rows of a deleted recording. False if there is none."""
    ledger = folder.ledger()
    with ledger.reading():
        entries, held = ledger.shards(), list(ledger.recordings())
    for entry in entries:
        if (shard := folder.read(entry)) and not np.isin(shard.stories["recording"], held).all():
            _merge(folder, [entry], [ledger.recordings_in(entry.name)])
            return True
    return False


def prune_vocabulary(folder: IndexFolder) -> bool:
    """Forgets the words and speakers that no shard has any more. False if a writer came between."""
    ledger = folder.ledger()
    state, entries, speakers = ledger.state(), ledger.vocabulary.entries(), set(ledger.labels("speaker"))
    terms = [layout.exact_term(*entry) for entry in entries]
    hashes = hash_terms([*terms, *map(layout.possible_term, terms)])
    counts = np.zeros(len(hashes), np.int64)
    for entry in ledger.shards():
        # If it has gone since, the state has changed, and nothing is forgotten.
        if shard := folder.read(entry):
            counts += shard.frequencies(hashes)
            speakers.difference_update(np.unique(shard.turns["speaker"]).tolist())
    counts = counts.reshape(2, -1).sum(axis=0)
    unused = [entry for entry, count in zip(entries, counts, strict=True) if not count]
    return ledger.forget(unused, speakers, state)
