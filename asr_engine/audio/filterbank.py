"""Log filter-bank energies as Kaldi computes them, which is what speaker-embedding models are trained on."""

from functools import cache

import numpy as np
from scipy import fft

from asr_engine.audio.mel import FRAME, HOP
from asr_engine.audio.samples import SAMPLE_RATE

_FFT = 512
_LOWEST_HZ = 20.0
_PRE_EMPHASIS = 0.97
_FULL_SCALE = 32768  # Kaldi reads 16-bit integers


def kaldi_filterbank(samples: np.ndarray, bands: int = 80) -> np.ndarray:
    """With a Hamming window and no dither, for each frame that fits whole. (frames, bands)"""
    if len(samples) < FRAME:
        return np.zeros((0, bands), np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(samples * _FULL_SCALE, FRAME)[::HOP]
    frames = frames - frames.mean(axis=1, keepdims=True)
    frames = frames - _PRE_EMPHASIS * np.concatenate([frames[:, :1], frames[:, :-1]], axis=1)
    power = np.abs(fft.rfft(frames * np.hamming(FRAME), _FFT)) ** 2
    return np.log(np.maximum(power @ _filters(bands).T, np.finfo(np.float32).eps)).astype(np.float32)


@cache
def _filters(bands: int) -> np.ndarray:
    """Triangles of equal height, straight on the mel scale."""
    mels = np.log1p(fft.rfftfreq(_FFT, 1 / SAMPLE_RATE) / 700)
    corners, step = np.linspace(np.log1p(_LOWEST_HZ / 700), mels[-1], bands + 2, retstep=True)
    return np.maximum(1 - np.abs(mels - corners[1:-1, None]) / step, 0)
