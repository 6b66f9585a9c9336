"""Synthetic noises and singing, to stand beside the few real recordings that may be fitted on."""

import numpy as np
from scipy import fft, ndimage, signal

from asr_engine.audio import SAMPLE_RATE
from benchmarks.partition_heads import effects
from benchmarks.voices import rms


def noise(length: int, random: np.random.Generator) -> np.ndarray:
    makers = [_hiss, _hiss, _gusts, _gusts, _engine, _knocks, _knocks, _tones]
    layers = [
        makers[index](length, random) for index in random.integers(len(makers), size=random.integers(1, 3))
    ]
    return np.sum([layer / rms(layer) * random.uniform(0.2, 1) for layer in layers], axis=0)


def _wander(length: int, per_second: float, random: np.random.Generator) -> np.ndarray:
    knots = random.normal(size=2 + round(length / SAMPLE_RATE * per_second))
    return np.interp(np.linspace(0, len(knots) - 1, length), np.arange(len(knots)), knots)


def _hiss(length: int, random: np.random.Generator) -> np.ndarray:
    spectrum = fft.rfft(random.normal(size=length))
    return fft.irfft(spectrum / (np.arange(len(spectrum)) + length / 500) ** random.uniform(0, 1.3), length)


def _gusts(length: int, random: np.random.Generator) -> np.ndarray:
    """Wind, traffic and surf: resonances that swell and fade."""
    total = 0.3 * (floor := _hiss(length, random)) / rms(floor)
    for _ in range(3):
        peak = signal.iirpeak(100 * 2 ** random.uniform(0, 5), random.uniform(1, 15), SAMPLE_RATE)
        band = signal.lfilter(*peak, random.normal(size=length))
        total += band / rms(band) * np.exp(0.8 * _wander(length, random.uniform(0.3, 4), random))
    return total


def _engine(length: int, random: np.random.Generator) -> np.ndarray:
    hertz = 25 * 2 ** (random.uniform(0, 4) + random.choice([0, 0.05, 0.3]) * _wander(length, 0.7, random))
    return effects.equalised(signal.sawtooth(2 * np.pi * np.cumsum(hertz) / SAMPLE_RATE), 8, random)


def _knocks(length: int, random: np.random.Generator) -> np.ndarray:
    """From a door or steps to rain and applause."""
    hits = (random.random(length) < 2 ** random.uniform(0, 7) / SAMPLE_RATE) * random.normal(size=length)
    hits[random.integers(length)] = 1
    ring = random.normal(size=6000) * np.exp(-np.arange(6000) / 2 ** random.uniform(5, 10.5))
    return signal.fftconvolve(hits, effects.equalised(ring, 12, random))[:length]


def _tones(length: int, random: np.random.Generator) -> np.ndarray:
    """Test tones, pips, sirens and birds."""
    time = np.arange(length) / SAMPLE_RATE
    sweep = random.choice([0, 0, 0.4]) * np.sin(2 * np.pi * 2 ** random.uniform(-3, 3) * time)
    phase = 2 * np.pi * np.cumsum(50 * 2 ** (random.uniform(0, 6.5) + sweep)) / SAMPLE_RATE
    gate = time % random.uniform(0.2, 2) < random.choice([0.1, 0.4, 9, 9])
    return np.tanh(np.sin(phase) * random.choice([0.01, 0.01, 3])) * gate


def singing(speech: np.ndarray, length: int, random: np.random.Generator) -> np.ndarray:
    """The words of `speech` with their vowels drawn out, on held notes with vibrato."""
    frames = effects.spectra(speech)
    envelope, power = effects.log_envelope(frames), np.square(np.abs(frames))
    low = power[3:50].sum(axis=0)
    voiced = (low > 0.1 * low.mean()) & (low > power[100:].sum(axis=0))
    order = np.repeat(np.arange(len(voiced)), np.where(voiced, random.integers(2, 5), 1))

    beats = np.cumsum(random.choice([1, 1, 2, 3], size=80) * random.uniform(0.18, 0.4) * SAMPLE_RATE)
    notes = np.cumsum(random.integers(-3, 4, size=81)).clip(-7, 7)[np.searchsorted(beats, np.arange(length))]
    semitones = ndimage.uniform_filter1d(notes.astype(float), random.integers(400, 1800))
    semitones += random.uniform(0, 0.5) * np.sin(np.arange(length) * 35 / SAMPLE_RATE)
    semitones += 0.15 * _wander(length, 12, random)
    cycles = np.cumsum(random.uniform(140, 420) * 2 ** (semitones / 12)) / SAMPLE_RATE
    pulses = effects.spectra(np.diff(signal.resample_poly(_oversampled_saw(cycles), 1, 4), prepend=0))
    breath = effects.spectra(random.normal(size=length))
    order = np.resize(order, pulses.shape[1])
    source = np.where(voiced[order], pulses / rms(np.abs(pulses)), 0) + breath / rms(
        np.abs(breath)
    ) * np.where(voiced[order], 0.1, 1)
    return effects.waveform(source * np.exp(envelope[:, order]))[:length]


def _oversampled_saw(cycles: np.ndarray) -> np.ndarray:
    """A sawtooth at four times the sample rate, so that little of it folds back."""
    return np.interp(np.arange(4 * len(cycles)) / 4, np.arange(len(cycles)), cycles) % 1
