import numpy as np
import pytest

from asr_engine.whisper.network.merging import Shortening, merged


@pytest.mark.parametrize("seed", range(10))
def test_runs_of_like_frames_become_their_means(seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(1, 6, 40)
    sounds = random.normal(size=(40, 64)).astype(np.float32)
    frames = np.repeat(sounds, lengths, axis=0)
    rows, sizes = frames, np.ones(len(frames), int)
    for count in (70, 40):
        rows, sizes = merged(rows, sizes, count)
        assert len(rows) == count
        np.testing.assert_allclose(sizes @ rows, frames.sum(axis=0), atol=1e-3)
    np.testing.assert_array_equal(sizes, lengths)


@pytest.mark.parametrize("value", [0, np.nan])
def test_frames_that_cannot_be_told_apart_still_merge(value):
    rows, sizes = merged(np.full((100, 8), value, np.float32), np.ones(100, int), 16)
    assert (len(rows), sizes.sum()) == (16, 100)


def test_a_short_window_keeps_few_rows():
    shortening = Shortening({0.25: 0.5}, padding_share=0.1)
    assert shortening.rows_by_layer(32, 1500, 1500) == {8: 752}
    assert shortening.rows_by_layer(32, 100, 1500) == {8: 192}
