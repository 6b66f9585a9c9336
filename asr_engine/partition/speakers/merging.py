"""The second stage: merges the clusters of all blocks into speakers, who then claim the frames anew."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from asr_engine.partition.options import MergingOptions, SpeakerOptions
from asr_engine.partition.speakers.clusters import Clusters, agglomerate, log_likelihoods, renumbered, unit
from asr_engine.partition.viterbi import best_path

_SMOOTHING = 15  # frames


def merge_clusters(clusters: Clusters, options: MergingOptions) -> np.ndarray:
    """Each cluster's speaker. The clusters come in order of time.

    They are taken a batch at a time, together with the speakers found so far or, once those are too many,
    with the latest and the most talkative of them. So the work grows only with the length.
    """
    if not len(clusters):
        return np.zeros(0, int)
    clusters = _centred(clusters, options.centring)
    batch = options.most_compared // 2
    speakers = np.arange(len(clusters))  # named after one of their clusters
    known, names = clusters[:0], speakers[:0].copy()
    for first in range(0, len(clusters), batch):
        pool = Clusters.joined([known, clusters[first : first + batch]])
        names = np.concatenate([names, speakers[first : first + batch]])
        labels = _merged(pool, options)
        survivors = names[np.unique(labels, return_index=True)[1]]
        renaming = np.arange(len(clusters))
        renaming[names] = survivors[labels]
        speakers, known = renaming[speakers], pool.grouped(labels)

        last_heard = np.zeros(len(clusters), int)
        np.maximum.at(last_heard, speakers, np.arange(len(clusters)))
        kept = np.union1d(*(np.argsort(key)[-batch // 2 :] for key in (known.frames, last_heard[survivors])))
        known, names = known[kept], survivors[kept]
    return renumbered(speakers)


def _centred(clusters: Clusters, share: float) -> Clusters:
    """Voices that went through one room or one transmitter seem more alike than they are."""
    mean = np.average(unit(clusters.voice), axis=0, weights=np.sqrt(clusters.frames))
    lengths = np.linalg.norm(clusters.voice, axis=1, keepdims=True)
    return replace(clusters, voice=clusters.voice - share * lengths * mean)


def _merged(pool: Clusters, options: MergingOptions) -> np.ndarray:
    voices, frames = pool.voice.copy(), pool.frames.copy()
    directions = _disattenuated(voices, frames, options)

    def gains(one: int, others: np.ndarray) -> np.ndarray:
        return (directions @ directions[one])[others] - options.same_voice

    def absorb(kept: int, other: int) -> None:
        voices[kept] += voices[other]
        frames[kept] += frames[other]
        directions[kept] = _disattenuated(voices[kept], frames[kept], options)

    return agglomerate(len(pool), gains, absorb)


def _disattenuated(voices: np.ndarray, frames: np.ndarray, options: MergingOptions) -> np.ndarray:
    """Noise shrinks a short cluster's cosines. Products of these vectors make up for that."""
    return unit(voices) * np.sqrt(1 + options.half_reliable / frames)[..., None]


def resegment(
    frames: Clusters, speakers: Clusters, change_share: np.ndarray, options: SpeakerOptions
) -> np.ndarray:
    """Each frame's speaker, as an index into `speakers`."""
    usual_length = np.linalg.norm(ndimage.uniform_filter1d(frames.voice, _SMOOTHING, axis=0), axis=1)
    cosines = frames.voice @ unit(speakers.voice).T / (usual_length[:, None] + 1e-12)
    scores = cosines + options.gaussian_weight * log_likelihoods(frames, speakers)
    return best_path(scores, options.change_cost * change_share)
