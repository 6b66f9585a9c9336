"""The index at one instant, and the reader that keeps that snapshot up to date."""

import resource
import threading
from bisect import bisect_right
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from search.index import layout
from search.index.folder import IndexFolder
from search.index.layout import RowKind
from search.index.ledger import ShardEntry
from search.index.shard import Shard
from stories.sentences import rules_for
from transcription.people.labels import is_anonymous

_LARGE_FROM_WORDS = 500_000  # about 50 hours

_OPEN_FILES = 65536
_LABEL_KINDS = ("speaker", "language", "topic")


class Snapshot:
    """Never changes, so threads may share it. Arrays are by row or, if so named, by turn."""

    def __init__(
        self,
        shards: Sequence[Shard],
        live: Sequence[np.ndarray],
        speakers: dict[int, str],
        languages: dict[int, str],
        topics: dict[int, str],
    ) -> None:
        self.shards = list(shards)
        self.languages, self.topics = languages, topics
        self.speaker_labels = max(speakers, default=0) + 1
        # A speaker's label stands for a person's id, or else for the transcript's own name of the voice.
        people = {label: layout.person_of(text) for label, text in speakers.items()}
        self.people = {label: person for label, person in people.items() if person is not None}
        self.speakers = {label: text for label, text in speakers.items() if label not in self.people}
        self.live = np.concatenate([np.zeros(0, bool), *live])
        self.size = len(self.live)
        self.first_stories = list(accumulate((len(shard.stories) for shard in shards), initial=0))
        self.first_turns = list(accumulate((len(shard.turns) for shard in shards), initial=0))

        self.recording, self.aired = self._column("recording"), self._column("aired")
        self.first_day, self.last_day = self._column("first_day"), self._column("last_day")
        self.start_ms, self.year = self._column("start_ms"), self._column("year")
        self.source_ids, self.source = np.unique(self._column("source"), return_inverse=True)
        self.kind, to_catalogue = self._column("kind"), self._column("to_catalogue")
        self.kind[(self.kind == RowKind.CATALOGUE) & (to_catalogue > 0)] = RowKind.TITLE
        self.story_kind = self._column("story_kind")
        self.is_catalogue, self.is_attachment = self.kind == RowKind.CATALOGUE, self.kind > RowKind.CATALOGUE
        # The row that holds each story's catalogue, which may be its own.
        self.catalogue_of = np.arange(self.size, dtype=np.int32) + to_catalogue
        self.attachments = self.is_attachment.nonzero()[0]
        self.story_of = self._stories_of_rows()
        counted = self.live & ~self.is_attachment
        self.live_count = int(counted.sum())
        self.topic = np.concatenate([np.zeros(0, np.int32), *(shard.topics for shard in shards)])
        self.topic_story = np.arange(self.size, dtype=np.int32).repeat(self._column("topics"))
        lengths = self._column("places")
        self.sentence_count = sum(len(shard.sentences) for shard in shards)
        self.is_large = lengths.sum() >= _LARGE_FROM_WORDS  # large enough to be worth loading numba
        self.relative_length = (lengths / max(lengths[counted].sum() / max(self.live_count, 1), 1)).astype(
            "f"
        )

        turn_counts = self._column("turns")
        self.first_turn = np.r_[0, turn_counts.cumsum()]
        self.turn_story = self.story_of.repeat(turn_counts)
        self.turn_kind = self.kind.astype(np.int8).repeat(turn_counts)
        self.turn_speaker, self.turn_language = self._turn_column("speaker"), self._turn_column("language")
        self.turn_is_spoken = self.turn_speaker != layout.CATALOGUE
        np.maximum(self.turn_speaker, layout.NO_LABEL, out=self.turn_speaker)

        present = {label: languages[label] for shard in shards for label in shard.languages}
        self.families = sorted({rules_for(tag).family for tag in present.values()})
        self.primary_languages = sorted({layout.primary_language(tag) for tag in present.values()})
        primary_of = np.zeros(max(present, default=0) + 1, np.int32)
        primary_of[list(present)] = [
            self.primary_languages.index(layout.primary_language(tag)) for tag in present.values()
        ]
        self.turn_primary_language = primary_of[self.turn_language]

    @cached_property
    def recordings(self) -> np.ndarray:
        """The ids that the index holds, rising."""
        return np.unique(self.recording[self.live])

    @cached_property
    def is_advert(self) -> np.ndarray:
        return self.story_kind == layout.STORY_KINDS.index("advert")

    @cached_property
    def language(self) -> np.ndarray:
        """Of each row's first turn, as an index into `primary_languages`."""
        return self.turn_primary_language[self.first_turn[:-1]]

    @cached_property
    def turn_speech_ms(self) -> np.ndarray:
        return self._turn_column("speech_ms")

    @cached_property
    def named_speakers(self) -> np.ndarray:
        """By label: whether the transcript's name for a voice means the same in every recording."""
        named = np.zeros(self.speaker_labels, bool)
        named[[label for label, name in self.speakers.items() if not is_anonymous(name)]] = True
        return named

    def frequencies(self, hashes: np.ndarray) -> np.ndarray:
        """How often each term occurs, deleted and hidden stories included."""
        return sum((shard.frequencies(hashes) for shard in self.shards), np.zeros(len(hashes), int))

    def locate(self, story: int) -> tuple[int, int]:
        """A story's shard, and its number there."""
        shard = bisect_right(self.first_stories, story) - 1
        return shard, story - self.first_stories[shard]

    def attachments_of(self, story: int) -> list[int]:
        rows = np.arange(story + 1, self.catalogue_of[story])
        return rows[self.story_of[rows] == story].tolist()

    def story_at(self, recording: int, seconds: float) -> int | None:
        (rows,) = (self.recording == recording).nonzero()
        rows = rows[self.live[rows] & (self.kind[rows] == RowKind.SPEECH)]
        begun = np.count_nonzero(self.start_ms[rows] <= seconds * 1000)
        return rows.item(max(begun - 1, 0)) if len(rows) else None

    def _stories_of_rows(self) -> np.ndarray:
        """For an attachment its story, and for any other row itself."""
        story_of = np.arange(self.size, dtype=np.int32)
        if len(self.attachments):
            (stories,) = (self.kind == RowKind.SPEECH).nonzero()
            places = self.catalogue_of.astype(np.int64) << 32 | self.start_ms
            stories = stories[places[stories].argsort(kind="stable")]
            story_of[self.attachments] = stories[places[stories].searchsorted(places[self.attachments])]
        return story_of

    def _column(self, name: str) -> np.ndarray:
        return np.concatenate(
            [np.zeros(0, layout.STORY[name]), *(shard.stories[name] for shard in self.shards)]
        )

    def _turn_column(self, name: str) -> np.ndarray:
        return np.concatenate([np.zeros(0, layout.TURN[name]), *(shard.turns[name] for shard in self.shards)])


