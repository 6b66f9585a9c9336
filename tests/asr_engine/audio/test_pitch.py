import numpy as np
import pytest
from scipy import signal

from asr_engine.audio.pitch import decimated, track_pitch

CLOCK = np.arange(16000) / 16000


@pytest.mark.parametrize("hertz", [70, 110, 165, 240, 390])
@pytest.mark.parametrize("lowest_harmonic", [1, 2])
def test_pitch_is_found_even_without_its_fundamental(hertz, lowest_harmonic):
    voice = sum(np.sin(2 * np.pi * k * hertz * CLOCK) / k for k in range(lowest_harmonic, 12))
    found, periodicity = track_pitch(1e-4 * voice)
    assert len(found) == 50
    assert found[2:-3] == pytest.approx(hertz, rel=0.02)
    assert periodicity[2:-3].min() > 0.8


def test_noise_and_silence_are_not_periodic():
    assert np.median(track_pitch(np.random.default_rng(0).normal(size=16000))[1]) < 0.5
    assert track_pitch(np.zeros(16000))[1].max() == 0


@pytest.mark.parametrize("length", [320, 321, 1603])
def test_decimation_agrees_with_scipy(length):
    samples = np.random.default_rng(length).normal(size=length).astype(np.float32)
    expected = signal.resample_poly(samples, 1, 4, window=signal.firwin(33, 1100, fs=16000))
    assert decimated(samples) == pytest.approx(expected, abs=1e-5)
