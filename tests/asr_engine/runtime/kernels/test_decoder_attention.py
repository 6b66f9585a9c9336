import numpy as np
import pytest
from scipy.special import softmax

from asr_engine.runtime.kernels.cross_attention import attend_to_audio, fill_cross_kv, new_cross_kv
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.kernels.self_attention import attend_to_self, new_cache
from asr_engine.runtime.kernels.softmax import exponentiate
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
    size, longest = random.choice([6, 40, 64]), random.integers(1, 80)
    width, cache = size * heads, new_cache(1, 30 + rows, heads, size)[0]
    inputs = random.normal(size=(30 + rows, 3 * width)).astype(np.float32)
    attend_to_self(inputs[:30], cache, np.arange(30).reshape(30, 1), np.zeros(30, int), heads)
    positions, ancestry = random.integers(longest, size=rows), random.integers(30, size=(rows, longest))
    ancestry[np.arange(rows), positions] = 30 + np.arange(rows)
    attended = attend_to_self(inputs[30:], cache, ancestry, positions, heads)
    for row in range(rows):
        _, keys, values = np.hsplit(inputs[ancestry[row, : positions[row] + 1]], 3)
        expected, _ = plain_attention(inputs[30 + row, :width], keys, values, heads)
        np.testing.assert_allclose(attended[row], expected, atol=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_cross_attention_in_eight_bits_is_close_to_the_exact_one(seed):
    random = np.random.default_rng(seed)
    heads, rows, frames = random.integers(1, 5), random.integers(1, 13), random.integers(1, 400)
    width = random.choice([6, 40, 64]) * heads
    memory = random.normal(random.normal(0, 5, 2 * width), 1, (frames, 2 * width)).astype(np.float32)
    queries = random.normal(size=(rows, width)).astype(np.float32)
    watched = np.array([-1] * (heads - 1) + [0])
    cross_attention, attended = np.empty((rows, 1, frames), np.float32), np.empty_like(queries)
    (packed,) = new_cross_kv(1, frames, heads, width // heads)
    fill_cross_kv(packed, as_panels(memory))
    attend_to_audio(queries, packed, frames, watched, cross_attention, attended)
    for row in range(rows):
        expected, weights = plain_attention(queries[row], memory[:, :width], memory[:, width:], heads)
        np.testing.assert_allclose(attended[row], expected, atol=0.04)
        np.testing.assert_allclose(cross_attention[row, 0], weights[-1], rtol=0.12)