class _OpenShard(NamedTuple):
    entry: ShardEntry
    shard: Shard
    live: np.ndarray


class IndexReader:
    """One serves all the threads of a process."""

    def __init__(self, folder: IndexFolder) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._open: dict[str, _OpenShard] = {}
        self._state: tuple[str, int] | None = None
        self._snapshot = Snapshot([], [], {}, {}, {})
        _allow_open_files()

    def snapshot(self) -> Snapshot:
        """The index as it is now. Every file is looked at first: to read a truncated map would crash."""
        with self._lock:
            # A failed check changes the ledger's state, and the refresh then leaves that shard out.
            while not (self._state == self.folder.ledger().state() and self._all_whole()):
                self._refresh()
            return self._snapshot

    def snapshot_of(self, recordings: Collection[int]) -> Snapshot:
        """Only the shards that hold these recordings, so that its cost does not grow with the archive."""
        ledger = self.folder.ledger()
        while True:
            with ledger.reading():
                state, holders = ledger.state(), ledger.shards_holding(recordings)
                entries = [entry for entry in ledger.shards() if entry.name in holders]
                labels = [ledger.labels(kind) for kind in _LABEL_KINDS]
            shards = {entry.name: shard for entry in entries if (shard := self.folder.read(entry))}
            if len(shards) == len(entries) or state == ledger.state():  # or a merge has just moved them
                live = [np.isin(shard.stories["recording"], holders[name]) for name, shard in shards.items()]
                return Snapshot(list(shards.values()), live, *labels)

    def _all_whole(self) -> bool:
        return all(self.folder.check(each.entry) for each in self._open.values())

    def _refresh(self) -> None:
        ledger = self.folder.ledger()
        with ledger.reading():
            state, entries = ledger.state(), ledger.shards()
            sound = [entry for entry in entries if not entry.damaged]
            changed = [entry for entry in sound if self._has_changed(entry)]
            holds = [ledger.recordings_in(entry.name) for entry in changed]
            labels = [ledger.labels(kind) for kind in _LABEL_KINDS]
        for entry, recordings in zip(changed, holds, strict=True):
            if not self._take_in(entry, recordings):
                return
        self._open = {entry.name: self._open[entry.name] for entry in sound}
        shards, live = (
            [each.shard for each in self._open.values()],
            [each.live for each in self._open.values()],
        )
        self._snapshot = Snapshot(shards, live, *labels)
        self._state = state

    def _has_changed(self, entry: ShardEntry) -> bool:
        return entry.name not in self._open or self._open[entry.name].entry.changed != entry.changed

    def _take_in(self, entry: ShardEntry, recordings: list[int]) -> bool:
        if known := self._open.get(entry.name):
            shard = known.shard if self.folder.check(entry) else None
        else:
            shard = self.folder.read(entry)
        if shard is None:
            return False
        self._open[entry.name] = _OpenShard(entry, shard, np.isin(shard.stories["recording"], recordings))
        return True


def _allow_open_files() -> None:
    """Each mapped file keeps a descriptor, and the usual soft limit would end at some 30,000 hours."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
