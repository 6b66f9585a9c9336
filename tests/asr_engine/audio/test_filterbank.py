import numpy as np
import pytest

from asr_engine.audio.filterbank import kaldi_filterbank
from tests.support.recognizer.signals import chirps


def test_it_agrees_with_the_kaldi_mode_of_transformers():
    energies = kaldi_filterbank(chirps())
    assert energies.shape == (698, 80)
    expected = np.array([[13.464, 16.926, 19.634, 13.108], [15.357, 18.859, 19.064, 4.462]])
    assert energies[[30, 400]][:, [0, 10, 40, 79]] == pytest.approx(expected, abs=0.01)
