"""The index at one instant, with one numbering of all its stories and turns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from search.index import layout
from search.index.shard import Shard
from stories.sentences import rules_for


class Snapshot:
    """Never changes, so threads may share it. Arrays are by story or, if so named, by turn."""

    def __init__(
        self,
        shards: Sequence[Shard],
        live: Sequence[np.ndarray],
        speakers: dict[int, str],
        languages: dict[int, str],
    ) -> None:
        self.shards = list(shards)
        self.speakers, self.languages = speakers, languages
        self.live = np.concatenate([np.zeros(0, bool), *live])
        self.size = len(self.live)
        self.live_count = int(self.live.sum())
        self.first_stories = np.cumsum([0, *(len(shard.stories) for shard in shards)])
        self.first_turns = np.cumsum([0, *(len(shard.turns) for shard in shards)])

        self.recording, self.aired = self._column("recording"), self._column("aired")
        self.first_day, self.last_day = self._column("first_day"), self._column("last_day")
        self.start_ms, self.year = self._column("start_ms"), self._column("year")
        self.source_ids, self.source = np.unique(self._column("source"), return_inverse=True)
        lengths = self._column("places")
        self.relative_length = (lengths / max(lengths[self.live].sum() / max(self.live_count, 1), 1)).astype(
            "f"
        )

        turn_counts = self._column("turns")
        self.first_turn = np.r_[0, turn_counts.cumsum()]
        self.turn_story = np.arange(self.size).repeat(turn_counts)
        self.turn_speaker, self.turn_language = self._turn_column("speaker"), self._turn_column("language")
        own_first = self.first_turn[self.turn_story]
        self.turn_first_of_speaker = own_first + self._turn_column("first_of_speaker")
        self.turn_first_of_language = own_first + self._turn_column("first_of_language")

        present = {label for shard in shards for label in shard.languages}
        self.family_of = {label: rules_for(languages[label]).family for label in sorted(present)}
        self.families = sorted(set(self.family_of.values()))

    @cached_property
    def recordings(self) -> np.ndarray:
        """The ids that the index holds, rising."""
        return np.unique(self.recording[self.live])

    def frequencies(self, hashes: np.ndarray) -> np.ndarray:
        """How often each term occurs, deleted and hidden stories included."""
        return sum((shard.frequencies(hashes) for shard in self.shards), np.zeros(len(hashes), int))

    def locate(self, story: int) -> tuple[int, int]:
        """A story's shard, and its number there."""
        shard = int(self.first_stories.searchsorted(story, "right")) - 1
        return shard, story - self.first_stories.item(shard)

    def _column(self, name: str) -> np.ndarray:
        return np.concatenate(
            [np.zeros(0, layout.STORY[name]), *(shard.stories[name] for shard in self.shards)]
        )

    def _turn_column(self, name: str) -> np.ndarray:
        return np.concatenate([np.zeros(0, layout.TURN[name]), *(shard.turns[name] for shard in self.shards)])
