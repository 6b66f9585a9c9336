"""Who speaks when, in two passes over a recording's frames.

The first finds small clusters block by block. They are merged into speakers, and the second gives each frame
to one of them. Between the two the frames wait on disk, so that length costs little memory. Last, the turns
of each speaker are compared with one another, and those that may be someone else's are set apart.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from scipy.special import expit

from asr_engine.partition.features.cepstra import CEPSTRA
from asr_engine.partition.features.frames import Block, Frames
from asr_engine.partition.features.heads import Trait
from asr_engine.partition.options import Options
from asr_engine.partition.speakers.bic import first_clusters
from asr_engine.partition.speakers.clusters import Clusters, renumbered, sums
from asr_engine.partition.speakers.merging import Articulation, merge_clusters, resegment, voice_vectors
from asr_engine.partition.speakers.purity import Stretches, purified, stretches_in
from asr_engine.partition.speech import change_shares, speech_frames
from asr_engine.partition.timeline import NOBODY, Timeline

# Takes the frames of the recording that make up a cluster, and gives a vector of unit length.
VoiceModel = Callable[[np.ndarray], np.ndarray]

_UPPER = np.triu_indices(1 + CEPSTRA)


@dataclass(frozen=True)
class _Found:
    """What the first pass keeps in memory of a block."""

    spoken: np.ndarray  # indices of frames
    labels: np.ndarray  # the cluster of each
    clusters: Clusters
    modelled: list[np.ndarray]  # the voice model's vector for each cluster


def diarize(
    blocks: Iterable[Block], articulation: Articulation, model: VoiceModel | None, options: Options
) -> tuple[Timeline, np.ndarray]:
    """The timeline, with speakers numbered by first appearance, and each speaker's voice vector."""
    timeline, stretches, modelled = _both_passes(blocks, articulation, model, options)
    if modelled is None:
        speakers = purified(stretches, articulation, options.purity)
        voices = voice_vectors(stretches.clusters.grouped(speakers), articulation)
    else:
        speakers = renumbered(stretches.speakers)
        voices = modelled[stretches.speakers[np.unique(speakers, return_index=True)[1]]]
    timeline.speaker[timeline.speaker != NOBODY] = np.repeat(speakers, stretches.clusters.frames.astype(int))
    return timeline, voices


def _both_passes(
    blocks: Iterable[Block], articulation: Articulation, model: VoiceModel | None, options: Options
) -> tuple[Timeline, Stretches, np.ndarray | None]:
    """The last is each speaker's vector by the voice model, if there is one."""
    with TemporaryFile() as spool:
        found, offset = [], 0
        for frames, moments in blocks:
            found.append(_first_pass(frames, moments, offset, options, model))
            frames.save(spool)
            np.save(spool, moments[found[-1].spoken][:, *_UPPER].astype(np.float16))
            offset += len(frames)

        clusters = Clusters.joined([block.clusters for block in found])
        labels, modelled = _speakers(clusters, found, articulation, options)
        colours = sums(clusters.voice, labels)
        present = np.split(labels, np.cumsum([len(block.clusters) for block in found])[:-1])
        del clusters

        spool.seek(0)
        timelines, stretches = zip(
            *(
                _second_pass(spool, block, colours, np.unique(speakers), options)
                for block, speakers in zip(found, present, strict=True)
            ),
            strict=True,
        )
    return Timeline.joined(list(timelines)), Stretches.joined(stretches), modelled


def _first_pass(
    frames: Frames, moments: np.ndarray, offset: int, options: Options, model: VoiceModel | None
) -> _Found:
    spoken = speech_frames(frames, options.speech)
    each = _singly(frames[spoken], moments[spoken])
    labels = first_clusters(each.moments, change_shares(frames, spoken, options.speakers), options.speakers)
    modelled = [model(offset + spoken[labels == label]) for label in np.unique(labels)] if model else []
    return _Found(spoken, labels, each.grouped(labels), modelled)


def _singly(frames: Frames, moments: np.ndarray) -> Clusters:
    telephone = expit(frames.traits[:, Trait.TELEPHONE])
    return Clusters(np.ones(len(frames)), frames.weighted_voice, moments, telephone)


def _speakers(
    clusters: Clusters, found: list[_Found], articulation: Articulation, options: Options
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each cluster's speaker, and with a voice model each speaker's vector."""
    if modelled := [vector for block in found for vector in block.modelled]:
        clusters = replace(clusters, voice=np.array(modelled) * clusters.frames[:, None])
        labels = merge_clusters(clusters, None, options.model_merging)
        return labels, voice_vectors(clusters.grouped(labels), None)
    return merge_clusters(clusters, articulation, options.merging), None


def _second_pass(
    spool: IO[bytes], block: _Found, colours: np.ndarray, present: np.ndarray, options: Options
) -> tuple[Timeline, Stretches]:
    frames, spoken = Frames.load(spool), block.spoken
    moments = np.empty((len(spoken), 1 + CEPSTRA, 1 + CEPSTRA), np.float32)
    moments[:, *_UPPER] = moments[:, *_UPPER[::-1]] = np.load(spool)
    each = _singly(frames[spoken], moments)
    shares = change_shares(frames, spoken, options.speakers)
    speaker = np.full(len(frames), NOBODY, np.int32)
    if len(spoken):
        costs = options.speakers.change_cost * shares
        speaker[spoken] = present[resegment(each.voice, colours[present], costs)]
    female = (frames.female - options.labels.female) * frames.weight
    return (
        Timeline(speaker, expit(frames.traits).astype(np.float16), female, frames.level.astype(np.float16)),
        stretches_in(each, speaker[spoken], block.labels, shares < 1, options.purity),
    )
