"""Times tokens by where the decoder looked as it chose them (dynamic time warping over cross-attention)."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from asr_engine.runtime.kernels.compiler import kernel

_SMOOTHING = 2  # frames on either side
# The weight of the step after a token, which still looks at it. Measured against a CTC model's times.
_HINDSIGHT = 0.5


def attention_map(gazes: Sequence[np.ndarray], frames: int) -> np.ndarray:
    """How much each token attends to each frame, the mean of the heads. (tokens, frames)"""
    mean = _mean_of_heads(np.stack([gaze[:, :frames] for gaze in gazes]))
    mean[:-1] += _HINDSIGHT * mean[1:]
    return ndimage.uniform_filter1d(mean, 2 * _SMOOTHING + 1, axis=1, mode="nearest")


@kernel
def _mean_of_heads(gazes: np.ndarray) -> np.ndarray:
    """Some frames draw every token's attention, and tell none apart, so each is scaled to unit length."""
    tokens, heads, frames = gazes.shape
    mean = np.zeros((tokens, frames), np.float32)
    shares, lengths = np.empty(tokens, np.float32), np.empty(frames, np.float32)
    for head in range(heads):
        lengths[:] = 0
        for token in range(tokens):
            shares[token] = 1 / (gazes[token, head].sum() + 1e-9)  # of what falls within the window
            for t in range(frames):
                lengths[t] += (gazes[token, head, t] * shares[token]) ** 2
        for t in range(frames):
            lengths[t] = (np.sqrt(lengths[t]) + 1e-3) * heads
        for token in range(tokens):
            for t in range(frames):
                mean[token, t] += gazes[token, head, t] * shares[token] / lengths[t]
    return mean


@kernel
def token_edges(attention: np.ndarray) -> np.ndarray:
    """Shares the frames among the tokens, in order, to collect the most attention.

    Token i gets the frames from edges[i] up to edges[i + 1]: at least one, if there are enough.
    """
    tokens, frames = attention.shape
    if tokens > frames:
        return np.arange(tokens + 1) * frames // tokens
    best = np.full(tokens, -1e30)
    best[0] = attention[0, 0]
    entered = np.zeros((frames, tokens), np.bool_)
    for t in range(1, frames):
        for i in range(min(t, tokens - 1), -1, -1):
            if i and best[i - 1] > best[i]:
                best[i], entered[t, i] = best[i - 1], True
            best[i] += attention[i, t]
    edges = np.zeros(tokens + 1, np.int64)
    edges[tokens], i = frames, tokens - 1
    for t in range(frames - 1, 0, -1):
        if entered[t, i]:
            edges[i] = t
            i -= 1
    return edges
