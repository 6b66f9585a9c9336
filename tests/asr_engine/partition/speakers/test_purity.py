import numpy as np
import pytest

from asr_engine.partition.options import PurityOptions
from asr_engine.partition.speakers.clusters import Clusters
from asr_engine.partition.speakers.purity import Stretches, purified, stretches_in


def stretches(voices, speakers, telephone=0.0):
    """Of 6 s each. The moments stand in for the articulation."""
    voices, frames = np.array(voices, float), np.full(len(voices), 60.0)
    return Stretches(Clusters(frames, voices, voices[:, None], frames * telephone), np.array(speakers))


def labels(found):
    return purified(found, lambda moments: moments[:, 0], PurityOptions()).tolist()


def test_a_soundbite_that_is_only_somewhat_alike_gets_its_own_label():
    assert labels(stretches([[1, 0], [0.3, 1], [1, 0.2]], [0, 0, 0])) == [0, 1, 0]


def test_speakers_are_never_joined():
    assert labels(stretches([[1, 0], [1, 0], [1, 0]], [4, 2, 4])) == [0, 1, 0]


def test_a_voice_may_differ_more_on_the_telephone():
    assert labels(stretches([[1, 0], [0.3, 1]], [0, 0], np.array([0, 1]))) == [0, 0]


@pytest.mark.parametrize(
    ("change", "in_pause", "lengths"), [(40, True, [40, 60]), (40, False, [100]), (10, True, [100])]
)
def test_a_turn_is_judged_in_parts_only_between_lasting_clusters_and_in_a_pause(change, in_pause, lengths):
    frames = Clusters(np.ones(100), np.ones((100, 2)), np.ones((100, 1, 1)), np.zeros(100))
    clusters, pauses = (np.arange(100) >= change).astype(int), np.full(100, in_pause)
    found = stretches_in(frames, np.zeros(100, int), clusters, pauses, PurityOptions())
    assert found.clusters.frames.tolist() == lengths


def test_a_turn_goes_on_across_the_edge_of_a_block():
    whole = Stretches.joined([stretches([[1], [1]], [0, 1]), stretches([[1], [1], [1]], [1, 1, 0])])
    assert whole.speakers.tolist() == [0, 1, 1, 0]
    assert whole.clusters.frames.tolist() == [60, 120, 60, 60]
