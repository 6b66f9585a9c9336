import numpy as np
import pytest

from asr_engine.whisper.network.merging import Shortening, merged, shortened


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


@pytest.mark.parametrize(
    ("audio_frames", "counts"), [(1500, (752, 0)), (1498, (750, 2)), (100, (100, 140)), (0, (0, 160))]
)
def test_a_short_window_keeps_its_speech_and_little_of_its_padding(audio_frames, counts):
    assert Shortening({0.25: 0.5}, padding_share=0.1).rows_by_layer(32, audio_frames, 1500) == {8: counts}


def test_speech_keeps_its_rows_though_the_padding_varies_more():
    random = np.random.default_rng(0)
    speech = random.normal(size=64) + random.normal(0, 0.01, (100, 64))
    frames = np.vstack([speech, random.normal(size=(400, 64))]).astype(np.float32)
    _rows, sizes = shortened(frames, np.ones(500, int), 100, (80, 48))
    assert (len(sizes), sizes[:80].sum(), sizes.sum()) == (128, 100, 500)
