"""Who speaks when, in two passes over a recording's frames.

The first finds small clusters block by block. They are merged into speakers, and the second gives each frame
to one of them. Between the two the frames wait on disk, so that length costs little memory.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from tempfile import TemporaryFile

import numpy as np
from scipy.special import expit

from asr_engine.partition.listening.frames import Frames
from asr_engine.partition.options import Options
from asr_engine.partition.speakers.bic import first_clusters
from asr_engine.partition.speakers.clusters import Clusters, renumbered, unit
from asr_engine.partition.speakers.merging import merge_clusters, resegment
from asr_engine.partition.speech import change_shares, speech_frames
from asr_engine.partition.timeline import NOBODY, Timeline

# Takes the frames of the recording that make up a cluster, and gives a vector of unit length.
VoiceModel = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class _Block:
    """What the first pass keeps in memory."""

    spoken: np.ndarray  # indices of frames
    clusters: Clusters
    modelled: list[np.ndarray]  # the voice model's vector for each cluster


def diarize(
    blocks: Iterable[Frames], options: Options, model: VoiceModel | None = None
) -> tuple[Timeline, np.ndarray]:
    """The timeline, with speakers numbered by first appearance, and each speaker's voice vector."""
    with TemporaryFile() as spool:
        found, offset = [], 0
        for frames in blocks:
            frames.save(spool)
            found.append(_first_pass(frames, offset, options, model))
            offset += len(frames)

        clusters = Clusters.joined([block.clusters for block in found])
        compared = clusters
        if modelled := [vector for block in found for vector in block.modelled]:
            compared = replace(clusters, voice=np.array(modelled) * clusters.frames[:, None])
        labels = merge_clusters(compared, options.model_merging if model else options.merging)
        speakers = clusters.grouped(labels)

        spool.seek(0)
        ends = np.cumsum([len(block.clusters) for block in found])
        timeline = Timeline.joined(
            [
                _second_pass(Frames.load(spool), block.spoken, speakers, np.unique(present), options)
                for block, present in zip(found, np.split(labels, ends[:-1]), strict=True)
            ]
        )
    spoken = timeline.speaker != NOBODY
    before, after = timeline.speaker[spoken], renumbered(timeline.speaker[spoken])
    timeline.speaker[spoken] = after
    return timeline, unit(compared.grouped(labels).voice[before[np.unique(after, return_index=True)[1]]])


def _first_pass(frames: Frames, offset: int, options: Options, model: VoiceModel | None) -> _Block:
    spoken = speech_frames(frames, options.speech)
    statistics = Clusters.of_frames(frames[spoken], options.speakers.audible)
    labels = first_clusters(statistics, change_shares(frames, spoken, options.speakers), options.speakers)
    modelled = [model(offset + spoken[labels == label]) for label in np.unique(labels)] if model else []
    return _Block(spoken, statistics.grouped(labels), modelled)


def _second_pass(
    frames: Frames, spoken: np.ndarray, speakers: Clusters, present: np.ndarray, options: Options
) -> Timeline:
    speaker = np.full(len(frames), NOBODY, np.int32)
    if len(spoken):
        statistics = Clusters.of_frames(frames[spoken], options.speakers.audible)
        shares = change_shares(frames, spoken, options.speakers)
        speaker[spoken] = present[resegment(statistics, speakers[present], shares, options.speakers)]
    traits, level = expit(frames.traits).astype(np.float16), frames.level.astype(np.float16)
    return Timeline(speaker, traits, frames.female * frames.weight, level)
