"""What the kernels' softmaxes share."""

import numpy as np

from asr_engine.runtime.kernels.compiler import inner
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.kernels.vectors import (
    largest,
    load,
    maximum,
    power_of_two,
    splat,
    store,
    total,
)

IMPOSSIBLE = np.float32(-1e30)  # a score
LOG2_E = np.float32(np.log2(np.e))

# Attention weights are rounded to bytes a block at a time, each block with its greatest at the top byte.
BLOCK = 128  # frames
LOG2_TOP_BYTE = np.float32(np.log2(254))


@inner
def exponentiate(scores: np.ndarray, first: int, count: int) -> np.float32:
    """Turns `count` scores, whole vectors of them, into exp(score - the best), and gives their sum."""
    best = load(scores, first)
    for i in range(first, first + count, LANES):
        best = maximum(best, load(scores, i))
    best, summed = splat(largest(best)), splat(0)
    for i in range(first, first + count, LANES):
        power = power_of_two((load(scores, i) - best) * splat(LOG2_E))
        store(scores, i, power)
        summed = summed + power
    return total(summed)
