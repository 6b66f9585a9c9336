"""What a voice goes through on its way into a broadcast, and ways to make new voices out of old."""

import numpy as np
from scipy import fft, ndimage, signal

from asr_engine.audio import SAMPLE_RATE
from benchmarks.voices import rms, telephone_band

_FRAME, _HOP = 512, 128
_ENVELOPE_CEPSTRA = 28  # under the period of the highest voices


def spectra(samples: np.ndarray) -> np.ndarray:
    """(frequencies, frames)"""
    return signal.stft(samples.astype(np.float32), nperseg=_FRAME, noverlap=_FRAME - _HOP)[2]


def waveform(frames: np.ndarray) -> np.ndarray:
    return signal.istft(frames, nperseg=_FRAME, noverlap=_FRAME - _HOP)[1]


def log_envelope(frames: np.ndarray) -> np.ndarray:
    cepstra = fft.irfft(np.log(np.abs(frames) + 1e-5), axis=0)
    cepstra[_ENVELOPE_CEPSTRA : 1 - _ENVELOPE_CEPSTRA] = 0
    return fft.rfft(cepstra, axis=0).real


def faster(samples: np.ndarray, factor: float) -> np.ndarray:
    """Raises pitch, formants and tempo alike."""
    return signal.resample_poly(samples, 50, round(50 * factor))


def revoiced(samples: np.ndarray, pitch: float, formants: float) -> np.ndarray:
    """Scales pitch and formants, each by its own factor."""
    samples = faster(samples, pitch)
    if pitch == formants:
        return samples
    frames = spectra(samples)
    envelope = log_envelope(frames)
    source = np.minimum(np.arange(len(frames)) * pitch / formants, len(frames) - 1).round().astype(int)
    return waveform(frames * np.exp((envelope[source] - envelope).clip(-3, 3)))[: len(samples)]


def equalised(samples: np.ndarray, spread_db: float, random: np.random.Generator) -> np.ndarray:
    size = fft.next_fast_len(len(samples) + 256, real=True)
    places = np.linspace(0, 1, size // 2 + 1) ** 0.5
    gain = 10 ** (np.interp(places, np.linspace(0, 1, 8), random.normal(0, spread_db, 8)) / 20)
    return fft.irfft(fft.rfft(samples, size) * gain, size)[: len(samples)]


def in_room(samples: np.ndarray, direct_db: float, random: np.random.Generator) -> np.ndarray:
    """`direct_db` is how far the direct sound stands above the reverberation."""
    decay_s = random.uniform(0.2, 1.1)  # by 60 dB
    time = np.arange(round(0.7 * decay_s * SAMPLE_RATE)) / SAMPLE_RATE
    tail = signal.lfilter([1], [1, -random.uniform(0, 0.6)], random.normal(size=len(time)))
    tail *= 10 ** (-3 * time / decay_s) * (time > 0.004)
    response = tail / np.linalg.norm(tail) * 10 ** (-direct_db / 20)
    response[0] = 1
    return signal.fftconvolve(samples, response)[: len(samples)]


def compressed(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    power = ndimage.uniform_filter1d(np.square(samples), random.integers(800, 4000)).clip(0)
    return samples / (power + (0.2 * rms(samples)) ** 2) ** random.uniform(0.15, 0.4)


def narrowed(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A telephone line, or a recording sampled at 8 kHz."""
    if random.random() < 0.7:
        samples = telephone_band(samples, random.uniform(120, 380), random.uniform(3100, 3700))
        if random.random() < 0.6:
            return samples
    return signal.resample_poly(signal.resample_poly(samples, 1, 2), 2, 1)[: len(samples)]


def overdriven(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    limit = rms(samples) * random.uniform(0.15, 1.1)
    return samples.clip(-limit, limit) if random.random() < 0.7 else np.tanh(1.5 * samples / limit)
