import numpy as np
from scipy import signal

from asr_engine.partition.options import SpeakerOptions
from asr_engine.partition.speakers.bic import first_clusters, peaks


def test_changes_are_found_and_a_returning_voice_is_recognised():
    random = np.random.default_rng(0)
    voices = np.eye(30) + random.normal(0, 0.25, (3, 30, 30))
    truth = np.repeat([0, 1, 0, 2, 1], [73, 41, 58, 90, 35])
    rows = random.normal(size=(len(truth), 10, 30)) @ voices[truth]
    rows[..., 0] = 1
    labels = first_clusters(rows.swapaxes(1, 2) @ rows, np.ones(len(truth)), SpeakerOptions())
    assert labels.tolist() == truth.tolist()


def test_peaks_agree_with_scipy():
    random = np.random.default_rng(0)
    for length in range(1, 200):
        values, spacing = random.normal(size=length), int(random.integers(1, 15))
        assert peaks(values, spacing).tolist() == signal.find_peaks(values, distance=spacing)[0].tolist()
