"""Log-mel features, as Whisper was trained on them."""

from functools import cache

import numpy as np
from scipy import fft, sparse

from asr_engine.audio.samples import SAMPLE_RATE

HOP = 160  # samples: 10 ms
FRAME = 400  # samples: 25 ms
_DYNAMIC_RANGE = 8.0  # log10 of power: 80 dB
_TAPER = np.hanning(FRAME + 1)[:-1].astype(np.float32)

# Slaney's mel scale is linear up to 1 kHz, which is 15 mel, and logarithmic above.
_KNEE_HZ, _KNEE_MEL, _LOG_STEP = 1000.0, 15.0, np.log(6.4) / 27


@cache
def mel_filters(bands: int, points: int = FRAME) -> np.ndarray:
    """Triangles of equal area. (bands, points / 2 + 1)"""
    top = _KNEE_MEL + np.log(SAMPLE_RATE / 2 / _KNEE_HZ) / _LOG_STEP
    mels = np.linspace(0, top, bands + 2)
    corners = _KNEE_HZ * np.where(mels < _KNEE_MEL, mels / _KNEE_MEL, np.exp(_LOG_STEP * (mels - _KNEE_MEL)))
    low, centre, high = corners[:-2, None], corners[1:-1, None], corners[2:, None]
    hertz = fft.rfftfreq(points, 1 / SAMPLE_RATE)
    triangles = np.minimum((hertz - low) / (centre - low), (high - hertz) / (high - centre))
    return (np.maximum(triangles, 0) * 2 / (high - low)).astype(np.float32)


@cache
def sparse_filters(bands: int, points: int = FRAME) -> sparse.csr_array:
    """A sparse product is quicker, and starts no BLAS threads beside our own."""
    return sparse.csr_array(mel_filters(bands, points))


def power_spectrum(samples: np.ndarray) -> np.ndarray:
    """Frame `i` is centred on sample `i * HOP`. (len(samples) // HOP, FRAME / 2 + 1)"""
    count = len(samples) // HOP
    if not count:
        return np.zeros((0, FRAME // 2 + 1), np.float32)
    padded = np.pad(samples.astype(np.float32, copy=False), FRAME // 2, "reflect")
    spectrum = fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, FRAME)[::HOP][:count] * _TAPER)
    return np.square(spectrum.real) + np.square(spectrum.imag)


def log_mel_power(samples: np.ndarray, bands: int, floor: float = 1e-10) -> np.ndarray:
    """log10 of the power in each band. (len(samples) // HOP, bands)"""
    return np.log10(np.maximum(sparse_filters(bands) @ power_spectrum(samples).T, floor)).T


def whisper_features(samples: np.ndarray, bands: int, frames: int) -> np.ndarray:
    """The encoder's input, padded with silence. (bands, frames)"""
    length = frames * HOP
    power = log_mel_power(np.pad(samples[:length], (0, max(length - len(samples), 0))), bands).T
    return (np.maximum(power, power.max() - _DYNAMIC_RANGE) + 4) / 4
