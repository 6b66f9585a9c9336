"""The second stage: merges the small clusters of all blocks into speakers, and lets them claim frames anew."""

import numpy as np
from scipy import ndimage

from asr_engine.partition.clusters import Clusters, agglomerate, log_likelihoods, renumbered, unit
from asr_engine.partition.options import MergingOptions, SpeakerOptions
from asr_engine.partition.viterbi import best_path

_SMOOTHING = 15  # frames


def merge_clusters(clusters: Clusters, options: MergingOptions) -> np.ndarray:
    """Each cluster's speaker. The clusters come in order of time.

    They are taken a batch at a time, together with the speakers found so far or, once those are too many,
    with the latest and the most talkative of them. So the work grows only with the length.
    """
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


def _merged(pool: Clusters, options: MergingOptions) -> np.ndarray:
    pool = pool[np.arange(len(pool))]  # a copy, since merging changes it

    def gains(one: int, others: np.ndarray) -> np.ndarray:
        reliability = np.sqrt(pool.frames / (pool.frames + options.half_reliable))
        cosine = unit(pool.voice[others]) @ unit(pool.voice[one])
        return cosine / (reliability[one] * reliability[others]) - options.same_voice

    return agglomerate(len(pool), gains, pool.absorb)


def resegment(
    frames: Clusters, speakers: Clusters, change_share: np.ndarray, options: SpeakerOptions
) -> np.ndarray:
    """Each frame's speaker, as an index into `speakers`."""
    usual_length = np.linalg.norm(ndimage.uniform_filter1d(frames.voice, _SMOOTHING, axis=0), axis=1)
    cosines = frames.voice @ unit(speakers.voice).T / (usual_length[:, None] + 1e-12)
    scores = cosines + options.gaussian_weight * log_likelihoods(frames, speakers)
    return best_path(scores, options.change_cost * change_share)
