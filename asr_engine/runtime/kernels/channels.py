"""Keys and values in bytes. Each channel has its own range, over all the frames of a window."""

import numpy as np

from asr_engine.runtime.kernels.compiler import inner, kernel
from asr_engine.runtime.kernels.panels import new_panels
from asr_engine.runtime.kernels.processor import LANES, SIGNED_LIMIT
from asr_engine.runtime.kernels.vectors import (
    largest,
    load,
    maximum,
    minimum,
    smallest,
    splat,
    store,
    store_quads,
    total,
)


@kernel
def key_ranges(x: np.ndarray, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Origins and steps for unsigned bytes. An origin adds the same to all of a query's scores."""
    lows, highs, _ = _bounds(x, first, count)
    for i in range(count):
        highs[i] = (highs[i] - lows[i]) / 255 + 1e-12
    return lows, highs


@kernel
def value_ranges(x: np.ndarray, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For signed bytes. The origin is the mean, as a weight that is rounded to zero counts for the origin."""
    lows, highs, means = _bounds(x, first, count)
    for i in range(count):
        highs[i] = max(highs[i] - means[i], means[i] - lows[i]) / SIGNED_LIMIT + 1e-12 + abs(means[i]) * 1e-6
    return means, highs


@inner
def fill_levels(
    levels: np.ndarray, x: np.ndarray, panel: int, first: int, origins: np.ndarray, steps: np.ndarray
) -> None:
    """How many steps from their origins one panel's channels are, from the `first` on."""
    for i in range(len(origins)):
        value = load(x, (panel * x.shape[1] + first + i) * LANES)
        store(levels, i * LANES, (value - splat(origins[i])) * splat(np.float32(1) / steps[i]))


@inner
def store_as_quads(quads: np.ndarray, to: int, levels: np.ndarray) -> None:
    for at in range(0, levels.size, 4 * LANES):
        a, b = load(levels, at), load(levels, at + LANES)
        store_quads(quads, to + at // 4, a, b, load(levels, at + 2 * LANES), load(levels, at + 3 * LANES))


@kernel
def _bounds(x: np.ndarray, first: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each channel's least, greatest and mean value."""
    running = new_panels(3, count)
    for panel in range(len(x)):
        for i in range(count):
            value = low = high = summed = load(x, (panel * x.shape[1] + first + i) * LANES)
            if panel:
                low = minimum(value, load(running, i * LANES))
                high = maximum(value, load(running, (count + i) * LANES))
                summed = value + load(running, (2 * count + i) * LANES)
            store(running, i * LANES, low)
            store(running, (count + i) * LANES, high)
            store(running, (2 * count + i) * LANES, summed)
    bounds = np.empty((3, count), np.float32)
    for i in range(count):
        bounds[0, i] = smallest(load(running, i * LANES))
        bounds[1, i] = largest(load(running, (count + i) * LANES))
        bounds[2, i] = total(load(running, (2 * count + i) * LANES)) / (len(x) * LANES)
    return bounds[0], bounds[1], bounds[2]
