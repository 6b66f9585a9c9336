"""The second stage: merges the clusters of all blocks into speakers, who then claim the frames anew."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from asr_engine.partition.options import MergingOptions
from asr_engine.partition.speakers.clusters import Clusters, agglomerate, products, renumbered, unit
from asr_engine.partition.viterbi import best_path

Articulation = Callable[[np.ndarray], np.ndarray]  # cepstral moments to vectors

_SMOOTHING = 15  # frames


def merge_clusters(
    clusters: Clusters, articulation: Articulation | None, options: MergingOptions
) -> np.ndarray:
    """Each cluster's speaker. The clusters come in order of time.

    They are taken a batch at a time, together with the speakers found so far or, once those are too many,
    with the latest and the most talkative of them. So the work grows only with the length.
    """
    if not len(clusters):
        return np.zeros(0, int)
    # Voices that went through one room or one transmitter seem more alike than they are.
    channel = options.centring * np.average(unit(clusters.voice), axis=0, weights=np.sqrt(clusters.frames))
    describe = partial(_comparable, channel=channel, articulation=articulation, options=options)
    batch = options.most_compared // 2
    speakers = np.arange(len(clusters))  # named after one of their clusters
    known, names = clusters[:0], speakers[:0].copy()
    for first in range(0, len(clusters), batch):
        pool = Clusters.joined([known, clusters[first : first + batch]])
        names = np.concatenate([names, speakers[first : first + batch]])
        labels = _merged(pool, describe, options)
        survivors = names[np.unique(labels, return_index=True)[1]]
        renaming = np.arange(len(clusters))
        renaming[names] = survivors[labels]
        speakers, known = renaming[speakers], pool.grouped(labels)

        last_heard = np.zeros(len(clusters), int)
        np.maximum.at(last_heard, speakers, np.arange(len(clusters)))
        kept = np.union1d(*(np.argsort(key)[-batch // 2 :] for key in (known.frames, last_heard[survivors])))
        known, names = known[kept], survivors[kept]
    return renumbered(speakers)


def _merged(
    pool: Clusters, describe: Callable[[Clusters], np.ndarray], options: MergingOptions
) -> np.ndarray:
    pool = pool[np.arange(len(pool))]  # a copy, since merging changes it
    vectors = describe(pool)

    def gains(one: int, others: np.ndarray) -> np.ndarray:
        telephone = pool.telephone / pool.frames
        allowance = options.across_bands * np.abs(telephone[others] - telephone[one])
        return products(vectors[one : one + 1], vectors[others])[0] + allowance - options.same_voice

    def absorb(kept: int, other: int) -> None:
        pool.absorb(kept, other)
        vectors[kept] = describe(pool[kept : kept + 1])[0]

    return agglomerate(pool.frames, gains, absorb, options.averaging)


def _comparable(
    clusters: Clusters, channel: np.ndarray, articulation: Articulation | None, options: MergingOptions
) -> np.ndarray:
    """Vectors whose products are cosines, made up for the noise that shrinks those of short clusters."""
    frames = clusters.frames[:, None]
    lengths = np.linalg.norm(clusters.voice, axis=1, keepdims=True)
    colour = unit(clusters.voice - lengths * channel) * np.sqrt(1 + options.colour_reliable / frames)
    if not articulation:
        return colour
    movement = unit(articulation(clusters.moments)) * np.sqrt(1 + options.articulation_reliable / frames)
    share = options.articulation_share
    return np.concatenate([colour * np.sqrt(1 - share), movement * np.sqrt(share)], axis=1)


def voice_vectors(speakers: Clusters, articulation: Articulation | None) -> np.ndarray:
    """Of unit length, and free of what belongs to the one recording."""
    parts = [speakers.voice, articulation(speakers.moments)] if articulation else [speakers.voice]
    return unit(np.concatenate([unit(part) for part in parts], axis=1))


def resegment(frames: np.ndarray, speakers: np.ndarray, change_cost: np.ndarray) -> np.ndarray:
    """Gives each frame's weighted voice to one of the speakers' voices, and returns the indices of those."""
    usual_length = np.linalg.norm(ndimage.uniform_filter1d(frames, _SMOOTHING, axis=0), axis=1, keepdims=True)
    return best_path(products(frames, unit(speakers)) / (usual_length + 1e-12), change_cost[:, None])
