"""The fundamental frequency of a voice, by YIN (de Cheveigné and Kawahara, 2002)."""

import numpy as np
from scipy import fft

from asr_engine.audio.samples import SAMPLE_RATE

HOP = 320  # samples: 20 ms
_DECIMATION = 4  # the first harmonics are enough
_RATE = SAMPLE_RATE // _DECIMATION
_SPAN = 120  # samples compared with their delayed copy: 30 ms
_SHORTEST, _LONGEST = 8, 68  # periods in samples: 500 to 59 Hz
_FFT = 192
_NEAR_BEST = 0.08  # the shortest period this close to the best wins, so that multiples of it do not
_CUT_OFF_HZ, _REACH = 1100, 16  # of the low-pass filter; it reaches so many samples to either side


def track_pitch(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each HOP of samples: the pitch in Hz, and how periodic the sound is, from 0 to 1."""
    count = len(samples) // HOP
    if not count:
        return np.zeros(0), np.zeros(0)
    low = decimated(samples)
    low = np.pad(low / (np.abs(low).max() + 1e-20), (_SPAN // 4, _FFT))
    frames = np.lib.stride_tricks.sliding_window_view(low, _FFT)[:: HOP // _DECIMATION][:count]
    lags = np.arange(_LONGEST + 2)

    products = fft.irfft(fft.rfft(frames) * fft.rfft(frames[:, :_SPAN], _FFT).conj())[:, lags]
    running = np.cumsum(np.square(np.pad(frames, ((0, 0), (1, 0)))), axis=1)
    energies = running[:, lags + _SPAN] - running[:, lags]
    difference = np.maximum(energies[:, :1] + energies - 2 * products, 0)  # (frames, lags)
    relative = (difference * lags + 1e-9) / (np.cumsum(difference, axis=1) + 1e-9)

    before, at, after = (relative[:, _SHORTEST + shift : _LONGEST + 1 + shift] for shift in (-1, 0, 1))
    offset = (0.5 * (before - after) / np.maximum(before - 2 * at + after, 1e-9)).clip(-0.5, 0.5)
    depth = np.where((at <= before) & (at <= after), at - 0.25 * (before - after) * offset, 1).clip(0, 1)
    best = np.arange(count), np.argmax(depth <= depth.min(axis=1, keepdims=True) + _NEAR_BEST, axis=1)
    return _RATE / (_SHORTEST + best[1] + offset[best]), 1 - depth[best]


def decimated(samples: np.ndarray) -> np.ndarray:
    """Through a windowed-sinc polyphase filter, as `scipy.signal` would, which is slow to import."""
    taps = np.sinc(2 * _CUT_OFF_HZ / SAMPLE_RATE * np.arange(-_REACH, _REACH + 1)) * np.hamming(
        2 * _REACH + 1
    )
    taps = (taps / taps.sum()).astype(np.float32)
    padded, count = np.pad(samples, (_REACH, _REACH + _DECIMATION)), -(-len(samples) // _DECIMATION)
    phases = (slice(phase, None, _DECIMATION) for phase in range(_DECIMATION))
    return np.sum([np.correlate(padded[phase], taps[phase])[:count] for phase in phases], axis=0)
