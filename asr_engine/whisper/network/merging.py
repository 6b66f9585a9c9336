"""Shortens the encoder's work by merging neighbouring frames that are alike.

This is token merging (Bolya et al., 2023), kept to neighbours in time. Pauses and long vowels merge first,
and a row is attended to in proportion to its frames. After the last layer each row is repeated for its
frames, so the decoder gets the full window that it was trained on. Given a shorter one, it adds words and
repeats sentences.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

import numpy as np

_WHOLE_ROWS = 16  # the kernels compute so many rows at once in any case
_ROUND_SHARE = 1 / 6  # of the rows, at most, that merge before the costs are worked out again


@dataclass(frozen=True, slots=True)
class Shortening:
    """How many rows the encoder's layers work on."""

    speech_shares: Mapping[float, float]  # by the share of the layers done: rows for each frame of audio
    # Rows for each frame of padding. With 0.06, a short window gets invented text.
    padding_share: float = 0.16
    least_speech_rows: int = 250  # a short window has little context, and costs little anyway

    def rows_by_layer(self, layers: int, audio_frames: int, frames: int) -> dict[int, tuple[int, int]]:
        """For the audio, and for the padding."""
        counts = {}
        for depth, share in self.speech_shares.items():
            speech = max(round(share * audio_frames), min(self.least_speech_rows, audio_frames))
            rows = ceil((speech + self.padding_share * (frames - audio_frames)) / _WHOLE_ROWS) * _WHOLE_ROWS
            padding = min(rows - speech, frames - audio_frames)
            counts[round(depth * layers)] = rows - padding, padding
        return counts


def shortened(
    rows: np.ndarray, sizes: np.ndarray, audio_frames: int, counts: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Merges the audio and the padding apart.

    Frames of padding differ more by their position than frames of speech do by their sound. Merged together,
    a short window's speech would be left with a handful of rows.
    """
    end = np.searchsorted(sizes.cumsum(), audio_frames, "right")
    parts = [
        merged(own, own_sizes, count)
        for own, own_sizes, count in zip(np.split(rows, [end]), np.split(sizes, [end]), counts, strict=True)
        if len(own)
    ]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def merged(rows: np.ndarray, sizes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """(rows, width) to (count, width), the means of runs of neighbours. Sizes are in frames."""
    starts = _run_starts(rows, sizes, count)
    totals = np.add.reduceat(sizes, starts)
    weights = (sizes / np.repeat(totals, np.diff(starts, append=len(rows)))).astype(np.float32)
    return np.add.reduceat(rows * weights[:, None], starts), totals


def _run_starts(rows: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """Ward's agglomerative clustering, in which only neighbours may merge."""
    points = _standardised(_standardised(rows, 1), 0)  # or a few huge channels would decide alone
    points /= np.linalg.norm(points, axis=1, keepdims=True) + np.float32(1e-6)
    starts, weights = np.arange(len(rows)), sizes.astype(np.float32)
    while len(starts) > count:
        wanted, steps = len(starts) - count, np.diff(points, axis=0)
        costs = np.einsum("ij,ij->i", steps, steps) / (1 / weights[1:] + 1 / weights[:-1])
        cheapest = np.argsort(costs, kind="stable")[: min(wanted, int(len(starts) * _ROUND_SHARE) + 1)]
        firsts = _apart(cheapest.tolist())
        weights[firsts] += weights[firsts + 1]
        points[firsts] += steps[firsts] * (weights[firsts + 1] / weights[firsts])[:, None]
        points, weights, starts = (np.delete(each, firsts + 1, axis=0) for each in (points, weights, starts))
    return starts


def _apart(pairs: list[int]) -> np.ndarray:
    """Of pairs of rows, each named by its first, those that share no row with an earlier one."""
    kept: set[int] = set()
    for first in pairs:
        if first - 1 not in kept and first + 1 not in kept:
            kept.add(first)
    return np.array(sorted(kept))


def _standardised(x: np.ndarray, axis: int) -> np.ndarray:
    return (x - x.mean(axis, keepdims=True)) / (x.std(axis, keepdims=True) + np.float32(1e-6))
