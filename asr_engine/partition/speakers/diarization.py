"""Who speaks when, in two passes over a recording's frames.

The first finds small clusters block by block. They are merged into speakers, and the second gives each frame
to one of them. Between the two the frames wait on disk, so that length costs little memory.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from tempfile import TemporaryFile

import numpy as np
from scipy.special import expit

from asr_engine.partition.features.frames import Block, Frames
from asr_engine.partition.options import Options
from asr_engine.partition.speakers.bic import first_clusters
from asr_engine.partition.speakers.clusters import Clusters, renumbered, sums
from asr_engine.partition.speakers.merging import Articulation, merge_clusters, resegment, voice_vectors
from asr_engine.partition.speech import change_shares, speech_frames
from asr_engine.partition.timeline import NOBODY, Timeline

# Takes the frames of the recording that make up a cluster, and gives a vector of unit length.
VoiceModel = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class _Found:
    """What the first pass keeps in memory of a block."""

    spoken: np.ndarray  # indices of frames
    clusters: Clusters
    modelled: list[np.ndarray]  # the voice model's vector for each cluster


def diarize(
    blocks: Iterable[Block], articulation: Articulation, model: VoiceModel | None, options: Options
) -> tuple[Timeline, np.ndarray]:
    """The timeline, with speakers numbered by first appearance, and each speaker's voice vector."""
    with TemporaryFile() as spool:
        found, offset = [], 0
        for frames, moments in blocks:
            frames.save(spool)
            found.append(_first_pass(frames, moments, offset, options, model))
            offset += len(frames)

        clusters = Clusters.joined([block.clusters for block in found])
        labels, voices = _speakers(clusters, found, articulation, options)
        colours = sums(clusters.voice, labels)

        spool.seek(0)
        ends = np.cumsum([len(block.clusters) for block in found])
        timeline = Timeline.joined(
            [
                _second_pass(Frames.load(spool), block.spoken, colours, np.unique(present), options)
                for block, present in zip(found, np.split(labels, ends[:-1]), strict=True)
            ]
        )
    spoken = timeline.speaker != NOBODY
    before, after = timeline.speaker[spoken], renumbered(timeline.speaker[spoken])
    timeline.speaker[spoken] = after
    return timeline, voices[before[np.unique(after, return_index=True)[1]]]


def _first_pass(
    frames: Frames, moments: np.ndarray, offset: int, options: Options, model: VoiceModel | None
) -> _Found:
    spoken = speech_frames(frames, options.speech)
    each = Clusters(np.ones(len(spoken)), frames.weighted_voice[spoken], moments[spoken])
    labels = first_clusters(each.moments, change_shares(frames, spoken, options.speakers), options.speakers)
    modelled = [model(offset + spoken[labels == label]) for label in np.unique(labels)] if model else []
    return _Found(spoken, each.grouped(labels), modelled)


def _speakers(
    clusters: Clusters, found: list[_Found], articulation: Articulation, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's speaker, and each speaker's vector: by the voice model if there is one."""
    if modelled := [vector for block in found for vector in block.modelled]:
        clusters = replace(clusters, voice=np.array(modelled) * clusters.frames[:, None])
        labels = merge_clusters(clusters, None, options.model_merging)
        return labels, voice_vectors(clusters.grouped(labels), None)
    labels = merge_clusters(clusters, articulation, options.merging)
    return labels, voice_vectors(clusters.grouped(labels), articulation)


def _second_pass(
    frames: Frames, spoken: np.ndarray, colours: np.ndarray, present: np.ndarray, options: Options
) -> Timeline:
    speaker = np.full(len(frames), NOBODY, np.int32)
    if len(spoken):
        costs = options.speakers.change_cost * change_shares(frames, spoken, options.speakers)
        speaker[spoken] = present[resegment(frames.weighted_voice[spoken], colours[present], costs)]
    female = (frames.female - options.labels.female) * frames.weight
    return Timeline(speaker, expit(frames.traits).astype(np.float16), female, frames.level.astype(np.float16))
