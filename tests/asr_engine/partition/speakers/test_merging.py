import numpy as np
import pytest

from asr_engine.partition.options import MergingOptions
from asr_engine.partition.speakers import merging
from asr_engine.partition.speakers.clusters import Clusters, renumbered


def clusters_of(truth, random):
    voices = random.normal(size=(truth.max() + 1, 192))[truth] + random.normal(0, 0.4, (len(truth), 192))
    return Clusters(np.full(len(truth), 100.0), voices, np.zeros((len(truth), 1, 1)), np.zeros(len(truth)))


@pytest.mark.parametrize("most_compared", [600, 40])
@pytest.mark.parametrize("seed", range(5))
def test_clusters_of_one_voice_merge_whatever_the_batch(seed, most_compared):
    random = np.random.default_rng(seed)
    truth = renumbered(random.integers(random.integers(1, 10), size=150))
    labels = merging.merge_clusters(
        clusters_of(truth, random), None, MergingOptions(most_compared=most_compared)
    )
    assert labels.tolist() == truth.tolist()


def test_the_presenter_keeps_one_label_among_more_guests_than_are_compared(monkeypatch):
    guests = np.repeat(np.arange(1, 201), 2)
    truth = np.concatenate([[0] * 5, guests[:200], [0], guests[200:], [0]])
    sizes, agglomerate = [], merging.agglomerate
    monkeypatch.setattr(
        merging, "agglomerate", lambda pool, *rest: sizes.append(len(pool)) or agglomerate(pool, *rest)
    )
    clusters = clusters_of(truth, np.random.default_rng(0))
    assert merging.merge_clusters(clusters, None, MergingOptions(most_compared=40)).tolist() == truth.tolist()
    assert max(sizes) <= 40
