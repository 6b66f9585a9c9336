"""The third stage: a speaker keeps only those turns that are clearly of one voice.

Merging has to be lenient with short clusters, since most are a few like sounds from within a turn. So it also
joins the soundbites of strangers. Whole turns can be judged more strictly. A false merge makes a false
quotation, whereas a false split costs an editor one click.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from asr_engine.partition.options import PurityOptions
from asr_engine.partition.speakers.clusters import Clusters, renumbered
from asr_engine.partition.speakers.merging import Articulation, merge_clusters
from asr_engine.partition.viterbi import runs


@dataclass(frozen=True)
class Stretches:
    """All spoken frames in order, in stretches that are each taken for one voice."""

    clusters: Clusters
    speakers: np.ndarray

    @staticmethod
    def joined(blocks: "Sequence[Stretches]") -> "Stretches":
        """The edge of a block ends no stretch."""
        speakers = np.concatenate([block.speakers for block in blocks])
        opens_block = np.concatenate([np.arange(len(block.speakers)) == 0 for block in blocks])
        begins = ~opens_block | (np.diff(speakers, prepend=-1) != 0)
        clusters = Clusters.joined([block.clusters for block in blocks])
        return Stretches(clusters.grouped(np.cumsum(begins) - 1), speakers[begins])


def stretches_in(
    frames: Clusters, speakers: np.ndarray, clusters: np.ndarray, pauses: np.ndarray, options: PurityOptions
) -> Stretches:
    """Each argument has an entry for each spoken frame of a block. `clusters` are those of the first stage.

    A stretch ends where the speaker changes. One soundbite may follow another, so it also ends in a pause in
    which one lasting cluster gives way to another.
    """
    begins = np.diff(speakers, prepend=-1) != 0
    pieces = runs(np.cumsum(begins | (np.diff(clusters, prepend=-1) != 0)))
    for (first, change), (_, last) in pairwise(pieces):
        begins[change] |= pauses[change] and min(change - first, last - change) >= options.shortest_part
    return Stretches(frames.grouped(np.cumsum(begins) - 1), speakers[begins])


def purified(stretches: Stretches, articulation: Articulation, options: PurityOptions) -> np.ndarray:
    """Each stretch's speaker, numbered by first appearance. Speakers are divided, and never joined."""
    labels = np.zeros(len(stretches.speakers), int)
    for speaker in np.unique(stretches.speakers):
        own = np.flatnonzero(stretches.speakers == speaker)
        labels[own] = own[merge_clusters(stretches.clusters[own], articulation, options.merging)]
    return renumbered(labels)
