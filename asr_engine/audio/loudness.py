"""Loudness over time: where the pauses are, and how much gain speech needs."""

import numpy as np

from asr_engine.audio.samples import SAMPLE_RATE

STEP_SECONDS = 0.02
_STEP = round(STEP_SECONDS * SAMPLE_RATE)
SPEECH_DECIBELS = -20.0  # relative to full scale, for the loud parts of speech
_MOST_GAIN_DECIBELS = 60.0


def decibels(samples: np.ndarray) -> np.ndarray:
    """The power of each step, less its offset from zero."""
    steps = samples[: len(samples) // _STEP * _STEP].reshape(-1, _STEP)
    return 10 * np.log10(steps.var(axis=1) + 1e-12)


def levelled(samples: np.ndarray) -> np.ndarray:
    """At an ordinary loudness. Whisper scales a window by its peak, and would lose a quiet voice."""
    if len(samples) < _STEP:
        return samples
    gain = min(SPEECH_DECIBELS - np.percentile(decibels(samples), 90), _MOST_GAIN_DECIBELS)
    return samples * np.float32(10 ** (gain / 20))


def voiced(samples: np.ndarray) -> np.ndarray:
    """For each step of levelled speech, whether it stands out from the pauses."""
    levels = decibels(samples)
    if not len(levels):
        return np.zeros(0, bool)
    floor = np.percentile(levels, 5)
    return levels > np.clip(floor + 6, SPEECH_DECIBELS - 28, SPEECH_DECIBELS - 10)


def deepest_pause(samples: np.ndarray, lateness_decibels: float = 0.0) -> float:
    """The time of the best place to cut: quiet there, and for a while around.

    The last moment is preferred to the first by `lateness_decibels`.
    """
    levels = decibels(samples)
    if not len(levels):
        return 0.0
    levels = np.maximum(levels, levels.max() - 50)  # digital silence is no better than a real pause
    cost = sum(_smoothed(levels, seconds) for seconds in (0.1, 0.3, 0.7)) / 3
    return (int(np.argmin(cost - np.linspace(0, lateness_decibels, len(levels)))) + 0.5) * STEP_SECONDS


def _smoothed(levels: np.ndarray, seconds: float) -> np.ndarray:
    reach = round(seconds / STEP_SECONDS / 2)
    padded = np.pad(levels, reach, constant_values=np.median(levels))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).mean(axis=1)
