"""The decoder's attention, compiled. Every row is computed alone, so it never depends on its batch.

Rows are the hypotheses of all the windows in a batch. Inner loops run over contiguous memory and are
unrolled by hand, which is what lets the compiler use vector registers.
"""

import numba
import numpy as np

kernel = numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")

_ZERO = np.float32(0)
_LOG2_E = np.float32(1.442695041)
_FAR_BELOW = np.float32(-100)  # powers of two; keeps the exponent inside float32's range


@kernel
def _largest(values: np.ndarray) -> np.float32:
    top = values[0]
    for i in range(len(values)):
        top = values[i] if values[i] > top else top
    return top


@kernel
def exponentiate(scores: np.ndarray, scratch: np.ndarray) -> np.float32:
    """Turns scores into exp(score - the best score), in place, and gives their sum. `scratch` is int32.

    libm's exp is not vectorised. This one sets the float's exponent bits, and fits the rest with a
    polynomial that is good to four parts in a million.
    """
    top = _largest(scores)
    for i in range(len(scores)):
        power = max((scores[i] - top) * _LOG2_E, _FAR_BELOW)
        whole = np.floor(power + np.float32(0.5))
        f = power - whole
        tail = np.float32(0.05550411) + f * (np.float32(0.009618129) + f * np.float32(0.001333356))
        scores[i] = np.float32(1) + f * (np.float32(0.6931472) + f * (np.float32(0.2402265) + f * tail))
        scratch[i] = (np.int32(whole) + np.int32(127)) << np.int32(23)
    powers, total = scratch.view(np.float32), _ZERO
    for i in range(len(scores)):
        scores[i] *= powers[i]
        total += scores[i]
    return total


@kernel
def attend_to_self(
    inputs: np.ndarray, cache: np.ndarray, ancestry: np.ndarray, positions: np.ndarray, heads: int
) -> np.ndarray:
    """Causal attention over an append-only cache.

    inputs: (rows, 3 * width) queries, keys and values. cache: (entries, 2 * width).
    ancestry[row, p] is the entry of the row's token at position p; the row's own entry is written here.
    """
    rows, width = len(inputs), inputs.shape[1] // 3
    size = width // heads
    scale = np.float32(size**-0.5)
    for row in range(rows):
        entry = cache[ancestry[row, positions[row]]]
        for i in range(2 * width):
            entry[i] = inputs[row, width + i]
    attended = np.zeros((rows, width), np.float32)
    weights = np.empty((heads, ancestry.shape[1]), np.float32)
    scratch, totals = np.empty(ancestry.shape[1], np.int32), np.empty(heads, np.float32)
    for row in range(rows):
        length = positions[row] + 1
        for p in range(length):
            for head in range(heads):
                query, key = inputs[row, head * size :], cache[ancestry[row, p], head * size :]
                score = _ZERO
                for i in range(size):
                    score += query[i] * key[i]
                weights[head, p] = score * scale
        for head in range(heads):
            totals[head] = exponentiate(weights[head, :length], scratch)
        for p in range(length):
            for head in range(heads):
                target, value = attended[row, head * size :], cache[ancestry[row, p], width + head * size :]
                weight = weights[head, p] / totals[head]
                for i in range(size):
                    target[i] += weight * value[i]
    return attended


@kernel
def pack_memory(memory: np.ndarray, packed: np.ndarray, ranges: np.ndarray) -> None:
    """Cross keys and values to 8 bits. They are read at every step, and are most of the decoder's traffic.

    memory: (frames, channels). packed: int8 (channels, frames). ranges: (2, channels) centres and steps.
    """
    frames, channels = memory.shape
    low, high = memory[0].copy(), memory[0].copy()
    for t in range(frames):
        for c in range(channels):
            low[c], high[c] = min(low[c], memory[t, c]), max(high[c], memory[t, c])
    ranges[0], ranges[1] = (low + high) / 2, np.maximum(high - low, np.float32(1e-12)) / 254
    centre, inverse = ranges[0].copy(), np.float32(1) / ranges[1]
    tile = np.empty((64, channels), np.int8)  # transposing a little at a time stays in the CPU's cache
    for first in range(0, frames, len(tile)):
        count = min(len(tile), frames - first)
        for t in range(count):
            source, target = memory[first + t], tile[t]
            for c in range(channels):
                target[c] = np.int32(np.rint((source[c] - centre[c]) * inverse[c]))
        for c in range(channels):
            target = packed[c, first:]
            for t in range(count):
                target[t] = tile[t, c]


@kernel
def _score_frames(query: np.ndarray, keys: np.ndarray, scores: np.ndarray) -> None:
    """scores = query @ keys, where keys is (size, frames) and size a multiple of four."""
    scores[:] = 0
    for d in range(0, len(query), 4):
        q0, q1, q2, q3 = query[d], query[d + 1], query[d + 2], query[d + 3]
        k0, k1, k2, k3 = keys[d], keys[d + 1], keys[d + 2], keys[d + 3]
        for t in range(len(scores)):
            first = q0 * np.float32(k0[t]) + q1 * np.float32(k1[t])
            scores[t] += first + q2 * np.float32(k2[t]) + q3 * np.float32(k3[t])


@kernel
def _weigh_frames(weights: np.ndarray, values: np.ndarray, result: np.ndarray) -> None:
    """result = values @ weights."""
    for d in range(0, len(values), 4):
        v0, v1, v2, v3 = values[d], values[d + 1], values[d + 2], values[d + 3]
        s0 = s1 = s2 = s3 = _ZERO
        for t in range(len(weights)):
            s0 += weights[t] * np.float32(v0[t])
            s1 += weights[t] * np.float32(v1[t])
            s2 += weights[t] * np.float32(v2[t])
            s3 += weights[t] * np.float32(v3[t])
        result[d], result[d + 1], result[d + 2], result[d + 3] = s0, s1, s2, s3


@kernel
def attend_to_audio(
    queries: np.ndarray,
    packed: np.ndarray,
    ranges: np.ndarray,
    watched: np.ndarray,
    gaze: np.ndarray,
    attended: np.ndarray,
) -> None:
    """Cross-attention of one window's rows. They share each head's keys and values while those are in cache.

    queries, attended: (rows, width). packed, ranges: from `pack_memory`, keys before values.
    The weights of each head with watched[head] >= 0 go to gaze[:, watched[head]].
    """
    (rows, width), frames = queries.shape, packed.shape[1]
    size = width // len(watched)
    scale = np.float32(size**-0.5)
    weights, scratch = np.empty(frames, np.float32), np.empty(frames, np.int32)
    query, result = np.empty(size, np.float32), np.empty(size, np.float32)
    for head in range(len(watched)):
        k, v = head * size, width + head * size
        for row in range(rows):
            # The keys' centres would add the same to every frame's score, which softmax ignores.
            for d in range(size):
                query[d] = queries[row, k + d] * ranges[1, k + d] * scale
            _score_frames(query, packed[k : k + size], weights)
            share = np.float32(1) / exponentiate(weights, scratch)
            _weigh_frames(weights, packed[v : v + size], result)
            for d in range(size):
                attended[row, k + d] = ranges[0, v + d] + ranges[1, v + d] * result[d] * share
            if watched[head] >= 0:
                target = gaze[row, watched[head]]
                for t in range(frames):
                    target[t] = weights[t] * share
