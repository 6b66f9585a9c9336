"""Times tokens by where the decoder looked as it chose them (dynamic time warping over cross-attention)."""

from collections.abc import Sequence

import numpy as np

from asr_engine.networks.kernels.compiler import kernel

_SMOOTHING = 2  # frames on either side
_HINDSIGHT = (
    0.5  # the weight of the step after a token, which still looks at it; measured against a CTC model's times
)


def attention_map(gazes: Sequence[np.ndarray], frames: int) -> np.ndarray:
    """How much each token attends to each frame, the mean of the heads. (tokens, frames)"""

    def within_window(gaze: np.ndarray) -> np.ndarray:
        return gaze[:, :frames] / (gaze[:, :frames].sum(axis=1, keepdims=True) + 1e-9)

    # Some frames draw every token's attention, and tell none apart: scale each frame to unit length.
    # Token by token, as many threads would each keep the memory of one large array.
    lengths = np.sqrt(sum(np.square(within_window(gaze)) for gaze in gazes)) + 1e-3  # (heads, frames)
    mean = np.array([(within_window(gaze) / lengths).mean(axis=0) for gaze in gazes])
    mean[:-1] += _HINDSIGHT * mean[1:]
    padded = np.pad(mean, ((0, 0), (_SMOOTHING, _SMOOTHING)), "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * _SMOOTHING + 1, axis=1).mean(axis=2)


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
