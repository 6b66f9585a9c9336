import numpy as np
import pytest
from scipy.special import softmax

from asr_engine.networks.kernels.decoder_attention import attend_to_audio, attend_to_self, pack_memory
from asr_engine.networks.kernels.processor import LANES
from asr_engine.networks.kernels.softmax import exponentiate
from tests.support.recognizer.panels import as_panels


def plain_attention(query, keys, values, heads):
    """The result and the (heads, length) weights, for one query over keys and values of (length, width)."""
    q, k, v = (
        query.reshape(heads, -1),
        keys.reshape(len(keys), heads, -1),
        values.reshape(len(keys), heads, -1),
    )
    weights = softmax(np.einsum("hd,thd->ht", q, k) / np.sqrt(q.shape[1]), axis=1)
    return np.einsum("ht,thd->hd", weights, v).ravel(), weights


@pytest.mark.parametrize("seed", range(10))
def test_exponentiate_agrees_with_numpy(seed):
    random = np.random.default_rng(seed)
    scores = random.normal(0, 10 ** random.uniform(-1, 3), LANES * random.integers(1, 9)).astype(np.float32)
    expected = np.exp(scores.astype(float) - scores.max())
    total = exponentiate(scores, 0, len(scores))
    np.testing.assert_allclose(scores, expected, rtol=1e-4, atol=1e-17)
    assert total == pytest.approx(expected.sum(), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_self_attention_follows_each_rows_own_ancestors(seed):
    random = np.random.default_rng(seed)
    heads, rows = random.integers(1, 5, 2)
    width = random.choice([6, 40, 64]) * heads
    inputs = random.normal(size=(rows, 3 * width)).astype(np.float32)
    cache = random.normal(size=(40, 2 * width)).astype(np.float32)
    positions, ancestry = random.integers(9, size=rows), random.integers(30, size=(rows, 9))
    ancestry[np.arange(rows), positions] = 30 + np.arange(rows)
    attended = attend_to_self(inputs, cache, ancestry, positions, heads)
    np.testing.assert_array_equal(cache[30 : 30 + rows], inputs[:, width:])
    for row in range(rows):
        past = cache[ancestry[row, : positions[row] + 1]]
        expected, _ = plain_attention(inputs[row, :width], past[:, :width], past[:, width:], heads)
        np.testing.assert_allclose(attended[row], expected, atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_cross_attention_in_eight_bits_is_close_to_the_exact_one(seed):
    random = np.random.default_rng(seed)
    heads, rows, frames = random.integers(1, 5), random.integers(1, 13), random.integers(1, 200)
    width = random.choice([6, 40, 64]) * heads
    memory = random.normal(random.normal(0, 5, 2 * width), 1, (frames, 2 * width)).astype(np.float32)
    queries = random.normal(size=(rows, width)).astype(np.float32)
    watched = np.array([-1] * (heads - 1) + [0])
    gaze, attended = np.empty((rows, 1, frames), np.float32), np.empty_like(queries)
    attend_to_audio(queries, *pack_memory(as_panels(memory), frames, heads), watched, gaze, attended)
    for row in range(rows):
        expected, weights = plain_attention(queries[row], memory[:, :width], memory[:, width:], heads)
        np.testing.assert_allclose(attended[row], expected, atol=0.02)
        np.testing.assert_allclose(gaze[row, 0], weights[-1], rtol=0.06)
