from itertools import product

import numpy as np
import pytest

from asr_engine.partition.viterbi import best_path, runs


@pytest.mark.parametrize("seed", range(20))
def test_no_path_scores_higher_than_the_one_found(seed):
    random = np.random.default_rng(seed)
    frames, states = random.integers(1, 7), random.integers(1, 4)
    scores = random.normal(size=(frames, states))
    costs = random.uniform(0, 2, [(frames, 1), (states,), (frames, states), ()][seed % 4])

    def total(path):
        visited = np.arange(frames), path
        return scores[visited].sum() - np.broadcast_to(costs, scores.shape)[visited][1:] @ (
            np.diff(path) != 0
        )

    best = max(total(list(path)) for path in product(range(states), repeat=frames))
    assert total(best_path(scores, costs)) == pytest.approx(best)


def test_runs_cover_the_labels():
    assert runs(np.array([4, 4, -1, 4])) == [(0, 2), (2, 3), (3, 4)]
    assert runs(np.array([])) == []
